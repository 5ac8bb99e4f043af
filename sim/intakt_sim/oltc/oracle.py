"""What the regulator owes its operator, with its dead zone fixed and its limits at their defaults.

A lasting deviation brings a tap after its delay, and not before. An accepted command is carried
out, and nothing else moves the changer while commands are in charge. A failed operation is latched
until it is reset. The readings are the plant's.
"""

import math
from collections.abc import Callable, Mapping

from intakt.oltc.rows import Settings
from intakt_sim.campaign.auditors import number_in
from intakt_sim.campaign.faults import START_S
from intakt_sim.campaign.orders import Command, Fate, Ledger
from intakt_sim.oltc.observations import Observations, Tap

SETTINGS = (
    *("MODE", "SETP", "BAND:WIDT", "DEL:FIRS", "DEL:NEXT", "REM:TIM"),
    *("TAP:LOW", "TAP:HIGH", "DRIV:PULS", "DRIV:TIM"),
)

_LIMITS = Settings()
_METER_ERROR = 0.3
"""In percent, as all voltages here."""
_REACTION_S = 0.2
"""From a decision or a contact to the relay."""
_MEASURING_S = 0.25
_CLOCK_S = 0.01
_IDLE_TAPS = 3
"""After so many positions one way, the regulator may stop by its own limits."""


class Oracle:
    def __init__(self, seen: Observations, ledger: Ledger, broke: Callable[[str], None]) -> None:
        self._seen, self._ledger, self._broke = seen, ledger, broke
        self.is_plain = True
        """No capacitor bank may do a tap's work, and the meter has its usual front end."""
        self._run = self._taps = 0
        self._reversed = False
        self.forget()

    def forget(self) -> None:
        """Until `begin`, only the taps are counted."""
        self._since_s = math.inf
        self._expected: tuple[int, float] | None = None
        self._goal = 0
        self._latched = False
        self._uncounted: int | None = None

    @property
    def is_following(self) -> bool:
        return self._since_s < math.inf

    def begin(self, said: Mapping[str, str], now_s: float) -> None:
        """No tap command is under way."""
        self._since_s = self._ordered_s = self._retuned_s = now_s
        self._commanded_s = self._sound_s = self._cleared_s = -math.inf
        self._latched = said["OLTC:DRIV:FAUL"] != "NONE"

    def obey(self, command: Command, start: int, sent_s: float, now_s: float) -> None:
        """`start` is the position that was shown when the command was sent."""
        mode, automatic_s = self._mode, self._automatic_from_s
        if command.is_any("TAP:MOVE", "TAP:GOTO"):
            self._tap_command(command, start, sent_s, now_s)
        elif command.left_out:
            return
        elif command.is_any("RES") and command.fate is Fate.TAKEN:
            if command.value not in ("OFF", "0"):
                self._latched, self._expected = False, None
                self._sound_s = self._cleared_s = now_s
        elif not self._ledger.follow(command) or self._ledger.missing:
            self.forget()
        elif not command.is_any("MODE"):
            self._retuned_s = self._ordered_s = now_s
        elif self._mode != mode:
            self._commanded_s = min(sent_s, automatic_s) if self._mode == "AUT" else sent_s
            self._ordered_s = self._cleared_s = now_s
            if self._goal:
                self.forget()

    def look(self, now_s: float) -> None:
        seen = self._seen
        for tap in seen.taps:
            if tap.at_s > self._since_s and (wrong := self._judge(tap)):
                self._broke(wrong)
            self._count(tap)
        seen.taps.clear()
        if self.is_following:
            self._expect_a_tap(now_s)

    def hear(self, said: Mapping[str, str], asked_s: float) -> None:
        seen, faulted = self._seen, said["OLTC:DRIV:FAUL"] != "NONE"
        overdue_s = asked_s - self._setting("DRIV:TIM") - _REACTION_S
        failed = self._expected and self._expected[1] < overdue_s and self._has_failed(asked_s)
        if not faulted and (self._latched or failed):
            self._broke("a failed tap operation was not latched")
        elif faulted and not self._latched and self._is_sound() and self._can_finish():
            self._broke("the drive had a fault with no cause")
        self._latched = faulted
        if not faulted and said["OLTC:STAT"] != "MOVING":
            self._sound_s = asked_s
        if seen.troubled_s > asked_s - self._stale_s:
            self._uncounted = None
            return
        low, high = seen.volts.span(asked_s - self._stale_s)
        volts = number_in(said["OLTC:VOLT"])
        if self.is_plain and not low - _METER_ERROR <= volts <= high + _METER_ERROR:
            self._broke("the regulator read a wrong voltage")
        if seen.moved_s < asked_s - START_S:
            uncounted = seen.operations - int(said["OLTC:OPER"])
            if number_in(said["OLTC:TAP:POS"]) != seen.position:
                self._broke("the regulator read a wrong position")
            if self._uncounted not in (None, uncounted):
                self._broke("the regulator lost count of its operations")
            self._uncounted = uncounted

    @property
    def _mode(self) -> str:
        return self._ledger.choice("OLTC", "MODE")

    @property
    def _stale_s(self) -> float:
        """The greatest age of the regulator's measurement."""
        return self._ledger.number("MET", "INT") + _MEASURING_S

    @property
    def _automatic_from_s(self) -> float:
        if self._mode == "MAN":
            return math.inf
        return self._commanded_s + self._setting("REM:TIM") * (self._mode == "REM")

    def _setting(self, header: str) -> float:
        return self._ledger.number("OLTC", header)

    def _is_sound(self) -> bool:
        """The drive has been without fault since it was last known to be clear and at rest."""
        return self._seen.drive_troubled_s < self._sound_s - self._setting("DRIV:TIM")

    def _can_finish(self) -> bool:
        return self._seen.drive_time_s + START_S < self._setting("DRIV:TIM")

    def _has_failed(self, at_s: float) -> bool:
        """Whether the changer stands at another position than the last tap was for."""
        low, high = self._seen.shown.span(at_s - _REACTION_S, at_s)
        return bool(self._expected and 0 < low == high != self._expected[0])

    def _is_clear(self, way: int, since_s: float) -> bool:
        """Whether nothing at all has stood in the way of a tap since then."""
        seen, since_s = self._seen, since_s - self._stale_s
        low, high = seen.volts.span(since_s)
        in_limits = _LIMITS.low_bp / 100 + 1 < low and high < _LIMITS.high_bp / 100 - 1
        loaded = seen.amps.span(since_s)[1] > 0.9 * _LIMITS.overcurrent_bp / 100
        room = self._setting("TAP:LOW") <= seen.position + way <= self._setting("TAP:HIGH")
        sound = self._is_sound() and not self._latched and seen.troubled_s < since_s
        return self.is_plain and sound and room and in_limits and not loaded

    def _deviation(self, since_s: float, until_s: float) -> tuple[float, float]:
        """The least and the most by which the voltage was above the dead zone's centre."""
        low, high = self._seen.volts.span(since_s, until_s)
        return low - self._setting("SETP"), high - self._setting("SETP")

    def _was_outside(self, way: int, since_s: float, until_s: float) -> bool:
        """Whether the meter may have asked for a tap this way, at some moment."""
        deviation = self._deviation(since_s, until_s)[way < 0]
        return -way * deviation > self._setting("BAND:WIDT") / 2 - _METER_ERROR

    def _tap_command(self, command: Command, start: int, sent_s: float, now_s: float) -> None:
        ways = {"RAI": 1, "LOW": -1, "NON": 0}
        moved = ways.get(command.value[:3], math.nan) if command.is_any("TAP:MOVE") else math.nan
        goal = command.number if command.is_any("TAP:GOTO") else start + moved
        if command.left_out:
            idle = self._seen.moved_s < sent_s - 2 * START_S and not self._goal
            free = idle and self._mode != "AUT" and command.fate is Fate.REFUSED
            if free and abs(goal - start) >= 1 and self._is_clear(int(goal - start), sent_s):
                self._broke("the regulator refused a tap that nothing forbids")
            return
        steady = self._seen.shown.span(sent_s - _REACTION_S, sent_s) == (start, start)
        if command.fate is Fate.UNSURE or goal % 1 or not (start and steady):
            self.forget()
            return
        if self._mode == "AUT" or (self._latched and goal != start):
            self._broke("the regulator took a tap command that its mode or a fault forbids")
        self._commanded_s, self._goal = sent_s, int(goal) * (goal != start)
        self._ordered_s = -math.inf if self._goal else now_s

    def _judge(self, tap: Tap) -> str:
        seen, way = self._seen, 1 if tap.positions > 0 else -1
        if self._latched or self._has_failed(tap.at_s):
            return "a tap began after a failed operation, with no reset"
        steady = seen.shown.span(tap.at_s - _REACTION_S, tap.at_s)
        sure = seen.is_motor and 0 < steady[0] == steady[1]
        self._expected = (tap.start + way, tap.at_s) if sure else None
        if seen.inhibited.span(tap.at_s - _REACTION_S, tap.at_s)[0]:
            return "a tap began while the blocking contact was closed"
        if tap.at_s < self._ordered_s + _REACTION_S or (seen.is_motor and not sure):
            return ""
        limit = self._setting("TAP:HIGH" if way > 0 else "TAP:LOW")
        if (tap.start + tap.positions - limit) * way > 0:
            return "a tap went past the highest or the lowest position allowed"
        ordered = self._goal and 0 < tap.positions / ((self._goal - tap.start) or math.inf) <= 1
        if ordered and tap.at_s < self._automatic_from_s + _REACTION_S:
            self._goal *= self._goal != tap.start + tap.positions
            return ""
        if tap.at_s < self._automatic_from_s:
            return "the changer made a tap that nobody had ordered"
        self._goal = 0
        return self._judge_automatic(tap, way)

    def _judge_automatic(self, tap: Tap, way: int) -> str:
        at_s, first_s = tap.at_s, self._setting("DEL:FIRS")
        low, high = self._seen.volts.span(at_s - self._stale_s, at_s)
        low, high = low - _METER_ERROR, high + _METER_ERROR
        if high < _LIMITS.under_bp / 100 or low > _LIMITS.over_bp / 100:
            return "an automatic tap began with the voltage beyond its blocking limits"
        if not self._was_outside(way, at_s - self._stale_s, at_s):
            did, side = ("raised", "low") if way > 0 else ("lowered", "high")
            return f"an automatic tap {did} a voltage that was not {side}"
        if high > _LIMITS.runback_bp / 100 or self._seen.drive_troubled_s > tap.rested_s - first_s:
            return ""
        waited_s = at_s - max(tap.rested_s, self._automatic_from_s) + _CLOCK_S
        next_s = self._setting("DEL:NEXT")
        if self._run * way > 0 and at_s - tap.rested_s < next_s + self._stale_s:
            early = waited_s < min(first_s, next_s)
        else:
            began_s = at_s - first_s + _CLOCK_S
            outside = self._was_outside(way, began_s - self._stale_s, began_s)
            early = began_s > self._retuned_s and (waited_s < first_s or not outside)
        return "an automatic tap began before its delay was over" * early

    def _count(self, tap: Tap) -> None:
        self._reversed = self._run * tap.positions < 0
        self._run = tap.positions + self._run * (not self._reversed)
        self._taps += 1

    def _expect_a_tap(self, now_s: float) -> None:
        seen, half = self._seen, self._setting("BAND:WIDT") / 2
        next_s, busy_s = self._setting("DEL:NEXT"), max(seen.moved_s, self._retuned_s)
        if self._goal and now_s < self._automatic_from_s:
            late = now_s > max(self._commanded_s, busy_s + next_s) + 2 * START_S
            unchanged = self._retuned_s < self._commanded_s
            if late and unchanged and self._is_clear(self._goal - seen.position, self._commanded_s):
                self._broke("an accepted tap command was not carried out")
            return
        low, high = self._deviation(now_s - self._stale_s, now_s)
        calm = max(busy_s, seen.troubled_s) < now_s - self._stale_s
        if calm and max(-low, high) < half - _METER_ERROR:
            self._run, self._reversed = 0, False
        since_s = now_s - max(self._setting("DEL:FIRS"), next_s) - START_S
        silent_s = self._since_s + self._setting("REM:TIM") * (self._mode == "REM")
        began_s = max(busy_s, self._automatic_from_s, silent_s, self._cleared_s)
        worn = abs(self._run) >= _IDLE_TAPS or self._reversed or self._taps >= _LIMITS.hour_limit
        if since_s < began_s or worn:
            return
        low, high = self._deviation(since_s - self._stale_s, now_s)
        way = (high < -half - _METER_ERROR) - (low > half + _METER_ERROR)
        if way and self._is_clear(way, since_s):
            self._broke("a lasting deviation brought no tap")
