"""Firmware with one fault put in on purpose must fail the bundled campaign within 60 seeds."""

import re

import pytest

from intakt_sim.catalogue import load_scenario
from intakt_sim.scenario import Context
from tests.support.mutations import mutated

SEEDS = range(1, 61)

# fmt: off
# What is wrong: the module, its text, what replaces it, and the rule that must catch it.
STEPPER = {
    "ignores STOP": (
        "axis", "        else:\n            self._stop()", "", "braking distance|still"),
    "ignores ABORt": (
        "channel", "inputs.abort != NO_VALUE", "setattr(inputs, 'abort', NO_VALUE)", "braking|latched"),
    "ends three steps short": (
        "axis", "aim(self.distance_to(target))", "aim(self.distance_to(target) * 199 // 200)", "short of|in time"),
    "moves the wrong way": (
        "axis", "aim(self.distance_to(target))", "aim(-self.distance_to(target))", "away from it"),
    "turns its motor the wrong way": (
        "pulses", "-1 if reverse else 1", "1 if reverse else -1", "away from it|lost count"),
    "counts MOVE:BY from zero": (
        "axis", "self.origin() + value", "value", "target"),
    "counts MOVE:BY from a braking axis's position": (
        "axis", " or outputs.state == rows.STOPPING\n        return", "\n        return", "target"),
    "runs too fast": (
        "axis", "min(abs(self._run_msps), settings.speed_msps)", "settings.speed_msps", "faster"),
    "moves at half speed": (
        "axis", "return settings.speed_msps\n", "return settings.speed_msps // 2\n", "in time"),
    "has no ramp": (
        "axis", "min(self.settings.acceleration_sps2,", "min(200_000,", "harder"),
    "keeps its speed through a change": (
        "axis", "        self._limit_ramp()\n        if not goes_on", "        if not goes_on", "faster"),
    "keeps going past a new limit": (
        "axis", "goes_on = self._shorten()", "goes_on = True", "limit|braking|target"),
    "does not brake outside a limit": (
        "fence", "NO_VALUE if outside else target", "target", "braking|target"),
    "takes a target past its limit": (
        "refusals", "if not axis.end(-1) <= target <= axis.end(1):", "if False:", "forbid"),
    "moves with a fault latched": (
        "refusals", "if outputs.fault:", "if False:", "forbid"),
    "never latches": (
        "axis", "outputs.fault = outputs.fault or cause", "pass", "latched|short of"),
    "cannot be cleared": (
        "axis", "outputs.fault = 0", "pass", "no cause|refused"),
    "ignores POSition:SET": (
        "axis", "outputs.position = value", "pass", "position|target"),
    "homes to a wrong position": (
        "axis", "= settings.home_position", "= settings.home_position + 3", "position"),
    "never finishes homing": (
        "homing", "_CREEP_FARTHER = const(2)", "_CREEP_FARTHER = const(0)", "homing"),
    "bends a line": (
        "line", "self._part = abs(distance)", "self._part = abs(distance) * 49 // 50", "left its line"),
    "overdrives a line's follower": (
        "line_task", "leg.share.cap(axis.settings.speed_msps, speed_msps)", "speed_msps", "follow faster"),
    "keeps a refused line's targets": (
        "line", "    def withdraw(self) -> None:", "    def unused(self) -> None:", "no command|forbid"),
    "ignores a follower's STOP": (
        "task", "axis.inputs.stop = 1", "pass", "braking"),
    "lets a cam's slave lag": (
        "follower", "out[index] = move", "out[index] = move - (move >> 5)", "its cam"),
    "takes a cam's slave past its limit": (
        "cam_task", "if limits.low_limit != self._low_limit or", "if False and", "limit|braking|target"),
}
OLTC = {
    "never taps": (
        "regulator", "        if not direction:\n", "        if True:\n", "brought no tap"),
    "never lowers": (
        "run", "return -1 if error > 0 else 1", "return 0 if error > 0 else 1", "brought no tap"),
    "ignores its delay": (
        "regulator", "delay_ms = first_ms", "delay_ms = 0", "before its delay"),
    "ignores the delay between taps": (
        "regulator", "delay_ms = self.settings.next_delay_ms", "delay_ms = 0", "before its delay"),
    "waits four times too long": (
        "regulator", "delay_ms = first_ms", "delay_ms = 4 * first_ms", "brought no tap"),
    "has no dead zone": (
        "run", "if size <= half:", "if size <= 5:", "was not (low|high)"),
    "ignores its setpoint": (
        "regulator", "inputs.voltage_bp - outputs.setpoint_bp", "inputs.voltage_bp - 10000", "was not|no tap"),
    "regulates in MANual": (
        "orders", "if settings.mode == rows.MANUAL:", "if settings.mode == rows.MANUAL and self.goal:", "nobody had ordered"),
    "ignores a tap command": (
        "regulator", "self._obey() if commanded_ms", "self._rest() if commanded_ms", "not carried out"),
    "raises when told to lower": (
        "orders", "return -1 if move == rows.LOWER else move", "return 1 if move else 0", "nobody had ordered"),
    "never latches": (
        "drive", "outputs.fault = outputs.fault or fault", "pass", "failed"),
    "cannot be reset": (
        "drive", "self._outputs.fault = 0", "pass", "no cause"),
    "ignores the blocking contact": (
        "protection", "if inputs.inhibit:", "if False:", "blocking contact"),
    "does not count its operations": (
        "drive", "outputs.operations += min(operations,", "outputs.operations += min(0,", "lost count"),
    "reads the voltage high": (
        "task", "inputs.voltage_bp = meter.voltage", "inputs.voltage_bp = meter.voltage + 60", "wrong voltage"),
    "leaves a gate on": (
        "drivers.tap_gates", "            gate.value(0)", "            pass", "output was on"),
    "fires a gate before the last has gone": (
        "drivers.tap_gates", "self._gates[self._gated - 1].value(0)", "self._fire(target); return", "together"),
}
RTD = {
    "never reads": (
        "task", "if self._thermometer.outputs.measuring:", "if False:", "no temperature"),
    "reads only once": (
        "thermometer", "self._filter(reading * self._scale)", "outputs = self.outputs; outputs.fault and self._filter(reading * self._scale)", "wrong temperature"),
    "reads a degree high": (
        "thermometer", "reading * self._scale", "reading * self._scale + 10_000", "wrong temperature"),
    "never recovers from a fault": (
        "thermometer", "self._was_broken = False", "pass", "no temperature"),
    "keeps its reading through a fault": (
        "thermometer", "outputs.temperature_100uc = outputs.untrimmed_100uc = NO_VALUE", "pass", "was broken"),
    "never raises its alarm": (
        "thermometer", "outputs.alarm = ALARM_HIGH", "pass", "wrong alarm"),
    "never ends its alarm": (
        "thermometer", "outputs.alarm = NONE", "pass", "wrong alarm"),
}
LINK = {
    "drops a stop after an error": (
        "console", "if not is_stop(listing.rows[self._index]):", "if self._lookout.note_given() or True:", "braking|latched"),
}
# fmt: on
FAULTS = {
    f"{part}: {what}": (f"intakt.{part}.{module}", *rest)
    for part, faults in {"stepper": STEPPER, "oltc": OLTC, "rtd": RTD, "link": LINK}.items()
    for what, (module, *rest) in faults.items()
}


@pytest.mark.parametrize(("module", "old", "new", "rule"), FAULTS.values(), ids=list(FAULTS))
def test_the_bundled_campaign_catches(module, old, new, rule):
    scenario = load_scenario("campaign").scenario
    runs = (scenario.model_copy(update={"seed": seed}).run(Context()) for seed in SEEDS)
    with mutated(module, old, new):
        assert any(re.search(rule, broken) for run in runs for broken in run.violations)
