"""The regulator's part of a board's self-test."""

import math
from collections.abc import Iterator

from intakt.oltc.meter import Meter
from intakt.oltc.reactive import ReactiveControl
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt_design.component.checks import Check, Checks, Read

_QUARTER_MS = 900_000
_DEAD_BELOW_PERCENT = 5
_LIKELY_PERCENT = (80, 120)


class OltcChecks(Checks):
    def exercise(self, kind: str) -> None:
        {"OLTC": _regulate, "METer": _measure, "VAR": _compensate, "NETwork": _listen}[kind]()

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        if station == "METer":
            yield Check("Voltage input", *_voltage(read))
            yield Check("Current input", *_current(read))
        elif station == "OLTC":
            yield Check("Tap position", *_position(read))
            closed = [name for name in ("drive.running", "inhibit") if read(name) == "on"]
            yield Check("Contacts", None if closed else True, _contacts(closed))

    def in_service(self, station: str, read: Read) -> str:
        if station == "OLTC" and read("drive.reach") > 1 and not math.isnan(read("tap.position")):
            return "a thyristor tap is gated"
        return "a bank is closed" if station == "VAR" and read("bank.closed") else ""


def _voltage(read: Read) -> tuple[bool | None, str]:
    if math.isnan(read("adc.voltage")):
        return None, "is clipped, open, or not at mains frequency; see to its bias and its gain"
    kilovolts, hertz = read("voltage"), read("frequency")
    percent = 100 * kilovolts / read("vt.primary")
    if percent < _DEAD_BELOW_PERCENT:
        return None, "has its bias, but no voltage"
    text = f"{kilovolts:.2f} kV, {percent:.1f} % of rated" + f", {hertz:.2f} Hz" * (hertz > 0)
    if _LIKELY_PERCENT[0] <= percent <= _LIKELY_PERCENT[1]:
        return True, text
    return None, f"{text}; check meter.vt.span"


def _current(read: Read) -> tuple[bool | None, str]:
    if math.isnan(amperes := read("current")):
        return None, "rests at one end of the ADC's range; see to its bias"
    if not amperes:
        return True, "no current, or no current_pin"
    megawatts = read("power.active")
    return True, f"{amperes:.1f} A" + f", {megawatts:.2f} MW" * (not math.isnan(megawatts))


def _position(read: Read) -> tuple[bool | None, str]:
    if math.isnan(position := read("tap.position")):
        return None, "the pins show no position; see to their wiring, and to position_code"
    return True, f"position {position:g}"


def _contacts(closed: list[str]) -> str:
    return f"{' and '.join(closed)}: on" if closed else "the drive rests, and nothing inhibits it"


def _regulate() -> None:
    """A tap up after its delay, and then a few readings for the learner."""
    regulator = Regulator()
    inputs = regulator.inputs
    inputs.position, inputs.voltage_bp, inputs.power_bp, inputs.current_bp = 10, 9820, 4300, 4500
    regulator.step(regulator.step(0))
    inputs.running = 1
    regulator.step(500)
    inputs.position, inputs.running, inputs.voltage_bp = 11, 0, 9970
    regulator.step(4500)
    for turn in range(4):
        inputs.power_bp = 4300 - 1700 * turn
        inputs.remote_high_bp, inputs.remote_low_bp = 10_050 + 40 * turn, 9700 + 60 * turn
        regulator.step(_QUARTER_MS)
        regulator.step(50)


def _measure() -> None:
    meter = Meter()
    for phase_cdeg in (0, -3000, 12_000):
        meter.apply(phase_cdeg=phase_cdeg)
        raw = meter.inputs
        raw.voltage, raw.current, raw.power, raw.reactive = 10_240, 4100, 37_000_000, -9_100_000
        meter.step(0)


def _compensate() -> None:
    control = ReactiveControl()
    inputs = control.inputs
    inputs.banks, inputs.power_bp, inputs.room_up_bp, inputs.room_down_bp = 2, 6000, 150, 150
    for inputs.reactive_bp in (4500, 4500, 4500, 2500, -3000, -3000):
        control.step(_QUARTER_MS)


def _listen() -> None:
    meters = RemoteMeters(1)
    meters.inputs.voltage_bp = 10_000
    for turn in range(4):
        meters.inputs.power_bp = 4300 - 1700 * turn
        vars(meters.inputs)["voltage_bp1"] = 9700 + 60 * turn
        meters.step(meters.step(_QUARTER_MS))
