"""Keeps a command from writing over its own input, or one of its results over another."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from intakt_design.errors import InputError

_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def guarding_inputs() -> Iterator[set[Path]]:
    """Within it, a file that has been read cannot be written. Yields those files."""
    inputs: set[Path] = set()
    token = _inputs.set(inputs)
    try:
        yield inputs
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None and path.is_file():
        inputs.add(path.resolve())


def is_input(path: Path) -> bool:
    """Also under another name, through a link or on a disk that ignores letter case."""
    return path.is_file() and any(
        read.exists() and path.samefile(read) for read in _inputs.get() or ()
    )


def require_no_input(*paths: Path | None) -> None:
    for path in paths:
        if path and is_input(path):
            raise InputError(
                f"{path} is an input of this command, and would be replaced; "
                "give the result another name or folder"
            )


def require_distinct(*files: tuple[str, Path | None]) -> None:
    """Each file comes with its option. Give inputs first, since the later one takes the blame."""
    taken: dict[Path, str] = {}
    for option, path in files:
        # Any number of results can go to a device such as /dev/null.
        if path is None or (path.exists() and not path.is_file()):
            continue
        if earlier := taken.get(path.resolve()):
            raise InputError(
                f"{option} would replace {path}, which is {earlier}; name it otherwise"
            )
        taken[path.resolve()] = option
