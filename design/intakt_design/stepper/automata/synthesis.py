"""Reads the firmware commutator's transitions, and finds the logic that gives the same ones.

Each phase has a set-reset flip-flop Q. Its set signal U and its reset signal V are each
F·(terms) + B·(terms), where F and B are the forward and the backward clock. A term tests a word
that has the state in its low bits and the mode inputs Y above them.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from intakt.stepper.commutator import MODES, Commutator
from intakt_design.errors import IntaktError
from intakt_design.stepper.automata.minimise import Term, minimise

Inputs = Literal["two-clock", "direction"]


class Mode(NamedTuple):
    name: str
    cycle: list[int]
    forward: list[int]
    """The next state, for each of the 2^m states."""
    back: list[int]


class Equation(NamedTuple):
    forward: list[Term]
    back: list[Term]


@dataclass(frozen=True)
class Automaton:
    phases: int
    inputs: Inputs
    modes: list[Mode]
    """In the order of their codes on Y. Under a code with no mode the state is held."""
    positions: list[int]
    set: list[Equation]
    reset: list[Equation]

    @property
    def mode_bits(self) -> int:
        return _bits_for(self.modes)

    @property
    def title(self) -> str:
        names = ", ".join(mode.name for mode in self.modes)
        return f"{self.phases}-phase commutator, mode{'s' * (len(self.modes) > 1)} {names}"

    def bits(self, state: int) -> str:
        return f"{state:0{self.phases}b}"

    def literals(self, term: Term) -> list[tuple[str, int, bool]]:
        """Each variable that the term tests: "Y" or "Q", its index from 0, and whether it is on."""
        variables = [("Y", index, self.phases + index) for index in range(self.mode_bits)]
        variables += [("Q", index, index) for index in range(self.phases)]
        return [
            (letter, index, bool(term.value >> bit & 1))
            for letter, index, bit in variables
            if term.tested >> bit & 1
        ]


def synthesise(phases: int, modes: tuple[int, ...], inputs: Inputs = "two-clock") -> Automaton:
    tables = [_tabulate(phases, mode) for mode in modes]
    variables = phases + _bits_for(tables)
    held = list(range(1 << phases)) * ((1 << _bits_for(tables)) - len(tables))
    forward = [state for mode in tables for state in mode.forward] + held
    back = [state for mode in tables for state in mode.back] + held

    def equations(level: int) -> list[Equation]:
        return [
            Equation(
                *(_excite(variables, following, phase, level) for following in (forward, back))
            )
            for phase in range(phases)
        ]

    positions = list(Commutator(phases, modes[0]).positions)
    automaton = Automaton(phases, inputs, tables, positions, equations(1), equations(0))
    verify(automaton)
    return automaton


def verify(automaton: Automaton) -> None:
    """Raise unless the equations give every entry of the tables, and never both set and reset."""
    for code, mode in enumerate(automaton.modes):
        for way, table in enumerate((mode.forward, mode.back)):
            for state, following in enumerate(table):
                word = code << automaton.phases | state
                on, off = _signals(automaton.set, way, word), _signals(automaton.reset, way, word)
                if on & off or (state | on) & ~off != following:
                    raise IntaktError(
                        f"the equations miss the table at state {automaton.bits(state)} of mode "
                        f"{mode.name}; this is a fault in intakt, so please report it"
                    )


def _bits_for(modes: list[Mode]) -> int:
    return (len(modes) - 1).bit_length()


def _tabulate(phases: int, mode: int) -> Mode:
    commutator = Commutator(phases, mode)

    def after(state: int, forward: int) -> int:
        commutator.state = state
        commutator.clock(forward)
        return commutator.state

    forward, back = ([after(state, way) for state in range(1 << phases)] for way in (1, 0))
    return Mode(MODES[mode], list(commutator.cycle()), forward, back)


def _excite(variables: int, following: list[int], phase: int, level: int) -> list[Term]:
    """The signal that drives a flip-flop to `level`. It is free where the flip-flop stays there."""
    arrives = [state >> phase & 1 == level for state in following]
    return minimise(
        variables,
        ones=(word for word, there in enumerate(arrives) if there and word >> phase & 1 != level),
        zeros=(word for word, there in enumerate(arrives) if not there),
    )


def _signals(equations: list[Equation], way: int, word: int) -> int:
    return sum(
        any(term.holds(word) for term in equation[way]) << phase
        for phase, equation in enumerate(equations)
    )
