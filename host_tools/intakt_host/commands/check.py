"""`intakt check`: holds a user's component to the firmware's rules."""

from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError, IntaktError
from intakt_design.text import printable


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    folder: Annotated[str, typer.Argument(help="The component's folder, or its installed name.")],
) -> None:
    """Hold a component to the firmware's rules: no float, overflow, allocation or hidden state."""
    from intakt_design.component.loading import DECLARATION, load_component
    from intakt_sim.component.check import examine

    try:
        component = load_component(folder)
    except InputError as error:
        if not error.__cause__ or not Path(folder, DECLARATION).exists():
            raise
        raise IntaktError(str(error)) from error
    findings, steps = examine(component)
    for finding in findings:
        print(printable(str(finding)))
    if findings:
        raise IntaktError(f"{component.name} breaks the firmware's rules")
    print(f"{component.name} keeps the rules: {steps:,} steps, the same under 32-bit MicroPython.")
