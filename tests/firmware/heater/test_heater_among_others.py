"""The heater beside a profile's defaults, outputs, the host timeout, demands and the recorder."""

import re

import pytest

from intakt_host.lab.feed import Feed
from intakt_host.lab.recording import read_recording
from intakt_host.lab.replay import replay
from intakt_host.lab.session import Session
from intakt_host.link import Link
from intakt_sim.board.server import serve
from intakt_sim.board.stand import Plants
from intakt_sim.heater.rig import OvensPlant
from tests.support.ovens import HEAT, PROFILE, oven_board
from tests.support.unix_board import running
from tests.support.updates import run_here

QUICK_SCENARIO = """
kind = "heater"
duration = 100
plant = { tau = 30, dead_time = 1, ambient = -40 }
settings.target = 80
expect.final = { min = 79.8, max = 80.2 }
"""


def test_commands_that_change_nothing_write_nothing():
    with oven_board() as host:
        host.do("*SAV 0")
        writes = host.board.flash.writes
        host.do("HEATER1:STOP;CLE;STOP")
        host.run(5)
        assert host.board.flash.writes == writes


def test_with_its_profiles_defaults_a_board_tunes_and_heats_with_no_console_line():
    lamp = '[[output]]\npin = 8\nfollows = "heater1.state"\n'
    defaults = "[settings]\nrtd1.period = 0.2\nheater1 = { cycle = 0.2, target = 120 }\n"
    with oven_board(PROFILE + lamp + defaults, first="") as host:
        host.run(70)
        assert host.stand.truth()["heater1_celsius"] == pytest.approx(120, abs=1)
        assert host.board.level(8)
        host.do("HEATER1:STOP")
        host.run(0.1)
        host.board.reset()
        host.run(2)
        assert host.ask("HEATER1:STAT?") == "OFF" and not host.board.level(8)


@pytest.mark.parametrize(
    "line",
    [
        "TARG 100",
        "MODE MAN;MAN 50",
        "TARG 100;TUNE",
        "STEP1:TARG 90;SOAK 99;:HEATER1:PROG:LENG 1;RUN",
    ],
)
def test_a_silent_host_ends_any_heating_for_good(line):
    with oven_board(PROFILE + "[host]\ntimeout = 3\nstarts_alone = true\n") as host:
        host.do(f"HEATER1:PROG:OUT RES;:HEATER1:{line}")
        edges = host.edges(HEAT)
        host.run(3.1)
        assert edges and not host.board.level(HEAT)
        edges.clear()
        host.board.reset()
        host.run(2)
        assert host.ask("HEATER1:STAT?;:HOST:COUN?") == "OFF;1" and not edges


def test_readings_on_demand_do_not_upset_the_loop():
    with oven_board() as host:
        host.do("HEATER1:TARG 100")
        host.run(15)
        readings = [float(host.ask("RTD1:READ?")) for _ in range(150)]
        assert readings == pytest.approx([100] * 150, abs=1) and host.ask("HEATER1:FAUL?") == "NONE"


def test_a_recording_replays_through_tuning_a_stop_and_the_same_target_again(tmp_path):
    (profile := tmp_path / "oven.toml").write_text(PROFILE, "utf-8")
    plants = Plants(heater=OvensPlant(tau=6, dead_time=0.2))
    with serve(profile, plants=plants, speed=10) as served, Link(served.url, 20) as link:
        session = Session(link)
        session.ask("RTD1:PER 0.1;:HEATER1:CYCL 0.1;TARG 100")
        feed = Feed(session, ["HEATER1"], 0.5, tmp_path / "run.csv")
        feed.start()
        for line in ("heater1.mode model", "heater1.stop", "heater1.target 100"):
            feed.typed.put(line)
            until_s = feed.time_s + (20 if "mode" in line else 3)
            while feed.time_s < until_s:
                feed.poll()
        feed.stop()
        assert session.ask("HEATER1:TUNE:STAT?;:HEATER1:STAT?") == "DONE;REGULATING"
    findings = replay(read_recording(tmp_path / "run.csv"), {})
    assert findings.differences == [] and findings.steps["HEATER1"] > 500


def test_a_flashed_board_passes_its_selftest_and_tunes_in_the_loop(tmp_path, capsys):
    lamp = '[[output]]\npin = 8\nfollows = "heater1.fault"\n[host]\ntimeout = 600\n'
    (profile := tmp_path / "oven.toml").write_text(PROFILE + lamp, "utf-8")
    (scenario := tmp_path / "quick.toml").write_text(QUICK_SCENARIO, "utf-8")
    with running(tmp_path, profile) as board:
        port = ("--port", board.port, "--timeout", 20)
        tested = run_here(capsys, "selftest", "--yes", *port)
        ran = run_here(capsys, "sim", scenario, "--out", tmp_path / "out", *port)
    assert (tested.returncode, ran.returncode) == (0, 0), (tested, ran)
    kinds = re.findall(r"PASS  Controller (\w+)", tested.stdout)
    assert kinds == ["RTD", "HEATER", "OUTPUT", "HOST"], tested.stdout
