"""Turns what the ADC measured into per-unit values and into primary ones."""

from intakt.compat import const
from intakt.controller import IDLE_MS, Controller
from intakt.parameters import NO_VALUE, SECONDS, Values, reading, setting, unit

ONE = const(16384)
_WIDEST_SPAN = const(16)
_MOST_BP = const(40000)

_VOLTS = unit("V", 2)
_KILOVOLTS = unit("kV", 3)
_AMPERES = unit("A", 1)
_SECONDARY_AMPERES = unit("A", 3)
_CODES = unit("", 1)
_CODES_SQUARED = unit("", 2)


class Settings(Values):
    vt_primary_v = setting(0, "VT:PRIMary", _KILOVOLTS, 100, 800_000, 20_000)
    """The voltage transformer's primary rating, line to line. This is 100 % of voltage."""
    vt_secondary_cv = setting(1, "VT:SECondary", _VOLTS, 100, 100_000, 10_000)
    """Its secondary rating."""
    vt_span_cv = setting(2, "VT:SPAN", _VOLTS, 100, 400_000, 40_000)
    """Calibration: the secondary volts from one end of the ADC's range to the other."""
    ct_primary_da = setting(3, "CT:PRIMary", _AMPERES, 10, 100_000, 10_000)
    """The current transformer's primary rating. This is 100 % of current."""
    ct_secondary_ma = setting(4, "CT:SECondary", _SECONDARY_AMPERES, 10, 10_000, 5_000)
    """Its secondary rating."""
    ct_span_ma = setting(5, "CT:SPAN", _SECONDARY_AMPERES, 10, 160_000, 40_000)
    """Calibration: the secondary amperes from one end of the ADC's range to the other."""
    phase_cdeg = setting(6, "CT:PHASe", unit("deg", 2), -18000, 18000, 0)
    """Calibration: how far the current input leads the voltage input at unity power factor."""
    interval_ms = setting(7, "INTerval", SECONDS, 100, 10_000, 500)
    """From one measurement to the next."""


class Raw(Values):
    voltage = reading(20, "ADC:VOLTage", _CODES, NO_VALUE)
    """The voltage input, in ADC codes."""
    current = reading(21, "ADC:CURRent", _CODES, NO_VALUE)
    """The current input, in ADC codes."""
    power = reading(22, "ADC:ACTive", _CODES_SQUARED)
    """Active power, in ADC codes squared. Transducers give none."""
    reactive = reading(23, "ADC:REACtive", _CODES_SQUARED)
    """Reactive power, in ADC codes squared."""
    frequency_mhz = reading(24, "FREQuency", unit("Hz", 3), NO_VALUE)
    """The voltage's frequency."""


class Primary(Values):
    voltage_v = reading(40, "VOLTage", _KILOVOLTS, NO_VALUE)
    """The busbar's voltage, line to line."""
    current_da = reading(41, "CURRent", _AMPERES, NO_VALUE)
    """The transformer's current."""
    power_kw = reading(42, "POWer:ACTive", unit("MW", 3), NO_VALUE)
    """Active power, of three balanced phases."""
    reactive_kvar = reading(43, "POWer:REACtive", unit("Mvar", 3), NO_VALUE)
    """Reactive power of the fundamental, of three balanced phases."""


def scaled(value: int, factor: int) -> int:
    """value * factor / ONE, for a factor under 4 * ONE."""
    return (value >> 14) * factor + ((value & 16383) * factor + 8192 >> 14)


def _sine(centidegrees: int) -> int:
    """By its series, times ONE. Allocates."""
    angle = term = total = centidegrees * 183_011 // 1000  # in 2**-20 radians
    for order in range(3, 23, 2):
        term = -(term * angle * angle >> 40) // (order * (order - 1))
        total += term
    return total + 32 >> 6


def _gain(span: int, rating: int, name: str) -> int:
    if not rating <= span <= _WIDEST_SPAN * rating:
        raise ValueError("%s.span must be 1 to 16 times %s.secondary" % (name, name))
    return (span * 4000 + rating // 2) // rating


def _share(rating: int, share_bp: int) -> int:
    if share_bp == NO_VALUE:
        return NO_VALUE
    return rating // 10000 * share_bp + (rating % 10000 * share_bp + 5000) // 10000


class Meter(Controller):
    """After a step, `voltage`, `current`, `power` and `reactive` hold the values in `_bp`."""

    settings: Settings
    inputs: Raw
    outputs: Primary

    def __init__(self) -> None:
        self.settings = Settings()
        self.inputs = Raw()
        self.outputs = Primary()
        self.voltage = self.current = NO_VALUE
        self.power = self.reactive = 0
        self.configure()

    def configure(self) -> None:
        settings = self.settings
        self._voltage_gain = _gain(settings.vt_span_cv, settings.vt_secondary_cv, "vt")
        self._current_gain = _gain(settings.ct_span_ma, settings.ct_secondary_ma, "ct")
        self._sine = _sine(settings.phase_cdeg)
        self._cosine = _sine(9000 - abs(settings.phase_cdeg))
        self._rated_kva = settings.vt_primary_v * settings.ct_primary_da * 173_205 // 1_000_000_000

    def limits_now(self, name: str, low: int, high: int) -> "tuple[int, int]":
        for span, rating in (("vt_span_cv", "vt_secondary_cv"), ("ct_span_ma", "ct_secondary_ma")):
            if name == span:
                least = getattr(self.settings, rating)
                return least, _WIDEST_SPAN * least
            if name == rating:
                most = getattr(self.settings, span)
                return (most + _WIDEST_SPAN - 1) // _WIDEST_SPAN, most
        return low, high

    def step(self, elapsed_ms: int) -> int:
        raw = self.inputs
        primary = self.outputs
        self.voltage = self._per_unit(raw.voltage, self._voltage_gain)
        self.current = self._per_unit(raw.current, self._current_gain)
        known = self.voltage != NO_VALUE and self.current != NO_VALUE
        if raw.power != NO_VALUE:
            power = self._power(raw.power)
        else:  # With no phase to go by, the current counts as active and forward.
            power = min((self.voltage >> 1) * self.current // 5000, _MOST_BP) if known else 0
        self.power = power
        self.reactive = reactive = self._power(raw.reactive)
        if self.settings.phase_cdeg:
            self.power = scaled(power, self._cosine) - scaled(reactive, self._sine)
            self.reactive = scaled(reactive, self._cosine) + scaled(power, self._sine)
        primary.voltage_v = _share(self.settings.vt_primary_v, self.voltage)
        primary.current_da = _share(self.settings.ct_primary_da, self.current)
        primary.power_kw = _share(self._rated_kva, self.power) if known else NO_VALUE
        primary.reactive_kvar = _share(self._rated_kva, self.reactive) if known else NO_VALUE
        return IDLE_MS

    def _per_unit(self, codes: int, gain: int) -> int:
        return NO_VALUE if codes == NO_VALUE else min(scaled(codes, gain), _MOST_BP)

    def _power(self, codes: int) -> int:
        # Dividing by 10,000 in two parts keeps the product within 31 bits.
        power = (scaled(scaled(codes // 40, self._voltage_gain), self._current_gain) + 125) // 250
        return max(-_MOST_BP, min(power, _MOST_BP))
