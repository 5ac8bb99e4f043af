"""The rules for the application as a whole: it runs, it answers, and when stopped it is safe."""

import math
import re

from intakt_design.component.loading import place_of
from intakt_design.profiles.profile import Profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.campaign.faults import START_S, Saboteur

_WATCHDOG_S = 4.5
_FAILURES_ALLOWED = 3
_LONGEST_REPLY_BITS = 256 * 12
_RELEASE_S = 0.1
_MOST_LISTED = 20


def blame(error: BaseException, board: SimulatedBoard, profile: Profile) -> str:
    """Names the user's component that an exception came from, or else the station if it can."""
    for component, _ in profile.sections():
        if component.package and (place := place_of(error, component.package)):
            return f"the component {component.name} raised {error!r} at {place}"
    noted = re.search(r" \(in \w+\)$", board.files().get("intakt-reset", b"").decode())
    return f"the firmware raised {error!r}{noted[0] if noted else ''}"


class Inspector:
    """Looks at the board whenever the run stops, and keeps the list of broken rules."""

    def __init__(self, board: SimulatedBoard, profile: Profile, saboteur: Saboteur) -> None:
        self._board, self._saboteur = board, saboteur
        self._broken: dict[str, float] = {}
        self._profile = profile
        self._dangerous = [claim for claim in profile.claims() if claim.off is not None]
        for claim in self._dangerous:
            if claim.off:
                board.watch(claim.pin, lambda level: None, resting=1)
        self._errors = 0
        self._hung_s = self._driving_s = self._longest_reply_s = math.inf
        self._own_resets = 0
        board.before_own_reset = self._on_own_reset
        if profile.modbus and profile.modbus.direction is not None:
            self._longest_reply_s = _LONGEST_REPLY_BITS / profile.modbus.baud + _RELEASE_S
            board.watch(profile.modbus.direction, self._on_direction)

    @property
    def violations(self) -> list[str]:
        return [f"At {at_s:,.3f} s, {rule}" for rule, at_s in self._broken.items()]

    @property
    def must_answer(self) -> bool:
        board = self._board
        stopped = board.hung or self._saboteur.present("board.ctrl_c")
        return board.running and board.host_reading and board.uptime_s > START_S and not stopped

    def broke(self, rule: str) -> None:
        if len(self._broken) < _MOST_LISTED:
            self._broken.setdefault(rule, self._board.env.now)

    def look(self) -> None:
        board, saboteur, now_s = self._board, self._saboteur, self._board.env.now
        self._note_errors()
        self._hung_s = min(self._hung_s, now_s) if board.hung else math.inf
        if now_s > self._hung_s + _WATCHDOG_S:
            self.broke("the watchdog had not reset a hung board")
        if now_s > self._driving_s + self._longest_reply_s and not board.hung:
            self.broke("the RS-485 driver had been left on")
        if board.running:
            return
        self._expect_safe_outputs()
        may_stop = saboteur.may_stay_stopped or saboteur.hangs >= _FAILURES_ALLOWED
        if board.uptime_s > START_S and not may_stop:
            self.broke("the application had stopped")

    def _note_errors(self) -> None:
        for error in self._board.errors[self._errors :]:
            self.broke(blame(error, self._board, self._profile))
        self._errors = len(self._board.errors)

    def _expect_safe_outputs(self) -> None:
        if any(self._board.duty(claim.pin) != claim.off for claim in self._dangerous):
            self.broke("an output was on after the application had ended")

    def _on_own_reset(self) -> None:
        self._own_resets += 1
        self._note_errors()
        if self._own_resets > self._saboteur.stops_asked:
            self.broke("the board reset itself")
        self._expect_safe_outputs()

    def _on_direction(self, level: int) -> None:
        self._driving_s = self._board.env.now if level else math.inf
