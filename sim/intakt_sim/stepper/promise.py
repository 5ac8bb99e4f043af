"""What a moving axis owes its operator: where it may go, where it must end, and by when.

These are bounds from school physics and the manual's figures. No ramp is planned here, so they hold
the firmware to its promises and not to a copy of itself. Places are steps at the pins.
"""

import math
from typing import NamedTuple

_PLANNED_AHEAD_S = 0.08
_POSITION_AGE_S = 0.02
_PATIENCE_S = 0.05
_FULL_STEP = 2
"""A commutated motor may make two half-steps at once."""
_SPEED_TOLERANCE = 0.02


class Span(NamedTuple):
    low: float
    high: float

    @classmethod
    def of(cls, *places: float) -> "Span":
        return cls(min(places), max(places))

    def holds(self, place: float) -> bool:
        return self.low <= place <= self.high

    def nearest(self, place: float) -> float:
        return max(self.low, min(place, self.high))

    def away(self, place: float) -> float:
        return abs(place - self.nearest(place))

    def within(self, other: "Span") -> "Span":
        return Span(other.nearest(self.low), other.nearest(self.high))

    def shifted(self, steps: float) -> "Span":
        return Span(self.low + steps, self.high + steps)

    def widened(self, steps: float) -> "Span":
        return Span(self.low - steps, self.high + steps)


class Pace(NamedTuple):
    """What the settings ask of a leader. Its followers may hold it to the lower figures."""

    speed: float
    least_speed: float
    acceleration: float
    least_acceleration: float
    jerk_s: float
    wake_s: float


class Gauge:
    """Each step spends one of an allowance, which grows at the highest speed allowed."""

    def __init__(self) -> None:
        self._speed = self._earlier_speed = self._earlier_until_s = self._stepped_s = 0.0
        self._allowance = math.inf

    def ceiling(self, now_s: float) -> float:
        return max(self._speed, self._earlier_speed * (now_s < self._earlier_until_s))

    def allow(self, speed: float, now_s: float, slowed_s: float) -> None:
        self._earlier_speed, self._earlier_until_s = self.ceiling(now_s), slowed_s
        self._speed = speed

    def passes(self, at_s: float, steps: int, burst: float) -> bool:
        earned = (at_s - self._stepped_s) * self.ceiling(self._stepped_s) * (1 + _SPEED_TOLERANCE)
        self._allowance = min(self._allowance + earned, burst + 2 * _FULL_STEP) - steps
        self._stepped_s = at_s
        return self._allowance >= 0


class Promise:
    """Each method that takes an order is given the times at which it was sent and answered."""

    def __init__(self) -> None:
        self.at, self.gauge = 0, Gauge()
        self.started_s = self.due_s = 0.0
        """When it left its last rest, and by when it must have come to the next."""
        self.rest()

    def rest(self) -> None:
        self.goal = self._room = Span(self.at, self.at)
        self.resting, self.stopping = True, False
        self.turned_s = 0.0
        """After this, any overshoot is over and each step must be towards the goal."""
        self._top_speed = self._hardest = self._jerk_s = 0.0
        self._gentlest = math.inf

    def room(self, now_s: float) -> Span:
        return self._room if now_s <= self.turned_s else Span.of(self.at, *self.goal)

    def slowed_s(self, now_s: float) -> float:
        """By then it can have braked to rest, and finished the step under way."""
        braking_s = self.gauge.ceiling(now_s) / self._gentlest + math.sqrt(2 / self._gentlest)
        return now_s + _PLANNED_AHEAD_S + self._jerk_s + braking_s + _PATIENCE_S

    def lately(self, sent_s: float, now_s: float) -> Span:
        """What the board may have taken for its position."""
        age_s = now_s - sent_s + _POSITION_AGE_S
        return Span(self.at, self.at).widened(self._top_speed * age_s + _FULL_STEP)

    def braking(self, sent_s: float, now_s: float) -> Span:
        """Where it can come to rest."""
        speed = self.gauge.ceiling(sent_s)
        unchanged_s = now_s - sent_s + _PLANNED_AHEAD_S + self._jerk_s
        reach = speed * unchanged_s + speed**2 / (2 * self._gentlest) + _FULL_STEP
        return Span(self.at, self.at).widened(reach).within(self.room(sent_s))

    def aim(self, goal: Span, pace: Pace, sent_s: float, now_s: float) -> None:
        if self.resting:
            self.started_s, self._origin, self.gauge = sent_s, self.at, Gauge()
        else:
            self._room = Span.of(*self.braking(sent_s, now_s), *goal)
            self.turned_s = self.slowed_s(now_s)
        self.goal, self.resting, self.stopping = goal, False, False
        self.keep(pace, now_s)

    def keep(self, pace: Pace, now_s: float) -> None:
        """Go on to the same goal, at this pace."""
        self._top_speed = max(self._top_speed, pace.speed)
        self._gentlest = min(self._gentlest, pace.least_acceleration)
        self._hardest = max(self._hardest, pace.acceleration)
        self._jerk_s = max(self._jerk_s, pace.jerk_s)
        if self.stopping:
            self.goal = Span.of(self.at, *self.goal)
            return
        if now_s <= self.turned_s:
            self.turned_s = self.slowed_s(now_s)
        self.gauge.allow(pace.speed, now_s, self.slowed_s(now_s))
        self._speed = pace.least_speed * (1 - _SPEED_TOLERANCE)
        ramps_s = self._speed / self._gentlest + _FULL_STEP / self._speed
        self._left_s = self.slowed_s(now_s) + pace.wake_s + ramps_s
        farthest = max(abs(one - other) for one in self.room(now_s) for other in self.goal)
        self.due_s = self._left_s + farthest / self._speed

    def brake(self, sent_s: float, now_s: float) -> None:
        if not self.resting:
            # A cam's master finishes its step at its own speed, however low.
            self.halt(self.braking(sent_s, now_s), self.slowed_s(now_s) + 1 / self._speed)

    def halt(self, within: Span, by_s: float) -> None:
        self.goal = self._room = within
        self.stopping, self.turned_s, self.due_s = True, by_s, by_s

    def wander(self, room: Span, until_s: float) -> None:
        """It may go to and fro, and end anywhere."""
        self.halt(room, until_s)
        self.stopping = False

    def step(self, at_s: float, moved: int) -> str:
        """Returns what is wrong with the step, if anything."""
        room = self.room(at_s)
        self.at += moved
        if self.resting:
            return "moved with no command"
        if self.stopping and (at_s > self.due_s or not room.holds(self.at)):
            return "did not stop within its braking distance"
        if not room.holds(self.at):
            return "went past its target or its limit, or away from it"
        if not self.gauge.passes(at_s, abs(moved), 0):
            return "went faster than it was allowed"
        most = self._hardest * (at_s - self.started_s) ** 2 / 2 + _FULL_STEP
        if abs(self.at - self._origin) > most:
            return "sped up harder than its ACCeleration"
        return ""

    def lags(self, now_s: float) -> bool:
        """Whether it is farther from its goal than it could make up by the time that is due."""
        if self.resting or now_s < min(self._left_s, self.due_s):
            return False
        return self.goal.away(self.at) > max(0, self.due_s - now_s) * self._speed
