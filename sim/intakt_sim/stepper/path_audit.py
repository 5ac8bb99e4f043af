"""The paths in a run of a whole board: each is held to its promise, and none leaves its tool on."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from intakt_design.stepper.wiring import StepperWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import History
from intakt_sim.campaign.orders import Command, Fate, Ledger, Order
from intakt_sim.stepper.expected import LostError
from intakt_sim.stepper.path_member import Member
from intakt_sim.stepper.path_promise import NOTICE_S, PathPromise
from intakt_sim.stepper.path_text import texts_in
from intakt_sim.stepper.rig import AxisRig

SETTINGS = ("PATH:ACC", "PATH:JUNC")

_TIMEOUTS = "HOST:COUN"


def axes_of(begin: Command) -> list[str]:
    """Those that PATH:BEGin names. None, unless it gives a plain number."""
    group = int(begin.number) if begin.number.is_integer() else 0
    return [f"AXIS{bit + 1}" for bit in range(group.bit_length()) if group >> bit & 1]


class PathAudit:
    def __init__(
        self,
        stand: Stand,
        wiring: StepperWiring,
        rigs: Mapping[str, AxisRig],
        ledger: Ledger,
        broke: Callable[[str], None],
    ) -> None:
        self._env, self._rigs, self._ledger, self._broke = stand.board.env, rigs, ledger, broke
        self._scales = {
            name: float(axis.steps_per_unit or 0)
            for name, axis in zip(rigs, wiring.axis, strict=True)
        }
        self._has_timeout = bool(stand.profile.host)
        self.questions = ["PATH:STAT", "PATH:OUTC", "PATH:TOOL", *[_TIMEOUTS] * self._has_timeout]
        self.begun = 0
        self.outcomes: Counter[str] = Counter()
        """Of the paths that were judged to their end."""
        self._steps: list[tuple[float, str, int]] = []
        self._tools: list[History] = []
        for output in stand.profile.output.root if stand.profile.output else ():
            if output.follows.lower() == "path.tool" and not (output.when or output.invert):
                self._watch_tool(stand, output.pin, output.off_level)
        self.restarted()

    @property
    def in_doubt(self) -> bool:
        return self._promise is not None

    def restarted(self) -> None:
        self._promise: PathPromise | None = None
        self._closed_s = self._env.now
        """Since when no path can have been open."""
        self._timeouts = "0"

    def stand_down(self) -> None:
        self._promise, self._closed_s = None, math.inf

    def step(self, at_s: float, name: str, moved: int) -> None:
        if self._promise:
            self._steps.append((at_s, name, moved))

    def answered(self, order: Order) -> None:
        """The ledger has followed it."""
        commands, texts = order.of("AXIS", "LINE", "CAM", "PATH"), texts_in(order.line)
        self._judge_steps(order.sent_s)
        if not order.answered and (commands or texts):
            self.stand_down()
            return
        for command in commands:
            if self._promise:
                with self._following():
                    self._promise.obey(command, order, self._env.now)
            if command.station == "PATH" and command.is_any("BEG") and not command.left_out:
                self.stand_down()
                if command.fate is Fate.TAKEN and command is commands[-1]:
                    self._begin(axes_of(command), order.sent_s)
        for text in texts:
            if self._promise:
                with self._following():
                    self._promise.feed(text, _was_taken(order), self._env.now)

    def look(self) -> None:
        now_s = self._env.now
        self._judge_steps(now_s)
        if self._promise:
            self._closed_s = min(self._closed_s, self._promise.cancelled_s)
        if now_s > self._closed_s + NOTICE_S and any(pin.span(now_s)[0] for pin in self._tools):
            self._broke("a tool's pin was on after its path had ended")

    def hear(self, said: Mapping[str, str], asked_s: float) -> None:
        now_s, state = self._env.now, said["PATH:STAT"]
        if state in ("IDLE", "STOPPING"):
            self._closed_s = min(self._closed_s, now_s)
            if said["PATH:TOOL"] != "OFF":
                self._broke("PATH:TOOL was on after its path had ended")
        timeouts, self._timeouts = self._timeouts, said.get(_TIMEOUTS, "0")
        if self._promise:
            with self._following():
                if timeouts != self._timeouts:
                    self._promise.cancel(asked_s - NOTICE_S)
                self._promise.hear(said, asked_s, now_s)
                if state == "IDLE":
                    self.outcomes[said["PATH:OUTC"]] += 1
                    self._promise = None

    def _begin(self, names: list[str], sent_s: float) -> None:
        self.begun += 1
        if self._ledger.missing or not names:
            return
        if not all(self._scales.get(n) and not self._ledger.number(n, "BACK") for n in names):
            self._broke("a path took an axis that has backlash, or no unit")
            return
        members = [Member(n, self._rigs[n], self._scales[n], self._ledger, sent_s) for n in names]
        self._promise, self._steps = PathPromise(members, self._ledger, self._broke, sent_s), []

    def _judge_steps(self, until_s: float) -> None:
        steps = sorted(step for step in self._steps if step[0] <= until_s)
        self._steps = [step for step in self._steps if step[0] > until_s]
        if self._promise:
            with self._following():
                for at_s, name, moved in steps:
                    self._promise.step(at_s, name, moved)
                    for pin in self._tools:
                        self._promise.expect_tool(at_s, name, pin, self._has_timeout)

    def _watch_tool(self, stand: Stand, pin: int | str, off_level: int) -> None:
        self._tools.append(history := History())
        history.add(-math.inf, 0)
        stand.board.watch(pin, partial(self._on_tool, history, off_level), off_level)

    def _on_tool(self, history: History, off_level: int, level: int) -> None:
        history.add(self._env.now, level ^ off_level)

    @contextmanager
    def _following(self) -> Iterator[None]:
        try:
            yield
        except LostError:
            self._promise = None


def _was_taken(order: Order) -> bool:
    """Of a line's texts. One that is not for this firmware, or these axes, cancels the path."""
    if order.error and (";" in order.line or "cannot follow" in order.error):
        raise LostError
    return not order.error
