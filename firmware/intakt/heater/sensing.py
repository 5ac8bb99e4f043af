"""Says whether the loop's sensors can be trusted, and takes the mean of each cycle's readings."""

from intakt.controller import IDLE_MS, Part, state
from intakt.heater import rows
from intakt.heater.arithmetic import scaled
from intakt.parameters import NO_VALUE


class Sensing(Part):
    _cutout_100uc = state("cutout_100uc", NO_VALUE)
    """The second sensor's limit. None if there is no such sensor."""
    _count = state("count")
    _age_ms = state("age_ms")
    _cutout_count = state("cutout_count")
    _cutout_age_ms = state("cutout_age_ms")
    _mean_100uc = state("mean_100uc")
    _readings = state("readings")

    def __init__(self, settings: rows.Settings, inputs: rows.Inputs, cutout_100uc: int) -> None:
        self._settings, self._inputs = settings, inputs
        self._cutout_100uc = cutout_100uc

    def step(self, elapsed_ms: int) -> int:
        """Returns the time until a sensor that is still sound would be stale."""
        inputs = self._inputs
        self._age_ms = min(self._age_ms + elapsed_ms, IDLE_MS)
        self._cutout_age_ms = min(self._cutout_age_ms + elapsed_ms, IDLE_MS)
        if inputs.cutout_count != self._cutout_count or self._cutout_100uc == NO_VALUE:
            self._cutout_count, self._cutout_age_ms = inputs.cutout_count, 0
        if inputs.sensor_count != self._count:
            self._count, self._age_ms = inputs.sensor_count, 0
            if inputs.temperature_100uc != NO_VALUE:
                self._readings += 1
                above = inputs.temperature_100uc - self._mean_100uc
                self._mean_100uc += scaled(above, 1, self._readings)
        left_ms = self._settings.timeout_ms - max(self._age_ms, self._cutout_age_ms)
        return left_ms if left_ms > 0 else IDLE_MS

    def has_news(self) -> bool:
        return self._readings > 0

    def take_mean_100uc(self) -> int:
        """It leaves out a relay's ripple. A cycle with no new reading has the last one."""
        readings, self._readings = self._readings, 0
        return self._mean_100uc if readings else self._inputs.temperature_100uc

    def has_readings(self) -> bool:
        inputs = self._inputs
        has_cutout = self._cutout_100uc == NO_VALUE or inputs.cutout_100uc != NO_VALUE
        return has_cutout and inputs.temperature_100uc != NO_VALUE

    def fault(self, maximum_100uc: int) -> int:
        """Sensors that have yet to give their first reading have none."""
        inputs, timeout_ms = self._inputs, self._settings.timeout_ms
        if inputs.temperature_100uc > maximum_100uc:
            return rows.OVERHEAT
        if inputs.cutout_100uc > self._cutout_100uc != NO_VALUE:
            return rows.CUTOUT
        if inputs.temperature_100uc == NO_VALUE and inputs.sensor_fault != rows.SENSOR_STARTING:
            return _named(inputs.sensor_fault)
        if self._age_ms >= timeout_ms:
            return rows.STALE
        has_failed = inputs.cutout_100uc == NO_VALUE and inputs.cutout_count
        return rows.BLIND if has_failed or self._cutout_age_ms >= timeout_ms else rows.NONE


def _named(fault: int) -> int:
    if fault == rows.SENSOR_OPEN:
        return rows.OPEN
    if fault == rows.SENSOR_SHORT:
        return rows.SHORT
    return rows.FROZEN if fault == rows.SENSOR_FROZEN else rows.SENSOR
