"""Progress and verdicts, plain where the output is no terminal."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TextIO

import typer

from intakt_design.text import printable

_QUIET_S = 10
_VERDICTS = {True: ("PASS", "green"), False: ("FAIL", "red"), None: ("DONE", None)}


def say_verdict(passed: bool | None, text: str) -> None:
    """None if there was nothing to check."""
    label, colour = _VERDICTS[passed]
    word = typer.style(label, fg=colour, bold=True)
    typer.echo(f"{word}  {printable(text)}")


def say_cautions(cautions: Iterable[str], file: TextIO | None = None) -> None:
    for text in cautions:
        print(f"Note: {printable(text)}", file=file, flush=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Shows a bar, or a line now and then."""
    label = printable(label)
    if not sys.stderr.isatty():
        yield _now_and_then(label)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def _now_and_then(label: str) -> Callable[[float], None]:
    shown_at = time.monotonic()

    def advance(fraction: float) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _QUIET_S:
            shown_at = time.monotonic()
            print(f"{label}: {fraction:.0%}", file=sys.stderr, flush=True)

    return advance
