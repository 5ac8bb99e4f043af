"""What one axis of a path owes to its own settings. Places are steps from where the path began.

A setting that falls has `settling_s` to take effect, which is the time that the path needs to stop.
"""

import math

import numpy as np

from intakt_sim.campaign.auditors import History
from intakt_sim.campaign.orders import Ledger
from intakt_sim.stepper.promise import Gauge, Span
from intakt_sim.stepper.rig import AxisRig

OFF_THE_PATH = 2
"""The most steps by which the pins may differ from the path."""

_WINDOWS_S = np.array([0.02, 0.04, 0.08, 0.16])
_GRID_S = 0.004
_ROUNDING = 3 * OFF_THE_PATH
_ACCELERATION_TOLERANCE = 0.03


class Member:
    def __init__(
        self, name: str, rig: AxisRig, steps_per_unit: float, ledger: Ledger, now_s: float
    ) -> None:
        self.name, self.rig, self._ledger = name, rig, ledger
        self.at = 0
        self.origin: int | None = None
        """Its POSition as the path began, once the board has told it."""
        self.speed, self.acceleration = ledger.number(name, "SPE"), ledger.number(name, "ACC")
        """As the path began. No later value counts for more."""
        self._junction_steps = ledger.number("PATH", "JUNC") * steps_per_unit
        self._speeds, self._gauge = History(), Gauge()
        self._accelerations = [(math.inf, self.acceleration)]
        """Each, after the time until which it counts."""
        self._fences = [(-math.inf, self._limits())]
        self._times_s, self._places = [-math.inf], [0]
        self._judged_s = now_s - _WINDOWS_S[-1]
        self._speeds.add(now_s, self.speed)

    def take_up(self, now_s: float, settling_s: float) -> None:
        self._speeds.add(now_s, min(self.speed, self._ledger.number(self.name, "SPE")))
        acceleration = min(self.acceleration, self._ledger.number(self.name, "ACC"))
        _, earlier = self._accelerations.pop()
        self._accelerations += [(now_s + settling_s, earlier), (math.inf, acceleration)]
        limits, before = self._limits(), self._fences[-1][1]
        fence = Span(max(limits.low, before.low), min(limits.high, before.high))
        if fence != before:
            self._fences.append((now_s, fence))

    @property
    def least_speed_share(self) -> float:
        return self._speeds.span(-math.inf)[0] / self.speed

    @property
    def least_acceleration_share(self) -> float:
        return min(each for _, each in self._accelerations) / self.acceleration

    def is_near_a_limit(self, slack: float) -> bool:
        if self.origin is None:
            return bool(self.at)
        return not self._fences[-1][1].widened(-slack).holds(self.origin + self.at)

    def step(self, at_s: float, moved: int, settling_s: float) -> str:
        """Returns what is wrong with the step, if anything."""
        speed = self._speeds.span(self._times_s[-1] - settling_s, at_s)[1]
        self.at += moved
        self._times_s.append(at_s)
        self._places.append(self.at)
        self._gauge.allow(speed, at_s, -math.inf)
        if not self._gauge.passes(at_s, abs(moved), 0):
            return "went faster than its SPEed"
        if self.origin is not None and not self._room(at_s - settling_s).holds(self.at):
            return "went past its soft limit"
        return ""

    def kept_its_acceleration(self, until_s: float) -> bool:
        """By second differences, over windows that end before `until_s`.

        The pins' rounding adds to those, and so does one corner. On the arc of the junction
        deviation d, a corner changes an axis's speed by the root of 8·a·d at most.
        """
        middles_s = np.arange(self._judged_s, until_s - _WINDOWS_S[-1], _GRID_S)
        if not len(middles_s):
            return True
        self._judged_s = middles_s[-1]
        times_s = middles_s + np.multiply.outer([-1, 0, 1], _WINDOWS_S)[..., None]
        indices = np.searchsorted(self._times_s, times_s, "right") - 1
        before, middle, after = np.take(self._places, indices)
        most = np.max([each * (times_s[0] < end_s) for end_s, each in self._accelerations], axis=0)
        window_s, jump = _WINDOWS_S[:, None], np.sqrt(8 * most * self._junction_steps)
        allowed = most * (1 + _ACCELERATION_TOLERANCE) * window_s**2 + jump * window_s
        return bool((np.abs(before - 2 * middle + after) <= allowed + _ROUNDING).all())

    def _limits(self) -> Span:
        return Span(*(self._ledger.number(self.name, f"LIM:{side}") for side in ("LOW", "HIGH")))

    def _room(self, given_s: float) -> Span:
        """By the limits that were given until then. An axis that began outside may come in."""
        assert self.origin is not None
        fence = next(fence for at_s, fence in reversed(self._fences) if at_s < given_s)
        first = self._fences[0][1]
        low = min(fence.low, self.origin) if fence.low == first.low else fence.low
        high = max(fence.high, self.origin) if fence.high == first.high else fence.high
        return Span(low, high).shifted(-self.origin)
