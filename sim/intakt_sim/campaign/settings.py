"""Gives the board a scenario's settings, and finds out later whether it still has them."""

from collections.abc import Iterator, Mapping

from intakt_design.errors import InputError
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.campaign.operator import Answer, ask

_SAVE_POLLS = 20
_SAVE_POLL_S = 0.05


def lines_for(settings: Mapping[str, str]) -> Iterator[tuple[str, dict[str, str]]]:
    """One console line for each station, whose settings then change together."""
    for station in dict.fromkeys(header.partition(":")[0] for header in settings):
        own = {h: value for h, value in settings.items() if h.startswith(station + ":")}
        yield ";:".join(f"{header} {value}" for header, value in own.items()), own


def store(board: SimulatedBoard, settings: Mapping[str, str]) -> bool:
    """`settings` are values by their console headers. False if a motion holds back the save."""
    for line, own in lines_for(settings):
        answer = ask(board, line)
        if answer and answer.error:
            raise InputError(_blame(board, own, answer))
    if settings:
        ask(board, "*SAV 0")
        for _ in range(_SAVE_POLLS):
            if str(ask(board, "SYST:UNS?")) == "0":
                return True
            board.run(_SAVE_POLL_S)
    return not settings or str(ask(board, "SYST:MOV?")) != "1"


def sets(line: str, header: str) -> bool:
    """Whether a line gives this header a value. A short form is the start of its long form."""
    wanted = header.upper().split(":")
    for command in line.upper().split(";:"):
        given = command.partition(" ")[0].split(":")
        pairs = zip(wanted, given, strict=False)
        if len(given) == len(wanted) and all(a.startswith(b) or b.startswith(a) for a, b in pairs):
            return True
    return False


def _blame(board: SimulatedBoard, settings: Mapping[str, str], answer: Answer) -> str:
    """Name the setting that the console refused, if one alone is at fault."""
    for header, value in settings.items():
        alone = ask(board, f"{header} {value}")
        if alone and alone.error == answer.error:
            key = header.lower().replace(":", ".")
            return f"settings.{key}: the board says {alone.error_text!r}; mend or remove it"
    return f"settings: the board says {answer.error_text!r}; mend them"
