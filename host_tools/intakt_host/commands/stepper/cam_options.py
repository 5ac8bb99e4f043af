"""The options of every `intakt design cam`, besides those of any table."""

from pathlib import Path
from typing import Annotated

from typer import Option

ToleranceOption = Annotated[float, Option(help="The most that the slave may be off, in its steps.")]
TOLERANCE = 0.75
ConsoleOption = Annotated[
    Path | None, Option(metavar="FILE", help="Also write the console lines that load the table.")
]
