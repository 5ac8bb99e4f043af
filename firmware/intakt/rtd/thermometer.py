"""One RTD channel: asks for conversions, and turns each code into a temperature or a fault.

code -> divider -> filter -> two-point trim -> alarms

A reading on demand passes the filter by. It lets a conversion that is under way finish first, so
that no demand keeps a reading from the alarms.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Controller, state
from intakt.divider import LOWEST, divide
from intakt.parameters import NO_VALUE
from intakt.rtd.faults import FROZEN, NONE, OVERRANGE, UNDERRANGE, outside
from intakt.rtd.rows import DECIMALS, Inputs, Outputs, Settings

if TYPE_CHECKING:
    from array import array

ALARM_LOW = const(1)
ALARM_HIGH = const(2)
ANSWER_WITHIN_MS = const(2_000)
_TRIM_POINTS_APART = const(10_000)
_RUN_PER_RISE = const(4)


class Thermometer(Controller):
    settings: Settings
    inputs: Inputs
    outputs: Outputs

    _table = state("table", None)  # type: array[int]
    _scale = state("scale")
    _short_below = state("short_below")
    _open_above = state("open_above")
    _into_period_ms = state("into_period_ms")
    _unanswered_ms = state("unanswered_ms")
    _conversions = state("conversions")
    _last_code = state("last_code", NO_VALUE)
    _repeats = state("repeats")
    _remainder = state("remainder")
    _was_broken = state("was_broken", False)

    def __init__(
        self, table: "array[int]", decimals: int, short_below: int, open_above: int
    ) -> None:
        """The table's outputs count 10**-decimals °C, and lie between -273 and 1,000 °C."""
        self.settings, self.inputs, self.outputs = Settings(), Inputs(), Outputs()
        self.outputs.measuring = 1
        self._table = table
        self._scale = 10 ** (DECIMALS - decimals)
        self._short_below, self._open_above = short_below, open_above
        self._trim_slope = 0

    def configure(self) -> None:
        settings = self.settings
        if settings.alarm_low_100uc >= settings.alarm_high_100uc:
            raise ValueError("the low alarm must be below the high alarm")
        run = settings.trim_high_at_100uc - settings.trim_low_at_100uc
        rise = settings.trim_high_100uc - settings.trim_low_100uc
        if run < _TRIM_POINTS_APART:
            raise ValueError("the high trim point must be a degree or more above the low one")
        if abs(rise) * _RUN_PER_RISE > run:
            raise ValueError("the trim offsets must differ by at most 25 % of their distance")
        self._trim_slope = _fraction_26(rise, run)

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        settings = self.settings
        low_at, high_at = settings.trim_low_at_100uc, settings.trim_high_at_100uc
        rise = abs(settings.trim_high_100uc - settings.trim_low_100uc)
        least_run = max(_TRIM_POINTS_APART, rise * _RUN_PER_RISE)
        most_rise = (high_at - low_at) // _RUN_PER_RISE
        if name == "alarm_low_100uc":
            return low, settings.alarm_high_100uc - 1
        if name == "alarm_high_100uc":
            return settings.alarm_low_100uc + 1, high
        if name == "trim_low_at_100uc":
            return low, high_at - least_run
        if name == "trim_high_at_100uc":
            return low_at + least_run, high
        if name == "trim_low_100uc":
            return settings.trim_high_100uc - most_rise, settings.trim_high_100uc + most_rise
        if name == "trim_high_100uc":
            return settings.trim_low_100uc - most_rise, settings.trim_low_100uc + most_rise
        return low, high

    def check(self, name: str, value: int) -> None:
        if name == "trigger" and value and self.outputs.pending:
            raise ValueError("a reading is pending")

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        period_ms = self.settings.period_ms
        if outputs.measuring:
            self._unanswered_ms = min(self._unanswered_ms + elapsed_ms, ANSWER_WITHIN_MS)
        self._into_period_ms += elapsed_ms
        if self._into_period_ms >= period_ms:
            self._into_period_ms %= period_ms
            outputs.measuring = 1

        if inputs.conversions != self._conversions:
            self._conversions = inputs.conversions
            outputs.measuring = self._unanswered_ms = 0
            self._take(inputs.code)
        if inputs.trigger > 0 and not outputs.pending:
            outputs.fresh_100uc = NO_VALUE
            outputs.pending = 1 + outputs.measuring
        inputs.trigger = NO_VALUE
        if self._unanswered_ms == ANSWER_WITHIN_MS:
            self._fail(FROZEN)
            outputs.pending = 0
        if outputs.pending:
            outputs.measuring = 1
        if outputs.fault == NONE:
            self._publish()

        wait_ms = period_ms - self._into_period_ms
        if outputs.measuring and self._unanswered_ms < ANSWER_WITHIN_MS:
            return min(wait_ms, ANSWER_WITHIN_MS - self._unanswered_ms)
        return wait_ms

    def _take(self, code: int) -> None:
        outputs, most_repeats = self.outputs, self.settings.frozen_repeats
        is_awaited = outputs.pending == 1
        outputs.pending = max(0, outputs.pending - 1)
        self._repeats = min(self._repeats + 1, most_repeats) if code == self._last_code else 0
        self._last_code = code
        reading = divide(self._table, code)
        if self.inputs.converter_fault:
            self._fail(self.inputs.converter_fault)
        elif reading == NO_VALUE:
            self._fail(outside(code, self._table[LOWEST], self._short_below, self._open_above))
        elif most_repeats and self._repeats == most_repeats:
            self._fail(FROZEN)
        elif self._was_broken:
            # The fault may have ended partway through this conversion.
            self._was_broken = False
            outputs.pending += is_awaited
        else:
            reading *= self._scale
            self._filter(reading)
            if is_awaited:
                outputs.fresh_100uc = self._trimmed(reading)

    def _fail(self, fault: int) -> None:
        outputs = self.outputs
        outputs.fault = fault
        outputs.temperature_100uc = outputs.untrimmed_100uc = NO_VALUE
        self._was_broken = fault != UNDERRANGE and fault != OVERRANGE

    def _filter(self, reading_100uc: int) -> None:
        """Carries the remainder, so that a steady reading is reached exactly."""
        outputs = self.outputs
        if outputs.fault != NONE:
            outputs.fault = NONE
            outputs.untrimmed_100uc = reading_100uc
            self._remainder = 0
        readings = self.settings.filter_readings
        owed = reading_100uc - outputs.untrimmed_100uc + self._remainder % readings
        outputs.untrimmed_100uc += owed // readings
        self._remainder = owed % readings

    def _trimmed(self, reading_100uc: int) -> int:
        settings = self.settings
        offset = _times_26(reading_100uc - settings.trim_low_at_100uc, self._trim_slope)
        return reading_100uc + settings.trim_low_100uc + offset

    def _publish(self) -> None:
        settings, outputs = self.settings, self.outputs
        temperature = outputs.temperature_100uc = self._trimmed(outputs.untrimmed_100uc)
        if temperature > settings.alarm_high_100uc:
            outputs.alarm = ALARM_HIGH
        elif temperature < settings.alarm_low_100uc:
            outputs.alarm = ALARM_LOW
        elif outputs.alarm == ALARM_HIGH:
            if temperature <= settings.alarm_high_100uc - settings.hysteresis_100uc:
                outputs.alarm = NONE
        elif temperature >= settings.alarm_low_100uc + settings.hysteresis_100uc:
            outputs.alarm = NONE


def _fraction_26(rise: int, run: int) -> int:
    """rise * 2**26 // run by long division, for a run below 2**24."""
    quotient, remainder = rise // run, rise % run
    for _ in range(13):
        quotient = quotient * 4 + remainder * 4 // run
        remainder = remainder * 4 % run
    return quotient


def _times_26(value: int, fraction: int) -> int:
    """value * fraction >> 26, rounded, for two numbers within ±2**24. Works on 12-bit halves."""
    value_high, value_low = value >> 12, value & 0xFFF
    high, low = fraction >> 12, fraction & 0xFFF
    middle = value_high * low + value_low * high + (value_low * low >> 12)
    return (value_high * high + (middle >> 12) + 2) >> 2
