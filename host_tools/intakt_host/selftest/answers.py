"""Whether the chip computes what the PC does: each kernel, and a spare of each controller."""

from collections.abc import Iterable, Iterator

from intakt_design.component.bundled import BUNDLED
from intakt_design.component.checks import Check, Checks
from intakt_design.component.declaration import resolve
from intakt_design.errors import IntaktError
from intakt_design.text import printable
from intakt_host.deploy.lockstep import Agent
from intakt_host.link import LinkError
from intakt_sim.board.lockstep import LackingError, Lockstep


def kernels(agent: Agent) -> Check:
    match agent.exchange(["try", agent.modules]):
        case {"raised": "MemoryError"}:
            return Check("Kernels", None, "the heap cannot hold all of them at once")
        case {"text": text}:
            return Check("Kernels", False, printable(str(text)))
        case proven:
            names = printable(", ".join(sorted(map(str, proven))))
            return Check("Kernels", True, f"{len(proven)} give their known answers: {names}")


def controllers(agent: Agent, stations: Iterable[str]) -> Iterator[Check]:
    """One of each kind. The PC has no code of a user's controller to hold the board's against."""
    for kind in dict.fromkeys(station.rstrip("0123456789") for station in stations):
        for component in (each for each in BUNDLED.values() if kind in each.stations):
            yield _exercised(agent, resolve(component.checks)(), kind)


def _exercised(agent: Agent, checks: Checks, kind: str) -> Check:
    lockstep, name = Lockstep(agent.exchange), f"Controller {kind.upper()}"
    try:
        with lockstep.stepping():
            checks.exercise(kind)
    except LackingError as lack:
        return Check(name, None, str(lack))
    except LinkError:
        raise
    except IntaktError as error:
        return Check(name, False, str(error))
    finally:
        lockstep.close()
    for each in lockstep.differences:
        values = f"{each.on_the_board}, and {each.on_the_pc} on the PC"
        return Check(name, False, f"after {each.at_s:g} s, {each.row} is {values}")
    took_us = [took for timing in lockstep.timings.values() for took in timing.took_us]
    text = f"{len(took_us)} steps give the PC's answers; the longest took {max(took_us):,} µs"
    return Check(name, True, text)
