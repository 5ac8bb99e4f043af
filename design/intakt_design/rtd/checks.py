"""The thermometer's part of a board's self-test."""

from collections.abc import Iterator

from intakt.divider_table import pack
from intakt.rtd.thermometer import Thermometer
from intakt_design.component.checks import Check, Checks, Read

_MEANINGS = {
    "starting": "has not finished its first conversion",
    "open": "the converter answers, but the sensor or a lead is open",
    "short": "the converter answers, but the sensor is shorted",
    "missing": "the converter does not answer; see to its supply and its pins",
    "frozen": "the converter does not follow its input, or never finishes",
    "underrange": "colder than its table; check rref and the sensor",
    "overrange": "hotter than its table; check rref and the sensor",
    "wiring": "the converter reports a fault in its wiring; check wires and its jumpers",
}
# A Pt100 on 430 ohms, in two straight pieces.
_SEGMENTS = ((1412, -2_000_000, 32_216, 100, 0), (7620, 0, 34_072, 100, 50))
_CODES = (1412, 7619, 7620, 10_555, 10_555, 10_555, 10_556, 3, 32_767, 9000, 9001)


class RtdChecks(Checks):
    def exercise(self, kind: str) -> None:
        thermometer = Thermometer(pack(_SEGMENTS, 10_555), 4, 700, 31_000)
        thermometer.apply(filter_readings=3, trim_high_100uc=1234, alarm_high_100uc=400_000)
        inputs = thermometer.inputs
        for inputs.code in _CODES:
            inputs.conversions += 1
            thermometer.step(1000)

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        if (fault := read("fault")) == "none":
            yield Check(station, True, f"{read('temperature'):.2f} °C, from code {read('code')}")
        else:
            yield Check(station, None, _MEANINGS.get(fault) or fault)
