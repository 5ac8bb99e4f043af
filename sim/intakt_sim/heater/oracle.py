"""What one heater loop owes its operator. It works from the manual, and runs no firmware."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from intakt_design.heater.wiring import HeaterLoop
from intakt_sim.campaign.auditors import History, number_in
from intakt_sim.campaign.orders import Command, Fate, Ledger
from intakt_sim.heater.rig import WiredOven
from intakt_sim.heater.thermometers import SECTION, STATION, channel_of, channels_of

ROWS = ("TEMP", "CUT:TEMP", "FAUL", "LATC", "POW")
SETTINGS = ("CYCL", "MOD:GAIN", "MOD:TAU", "MOD:DEL", "MOD:LAG", "MOD:AMB", "GUAR:MARG")
MILD_LOAD_PERCENT = 15

_STARTERS = ("TARG", "MAN", "PROG:RUN", "*RST")
_BLINDING = ("open", "short", "missing")
_FLASH_FAULTS = ("board.torn_save", "board.flash_full")
_AT_ONCE_S = 0.15
_CONVERSION_S = 0.15
_LEAST_HEAT = 0.35
_LEEWAY = 1.5
# Each of these faults needs one of these to have been injected.
_CAUSES = {
    "NORISE": ("heater.dead", "heater.fallen"),
    "WELDED": ("heater.welded", "heater.fallen"),
    "HUNG": ("board.hang",),
    "STOPPED": ("board.ctrl_c",),
}


@dataclass
class Circumstances:
    """What is known of the whole board."""

    ledger: Ledger
    is_disturbed: bool
    """Something that cannot be followed may bring a fault on, or delay its storing."""
    is_led: bool
    """Orders may come that no console line shows."""
    suffered: set[str] = field(default_factory=set)
    """Each fault so far, without its number."""
    calm_since_s: float = 0.0
    """The last reset, or change of a reading's period."""
    asked_s: float = 0.0


class LoopOracle:
    def __init__(
        self, number: int, loop: HeaterLoop, wired: WiredOven, board: Circumstances
    ) -> None:
        self.number, self.station = number, f"HEATER{number}"
        self.channels = channels_of(loop)
        self._loop, self._wired, self._board = loop, wired, board
        faults = [
            f"{SECTION}.{fault}:{channel}" for channel in self.channels for fault in _BLINDING
        ]
        faults += [f"heater.{fault}:{number}" for fault in ("dead", "fallen", "welded")]
        self._histories = {fault: History() for fault in faults}
        self._permitted = History()
        self._stopped_s = self._latched_s = math.inf
        self._latched = "NONE"
        self._is_cleared = self._was_interrupted = False

    def ordered(self, command: Command, now_s: float) -> None:
        if command.is_any("STOP") and command.fate is Fate.TAKEN:
            self._stopped_s = min(self._stopped_s, now_s)
        elif command.is_any(*_STARTERS):
            self._stopped_s = math.inf
        elif command.is_any("CLE"):
            # An error on its line may be only that of storing it.
            self._latched, self._latched_s = "NONE", math.inf
            self._is_cleared, self._was_interrupted = True, False
        self._was_interrupted &= not command.is_any("STOP")

    def interrupted(self) -> None:
        """By Ctrl-C."""
        self._was_interrupted = self._wired.drive > 0

    def restarted(self) -> None:
        """A stop may not have been stored yet, and a program may start at every reset."""
        self._stopped_s, self._is_cleared = math.inf, False

    def look(self, now_s: float, is_present: Callable[[str], bool]) -> None:
        for fault, history in self._histories.items():
            history.add(now_s, is_present(fault))
        self._permitted.add(now_s, self._wired.is_permitted)

    def judge(self, said: Mapping[str, str], reset_cause: str) -> Iterator[str]:
        """`said` has each of ROWS."""
        wired, latched = self._wired, said["LATC"]
        if not self._board.is_led:
            if wired.was_on_after(self._stopped_s + _AT_ONCE_S):
                yield "went on heating after STOP"
            yield from self._judge_latch(latched, reset_cause)
            yield from self._judge_sensors(said)
            yield from self._judge_guard(said["FAUL"]) if self._is_as_modelled() else ()
        self._latched, self._was_interrupted = latched, False
        self._latched_s = math.inf if latched == "NONE" else wired.bench.env.now
        is_permitted = wired.is_permitted and self._loop.trip_pin is not None
        if latched != "NONE" and (wired.drive or is_permitted):
            yield "had its heater or its trip output on under a fault"

    def _judge_latch(self, latched: str, reset_cause: str) -> Iterator[str]:
        board = self._board
        is_stored = not (board.is_disturbed or board.suffered.intersection(_FLASH_FAULTS))
        if is_stored or self._latched_s > board.calm_since_s:
            if self._latched != "NONE" and latched not in (self._latched, "WELDED"):
                yield f"lost the fault {self._latched} with no CLEar"
            if self._wired.was_on_after(self._latched_s):
                yield "heated under a latched fault"
        if latched == "NONE" and not self._is_cleared:
            if reset_cause == "WATCHDOG":
                yield "named no fault after a hang"
            if reset_cause == "MAINTENANCE" and self._was_interrupted and is_stored:
                yield "named no fault after Ctrl-C"

    def _judge_sensors(self, said: Mapping[str, str]) -> Iterator[str]:
        loop, board = self._loop, self._board
        cutout = loop.max_celsius if loop.cutout_celsius is None else loop.cutout_celsius
        is_hot = number_in(said["TEMP"]) > loop.max_celsius or number_in(said["CUT:TEMP"]) > cutout
        if is_hot and said["LATC"] == "NONE":
            yield "was above its maximum, and latched nothing"
        goes_on = said["FAUL"] == "NONE" or self._wired.was_on_after(board.asked_s)
        for channel in self.channels if goes_on else ():
            within_s = self._period_s(channel) + _CONVERSION_S + _AT_ONCE_S
            if any(
                self._has_lasted(f"{SECTION}.{fault}:{channel}", within_s) for fault in _BLINDING
            ):
                yield "went on with a broken sensor"

    def _judge_guard(self, fault: str) -> Iterator[str]:
        board, wired, setting = self._board, self._wired, self._setting
        if fault in _CAUSES and not board.suffered.intersection(_CAUSES[fault]):
            yield f"had the fault {fault} with no cause"
        answer_s = 1.5 * setting("MOD:DEL") + 3 * (setting("MOD:LAG") + setting("CYCL"))
        answer_s += max(map(self._period_s, self.channels))
        full_slope, margin = setting("MOD:GAIN") / setting("MOD:TAU"), setting("GUAR:MARG")
        warmth = abs(wired.oven.sensed(wired.bench.env.now) - setting("MOD:AMB"))
        within_s = _LEEWAY * (answer_s + (margin + warmth / 8) / (_LEAST_HEAT * full_slope))
        if wired.full_since_s < board.asked_s - within_s:
            names = (f"heater.{name}:{self.number}" for name in ("dead", "fallen"))
            if any(self._has_lasted(name, within_s + answer_s) for name in names):
                yield "kept its full power on with no rise"
        spare = 0.8 - MILD_LOAD_PERCENT / 100 - warmth / setting("MOD:GAIN")
        if fault == "NONE" and spare > 0:
            within_s = _LEEWAY * (answer_s + margin / (spare * full_slope))
            if self._has_been_only_welded(within_s):
                yield "did not notice its welded relay"

    def _has_been_only_welded(self, seconds: float) -> bool:
        """With its pin off, its supply on, and no other fault."""
        welded, since_s = f"heater.welded:{self.number}", self._board.asked_s - seconds
        others = (history for name, history in self._histories.items() if name != welded)
        return (
            self._has_lasted(welded, seconds)
            and not self._wired.was_on_after(since_s)
            and bool(self._permitted.span(since_s)[0])
            and not any(history.span(since_s)[1] for history in others)
        )

    def _period_s(self, channel: int) -> float:
        return self._board.ledger.number(f"{STATION}{channel}", "PER")

    def _setting(self, header: str) -> float:
        return self._board.ledger.number(self.station, header)

    def _has_lasted(self, fault: str, seconds: float) -> bool:
        since_s = self._board.asked_s - seconds
        return since_s > self._board.calm_since_s and bool(self._histories[fault].span(since_s)[0])

    def _is_as_modelled(self) -> bool:
        plant, setting = self._wired.oven.plant, self._setting
        pairs = ((plant.gain, setting("MOD:GAIN")), (plant.tau, setting("MOD:TAU")))
        modelled_delay_s = setting("MOD:DEL") + setting("MOD:LAG")
        return (
            bool(channel_of(self._loop.sensor))
            and all(0.8 * modelled <= true <= 1.25 * modelled for true, modelled in pairs)
            and plant.dead_time + sum(plant.lags) <= 1.25 * modelled_delay_s
            and 0 <= plant.load <= MILD_LOAD_PERCENT
            and not (plant.walls or plant.radiated or self._board.is_disturbed)
        )
