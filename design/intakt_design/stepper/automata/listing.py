"""An automaton's tables and equations, for a terminal, a spreadsheet and a program."""

import textwrap
from collections.abc import Iterator
from typing import Any

from intakt_design.files.output import csv_rows
from intakt_design.stepper.automata.minimise import Term
from intakt_design.stepper.automata.synthesis import Automaton, Equation, Mode

_CLOCKS = {
    "two-clock": {"F": "x1 & ~x2", "B": "x2 & ~x1"},
    "direction": {"F": "T & D", "B": "T & ~D"},
}


def as_text(automaton: Automaton) -> str:
    lines = [automaton.title, f"States are written Q{automaton.phases}..Q1, and outputs Z = Q."]
    for code, mode in enumerate(automaton.modes):
        lines += ["", *_mode_table(automaton, code, mode)]
    lines += ["", "Each flip-flop is set by its U and reset by its V:", ""]
    for name, formula in equations(automaton).items():
        # Bind the literals of a term, so that a line breaks only between terms.
        bound = f"{name} = {formula}".replace(" & ", "\0&\0").replace(" | ", " |\0")
        lines += textwrap.wrap(bound, 96, initial_indent="  ", subsequent_indent=" " * 7)
    return "\n".join(lines).replace("\0", " ")


def as_csv(automaton: Automaton) -> str:
    """The transition and output tables in one. States are numbers, phase 1 in bit 0."""
    phases = range(automaton.phases)
    header = ["mode", "Y", "state", *(f"Z{phase + 1}" for phase in phases)]
    rows: list[list[object]] = [[*header, "position", "in cycle", "forward", "back"]]
    for code, mode in enumerate(automaton.modes):
        for state, position in enumerate(automaton.positions):
            outputs = [state >> phase & 1 for phase in phases]
            after = [int(state in mode.cycle), mode.forward[state], mode.back[state]]
            # A spreadsheet would read a bare 2-3 as a date.
            rows.append([f"{mode.name} on", code, state, *outputs, position, *after])
    return csv_rows(rows)


def as_data(automaton: Automaton) -> dict[str, Any]:
    return {
        "format": 1,
        "phases": automaton.phases,
        "mode": automaton.modes[0].name,
        "inputs": automaton.inputs,
        "sequence": automaton.modes[0].cycle,
        "positions": automaton.positions,
        "modes": [
            {"mode": name, "code": code, "sequence": cycle, "forward": forward, "back": back}
            for code, (name, cycle, forward, back) in enumerate(automaton.modes)
        ],
        "equations": equations(automaton),
    }


def equations(automaton: Automaton) -> dict[str, str]:
    """Formulas by the signal that they give, in &, | and ~. Each uses only those before it."""
    formulas = dict(_CLOCKS[automaton.inputs])
    for phase in range(automaton.phases):
        formulas[f"U{phase + 1}"] = _formula(automaton, automaton.set[phase])
        formulas[f"V{phase + 1}"] = _formula(automaton, automaton.reset[phase])
    return formulas


def _formula(automaton: Automaton, equation: Equation) -> str:
    return " | ".join(
        f"{clock} & ({' | '.join(_product(automaton, term) for term in terms)})"
        for clock, terms in zip("FB", equation, strict=True)
    )


def _product(automaton: Automaton, term: Term) -> str:
    literals = automaton.literals(term)
    return " & ".join(f"{'' if on else '~'}{letter}{index + 1}" for letter, index, on in literals)


def _mode_table(automaton: Automaton, code: int, mode: Mode) -> Iterator[str]:
    selected = f", Y = {code:0{automaton.mode_bits}b}" if automaton.mode_bits else ""
    yield f"Mode {mode.name}{selected}: {len(mode.cycle)} states in the cycle"
    yield f"  {'state':10}{'phases on':17}{'position':10}{'forward':10}back"
    others = [state for state in range(1 << automaton.phases) if state not in mode.cycle]
    for state in mode.cycle + others:
        if state == others[0]:
            yield "  Outside the cycle:"
        on = " ".join(str(phase + 1) for phase in range(automaton.phases) if state >> phase & 1)
        forward, back = automaton.bits(mode.forward[state]), automaton.bits(mode.back[state])
        position = automaton.positions[state]
        yield f"  {automaton.bits(state):10}{on or 'none':17}{position:<10}{forward:10}{back}"
