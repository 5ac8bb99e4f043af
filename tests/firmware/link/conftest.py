from contextlib import ExitStack

import pytest

from tests.support.application import application
from tests.support.components import running, written

_BUS = "modbus = { uart = 0, tx = 0, rx = 1 }\n"
_STAGE = {
    "board.toml": f"""chip = "rp2040"\n{_BUS}
[[stepper.axis]]
stage = "step_dir"
pins = [2, 3]
low_limit_pin = 20
"""
    + "".join(f'[[stepper.axis]]\nstage = "step_dir"\npins = [{n}, {n + 1}]\n' for n in (4, 6, 8))
}
_WINCH = {
    "board.toml": f"""chip = "rp2040"\n{_BUS}components = ["."]
winch = {{ winding_state_pin = 2 }}
addresses = {{ winch = 10000 }}
""",
    "component.py": """
from intakt_design.component import *

from .controller import Winch

COMPONENT = simple_component(
    "winch", Winch, ports={"winding.state": DigitalOutput()}, plant=lambda *_: {}, start={}
)
""",
    "controller.py": """
from intakt.controller import IDLE_MS, Controller
from intakt.parameters import *


class Settings(Values):
    most = setting(0, "MOST", COUNT, 0, 100, 50)


class Inputs(Values):
    wind = command(1, "WIND", COUNT, 1, 100)
    stop = command(2, "STOP", SWITCH)


class Outputs(Values):
    winding = reading(10, "WINDing:STATe", SWITCH)
    stops = reading(11, "STOPS", COUNT)


class Winch(Controller):
    def __init__(self):
        self.settings, self.inputs, self.outputs = Settings(), Inputs(), Outputs()

    def check(self, name, value):
        if name == "wind" and value > self.settings.most:
            raise ValueError("too far")

    def step(self, elapsed_ms):
        if NO_VALUE < self.inputs.wind <= self.settings.most:
            self.outputs.winding = 1
        if self.inputs.stop != NO_VALUE:
            self.outputs.winding &= not self.inputs.stop
            self.outputs.stops += 1
        self.inputs.wind = self.inputs.stop = NO_VALUE
        return IDLE_MS
""",
}


@pytest.fixture
def host():
    with application() as running:
        # Past the save of the tap position, which follows a first start.
        running.run(0.5)
        yield running
        assert (running.board.errors, running.board.resets) == ([], 0)


@pytest.fixture
def board_of(tmp_path):
    """Starts the board that some files describe, with Modbus allowed to write."""

    def start(name, files):
        host = stack.enter_context(running(written(tmp_path / name, files)))
        host.do("SYST:REM ON")
        return host

    with ExitStack() as stack:
        yield start


@pytest.fixture
def stage(board_of):
    """Four axes, which step on pins 2, 4, 6 and 8."""
    return board_of("stage", _STAGE)


@pytest.fixture
def winch(board_of):
    """A user's component with a stop. It winds while pin 2 is high."""
    return board_of("winch", _WINCH)
