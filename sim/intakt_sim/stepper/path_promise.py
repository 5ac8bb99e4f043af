"""What one open path owes its operator, followed from order to order and judged at the pins.

It keeps to its course. A hold or a stop brings it to rest in time. It stands still only for a
reason, and ends only for the one that it names. What cannot be followed raises `LostError`.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from intakt_sim.campaign.auditors import History
from intakt_sim.campaign.orders import Command, Fate, Ledger, Order
from intakt_sim.stepper.expected import LostError, shaping_s
from intakt_sim.stepper.path_course import Course
from intakt_sim.stepper.path_member import OFF_THE_PATH, Member
from intakt_sim.stepper.path_text import END, PAUSE, PIECE, Transcript

NOTICE_S = 0.05
"""For a fault to show in the rows, and a row on an output's pin."""

_PLANNED_AHEAD_S = 0.08
_QUEUE_ENTRIES = 255
_LEAST_EASE = 0.002
"""Near this share of its acceleration, the board gives the path up."""
_OWN_MOTIONS = ("MOVE:TO", "MOVE:BY", "RUN", "HOME:GO", "POS:SET")
_AT_REST = ("IDLE", "WAITING", "HELD", "PAUSED")


class PathPromise:
    def __init__(
        self, members: Sequence[Member], ledger: Ledger, broke: Callable[[str], None], now_s: float
    ) -> None:
        self._members = {member.name: member for member in members}
        self._ledger, self._broke = ledger, broke
        self._transcript = Transcript(len(members))
        speeds = [member.speed for member in members]
        self._course = Course(speeds, [member.acceleration for member in members], now_s)
        self._acceleration, self._ease = ledger.number("PATH", "ACC"), 1.0
        self._began_s = self._vouched_s = self._stirred_s = now_s
        self._held_s = self.cancelled_s = self._aborted_s = self._faulted_s = math.inf
        self._lag_s = self._wake_s = 0.0
        self._may_be_cancelled = self._met_a_limit = self._heard_paused = False
        self._pauses_resumed = 0
        """Since the last step."""
        self._take_up(now_s)

    def complain(self, what: str, who: str = "a path") -> None:
        self._broke(f"{who} {what}")
        raise LostError

    # Orders.

    def obey(self, command: Command, order: Order, now_s: float) -> None:
        """The ledger has followed it."""
        member = command.station in self._members
        if command.is_any("*RST") and command.fate is Fate.TAKEN:
            self.cancel(now_s)
        elif member or command.station == "PATH":
            self._obey_its_own(command, order, now_s)
        elif command.left_out:
            return
        elif command.is_any("*RST"):
            raise LostError
        elif command.is_any("GO", "ENG") and self._may_have_ended(now_s):
            # A line or a cam may have taken axes that the path had let go.
            raise LostError

    def _obey_its_own(self, command: Command, order: Order, now_s: float) -> None:
        counts = command.fate is Fate.TAKEN or not command.value
        if command.station == "PATH" and command.fate in (Fate.UNSURE, Fate.DROPPED):
            # A line that fails withdraws a path at rest.
            self._may_be_cancelled = True
        if counts and command.is_any("ABOR"):
            self._aborted_s = min(self._aborted_s, now_s)
        elif counts and (command.is_any("STOP") or (command.is_any("RUN") and command.number == 0)):
            self.cancel(now_s)
        elif command.left_out:
            return
        elif command.fate is Fate.UNSURE:
            raise LostError
        elif command.is_any("BEG", *_OWN_MOTIONS):
            if not self._may_have_ended(now_s):
                self.complain("let another motion have its axes")
            raise LostError
        elif command.station == "PATH" and command.is_any("HOLD"):
            self._held_s = min(self._held_s, now_s)
        elif command.station == "PATH" and command.is_any("RES"):
            self._course.resume(now_s)
            self._pauses_resumed += self._heard_paused
            self._held_s, self._stirred_s, self._heard_paused = math.inf, now_s, False
        elif command.is_any("CLE") and self._may_have_halted():
            raise LostError
        elif self.cancelled_s > now_s or not self._ledger.missing:
            self._take_up(order.sent_s)

    def cancel(self, now_s: float) -> None:
        self.cancelled_s, self._may_be_cancelled = min(self.cancelled_s, now_s), True

    def feed(self, text: str, taken: bool, now_s: float) -> None:
        is_next = self._transcript.is_next(text)
        if taken and not is_next:
            self.complain("took a text that was spoilt, repeated or out of turn")
        if taken and self.cancelled_s < now_s:
            self.complain("took a text after it was cancelled")
        if not is_next:
            return
        if taken:
            for entry in self._transcript.read(text):
                self._course.add(entry)
            self._stirred_s = now_s
            return
        # No entry is shorter than a letter.
        fits = self._course.entries_ahead + len(text) <= _QUEUE_ENTRIES
        if fits and not self._may_have_ended(now_s):
            self.complain("refused a text that nothing forbids")

    def _take_up(self, now_s: float) -> None:
        if self._ledger.missing:
            raise LostError
        settling_s = self._settling_s()
        for member in self._members.values():
            member.take_up(now_s, settling_s)
            self._ease = min(self._ease, member.least_acceleration_share)
            self._wake_s = max(self._wake_s, self._ledger.number(member.name, "HOLD:WAKE"))
        self._ease = min(self._ease, self._ledger.number("PATH", "ACC") / self._acceleration)
        self._lag_s = max(self._lag_s, shaping_s(self._ledger, self._members))
        if self._ease < _LEAST_EASE:
            raise LostError
        self._look_at_limits(NOTICE_S)

    # What is seen.

    def step(self, at_s: float, name: str, moved: int) -> None:
        if not (member := self._members.get(name)):
            return
        settling_s = self._settling_s()
        if at_s > self._aborted_s:
            self.complain("went on after an ABORt")
        if at_s > self.cancelled_s + settling_s:
            self.complain("went on after it was cancelled")
        if at_s > self._held_s + settling_s:
            self.complain("went on in a hold")
        if wrong := member.step(at_s, moved, settling_s):
            self.complain(f"{wrong} on a path", f"axis {name[-1]}")
        self._expect_on_course(at_s, self._lag_s)
        self._look_at_limits(0)
        self._stirred_s, self._pauses_resumed = max(self._stirred_s, at_s), 0

    def expect_tool(self, at_s: float, name: str, pin: History, may_drop: bool) -> None:
        """At a step. If it `may_drop`, something unseen can have cancelled the path."""
        if name in self._members and at_s > self._began_s + NOTICE_S:
            allowed = {bool(stretch.tool) for stretch in self._course.here()}
            if may_drop or self._may_be_cancelled:
                allowed.add(False)
            if allowed.isdisjoint(map(bool, pin.span(at_s, at_s))):
                self.complain("moved with its tool in the wrong state")

    def _expect_on_course(self, at_s: float, lag_s: float) -> None:
        """A shaper gives a mean of places, all within half of its lag from the middle one."""
        members = self._members.values()
        slacks = [OFF_THE_PATH + member.speed * lag_s / 2 for member in members]
        if wrong := self._course.look(at_s, [member.at for member in members], slacks):
            self.complain(wrong)

    def _look_at_limits(self, age_s: float) -> None:
        self._met_a_limit = self._met_a_limit or any(
            member.is_near_a_limit(OFF_THE_PATH + 1 + member.speed * (age_s + self._lag_s))
            for member in self._members.values()
        )

    # What is heard.

    def hear(self, said: Mapping[str, str], asked_s: float, now_s: float) -> None:
        state, outcome = said["PATH:STAT"], said["PATH:OUTC"]
        faulted = any(said[f"{name}:STAT"] == "FAULT" for name in self._members)
        if state == "IDLE" and outcome == "FAULT":
            if not self._may_have_halted():
                self.complain("had a fault with no cause")
            return
        # The axes are asked after the path, so a fault of theirs may be newer than its state.
        if state != "IDLE" and min(self._faulted_s, self._aborted_s) <= asked_s:
            self.complain("outlived a fault of its axes")
        self._faulted_s = asked_s if faulted else math.inf
        self._expect_on_course(now_s, 0 if state in _AT_REST else self._lag_s)
        until_s = now_s + 1 if state == "IDLE" else asked_s - NOTICE_S
        for name, member in self._members.items():
            if not member.kept_its_acceleration(until_s):
                self.complain("passed its ACCeleration on a path", f"axis {name[-1]}")
        if state == "IDLE":
            self._expect_a_reason_to_end(outcome, now_s)
        else:
            self._expect_a_reason_to_be(state, asked_s)
        if state in _AT_REST and not faulted:
            self._hear_positions(said)
        self._vouched_s = asked_s

    def _hear_positions(self, said: Mapping[str, str]) -> None:
        for name, member in self._members.items():
            origin = round(float(said[f"{name}:POS"])) - member.at
            if member.origin not in (None, origin):
                self.complain("gave a position that its path does not bear out", f"axis {name[-1]}")
            member.origin = origin
        self._look_at_limits(0)

    def _expect_a_reason_to_be(self, state: str, asked_s: float) -> None:
        course, settling_s = self._course, self._settling_s()
        events = [stretch.kind for stretch in course.here() if stretch.kind != PIECE]
        self._heard_paused = state == "PAUSED"
        if self.cancelled_s <= asked_s:
            fits = state == "STOPPING" and asked_s < self.cancelled_s + settling_s
        elif state == "STOPPING":
            fits = self._may_be_cancelled
        elif state == "PAUSED":
            fits = events.count(PAUSE) > self._pauses_resumed
        elif self._held_s <= asked_s:
            fits = state == "HELD" or (state == "HOLDING" and asked_s < self._held_s + settling_s)
        elif state == "WAITING":
            fits = course.last in course.here() and course.last.kind != END
        else:
            share = min(member.least_speed_share for member in self._members.values())
            patience_s = course.doubt_s / share + (2 + len(events)) * settling_s
            fits = state == "RUNNING" and asked_s < self._stirred_s + patience_s
        if not fits:
            self.complain(f"was {state} with no reason, or for too long")

    def _expect_a_reason_to_end(self, outcome: str, now_s: float) -> None:
        reasons = {
            "DONE": self._may_be_done(now_s),
            "STOPPED": self._may_be_cancelled,
            "LIMIT": self._met_a_limit,
        }
        if not reasons.get(outcome):
            self.complain(f"ended as {outcome} with no reason")
        ends = zip(self._members.values(), self._course.last.end, strict=True)
        if outcome == "DONE" and any(abs(member.at - end) >= 1 for member, end in ends):
            self.complain("was DONE, but not on its last point")

    def _settling_s(self) -> float:
        """From an order until the pins can have come to rest."""
        braking_s = self._course.braking_s / self._ease
        return _PLANNED_AHEAD_S + self._wake_s + self._lag_s + braking_s + NOTICE_S

    def _may_be_done(self, now_s: float) -> bool:
        return self._course.last.kind == END and self._course.may_be_through(now_s)

    def _may_have_halted(self) -> bool:
        pressed_s = max(member.rig.pressed_until_s for member in self._members.values())
        return self._aborted_s < math.inf or pressed_s >= self._vouched_s - NOTICE_S

    def _may_have_ended(self, now_s: float) -> bool:
        cut_short = self._may_be_cancelled or self._met_a_limit or self._may_have_halted()
        return cut_short or self._may_be_done(now_s)
