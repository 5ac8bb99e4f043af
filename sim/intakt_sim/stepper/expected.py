"""One axis as the oracle knows it: its promise, its fault, and its part in a line or a cam."""

import math
from collections.abc import Callable, Iterable

from intakt_sim.campaign.orders import Ledger
from intakt_sim.stepper.curves import Curve, Straight
from intakt_sim.stepper.promise import Gauge, Pace, Promise, Span
from intakt_sim.stepper.rig import AxisRig

SETTINGS = (
    *("SPE", "ACC", "JERK:TIME", "BACK", "LIM:LOW", "LIM:HIGH", "HOLD:WAKE"),
    *("HOME:DIR", "HOME:SPE", "HOME:TRAV", "HOME:BACK", "HOME:POS"),
)
SHAPER_SETTINGS = ("SHAP:TYPE", "SHAP:FREQ", "SHAP:DAMP")

_HORIZON = 10**7
"""A target so far off stands for a run without end."""
_NOTICE_S = 0.02
_ANYWHERE = Span(-math.inf, math.inf)
_CAP_ROUNDING = 0.97
_SWITCH_STEPS = 2
_ALIGNING_STEPS = 40
"""The first current may pull a motor so far, and no step is counted."""
_HOMING_LEGS = 4
_CREEP_SLOWER = 4


class LostError(Exception):
    """The oracle cannot tell what the board owes, and must start again once all is at rest."""


def shaping_s(ledger: Ledger, names: Iterable[str]) -> float:
    """The most by which the shapers of these axes lengthen a motion that they make together."""
    lag_s = 0.0
    for name in (name for name in names if ledger.follows(name, "SHAP:TYPE")):
        stages = {"ZV": 1, "ZVD": 2}.get(ledger.choice(name, "SHAP:TYPE"), 0)
        hertz, damping = ledger.number(name, "SHAP:FREQ"), ledger.number(name, "SHAP:DAMP")
        lag_s += stages * (0.5 / hertz / math.sqrt(1 - damping**2) + 0.001)
    return lag_s


class Expected:
    def __init__(
        self, name: str, rig: AxisRig, ledger: Ledger, broke: Callable[[str], None], latched: bool
    ) -> None:
        self.name, self._rig, self._ledger, self._broke = name, rig, ledger, broke
        self.promise = Promise()
        self.zero: int | None = None
        """The place of position 0."""
        self.latched, self.unjudged_steps = latched, False
        self.vouched_s = 0.0
        """When it was last asked for its state."""
        self.leader = self
        self.followers: list[Expected] = []
        self.curve: Curve = Straight()
        self._gauge = Gauge()
        self._fence = _ANYWHERE
        self._run_speed: float | None = None
        self._runs = self._pardoned = False
        self._homing: tuple[int, float] | None = None
        """The side of home, and the switch's place if homing cannot fail."""

    @property
    def is_moving(self) -> bool:
        return not self.leader.promise.resting

    @property
    def may_have_halted(self) -> bool:
        """A switch has been pressed, or a partner aborted, since the board last spoke."""
        return any(
            each._pardoned or each._rig.pressed_until_s >= each.vouched_s - _NOTICE_S
            for each in self._group()
        )

    @property
    def in_doubt(self) -> bool:
        """Whether a motion or a coupling may have ended unseen."""
        return (self.is_moving or len(self._group()) > 1) and self.may_have_halted

    @property
    def is_free(self) -> bool:
        alone = len(self._group()) == 1
        return alone and not (self.latched or self.may_have_halted or self._homing)

    def complain(self, what: str) -> None:
        """One fault leads to others, so the oracle starts again."""
        self._broke(f"axis {self.name[-1]} {what}")
        raise LostError

    # What an order may ask.

    def place(self, position: float) -> Span:
        if self.zero is None:
            raise LostError
        return Span.of(position + self.zero)

    def origin(self, sent_s: float, now_s: float) -> Span:
        """What a relative move counts from."""
        if self.leader is not self:
            return Span.of(self.promise.at)
        return self.promise.lately(sent_s, now_s) if self._runs else self.promise.goal

    def allows(self, goal: Span) -> bool | None:
        """None if that hangs on where in `goal` the target is."""
        limits = self._limits()
        if limits.holds(goal.low) and limits.holds(goal.high):
            return True
        return None if goal.high >= limits.low and goal.low <= limits.high else False

    def run_goal(self, speed: float, sent_s: float, now_s: float) -> tuple[Span, bool | None]:
        end, braking = self._limits()[speed > 0], self.promise.braking(sent_s, now_s)
        near = Span.of(*braking, *self.promise.lately(sent_s, now_s))
        clear = end > near.high if speed > 0 else end < near.low
        goal = Span.of(end) if clear and not self.followers else Span.of(end, *near)
        return goal, abs(speed) <= self._setting("SPE") and (clear or None)

    # Orders that were taken.

    def go(self, goal: Span, run_speed: float | None, sent_s: float, now_s: float) -> None:
        in_a_line = self.followers and isinstance(self.followers[0].curve, Straight)
        if self.leader is not self or self._homing or (in_a_line and self.is_moving):
            self.must_rest()
        if self.leader is not self:
            self.complain("took a move of its own while it was a cam's slave")
        for each in self._group():
            each._fence = each._limits()
        for each in self.followers if run_speed is None else ():
            at, fence = self.promise.at, each._fence
            inside = fence.holds(each.promise.at) and goal.low == goal.high
            if inside and each.curve.last_inside(at, goal.low, fence) != goal.low:
                each.complain("was sent past its limit by its leader")
        self._run_speed, self._runs = run_speed, bool(run_speed) and goal.low == goal.high
        self.promise.aim(goal, self._pace(), sent_s, now_s)
        self._pace_followers(now_s)

    def stop(self, sent_s: float, now_s: float) -> None:
        self.leader._interrupt_homing()
        self.leader.promise.brake(sent_s, now_s)
        self.leader._runs = False

    def abort(self, sent_s: float, now_s: float) -> None:
        leader, promise = self.leader, self.leader.promise
        leader._interrupt_homing()
        leader._runs = False
        if self.is_moving:
            promise.halt(promise.lately(sent_s, now_s).within(promise.room(sent_s)), now_s)
        for each in self._group():
            # A line may have ended already, and its other axes then have no fault.
            each._pardoned = True
        self.latched = True

    def clear(self) -> None:
        if self.in_doubt:
            raise LostError
        self.latched = False

    def home(self, sent_s: float, now_s: float) -> None:
        if self.latched:
            self.complain("began to home with a fault latched")
        way = 1 if self._ledger.choice(self.name, "HOME:DIR") == "HIG" else -1
        travel, backoff = self._setting("HOME:TRAV"), self._setting("HOME:BACK")
        at, ahead = self.promise.at, self._rig.steps_to_switch(way)
        sure = _ALIGNING_STEPS < ahead < travel - _ALIGNING_STEPS and backoff > 2 * _SWITCH_STEPS
        self._homing = (way, self._rig.switch_place(way) if sure else math.nan)
        self.zero, self._run_speed, self._runs = None, None, False
        inward = ahead + _ALIGNING_STEPS if sure else travel + 2 * backoff
        outward = max(0, backoff + _ALIGNING_STEPS - ahead) if sure else 2 * backoff
        room = Span.of(at + way * inward, at - way * outward)
        pace = self._pace()
        self.promise.aim(room, pace, sent_s, now_s)
        leg_s = self.promise.slowed_s(now_s) - now_s + pace.wake_s + pace.speed / pace.acceleration
        steps = inward + (2 + 2 * _CREEP_SLOWER) * backoff
        self.promise.wander(room, now_s + _HOMING_LEGS * leg_s + steps / pace.speed)

    def take_up(self, setting: str, sent_s: float, now_s: float) -> None:
        leader = self.leader
        if not self.is_moving:
            return
        if leader._homing and not leader.promise.stopping:
            if setting.startswith("LIM"):
                leader._interrupt_homing()
            elif setting != "SPE":
                raise LostError
            return
        if setting.startswith("LIM"):
            self._fence_in(sent_s, now_s)
        leader.promise.keep(leader._pace(), now_s)
        leader._pace_followers(now_s)

    def lead(self, follower: "Expected", curve: Curve) -> None:
        follower.leader, follower.curve, follower._gauge = self, curve, Gauge()
        self.followers.append(follower)

    def release(self) -> None:
        for each in self.followers:
            each.leader, each.curve = each, Straight()
            each.promise.rest()
        self.followers = []

    def join_path(self) -> None:
        if self.latched:
            self.complain("joined a path with a fault latched")
        self.must_rest()
        if len(self._group()) > 1 and not self.may_have_halted:
            self.complain("joined a path while it was in a cam")

    def must_rest(self) -> None:
        """The board has taken a command that it takes only at rest."""
        if self.is_moving:
            if self.leader._homing or any(each.unjudged_steps for each in self._group()):
                raise LostError
            self.leader.arrive(homed=False)

    # What is seen and heard.

    def step(self, at_s: float, moved: int) -> None:
        if self._homing and not self._is_calm():
            raise LostError
        if self.leader is self:
            if wrong := self.promise.step(at_s, moved):
                self.complain(wrong)
            return
        self.promise.at += moved
        if not self.is_moving:
            self.complain("moved with no command")
        if not self._gauge.passes(at_s, abs(moved), 2 * self.curve.steepest):
            self.complain("was made to follow faster than its SPEed")

    def look(self, now_s: float) -> None:
        promise = self.promise
        if self.leader is not self:
            speed = self.leader.promise.gauge.ceiling(now_s)
            self._expect_on_curve((3 + speed / 1000) * (1 + self.curve.steepest))
        elif not (promise.resting or self.may_have_halted):
            if promise.lags(now_s):
                self.complain("did not reach its target in time")
            if now_s > promise.due_s and not self._homing:
                self.arrive(homed=False)

    def arrive(self, homed: bool) -> None:
        """The leader is at rest."""
        faulted = any(each.latched for each in self._group())
        if self._homing and self._must_home():
            self._expect_home(homed)
        elif not (faulted or self.promise.goal.holds(self.promise.at)):
            self.complain("came to rest short of its target")
        for each in self.followers if not faulted else ():
            each._expect_on_curve(each.curve.slack_at(self.promise.at))
        for each in self.followers if faulted else ():
            each._pardoned = True
        self.promise.rest()
        self._homing, self._runs = None, False
        if faulted or any(isinstance(each.curve, Straight) for each in self.followers):
            self.release()

    def hear_fault(self, faulted: bool, asked_s: float) -> None:
        if not faulted and (self.latched or self._rig.stop.pressed_since_s < asked_s - _NOTICE_S):
            self.complain("had no fault latched after an emergency stop or a halt")
        may_fail = self.may_have_halted or self._homing
        if faulted and not (self.latched or may_fail):
            self.complain("had a fault with no cause")
        self.latched = faulted

    def hear_target(self, target: int, state: str) -> None:
        """Where the goal is a span, the board says which of it, and is held to that."""
        promise = self.promise
        if self.zero is None or self.leader is not self or self.may_have_halted or self._homing:
            return
        if abs(target) > _HORIZON:
            return
        said = self.place(target).widened(2 if state == "STOPPING" else 0)
        if said.high < promise.goal.low or said.low > promise.goal.high:
            self.complain("named a target that it had not been given")
        if self.is_moving:
            promise.goal, self._runs = said.within(promise.goal), state == "RUNNING"

    def hear_position(self, position: int) -> None:
        if self.zero not in (None, self.promise.at - position):
            self.complain("gave a position that its steps do not bear out")
        self.zero, self._pardoned = self.promise.at - position, False

    def _group(self) -> list["Expected"]:
        return [self.leader, *self.leader.followers]

    def _setting(self, header: str) -> float:
        return self._ledger.number(self.name, header)

    def _limits(self) -> Span:
        return Span(*(self.place(self._setting(f"LIM:{side}")).low for side in ("LOW", "HIGH")))

    def _pace(self) -> Pace:
        speed = min(
            self._setting("HOME:SPE" if self._homing else "SPE"), self._run_speed or math.inf
        )
        acceleration = self._setting("ACC")

        def least(own: float, header: str) -> float:
            slopes = ((each, each.curve.steepest) for each in self.followers)
            caps = (each._setting(header) / (slope + 0.002) for each, slope in slopes)
            return min([own, *(_CAP_ROUNDING * cap for cap in caps)])

        # A shaper, like the jerk's window, gives a mean of the last moves.
        lag_s = shaping_s(self._ledger, (each.name for each in self._group()))
        times_s = self._setting("JERK:TIME") + lag_s, self._setting("HOLD:WAKE")
        return Pace(speed, least(speed, "SPE"), acceleration, least(acceleration, "ACC"), *times_s)

    def _pace_followers(self, now_s: float) -> None:
        for each in self.followers:
            if not self.promise.stopping:
                each._gauge.allow(each._setting("SPE"), now_s, self.promise.slowed_s(now_s))

    def _fence_in(self, sent_s: float, now_s: float) -> None:
        """A limit counts if it is tighter than any since the command."""
        limits, before, curve = self._limits(), self._fence, self.curve
        self._fence = Span(max(limits.low, before.low), min(limits.high, before.high))
        moved = Span(
            limits.low if limits.low > before.low else -math.inf,
            limits.high if limits.high < before.high else math.inf,
        )
        if moved == _ANYWHERE:
            return
        leader, promise = self.leader, self.leader.promise
        loose, tight = moved.widened(curve.rounding), moved.widened(-curve.rounding)
        lately = promise.lately(sent_s, now_s)
        if not any(loose.holds(curve.at(place)) for place in (*lately, promise.at)):
            leader.stop(sent_s, now_s)
            return
        near = Span.of(*lately, *promise.braking(sent_s, now_s))
        ends = [
            curve.last_inside(promise.at, end, each)
            for end in promise.goal
            for each in (loose, tight)
        ]
        goal = Span(math.floor(min(ends)), math.ceil(max(ends)))
        clear = all(abs(curve.last_inside(promise.at, end, tight) - end) < 1 for end in near)
        if not (clear and tight.holds(curve.at(promise.at))):
            goal, leader._runs = (
                Span.of(*goal, *near).within(Span.of(*promise.room(sent_s), *lately)),
                False,
            )
        promise.goal = goal

    def _expect_on_curve(self, slack: float) -> None:
        if not abs(self.promise.at - self.curve.at(self.leader.promise.at)) <= slack:
            self.complain("left its line or its cam")

    def _interrupt_homing(self) -> None:
        if self._homing:
            self._homing = (self._homing[0], math.nan)

    def _must_home(self) -> bool:
        """Nothing has moved the switch, or pressed another."""
        assert self._homing
        way, place = self._homing
        return self._is_calm() and place == self._rig.switch_place(way)

    def _is_calm(self) -> bool:
        return max(self._rig.disturbed_s, self._rig.stop.released_s) < self.promise.started_s

    def _expect_home(self, homed: bool) -> None:
        assert self._homing
        way, backoff = self._homing[0], self._setting("HOME:BACK")
        slack = _SWITCH_STEPS + self._setting("HOME:SPE") / 1000
        if self.latched or not homed or abs(self._rig.steps_to_switch(way) - backoff) > slack:
            self.complain("did not end its homing at its back-off from the switch")
        self.zero = self.promise.at - int(self._setting("HOME:POS") - way * backoff)
