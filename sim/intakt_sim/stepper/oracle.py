"""What the axes owe their operator, followed from order to order and judged at the pins.

An accepted command is carried out, and one that must be refused is. A stop stops. A limit shortens
a move and nothing else. Followers stay on their line or their cam. A fault has a cause, and stays
until it is cleared. What the oracle cannot follow raises `LostError`.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence

from intakt_sim.campaign.orders import Command, Fate, Ledger, Order
from intakt_sim.stepper.curves import Straight, Tabled, Upload
from intakt_sim.stepper.expected import Expected, LostError
from intakt_sim.stepper.path_audit import axes_of
from intakt_sim.stepper.promise import Span

AT_REST = ("IDLE", "FAULT")

_TARGETS = "XYZA"
_HARMLESS = ("MODE", "HOLD:CURR", "HOLD:DEL")
_MOVES = ("MOVE:TO", "MOVE:BY", "RUN")


class Oracle:
    """It starts with every axis at rest, and none in a cam or a path."""

    def __init__(
        self,
        axes: Sequence[Expected],
        ledger: Ledger,
        upload: Upload,
        with_units: Collection[str] = (),
    ) -> None:
        self._axes = {axis.name: axis for axis in axes}
        self._ledger, self._upload, self._with_units = ledger, upload, with_units

    @property
    def in_doubt(self) -> bool:
        return any(axis.in_doubt for axis in self._axes.values())

    def look(self, steps: Iterable[tuple[float, str, int]], now_s: float) -> None:
        """Each step is a time, an axis and a signed count."""
        for at_s, name, moved in steps:
            self._axes[name].step(at_s, moved)
        for axis in self._axes.values():
            axis.look(now_s)

    def obey(self, order: Order, gathered: bool, stepped: Collection[str], now_s: float) -> None:
        """A line may have `gathered` targets before. The axes that `stepped` did so meanwhile."""
        for name, axis in self._axes.items():
            axis.unjudged_steps = name in stepped
        targets: dict[Expected, float] = {}
        for command in order.of("AXIS", "LINE", "CAM", "PATH"):
            if command.station in self._axes:
                self._to_axis(self._axes[command.station], command, order, now_s)
            elif command.station == "CAM":
                self._to_cam(command)
            elif command.station == "PATH":
                self._to_path(command)
            elif command.is_any(*_TARGETS):
                given = self._axes.get(f"AXIS{_TARGETS.index(command.words[0][0]) + 1}")
                targets |= {given: command.number} if given else {}
            elif command.is_any("GO") and command.fate is Fate.TAKEN and not gathered:
                self._start_line(targets, order.sent_s, now_s)
                targets = {}
            elif not command.left_out:
                raise LostError
            elif len(targets) == len(order.commands) - 1 and command.is_any("GO") and not gathered:
                self._expect_a_reason(targets)
        for name, axis in self._axes.items():
            if order.commands[-1].is_any("STOP") and order.ends_in(f"{name}:TARG"):
                axis.hear_target(int(order.reply), "STOPPING")

    def hear(self, said: Mapping[str, str], asked_s: float) -> None:
        states = {axis: said[f"{name}:STAT"] for name, axis in self._axes.items()}
        rested = [axis for axis in states if {states[axis], states[axis.leader]} <= set(AT_REST)]
        for axis, state in states.items():
            axis.hear_fault(state == "FAULT", asked_s)
        for axis in [axis for axis in states if axis.leader is axis]:
            if axis in rested:
                axis.arrive(said[f"{axis.name}:HOMED"] == "1")
            elif states[axis] != "FOLLOWING" and asked_s > axis.promise.due_s:
                axis.complain(f"was still {states[axis]} when it should have been at rest")
            elif states[axis] != "FOLLOWING":
                axis.hear_target(int(said[f"{axis.name}:TARG"]), states[axis])
        for axis in states:
            axis.vouched_s = asked_s
            if axis in rested:
                axis.hear_position(int(said[f"{axis.name}:POS"]))

    def _to_axis(self, axis: Expected, command: Command, order: Order, now_s: float) -> None:
        sent_s = order.sent_s
        if not order.answered:
            raise LostError
        if command.is_any("STOP", "ABOR") and not command.value:
            (axis.stop if command.is_any("STOP") else axis.abort)(sent_s, now_s)
        elif setting := self._ledger.follow(command):
            if self._ledger.missing or (setting == "BACK" and not command.left_out):
                raise LostError
            if not command.left_out:
                axis.take_up(setting, sent_s, now_s)
        elif command.is_any(*_HARMLESS):
            pass
        elif command.is_any(*_MOVES) and command.fate is not Fate.UNSURE:
            self._move(axis, command, sent_s, now_s)
        elif command.fate is Fate.TAKEN:
            self._order_at_rest(axis, command, sent_s, now_s)
        elif not command.left_out:
            raise LostError

    def _order_at_rest(self, axis: Expected, command: Command, sent_s: float, now_s: float) -> None:
        if command.is_any("CLE"):
            axis.clear()
        elif command.is_any("POS:SET") and command.number.is_integer():
            axis.must_rest()
            axis.zero = axis.promise.at - int(command.number)
        elif command.is_any("HOME:GO"):
            axis.must_rest()
            axis.home(sent_s, now_s)
        else:
            raise LostError

    def _move(self, axis: Expected, command: Command, sent_s: float, now_s: float) -> None:
        value, runs = command.number, command.is_any("RUN")
        if not (value.is_integer() or (runs and abs(value) >= 1)):
            if command.left_out:
                return
            raise LostError
        if runs and not value:
            if not command.left_out:
                axis.stop(sent_s, now_s)
            return
        if runs:
            goal, allowed = axis.run_goal(value, sent_s, now_s)
        elif command.is_any("MOVE:TO"):
            goal = axis.place(value)
            allowed = axis.allows(goal)
        else:
            goal = axis.origin(sent_s, now_s).shifted(value)
            allowed = axis.allows(goal)
        if command.fate is Fate.TAKEN:
            if allowed is False or axis.latched:
                axis.complain("took a move that its limits, its speed or a fault forbid")
            axis.go(goal, abs(value) if runs else None, sent_s, now_s)
        elif command.fate is Fate.REFUSED and allowed and axis.is_free:
            axis.complain("refused a move that nothing forbids")

    def _expect_a_reason(self, targets: Mapping[Expected, float]) -> None:
        """For refusing a line."""
        if targets and all(
            axis.is_free and not axis.is_moving and axis.allows(axis.place(target))
            for axis, target in targets.items()
        ):
            next(iter(targets)).complain("refused a line that nothing forbids")

    def _start_line(self, targets: Mapping[Expected, float], sent_s: float, now_s: float) -> None:
        distances = {}
        for axis in (each for each in self._axes.values() if each in targets):
            axis.must_rest()
            if not targets[axis].is_integer():
                raise LostError
            goal = axis.place(targets[axis])
            if axis.latched or not axis.allows(goal):
                axis.complain("joined a line that its limits or a fault forbid")
            if distance := int(goal.low) - axis.promise.at:
                distances[axis] = distance
        if not distances:
            return
        leader = max(distances, key=lambda axis: abs(distances[axis]))
        start, whole = leader.promise.at, distances.pop(leader)
        for axis, distance in distances.items():
            leader.lead(axis, Straight(start, axis.promise.at, whole, distance, rounding=1))
        leader.go(Span.of(start + whole), None, sent_s, now_s)

    def _to_path(self, command: Command) -> None:
        """With no path open, only BEGin concerns the axes. From then on they are the path's."""
        if not command.is_any("BEG"):
            return
        axes = [self._axes[name] for name in axes_of(command) if name in self._axes]
        for axis in axes if command.fate is Fate.TAKEN else ():
            axis.join_path()
        if not command.left_out:
            raise LostError
        known = command.fate is Fate.REFUSED and 0 < len(axes) == len(axes_of(command))
        if known and all(
            axis.name in self._with_units and axis.is_free and not axis.is_moving for axis in axes
        ):
            axes[0].complain("refused a path that nothing forbids")

    def _to_cam(self, command: Command) -> None:
        if self._ledger.follow(command) or command.words[0] == "LOAD" or command.left_out:
            if self._ledger.missing:
                raise LostError
            return
        if command.fate is not Fate.TAKEN:
            raise LostError
        for axis in self._axes.values():
            if any(isinstance(each.curve, Tabled) for each in axis.followers):
                axis.must_rest()
                axis.release()
        if command.is_any("ENG"):
            numbers = (self._ledger.number("CAM", role) for role in ("MAST", "SLAV"))
            master, slave = (self._axes[f"AXIS{number:.0f}"] for number in numbers)
            self._engage(master, slave, bool(command.value))

    def _engage(self, master: Expected, slave: Expected, here: bool) -> None:
        for axis in (master, slave):
            axis.must_rest()
        if not (table := self._upload.table):
            raise LostError
        if here:
            table.start_at(master.promise.at, slave.promise.at)
        else:
            table.leader_from = int(master.place(0).low)
            table.follower_from = int(slave.place(0).low)
        if math.isnan(table.at(master.promise.at)):
            master.complain("was engaged off its cam's table")
        master.lead(slave, table)
