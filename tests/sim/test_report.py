import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import sync_playwright

from intakt_sim.outcome import Band, Line, Panel, Plot, TextTable
from intakt_sim.report import render_page
from intakt_sim.report.thinning import kept_points
from tests.support.programs import intakt, require

HOSTILE = '</script><img src=x onerror="document.title=1"><a href="https://example.invalid">&amp;'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=require("chromium"), args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test if it logs anything or asks for another file."""
    page, noise = browser.new_page(viewport={"width": 1280, "height": 800}), []

    def visit(path):
        page.on("console", lambda message: noise.append(message.text))
        page.on("pageerror", noise.append)
        page.on("request", lambda asked: asked.url == path.as_uri() or noise.append(asked.url))
        page.goto(path.as_uri(), timeout=120_000)
        return page

    yield visit
    page.close()
    assert noise == []


def test_the_three_demos_make_one_offline_report(visit, tmp_path):
    result = intakt("sim", "--out", tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert [run["name"] for run in summary["scenarios"]] == ["oltc", "rtd", "stepper"]
    assert all((tmp_path / f"{run['name']}.csv").stat().st_size for run in summary["scenarios"])
    page = visit(tmp_path / "report.html")
    assert page.inner_text("h1") == "3 of 3 scenarios passed"
    assert page.locator("section:has(path.js-line)").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


def test_names_stay_text(visit, tmp_path):
    panel = Panel(HOSTILE, [Line(HOSTILE, [HOSTILE, "b"], [1, 2], "bars")], y_ticks={1: HOSTILE})
    text = render_page(
        HOSTILE,
        description=HOSTILE,
        figures={HOSTILE: HOSTILE},
        plots=[Plot(HOSTILE, HOSTILE, [panel], HOSTILE)],
        tables=[TextTable(HOSTILE, [HOSTILE], [[HOSTILE]])],
        notes=[HOSTILE],
    )
    (path := tmp_path / "page.html").write_text(text, "utf-8")
    page = visit(path)
    assert page.title() == page.inner_text("h1") == page.text_content(".legendtext") == HOSTILE
    assert page.locator("img, a[href], svg a").count() == 0


def test_a_year_by_the_minute_stays_under_10_mb():
    x = np.datetime64("2024-01-01") + np.arange(525_600) * np.timedelta64(60, "s")
    y = np.random.default_rng(1).normal(size=len(x))
    panel = Panel("y", [Band("band", x, y - 1, y + 1), Line("line", x, y)])
    assert len(render_page("year", plots=[Plot("plot", "time", [panel] * 10)]).encode()) < 10**7


@given(st.integers(1, 5000), st.integers(10, 200), st.booleans())
def test_thinning_keeps_the_ends_and_the_peaks(count, most, steps):
    y = np.random.default_rng(count).integers(-50, 50, count).astype(float)
    kept = kept_points([y], steps, most)
    assert len(kept) <= most
    assert (kept[0], kept[-1], y[kept].min(), y[kept].max()) == (0, count - 1, y.min(), y.max())
