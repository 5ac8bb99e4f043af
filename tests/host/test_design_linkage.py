import math

import numpy as np
import pytest

from intakt_design.divider.files import read_table
from intakt_host import Board
from tests.support.cams import TWO_AXES
from tests.support.commands import assert_refused, run_in

EXTREMES = "design cam geared-linkage --mean 1.55 --swing 1.15 --acceleration 1.25"
SIZES = "--frame 2.7 --master-steps 3600 --slave-steps 3600"
GEARED = f"{EXTREMES} --peak-at 97 {SIZES}"
LAMBDA = (
    "design cam lambda --crank 13.2 --frame 24 --link 29.4 --stroke 53 -5 "
    "--master-scale 100 --slave-steps 6400"
)
SIX_BAR = f"{LAMBDA} --second-crank 9.59 --ahead 93 --rod 68 --bar 28"
RAYS = "--rod 50 --base 20 --beta 30 --master-steps 3600 --slave-scale 100"
ELLIPSE = f"design cam pencil ellipse {RAYS}"
LINE = f"design cam pencil line {RAYS} --gamma 60 --distance 15"
CIRCLE = f"design cam pencil circle {RAYS} --gamma 60 --distance 5 --radius 15"


def designed(folder, command):
    status, printed, complaint = run_in(folder, f"{command} --out F")
    assert status == 0, complaint
    assert '"scaleanchor"' in (folder / "F.plot.html").read_text("utf-8")
    return read_table(folder / "F"), " ".join(printed.split())


def geared_steps(master):
    p, q, crank = 0.141076665, 0.563745876, np.radians(master / 10)
    opened = np.arccos(p - q * np.cos(crank)) - math.acos(p - q)
    return 10 * np.degrees(1.55 * crank - 2.009513651 * opened)


def lambda_x_mm(slave):
    b = 13.2 * np.exp(1j * slave * math.tau / 6400)
    c = (b + 24) / 2 + 1j * (24 - b) * np.sqrt(29.4**2 / np.abs(24 - b) ** 2 - 0.25)
    return (2 * c - b).real


@pytest.mark.parametrize("tolerance", [0.75, 3])
def test_the_geared_linkages_table_follows_its_law(tmp_path, tolerance):
    table, printed = designed(tmp_path, GEARED + " --tolerance 3" * (tolerance == 3))
    assert (table.periodic, table.first, table.last, table.outputs()[-1]) == (True, 0, 3600, 5580)
    worst = np.abs(table.outputs() - geared_steps(np.arange(3601))).max()
    assert tolerance - 0.25 < worst < tolerance + 1e-4
    assert "Crank OA 0.990306 Coupler AB 2.360255 Rocker BC 2.009514" in printed
    assert "at O 0.351399 Wheels at A 0.638907 driven, 1.174541 driving" in printed


def test_a_rocker_stands_in_for_the_peaks_angle(tmp_path):
    assert "at 97.15 deg" in designed(tmp_path, f"{EXTREMES} --rocker 2 {SIZES}")[1]


def test_an_output_that_backs_up_is_told_from_one_that_dwells(tmp_path):
    table, printed = designed(tmp_path, f"{GEARED} --mean 1")
    backing = (np.maximum.accumulate(table.outputs()) - table.outputs()).max() / 10
    assert float(printed.split("backs up ")[1].split()[0]) == pytest.approx(backing, abs=0.15)
    dwelling = designed(tmp_path, f"{GEARED} --mean 1.15")[1]
    assert "Slowest 0.0000" in dwelling and "backs up" not in dwelling


@pytest.mark.parametrize(("start", "end"), [(53, -5), (-5, 53)])
def test_the_lambdas_table_puts_the_point_on_each_master_step(tmp_path, start, end):
    table, printed = designed(tmp_path, LAMBDA.replace("53 -5", f"{start} {end}"))
    wanted, slave = np.linspace(start, end, 5801), table.outputs()
    assert (table.periodic, table.first, len(table.segments)) == (False, 0, 25)
    assert ((lambda_x_mm(slave + 0.7501) < wanted) & (wanted < lambda_x_mm(slave - 0.7501))).all()
    assert "Straightness of E ±0.1326 mm" in printed


def test_the_six_bar_is_reported_over_the_stroke(tmp_path):
    _, printed = designed(tmp_path, f"{SIX_BAR} --stroke 49.0746 -1.0746")
    assert "Straightness of F ±0.191" in printed and "tilt ±0.657 deg" in printed


def test_the_ellipses_table_is_periodic_and_follows_its_law(tmp_path):
    table, printed = designed(tmp_path, ELLIPSE)
    aside = 20 / math.cos(math.radians(30)) * np.sin(np.radians(np.arange(3601) / 10 + 30))
    assert table.periodic
    assert table.outputs() == pytest.approx(100 * np.sqrt(50**2 - aside**2), abs=0.7501)
    assert "50.0000 and 44.3471 mm" in printed and "slides 11.3058 mm" in printed


@pytest.mark.parametrize(
    ("command", "periodic", "radii"),
    [
        (f"{LINE} --sweep 90 0", False, [7573.0134, 7718.2367, 8424.4289]),
        (CIRCLE, True, [8563.6212, 8108.5260, 6324.5508]),
    ],
)
def test_a_polar_curve_starts_at_its_sweeps_first_end(tmp_path, command, periodic, radii):
    table, _ = designed(tmp_path, command)
    assert table.periodic == periodic
    assert table.outputs()[[0, 450, 900]] == pytest.approx(radii, abs=0.7501)


def test_a_board_indexes_by_the_geared_law_through_several_periods(tmp_path):
    designed(tmp_path, f"{GEARED} --console lines")
    (tmp_path / "two.toml").write_text(TWO_AXES, "utf-8")
    with Board.virtual(tmp_path / "two.toml", speed=20, timeout_s=60) as board:
        board.update({"axis1.speed": 1800, "axis1.acceleration": 20_000})
        board.update({"axis2.speed": 5000, "axis2.acceleration": 60_000})
        for line in (tmp_path / "lines").read_text("utf-8").splitlines():
            board.ask(line)
        board.engage_cam()
        for master in (-970, 4500):
            board.set("axis1.move.to", master)
            board.wait_until("axis1.position", master, timeout_s=120)
            board.wait_until("axis1.state", "idle", timeout_s=120)
            assert board.get("axis2.position") == pytest.approx(geared_steps(master), abs=0.7501)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        (f"{GEARED} --mean 0.9", "cannot gear down"),
        (f"{GEARED} --peak-at 90", "singular"),
        (f"{GEARED} --peak-at 180", "between 0 and 180"),
        (f"{GEARED} --swing 1.5", "a swing of less than 1.40234"),
        (f"{GEARED} --swing 0.3", "too short to hold a wheel"),
        (f"{GEARED} --frame 1.5", "cannot be assembled on a frame of 1.5"),
        (f"{GEARED} --frame 1", "cannot be assembled on a frame of 1"),
        (f"{GEARED} --acceleration 1e9", "cannot turn"),
        (f"{GEARED} --mean 1.5501 --slave-steps 200", "drift; give a mean such as 1.555"),
        (f"{GEARED} --master-steps 100.5", "whole number"),
        (f"{GEARED} --rocker 2", "one of --peak-at and --rocker"),
        (f"{EXTREMES} {SIZES}", "one of --peak-at and --rocker"),
        (f"{EXTREMES} {SIZES} --rocker 1.1", "cannot make a swing"),
        (f"{EXTREMES} {SIZES} --rocker 1.2", "need an acceleration over"),
        (f"{LAMBDA} --link 18", "cannot turn"),
        (f"{LAMBDA} --link 5", "cannot be assembled"),
        (f"{LAMBDA} --crank 24", "shorter than the frame"),
        (f"{LAMBDA} --stroke 55 0", "dead points x = -6.50"),
        (f"{LAMBDA} --stroke 5 5", "no length"),
        (f"{LAMBDA} --rod 68", "needs all of"),
        (f"{SIX_BAR} --bar 15", "six-bar cannot turn"),
        (f"{SIX_BAR} --rod 500", "six-bar cannot be assembled"),
        (f"{ELLIPSE} --rod 23", "focus at 23.094"),
        (f"{ELLIPSE} --radius 3", "the ellipse none"),
        (f"{ELLIPSE} --plot F", "--plot would replace F"),
        (LINE, "the rod cannot reach"),
        (f"{LINE} --beta 0 --master-steps 3", "150.00 degrees, where the second ray misses"),
        (f"{CIRCLE} --distance 40", "cannot be assembled at 0.00 degrees"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(tmp_path, command, complaint):
    assert_refused(tmp_path, f"{command} --out F", complaint)


@pytest.mark.parametrize("command", [GEARED, SIX_BAR, f"{CIRCLE} --sweep 0 90", ELLIPSE])
@pytest.mark.parametrize("wild", ["nan", "inf", "-1000", "1e300"])
def test_a_wild_number_is_refused_in_any_place(tmp_path, command, wild):
    words = command.split()
    for index, word in enumerate(words):
        if word[-1].isdigit():
            changed = " ".join([*words[:index], wild, *words[index + 1 :]])
            assert_refused(tmp_path, f"{changed} --out F", f"{float(wild):g}")
