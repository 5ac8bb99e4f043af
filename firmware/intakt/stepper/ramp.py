"""The trapezoid planner: how far an axis moves in each millisecond.

Distance is counted in millionths of a step. A speed in thousandths of a step a second is then the
move of one millisecond, and an acceleration in steps/s² is how much that move may change.

The planner knows no position, only its `gap`: how far the goal lies beyond the point where the axis
would rest if it braked now. Braking leaves the gap alone. A move that is one unit longer than
braking asks for takes one unit from the gap for each millisecond that the axis would need to stop.
So each millisecond buys as much speed as the gap can pay for, and the gap runs out exactly on the
goal. A new goal only changes the gap; a negative one brakes the axis and turns it round.
"""

from array import array

from intakt.compat import const, micropython, ptr32
from intakt.controller import Part, state
from intakt.kernels import known_answers

_STEP = const(1_000_000)
# With this many steps in hand, the gap covers any one purchase.
_PLENTY = const(1_070)
_FARTHEST = const(500_000_000)


class Ramp(Part):
    rested_ms = state("rested_ms")
    direction = state("direction", 1)
    _speed = state("speed")
    _gap = state("gap")
    _gap_fraction = state("gap_fraction")
    _speed_limit = state("speed_limit", 1)
    _acceleration = state("acceleration", 1)
    _wanted_acceleration = state("wanted_acceleration", 1)

    def reset(self, delay_ms: int) -> None:
        """Stand still on the goal, and stay for `delay_ms` whatever the goal becomes."""
        self.rested_ms = -delay_ms
        self._speed = self._gap = self._gap_fraction = 0
        self.direction = 1

    def shift(self, steps: int) -> None:
        """Move the goal."""
        self._gap += steps * self.direction

    def spare(self) -> int:
        """How far the goal lies beyond the first step on which the axis can stop."""
        return self._gap * self.direction

    def limit(self, speed_msps: int, acceleration_sps2: int) -> None:
        """Set the limits. A gentler acceleration that would overshoot waits for a standstill."""
        self._speed_limit = speed_msps
        self._wanted_acceleration = acceleration_sps2
        speed, before = self._speed, self._acceleration
        if acceleration_sps2 == before:
            return
        if speed // acceleration_sps2 // 2 > _FARTHEST // (speed // _STEP + 1):
            return
        gap, fraction = self._gap, self._gap_fraction
        self._add_braking_distance(before, 1)
        if self._gap >= 0 or acceleration_sps2 > before:
            self._add_braking_distance(acceleration_sps2, -1)
        if self._gap < 0 and acceleration_sps2 < before:
            self._gap, self._gap_fraction = gap, fraction
        else:
            self._acceleration = acceleration_sps2

    def _add_braking_distance(self, acceleration: int, sign: int) -> None:
        """Sum the falling moves as an arithmetic series, by doubling so that nothing overflows."""
        terms = self._speed // acceleration
        if not terms:
            return
        term = self._speed - acceleration + self._speed % acceleration
        if terms & 1:
            term >>= 1
        else:
            terms >>= 1
        steps, fraction = term // _STEP, term % _STEP
        while terms:
            if terms & 1:
                total = self._gap_fraction + sign * fraction
                self._gap += sign * steps + total // _STEP
                self._gap_fraction = total % _STEP
            terms >>= 1
            steps += steps + 2 * fraction // _STEP
            fraction = 2 * fraction % _STEP

    @micropython.viper
    def plan(self, moves: object, count: int) -> int:
        """Write the next `count` moves. Returns for how many it has now been at rest."""
        out = ptr32(moves)
        speed = int(self._speed)
        gap = int(self._gap)
        fraction = int(self._gap_fraction)
        direction = int(self.direction)
        acceleration = int(self._acceleration)
        limit = int(self._speed_limit)
        rested_ms = int(self.rested_ms)
        index = 0
        while index < count:
            top = speed + acceleration
            if speed == 0:
                acceleration = int(self._wanted_acceleration)
                # The first millisecond's mean speed is half of its last.
                top = (acceleration + 1) >> 1 if rested_ms >= 0 else 0
                if gap < 0:
                    direction = 0 - direction
                    gap = (0 - fraction) // _STEP - gap
                    fraction = (0 - fraction) % _STEP
            if top > limit:
                top = limit
            speed = speed - acceleration if speed > acceleration else 0
            while speed < top and gap >= 0:
                price = speed // acceleration + 1
                rise = price * acceleration
                rise = (rise if rise < top else top) - speed
                if gap < _PLENTY and rise * price > gap * _STEP + fraction:
                    rise = (gap * _STEP + fraction) // price
                    top = 0
                speed += rise
                fraction -= rise * price
                borrowed = fraction // _STEP
                gap += borrowed
                fraction -= borrowed * _STEP
            out[index] = speed * direction
            index += 1
            if rested_ms >= 0 and (speed or (limit and (gap | fraction))):
                rested_ms = 0
            else:
                rested_ms += 1
        self._speed = speed
        self._gap = gap
        self._gap_fraction = fraction
        self.direction = direction
        self._acceleration = acceleration
        self.rested_ms = rested_ms
        return rested_ms


@known_answers("ramp", -1000, -3000, -4000)
def _() -> "list[int]":
    ramp, moves = Ramp(), array("i", range(3))
    ramp.limit(4000, 2000)
    ramp.shift(-1)
    ramp.plan(moves, 3)
    return list(moves)
