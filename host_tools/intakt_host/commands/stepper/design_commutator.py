"""`intakt design commutator`: a phase commutator's tables, equations, diagram and Verilog."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError


class _Inputs(StrEnum):
    TWO_CLOCK = "two-clock"
    DIRECTION = "direction"


def register(app: typer.Typer) -> None:
    app.command("commutator")(_commutator)


def _commutator(
    phases: Annotated[int, typer.Option(help="3 to 8. A two-phase bipolar motor has 4.")],
    mode: Annotated[
        str,
        typer.Option(help="Phases on, such as 2 or 2-3. A list such as 1,1-2, or all: multi-mode."),
    ],
    inputs: Annotated[
        _Inputs, typer.Option(help="A forward and a back clock, or a clock and a direction.")
    ] = _Inputs.TWO_CLOCK,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    table: Annotated[Path | None, typer.Option(help="Write the tables as CSV.")] = None,
    diagram: Annotated[
        Path | None, typer.Option(help="Write the state diagram, as .svg or Graphviz .dot.")
    ] = None,
    verilog: Annotated[Path | None, typer.Option(help="Write a Verilog module.")] = None,
) -> None:
    """Synthesise a stepper's phase commutator as a Moore automaton."""
    from intakt_design.files.clashes import require_distinct
    from intakt_design.files.output import write_atomically
    from intakt_design.stepper.automata.diagram import as_dot, as_svg
    from intakt_design.stepper.automata.listing import as_csv, as_data, as_text
    from intakt_design.stepper.automata.modes import parse_modes
    from intakt_design.stepper.automata.synthesis import synthesise
    from intakt_design.stepper.automata.verilog import as_verilog

    draw = {".svg": as_svg, ".dot": as_dot}.get(diagram.suffix.lower() if diagram else ".svg")
    if not draw:
        raise InputError(f"cannot draw {diagram}; end the name in .svg or .dot")
    require_distinct(("--table", table), ("--diagram", diagram), ("--verilog", verilog))
    automaton = synthesise(phases, parse_modes(mode, phases), inputs.value)
    for path, render in ((table, as_csv), (diagram, draw), (verilog, as_verilog)):
        if path:
            write_atomically(path, render(automaton))
    print(json.dumps(as_data(automaton)) if as_json else as_text(automaton))
