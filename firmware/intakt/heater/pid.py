"""PID in its ideal form. The derivative is the reading's, so that a new target gives no kick.

The integral stands still while it would push a power that is at its limit. Whenever the loop comes
to this mode, or its values change, the integral takes up the difference: the power does not jump.
"""

from intakt.compat import const
from intakt.controller import Part, state
from intakt.heater.arithmetic import clamp, scaled
from intakt.heater.rows import LONGEST_LAG_MS, LONGEST_TAU_MS, MOST_GAIN, Settings
from intakt.parameters import NO_VALUE

# A slow integral adds less than 0.01 % in a cycle, so this counts in millionths.
_FINE = const(100)
_WHOLE = const(1_000_000)
_DERIVATIVE_GAIN = const(8)


class Pid(Part):
    _integral = state("integral")
    _smooth_100uc = state("smooth_100uc", NO_VALUE)
    _band_100uk = state("band_100uk")
    _integral_ms = state("integral_ms")
    _derivative_ms = state("derivative_ms")

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def stand_by(self) -> None:
        """Something else chooses the power of this cycle."""
        self._band_100uk = 0
        self._smooth_100uc = NO_VALUE

    def power_bp(self, setpoint_100uc: int, reading_100uc: int, last_bp: int, cycle_ms: int) -> int:
        settings = self._settings
        error = setpoint_100uc - reading_100uc
        proportional = scaled(error, _WHOLE, settings.band_100uk)
        braking = scaled(self._rise_100uk(reading_100uc, cycle_ms), _WHOLE, settings.band_100uk)
        if self._has_changed():
            # Outside the band the power must go to its limit in any case.
            least = -_WHOLE if abs(proportional) < _WHOLE else 0
            needed = last_bp * _FINE - proportional + braking
            self._integral = clamp(needed, least, 2 * _WHOLE) if last_bp else 0
        power = proportional - braking + self._integral
        if settings.integral_ms and (power < _WHOLE if error > 0 else power > 0):
            added = scaled(proportional, cycle_ms, settings.integral_ms)
            self._integral = clamp(self._integral + added, -_WHOLE, 2 * _WHOLE)
        return (clamp(power, 0, _WHOLE) + _FINE // 2) // _FINE

    def _rise_100uk(self, reading_100uc: int, cycle_ms: int) -> int:
        """What the reading gains in the derivative time, at its smoothed rate."""
        derivative_ms = self._settings.derivative_ms
        if self._smooth_100uc == NO_VALUE:
            self._smooth_100uc = reading_100uc
        ahead = reading_100uc - self._smooth_100uc
        smoothing_ms = cycle_ms + derivative_ms // _DERIVATIVE_GAIN
        self._smooth_100uc += scaled(ahead, cycle_ms, smoothing_ms)
        return scaled(ahead, derivative_ms, smoothing_ms)

    def _has_changed(self) -> bool:
        settings = self._settings
        changed = (
            self._band_100uk != settings.band_100uk
            or self._integral_ms != settings.integral_ms
            or self._derivative_ms != settings.derivative_ms
        )
        self._band_100uk, self._integral_ms = settings.band_100uk, settings.integral_ms
        self._derivative_ms = settings.derivative_ms
        return changed


def set_from_model(settings: Settings, cycle_ms: int) -> None:
    """Åström and Hägglund's AMIGO rule, with the lag shared between dead time and tau."""
    dead_ms = settings.delay_ms + settings.lag_ms // 2 + cycle_ms
    tau_ms = settings.tau_ms + settings.lag_ms // 2
    band = scaled(settings.gain_100uk, dead_ms, dead_ms // 5 + scaled(tau_ms, 9, 20))
    settings.band_100uk = clamp(band, 1, MOST_GAIN)
    integral_ms = scaled(dead_ms, (2 * dead_ms + 4 * tau_ms) // 5, dead_ms + tau_ms // 10)
    settings.integral_ms = min(integral_ms, LONGEST_TAU_MS)
    derivative_ms = scaled(dead_ms, tau_ms // 2, tau_ms + 3 * dead_ms // 10)
    settings.derivative_ms = min(derivative_ms, LONGEST_LAG_MS)
