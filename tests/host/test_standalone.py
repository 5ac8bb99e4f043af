"""The host tools on a board that homes by itself, drives a pin and has a host timeout."""

from intakt_host.deploy.lockstep import lockstep, running_application
from intakt_host.link import Link
from intakt_host.selftest import answers
from intakt_sim.board.server import serve
from tests.support.standalone import AXIS, profile_of
from tests.support.unix_board import running
from tests.support.updates import run_here

ALONE = (
    AXIS.replace("] }", "], home_at_start = true, end_stop = true }")
    + """
settings.axis1.home = { travel = 20, backoff = 5 }
output = [{ pin = 7, follows = "axis1.position", above = 2 }]
host.timeout = 3600
"""
)


def test_the_monitor_says_when_a_position_is_not_known(tmp_path, capsys):
    with serve(str(profile_of(tmp_path, AXIS).path), tcp=0) as served:
        port = ("--port", served.url, "--timeout", 20)
        before = run_here(capsys, "monitor", *port, "--seconds", 0.5).stdout
        run_here(capsys, "set", *port, "axis1.position.set", 5)
        after = run_here(capsys, "monitor", *port, "--seconds", 0.5).stdout
    assert "AXIS1 idle, position not known, position 0 steps" in before
    assert "AXIS1 idle, position 5 steps" in after


def test_real_micropython_steps_these_controllers_as_the_pc_does(tmp_path, capsys):
    profile = profile_of(tmp_path, ALONE)
    scenario = 'kind = "board"\nboard = "board.toml"\nduration = 1\nexpect.output1_final.min = 1'
    (tmp_path / "run.toml").write_text(scenario, "utf-8")
    (tmp_path / "flash").mkdir()
    with running(tmp_path / "flash", profile.path) as board:
        port = ("--port", board.port, "--timeout", 20, "--yes")
        done = run_here(capsys, "sim", tmp_path / "run.toml", "--out", tmp_path / "out", *port)
        with (
            Link(board.port, 20) as link,
            lockstep(link, running_application(link), lambda: True) as agent,
        ):
            checks = list(answers.controllers(agent, ["OUTPut1", "HOST"]))
    assert done.returncode == 0, done.stdout + done.stderr
    assert [check.passed for check in checks] == [True, True]
