"""Feeds a program to a board, and follows it there."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import accumulate

from intakt.stepper.path.entries import ENTRIES
from intakt_design.errors import InputError, IntaktError
from intakt_design.stepper.paths.planning import Leg, plan
from intakt_design.stepper.paths.program import Action, Home, Machine, Pause, Program
from intakt_design.stepper.paths.reading import Ask, Standing
from intakt_design.stepper.paths.texts import Texts

_NAP_S = 0.01
# A text with fewer entries is not worth the board's time, while it has so many in hand.
_LEAST_ROOM = 64
# More would hold the board's loop up for over 10 ms.
_MOST_AT_ONCE = 160
_ROOM = ENTRIES - 1
_OVER = ("done", "cancelled", "failed")


class Job:
    """A program on its way through a board. It is checked whole before anything is sent.

    The board holds only the next 255 pieces, so call `wait`, or `poll` often. Until then it
    comes to rest on the path, and loses nothing.
    """

    def __init__(
        self,
        ask: Ask,
        program_for: Callable[[Machine], Program],
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        self._ask, self._sleep = ask, sleep
        standing = Standing(ask)
        if standing.is_busy:
            raise InputError("the board has a path under way; let it end, or set path.stop")
        self.machine = standing.machine
        self.program = program_for(self.machine)
        self._stages = plan(self.program, self.machine)
        self._require_free_axes(standing)
        self.notes = self.program.notes + self._notes(standing)
        """What the program holds that is passed over, or what was assumed."""
        self.state = "ready"
        """Then running, waiting, holding, held, paused or homing; done, cancelled or failed."""
        self.line = 0
        """Of the file, or the number of the point, that the board has come to."""
        legs = (stage for stage in self._stages if isinstance(stage, Leg))
        self.planned_s = sum(sum(leg.seconds) for leg in legs)
        """How long its moves and dwells should take."""
        self.seconds = 0.0
        """How long its paths have taken so far, by the board's clock."""
        self._behind_s = self._earlier_s = self._earlier_planned_s = 0.0
        self._cancelled = self._held = False
        self._turns = self._work()

    @property
    def progress(self) -> float:
        """From 0 to 1, by planned time."""
        if self.state == "done" or not self.planned_s:
            return float(self.state == "done")
        return min(1.0, self._behind_s / self.planned_s)

    @property
    def pauses(self) -> list[int]:
        """The lines at which it will wait for `resume`."""
        return [action.line for action in self.program.actions if isinstance(action, Pause)]

    def poll(self) -> bool:
        """Feeds the board, and takes a moment if it is full. False once the job is over.

        Raises IntaktError if a fault, a limit or another program's stop has ended it.
        """
        try:
            if self.state not in _OVER and not next(self._turns, True):
                self._sleep(_NAP_S)
        except BaseException:
            self._abandon()
            raise
        return self.state not in _OVER

    def wait(self, progress: "Callable[[Job], object] | None" = None) -> "Job":
        """Until the job is over, with `progress` called all along. An exception cancels it.

        Without `progress`, which could resume it, this also returns once it is held or paused.
        """
        try:
            while self.poll():
                if progress:
                    progress(self)
                elif self.state == "paused" or (self._held and self.state == "held"):
                    return self
        except BaseException:
            self._abandon()
            raise
        if progress:
            progress(self)
        return self

    def hold(self) -> None:
        """Brakes on the path. An axis that is homing goes on until it is home."""
        if self.state not in _OVER:
            self._held = True
            self._ask("PATH:HOLD")

    def resume(self) -> None:
        """After `hold`, or a pause in the program."""
        self._held = False
        if self.state not in _OVER and self._ask("PATH:STAT?") in ("HOLDING", "HELD", "PAUSED"):
            self._ask("PATH:RES")
            self.state = "running"

    def cancel(self) -> None:
        """Brakes on the path, drops the rest, and returns when the axes are at rest."""
        if self.state not in _OVER:
            self._cancelled = True
            self._ask(self._stop_line())
            while self.poll():
                pass

    def _stop_line(self) -> str:
        homing = self._stages[0] if self.state == "homing" else None
        if isinstance(homing, Home):
            return f"AXIS{self.machine.axes[homing.axis].number}:STOP"
        return "*WAI" if self.state == "ready" else "PATH:STOP"

    def _abandon(self) -> None:
        if self.state not in _OVER:
            line, self.state = self._stop_line(), "failed"
            with suppress(IntaktError):
                self._ask(line)

    def _require_free_axes(self, standing: Standing) -> None:
        lost = set(standing.lost)
        for stage in self._stages:
            axes = (
                [self.machine.axes[stage.axis]] if isinstance(stage, Home) else stage.machine.axes
            )
            for number in (axis.number for axis in axes):
                if number in standing.hindrances:
                    raise InputError(f"axis {number} {standing.hindrances[number]}")
                if isinstance(stage, Home):
                    lost.discard(number)
                elif number in lost:
                    raise InputError(f"axis {number} has no position; set axis{number}.home.go")

    def _notes(self, standing: Standing) -> list[str]:
        if standing.has_outputs or not self.program.uses_tool:
            return []
        return ['M3 and M4 switch no pin, since no [[output]] has follows = "path.tool".']

    def _work(self) -> Iterator[bool]:
        """Yields after each exchange whether there is more to do at once."""
        while self._stages and not self._cancelled:
            stage = self._stages[0]
            if self._held:
                self.state = "held"
                yield False
                continue
            yield from self._home(stage) if isinstance(stage, Home) else self._follow(stage)
            del self._stages[0]
        self.state = "cancelled" if self._cancelled else "done"

    def _home(self, action: Home) -> Iterator[bool]:
        name = f"AXIS{self.machine.axes[action.axis].number}"
        self.line = action.line
        self._ask(f"{name}:HOME:GO")
        self.state = "homing"
        while (answers := self._ask(f"{name}:STAT?;HOMED?").split(";"))[0] in (
            "HOMING",
            "STOPPING",
        ):
            yield False
        if answers[1] != "1" and not self._cancelled:
            raise self._failure(action, self._faults() or "homing was stopped")

    def _follow(self, leg: Leg) -> Iterator[bool]:
        self._ask(f"PATH:BEG {leg.group}")
        self.state = "waiting"
        self._require_unchanged(leg)
        texts, room = Texts(leg.entries), _ROOM
        behind = [0.0, *accumulate(leg.seconds)]
        while True:
            # A board that keeps asking for more is running, and each question would slow it.
            feeds = not self._cancelled and room >= min(_LEAST_ROOM, texts.left) > 0
            if feeds and (answer := self._send(texts.take(min(room, _MOST_AT_ONCE)))):
                passed = texts.sent + int(answer) - _ROOM
                state = "HOLDING" if self._held else "RUNNING"
            else:
                state, answer, seconds = self._ask("PATH:STAT?;PASS?;TIME?").split(";")
                passed, self.seconds = int(answer), self._earlier_s + float(seconds)
                # Another program may have resumed it.
                self._held = self._held and state != "RUNNING"
            room, at = _ROOM - texts.sent + passed, min(passed, len(leg.actions) - 1)
            self.line = leg.actions[at - (state == "PAUSED")].line
            self._behind_s = self._earlier_planned_s + behind[at]
            if state == "IDLE":
                break
            self.state = state.lower()
            yield room >= min(_LEAST_ROOM, texts.left) > 0 and state != "STOPPING"
        self._earlier_s, self._earlier_planned_s = self.seconds, self._behind_s
        self._close(leg, leg.actions[at])

    def _send(self, text: str) -> str:
        """Returns the room that is left, or nothing if the path has ended meanwhile."""
        try:
            return self._ask(f"PATH:DATA? {text}")
        except InputError:
            if self._ask("PATH:STAT?") in ("IDLE", "STOPPING"):
                return ""
            raise

    def _require_unchanged(self, leg: Leg) -> None:
        """The board holds the path to what stood as it began, so the plan must be for that."""
        axes = leg.machine.axes
        line = "".join(f";:AXIS{axis.number}:POS?;SPE?;ACC?" for axis in axes)
        acceleration, *answers = map(float, self._ask(f"PATH:ACC?{line}").split(";"))
        if acceleration < leg.machine.acceleration:
            raise self._failure(leg.actions[0], "path.acceleration was lowered meanwhile")
        for at, axis in enumerate(axes):
            scale = axis.steps_per_unit
            position, speed, acceleration = answers[3 * at : 3 * at + 3]
            moved = round(abs(position - axis.position * scale), 3) > 0.5
            if moved or speed / scale > axis.speed or acceleration / scale < axis.acceleration:
                raise self._failure(leg.actions[0], f"axis {axis.number} was changed meanwhile")

    def _close(self, leg: Leg, action: Action) -> None:
        outcome = self._ask("PATH:OUTC?")
        if outcome == "DONE":
            for axis, steps in zip(leg.machine.axes, leg.remainders, strict=True):
                self._ask(f"AXIS{axis.number}:REM:SET {steps:.9f}")
        elif not (outcome == "STOPPED" and self._cancelled):
            causes = {
                "STOPPED": "the board was told to stop",
                "LIMIT": "a limit that was changed has ended the path",
                "FAULT": self._faults() or "an axis had a fault",
            }
            raise self._failure(action, causes.get(outcome, "the board has started anew"))

    def _faults(self) -> str:
        numbers = [axis.number for axis in self.machine.axes]
        faults = self._ask(";".join(f":AXIS{number}:FAUL?" for number in numbers)).split(";")
        return ", and ".join(
            f"axis {number} has the fault {fault.lower()}"
            for number, fault in zip(numbers, faults, strict=True)
            if fault not in ("NONE", "PARTNER")
        )

    def _failure(self, action: Action, cause: str) -> IntaktError:
        return IntaktError(f"{self.program.place(action)}: {cause}; the rest was not done")
