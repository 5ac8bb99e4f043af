"""What a running application can say of itself and of its inputs. Nothing here changes a row."""

import time
from functools import partial
from typing import NamedTuple

from intakt.parameters import INT_MAX, READING
from intakt_design.build.footprint import LEAST_FREE_BYTES
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.checks import Check
from intakt_design.component.declaration import resolve
from intakt_design.errors import IntaktError
from intakt_design.parameters import to_engineering
from intakt_design.text import printable
from intakt_host.lab.access import Access
from intakt_host.lab.session import RefusedError, Session, garbled

_WATCHED_S = 2.0
_LOOKS = 4
# A motor's queue holds 36 ms at the start of a move, and is refilled every 8.
_LONGEST_PASS_MS = 20
_CLOCK_TOLERANCE = 0.005


class Timing(NamedTuple):
    board_s: float
    pc_s: float
    doubt_s: float
    """How far the link's delays leave the difference of those two open."""
    worst_pass_ms: float


def heap(session: Session) -> dict[str, int]:
    try:
        used, free = map(int, session.ask("SYST:HEAP?").split(","))
    except RefusedError:
        raise IntaktError("the board's firmware is too old for a self-test; flash it") from None
    except ValueError:
        raise garbled("an answer") from None
    return {"used_bytes": used, "free_bytes": free}


def identity(session: Session) -> dict[str, str]:
    chip, _, micropython = printable(session.ask("SYST:PLAT?")).partition(",")
    return session.identity._asdict() | {
        "chip": chip,
        "micropython": micropython,
        "last_stop": printable(session.ask("SYST:RES:CAUS?")).lower(),
        "last_exception": printable(session.ask("SYST:RES:ERR?")).strip('"'),
    }


def wiring(access: Access) -> tuple[list[Check], str]:
    """Each station's inputs in words, and why a restart would disturb the plant, if it would."""
    found, reasons = [], ["equipment is in motion"] * (access.session.ask("SYST:MOV?") == "1")
    for station in access.table.stations[1:]:
        owner = next((each for each in BUNDLED.values() if each.kind_of(station)), None)
        if owner:
            checks, read = resolve(owner.checks)(), partial(_read, access, station)
            found += checks.inputs(station, read)
            reasons += filter(None, [checks.in_service(station, read)])
        else:
            entries = [e for e in access.table.entries(station) if e.row.access == READING]
            pairs = zip(entries, access.read(entries), strict=True)
            words = ", ".join(f"{e.name.partition('.')[2]} is {e.show(raw)}" for e, raw in pairs)
            found.append(Check(station.upper(), True, words or "has no readings"))
    return found, reasons[0] if reasons else ""


def _read(access: Access, station: str, row: str) -> float | str:
    entry = access.table.find(f"{station}.{row}")
    return to_engineering(entry.row, *access.read([entry]))


def time_the_loop(session: Session) -> Timing:
    session.ask("*CLS")
    first = min(_look(session) for _ in range(_LOOKS))
    time.sleep(_WATCHED_S)
    last = min(_look(session) for _ in range(_LOOKS))
    return Timing(
        ((last[2] - first[2]) & INT_MAX) / 1000,
        last[1] - first[1],
        (first[0] + last[0]) / 2 + 0.001,
        float(session.ask("SYST:PASS:WORS?")),
    )


def _look(session: Session) -> tuple[float, float, int]:
    """How long the question took, the PC's time in the middle of that, and the board's."""
    asked_s = time.perf_counter()
    board_ms = int(session.ask("SYST:CLOC?"))
    took_s = time.perf_counter() - asked_s
    return took_s, asked_s + took_s / 2, board_ms


def judge_heap(found: dict[str, int]) -> Check:
    used, free = found["used_bytes"], found["free_bytes"]
    if not used:
        return Check("Heap", None, "not measured, since a simulated board has none of its own")
    text = f"{used / 1024:,.1f} KB in use and {free / 1024:,.1f} KB free"
    enough = free >= LEAST_FREE_BYTES
    return Check("Heap", enough, text + ", which is too little; take a section out" * (not enough))


def judge_pass(timing: Timing, on_a_pc: bool) -> Check:
    text = f"{timing.worst_pass_ms:.1f} ms in {timing.board_s:.1f} s"
    if timing.worst_pass_ms <= _LONGEST_PASS_MS:
        return Check("Worst pass", True, text)
    if on_a_pc:
        return Check("Worst pass", None, f"{text}, on a PC that has other work too")
    return Check("Worst pass", False, f"{text}; over {_LONGEST_PASS_MS} ms can starve a motor")


def judge_clock(timing: Timing, may_be_virtual: bool) -> Check:
    text = f"{timing.board_s:.3f} s in the PC's {timing.pc_s:.3f} s, ±{timing.doubt_s:.3f}"
    if abs(timing.board_s - timing.pc_s) <= timing.doubt_s + _CLOCK_TOLERANCE * timing.pc_s:
        return Check("Clock", True, text)
    if may_be_virtual and timing.board_s:
        return Check("Clock", None, f"{text}; right only if the board is emulated or simulated")
    return Check("Clock", False, f"{text}; every delay and speed is out by as much")


def judge_last_stop(board: dict[str, str]) -> Check:
    cause, exception = board["last_stop"], board["last_exception"]
    text = cause + f"; the last exception was {exception}" * bool(exception)
    return Check("Last stop", None if cause in ("watchdog", "error") else True, text)
