"""A user's component beside the rest of the application, on the simulated board."""

import json
import struct
import zlib

import pytest

from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Stand
from intakt_sim.testing import check, failures
from tests.support.commands import run_in
from tests.support.components import edit, running, written

LEVEL, RUNNING = 28, 15
DOOR, FAN, LAMP = 2, 4, 6
ADDRESS = 10_000 + 200 * (zlib.crc32(b"PUMP") % 277)


def test_the_console_modbus_and_the_store_all_have_its_rows(pump):
    with running(pump) as host:
        assert host.ask("SYST:CAT?") == "SYSTem,PUMP"
        assert float(host.ask("PUMP:LEV?")) == pytest.approx(40, abs=0.3)
        assert host.errors_of("PUMP:LOW 101") == [-222]
        host.do("PUMP:HIGH 80;:SYST:REM ON")
        assert host.write_rows(ADDRESS, 4500) == 0
        assert (
            host.request(struct.pack(">BBHH", 1, 3, ADDRESS + 2, 2).hex()) == "01 03 04 00 00 1f 40"
        )
        host.run(3)
        assert host.board.level(RUNNING)
        host.board.reset()
        assert host.ask("PUMP:LOW?;HIGH?;RUNN?") == "45.00;80.00;0"


def test_it_reads_a_thermometer_and_moves_an_axis_under_the_consoles_checks(valve):
    with running(valve) as host:
        host.run(2)
        assert host.ask("AXIS1:POS?;:VALVE:REF?") == "50;0"
        host.do("AXIS1:LIM:HIGH 100")
        host.stand.change("valve", {"heat": 80})
        host.run(2)
        assert host.ask("AXIS1:POS?;REF?;:VALVE:TARG?;REF?") == "50;LIMIT;160;1"
        host.do("VALVE:GAIN 1")
        host.run(2)
        assert host.ask("AXIS1:POS?;:VALVE:REF?") == "80;0"
        host.stand.rigs["rtd"].inject("open")
        host.run(2)
        assert host.ask("VALVE:TEMP?;:AXIS1:POS?") == "9.91E37;80"
        assert host.stand.truth()["valve_opening"] == 80 and host.errors() == []


def test_a_setting_that_it_gives_is_checked_against_the_others(valve):
    edit(valve / "board.toml", "lamp_pin = 6", 'lamp_pin = 6, target_row = "axis1.limit.low"')
    with running(valve) as host:
        host.run(1)
        assert host.ask("AXIS1:LIM:LOW?;:VALVE:REF?") == "50;0"
        host.do("AXIS1:LIM:HIGH 60;:VALVE:GAIN 3")
        host.run(0.1)
        assert host.ask("AXIS1:LIM:LOW?;:VALVE:REF?") == "50;1"


@pytest.mark.parametrize("off", [0, 1])
def test_digital_and_pwm_ports_either_way_up_are_off_after_ctrl_c(valve, off):
    if off:
        edit(
            valve / "board.toml",
            "lamp_pin = 6",
            'lamp_pin = 6, inverted = ["door", "fan_duty", "lamp"]',
        )
    with running(valve) as host:
        board = host.board
        assert host.ask("VALVE:DOOR?") == "0" and board.level(LAMP) == off
        host.stand.change("valve", {"door": 1})
        host.run(0.05)
        assert (board.sense(DOOR), board.level(LAMP)) == (1 - off, 1 - off)
        assert board.duty(FAN) == pytest.approx(abs(off - 0.25), abs=1e-4)
        assert host.stand.truth()["valve_air"] == pytest.approx(25, abs=0.01)
        host.send(b"\x03")
        host.run(0.002)
        assert (board.duty(FAN), board.duty(LAMP)) == (off, off)


@pytest.mark.parametrize("method", ["step(self, elapsed_ms)", "configure(self)"])
def test_one_that_raises_is_named_and_every_output_goes_safe(valve, method):
    broken = f"    def {method}:\n        1 // self.settings.duty_bp\n"
    edit(
        valve / "controller.py",
        "    def step(self, elapsed_ms):\n",
        broken + "    def step(self, elapsed_ms):\n" * ("step" not in method),
    )
    with running(valve) as host:
        host.run(0.3)
        assert host.board.duty(FAN) and any(map(host.board.level, range(12, 16)))
        host.send(b"VALVE:DUTY 0\n")
        host.run(0.005)
        assert not (host.board.resets or any(map(host.board.duty, (FAN, *range(12, 16)))))
        host.run(1)
        assert host.board.files()["intakt-reset"].decode().endswith("by zero (in VALVE)\n")
        if "configure" in method:
            host.board.receive()
            assert host.ask("SYST:RES:CAUS?;:VALVE:DUTY?") == "ERROR;25.00"


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        (
            "controller.py",
            "outputs.running = 1",
            "outputs.running = 1 // 0",
            "the component pump raised",
        ),
        ("component.py", 'state["outflow"]', 'state["outflw"]', "the plant of pump failed"),
        ("component.py", 'inputs["running"]', 'inputs["runing"]', "did you mean 'running'"),
    ],
)
def test_a_scenario_names_the_file_and_line_that_raised(pump, file, old, new, said):
    line = edit(pump / file, old, new)
    first = failures(pump / "scenario.toml")[0]
    assert said in first and f"{file}:{line}" in first


def test_a_frozen_sensor_breaks_the_plants_own_rule(pump):
    edit(
        pump / "scenario.toml",
        "{ at = 60, change = { pump.outflow = 2 } }",
        '{ at = 15, fault = "pump.level_frozen" }',
    )
    # 30 % at 10 s, and then 2 % a second. The ADC's wide codes are worth 0.2 %.
    at_s, _, rule = failures(pump / "scenario.toml")[0].removeprefix("At ").partition(" s, ")
    assert (float(at_s), rule) == (pytest.approx(45, abs=0.2), "the tank overflowed")


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("plant.pump.outflw=1", "did you mean 'outflow'"),
        ("expect.pump_level_low.max=1", "did you mean 'pump_level_lowest'"),
        ('random.only=[\\"pump.level_froze\\"]', "did you mean 'pump.level_frozen'"),
        ("event.1.change.pump.outflw=1", "did you mean 'outflow'"),
    ],
)
def test_a_slip_in_a_scenario_is_named(pump, setting, complaint):
    status, _, err = run_in(pump, f"sim scenario.toml --set {setting}")
    assert status == 2 and complaint in err


def test_a_sweep_on_several_processes_and_the_bundled_campaign_take_it(valve):
    command = "sim campaign --set board=board.toml --seeds 6 --jobs 2 --sweep plant.valve.heat=0,40"
    assert run_in(valve, command).status == 0
    summary = json.loads((valve / "intakt-out/summary.json").read_text("utf-8"))
    assert summary["scenarios"][0]["figures"] == {"runs": 12, "failed_runs": 0}
    assert "valve_opening_highest" in (valve / "intakt-out/campaign.csv").read_text("utf-8")


LAMP_FILES = {
    "task.py": """
from machine import Pin

from intakt.tasks import Station, Task

from .blinker import Blinker


class LampTask(Task):
    def __init__(self, config):
        self._pin = Pin(config["pin"], Pin.OUT, value=0)
        self.stations = [Station("LAMP", config["addresses"]["LAMP"], Blinker())]

    def poll(self, elapsed_ms):
        wait_ms = self.stations[0].step(elapsed_ms)
        self._pin.value(self.stations[0].controller.outputs.lit)
        return wait_ms

    def make_safe(self):
        self._pin.value(0)
""",
    "blinker.py": """
from intakt.controller import Controller, state
from intakt.parameters import SWITCH, Values, reading


class Outputs(Values):
    lit = reading(0, "LIT", SWITCH)


class Blinker(Controller):
    _ms = state("ms")

    def __init__(self):
        self.settings, self.inputs, self.outputs = Values(), Values(), Outputs()

    def step(self, elapsed_ms):
        self._ms = (self._ms + elapsed_ms) % 4000
        self.outputs.lit = self._ms // 2000
        return 2000 - self._ms % 2000
""",
    "component.py": """
from intakt_design.component import Claim, Component, Pin, StationKind, Wiring

from .blinker import Blinker


class LampWiring(Wiring):
    pin: Pin

    def claims(self):
        yield Claim("pin", self.pin, "output", off=0)

    def for_board(self, port, folder):
        return {"pin": self.pin}


COMPONENT = Component(
    "lamp", LampWiring, f"{__package__}.task:LampTask", {"LAMP": StationKind(Blinker)}
)
""",
    "board.toml": 'chip = "esp32"\ncomponents = ["."]\nlamp.pin = 4\n',
    "scenario.toml": """
kind = "board"
board = "board.toml"
duration = 4
event = [{ at = 2.5, send = "LAMP:LIT?", reply = "1" }, { at = 3, fault = "board.ctrl_c" }]
""",
}


def test_one_with_a_task_of_its_own_is_held_to_its_claims_and_the_rules(tmp_path):
    lamp = written(tmp_path / "lamp", LAMP_FILES)
    assert (failures(lamp / "scenario.toml"), check(lamp)) == ([], [])
    line = edit(lamp / "task.py", "self._pin.value(0)", "self._pin.value(0.5)")
    assert "an output was on after the application had ended" in failures(lamp / "scenario.toml")[0]
    assert [finding[1:3] for finding in check(lamp)] == [(line, "float")]


def test_an_axis_that_it_moves_right_after_a_reset_is_not_taken_to_have_lost_count(valve):
    hang = 'sample = 1\nevent = [{ at = 1.1, fault = "board.hang" }]\nduration = 12'
    edit(valve / "scenario.toml", "duration = 3", hang)
    assert failures(valve / "scenario.toml") == []


def test_it_gives_no_command_before_a_new_firmware_has_noted_its_start(valve):
    """That note is a write to flash, which would starve a moving axis."""
    edit(
        valve / "controller.py",
        "    def step(self, elapsed_ms):\n",
        "    def step(self, _):\n        self.outputs.target = 9\n",
    )
    profile, moving = load_profile(valve / "board.toml"), []
    with SimulatedBoard(
        {path: text.encode() for path, text in profile.packages[0].sources.items()}
    ) as board:
        stand = Stand(board, profile)
        on_started = lambda: moving.append(any(map(board.level, range(12, 16))))  # noqa: E731
        board.start(
            lambda: board.load("intakt.app").main(profile.for_board("simulated"), on_started)
        )
        board.run(0.3)
        assert moving == [False] and stand.truth()["axis1_field_steps"] > 0
