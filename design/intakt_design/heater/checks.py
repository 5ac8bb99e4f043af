"""The heater's part of a board's self-test."""

from collections.abc import Iterator

from intakt.heater import rows
from intakt.heater.heater import Heater
from intakt.heater.rows import KELVIN
from intakt_design.component.checks import Check, Checks, Read

_READINGS_100UC = (1_400_000, 1_412_345, 1_450_001, 1_490_000, 1_503_000, 1_499_000)


class HeaterChecks(Checks):
    def exercise(self, kind: str) -> None:
        """Both controllers near their target, and then a reading past the maximum."""
        heater = Heater(250 * KELVIN)
        heater.apply(gain_100uk=300 * KELVIN, tau_ms=60_000, delay_ms=1_500, lag_ms=700)
        heater.apply(band_100uk=20 * KELVIN, integral_ms=9_000, derivative_ms=800)
        inputs = heater.inputs
        inputs.sensor_fault = 0
        for mode in (rows.MODEL, rows.PID):
            heater.apply(mode=mode, target_100uc=150 * KELVIN)
            for inputs.temperature_100uc in _READINGS_100UC:
                inputs.sensor_count += 1
                heater.step(1000)
        inputs.temperature_100uc = 251 * KELVIN
        heater.step(1)

    def inputs(self, station: str, read: Read) -> Iterator[Check]:
        if (fault := read("fault")) != "none":
            yield Check(station, None, f"is off for the fault {fault}")
        else:
            model = "has its model" if read("model.gain") else "has not been tuned"
            yield Check(station, True, f"is {read('state')}, and {model}")

    def in_service(self, station: str, read: Read) -> str:
        is_on = read("state") in ("manual", "regulating", "tuning", "untuned")
        return f"{station} would stop heating" if is_on else ""
