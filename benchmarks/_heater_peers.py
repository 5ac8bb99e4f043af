"""The heater's peers, and the three ways to tune them. Power runs from 0 to 1, once a second."""

import math
from collections.abc import Callable
from statistics import median_low
from typing import NamedTuple

from simple_pid import PID

Control = Callable[[float], float]
"""From a reading to the power of the next second."""

_RELAY_BAND_K = 5
_RELAY_PEAKS = 12
_SKIPPED_PEAKS = 4


class Gains(NamedTuple):
    kp: float
    ki: float
    kd: float

    @classmethod
    def of(cls, kp: float, integral_s: float, derivative_s: float) -> "Gains":
        return cls(kp, kp / integral_s, kp * derivative_s)


def simc(gain: float, tau: float, delay: float) -> Gains:
    return Gains.of(tau / (gain * 2 * delay), min(tau, 8 * delay), 0)


def amigo(gain: float, tau: float, delay: float) -> Gains:
    integral_s = delay * (0.4 * delay + 0.8 * tau) / (delay + 0.1 * tau)
    derivative_s = 0.5 * delay * tau / (0.3 * delay + tau)
    return Gains.of((0.2 + 0.45 * tau / delay) / gain, integral_s, derivative_s)


class RelayTuning:
    """Klipper's: on and off between the target and 5 K below it, then Ziegler and Nichols."""

    def __init__(self, target: float) -> None:
        self.peaks: list[tuple[float, int]] = []
        self._target, self._heating, self._now_s = target, True, 0
        self._peak = (math.inf, 0)

    @property
    def is_done(self) -> bool:
        return len(self.peaks) >= _RELAY_PEAKS

    def __call__(self, reading: float) -> float:
        self._now_s += 1
        if reading >= self._target if self._heating else reading <= self._target - _RELAY_BAND_K:
            self.peaks.append(self._peak)
            self._heating, self._peak = not self._heating, (reading, self._now_s)
        if reading < self._peak[0] if self._heating else reading > self._peak[0]:
            self._peak = (reading, self._now_s)
        return float(self._heating)

    def gains(self) -> Gains:
        peaks = self.peaks
        period_s, at = median_low(
            (peaks[at][1] - peaks[at - 2][1], at) for at in range(_SKIPPED_PEAKS, len(peaks))
        )
        ultimate = 4 / (math.pi * abs(peaks[at][0] - peaks[at - 1][0]) / 2)
        return Gains.of(0.6 * ultimate, period_s / 2, period_s / 8)


def simple_pid(gains: Gains, target: float) -> Control:
    pid = PID(*gains, setpoint=target, sample_time=None, output_limits=(0, 1))
    return lambda reading: pid(reading, dt=1) or 0.0


class KlipperStyle:
    """The integral is held between no power and full, and stands still at either limit."""

    def __init__(self, gains: Gains, target: float) -> None:
        self._gains, self._target = gains, target
        self._integral, self._last = 0.0, math.nan

    def __call__(self, reading: float) -> float:
        kp, ki, kd = self._gains
        rise, self._last = 0 if math.isnan(self._last) else reading - self._last, reading
        integral = max(0, min(self._integral + ki * (self._target - reading), 1))
        power = kp * (self._target - reading) + integral - kd * rise
        self._integral = integral if 0 <= power <= 1 else self._integral
        return max(0, min(power, 1))
