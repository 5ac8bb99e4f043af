"""Signals come at moments that the program itself announces. No test here measures time."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from intakt_design.files import output
from intakt_host import simulate
from tests.support import components
from tests.support.commands import run_in

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")

STOPPED = "intakt: stopped\n"
# The grace is so long that only an orderly end passes, however busy the machine.
PROGRAM = """
import os, signal, sys, time
from intakt_host import dispatch, interrupts
signal.signal(signal.SIGINT, signal.default_int_handler)
interrupts._GRACE_S = {grace_s}
command = dispatch.run
{code}
sys.exit(interrupts.run(command, {patient}))
"""


@contextmanager
def started(code="", words="", grace_s=600, patient=False, cwd=None):
    """Its output ends only when it and all its workers have."""
    program = PROGRAM.format(code=code, grace_s=grace_s, patient=patient)
    with subprocess.Popen(
        [sys.executable, "-c", program, *words.split()],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        cwd=cwd,
        start_new_session=True,
    ) as process:
        try:
            yield process
        except BaseException:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise


def ending(code, **options):
    with started(code, **options) as process:
        out, err = process.communicate(timeout=120)
    return process.returncode, out, err


@pytest.fixture
def stuck(tmp_path):
    """A component whose plant says when a run has begun, and then never returns."""
    folder = components.written(tmp_path / "valve", components.VALVE)
    waits = "step_s):\n    import os, time\n    os.write(1, b'running\\n')\n    time.sleep(600)\n"
    components.edit(folder / "component.py", "step_s):\n", waits)
    return folder


@pytest.mark.parametrize(
    ("jobs", "send", "number"),
    [
        (1, "kill", "SIGINT"),
        (2, "killpg", "SIGINT"),
        (2, "kill", "SIGTERM"),
        (2, "kill", "SIGKILL"),
    ],
)
def test_a_signal_ends_a_sweep_and_its_workers(stuck, jobs, send, number):
    number = getattr(signal, number)
    with started(words=f"sim scenario.toml --seeds 4 --jobs {jobs}", cwd=stuck) as sweep:
        assert sweep.stdout.readline() == "running\n"
        getattr(os, send)(sweep.pid, number)
        _, err = sweep.communicate(timeout=120)
    if number != signal.SIGKILL:
        assert (sweep.returncode, err) == (128 + number, STOPPED)
    assert "Traceback" not in err and not (stuck / "intakt-out").exists()


TIDY = """
def command():
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.raise_signal(signal.SIGINT)
        print("tidied")
"""


def test_a_second_ctrl_c_lets_the_command_tidy_up():
    assert ending(TIDY, patient=True) == (130, "tidied\n", STOPPED)


def test_a_ctrl_c_after_the_grace_does_not():
    assert ending(TIDY, patient=True, grace_s=-1) == (130, "", "")


def test_a_command_that_swallows_the_interrupt_ends_after_the_grace():
    code = """
def command():
    try:
        signal.raise_signal(signal.SIGTERM)
    except KeyboardInterrupt:
        time.sleep(600)
"""
    assert ending(code, grace_s=0) == (143, "", "")


def test_an_interrupt_that_lands_in_a_finaliser_is_not_lost():
    code = """
class Litter:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
def command():
    Litter()
    while True: time.sleep(0.01)
"""
    assert ending(code) == (130, "", STOPPED)


def test_an_interrupt_that_an_import_disguises_is_still_one():
    code = """
def load(name):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed")
dispatch.commands.load = load
"""
    assert ending(code, words="sim") == (130, "", STOPPED)


def test_results_that_are_being_written_are_finished(tmp_path, monkeypatch):
    def write(path, text):
        output.write_atomically(path, text)
        signal.raise_signal(signal.SIGINT)

    (tmp_path / "short.toml").write_text('kind = "board"\nduration = 0.1\n', "utf-8")
    monkeypatch.setattr(simulate, "write_atomically", write)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_in(tmp_path, "sim short.toml")
    finally:
        signal.signal(signal.SIGINT, before)
    written = {path.name for path in (tmp_path / "intakt-out").iterdir()}
    assert written == {"short.csv", "summary.json", "report.html"}
