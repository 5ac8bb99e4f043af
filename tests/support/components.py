"""Users' components for the tests: the starter as it is written, and others made from it."""

from contextlib import contextmanager

from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Stand, simulated_board
from tests.support.application import Host
from tests.support.commands import run_in

VALVE = {
    "controller.py": """
from intakt.controller import IDLE_MS, Controller
from intakt.parameters import NO_VALUE, PERCENT, SWITCH, Values, reading, setting, unit

from .units import CELSIUS


class Settings(Values):
    per_degree = setting(0, "GAIN", unit("steps"), -100, 100, 2)
    duty_bp = setting(1, "DUTY", PERCENT, 0, 10_000, 2_500)


class Inputs(Values):
    celsius = reading(10, "TEMPerature", CELSIUS, NO_VALUE)
    refused = reading(11, "REFused", SWITCH)
    door = reading(12, "DOOR", SWITCH)


class Outputs(Values):
    target = reading(20, "TARGet", unit("steps"), NO_VALUE)
    fan_bp = reading(21, "FAN:DUTY", PERCENT)
    lamp = reading(22, "LAMP", SWITCH)


class Valve(Controller):
    def __init__(self):
        self.settings, self.inputs, self.outputs = Settings(), Inputs(), Outputs()

    def step(self, elapsed_ms):
        if self.inputs.celsius != NO_VALUE:
            self.outputs.target = (self.inputs.celsius + 5_000) // 10_000 * self.settings.per_degree
        self.outputs.fan_bp, self.outputs.lamp = self.settings.duty_bp, self.inputs.door
        return IDLE_MS
""",
    "units.py": 'from intakt.parameters import unit\n\nCELSIUS = unit("°C", 4)\n',
    "component.py": """
from intakt_design.component import *

from .controller import Valve


def room(state, inputs, time_s, step_s):
    return {"air": 100 * inputs["fan_duty"], "opening": inputs["axis1_field_steps"]} | (
        {"rtd.celsius": state["heat"]} if state["heat"] else {}
    )


COMPONENT = simple_component(
    "valve",
    Valve,
    ports={
        "temperature": Reads("rtd1.temperature"),
        "target": Commands("axis1.move.to", refused="refused"),
        "door": DigitalInput(),
        "fan.duty": PwmOutput(hertz=2000),
        "lamp": DigitalOutput(),
    },
    plant=room,
    start={"air": 0, "opening": 0, "heat": 0},
    changes={"heat": (20, 60)},
)
""",
    "board.toml": """
chip = "rp2040"
components = ["."]
valve = { door_pin = 2, fan_duty_pin = 4, lamp_pin = 6 }
stepper.axis = [{ stage = "unipolar", pins = [12, 13, 14, 15] }]
rtd.channel = [{ rref = 430, spi = 0, sck = 18, mosi = 19, miso = 16, cs = 17 }]
""",
    "scenario.toml": 'kind = "board"\nboard = "board.toml"\nduration = 3\n',
}


def new(parent, name="pump"):
    assert run_in(parent, f"new {name}").status == 0
    return parent / name


def written(folder, files):
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def edit(path, old, new):
    """Returns the number of the line on which the change begins."""
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    return text[: text.index(old)].count("\n") + 1


@contextmanager
def running(folder):
    """The folder's profile on the simulated board, between its plants."""
    profile = load_profile(folder / "board.toml")
    with simulated_board(profile) as board:
        host = Host(board)
        host.stand = Stand(board, profile)
        yield host
