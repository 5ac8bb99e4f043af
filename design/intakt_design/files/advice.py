"""Gathers all that a file needs into one message, so that the second try runs."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions

Result = TypeVar("Result")


class OptionNeededError(InputError):
    """A refusal that options lift. `remedy` holds the likeliest, as fields of `SheetOptions`."""

    def __init__(self, message: str, **remedy: Any) -> None:
        super().__init__(message)
        self.remedy = remedy

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        # A sweep's worker sends its error to the parent, which has no use for the remedy.
        return InputError, (str(self),)


def with_advice(
    path: Path, options: SheetOptions, read: Callable[[SheetOptions], Result]
) -> Result:
    """Reads. If that is refused, tries each remedy in turn to see what else would be asked."""
    try:
        return read(options)
    except OptionNeededError as first:
        # A pipe cannot be read again.
        if not path.is_file():
            raise
        complaints, remedied = _all_complaints(first, options, read)
    if len(complaints) == 1:
        raise InputError(complaints[0])
    later = (text.removeprefix(str(path)).lstrip(",: ") for text in complaints[1:])
    message = ". Also, ".join([complaints[0], *later])
    if remedied:
        added = [pair for pair in remedied.arguments() if pair not in options.arguments()]
        message += ". In all, try " + " ".join(spelt(*pair) for pair in added)
    raise InputError(message)


def spelt(flag: str, value: str | None) -> str:
    """An option as it is typed, in the quotes that every shell takes."""
    if value is None:
        return flag
    return f"{flag} {value}" if value.replace("-", "").isalnum() else f'{flag} "{value}"'


def _all_complaints(
    error: OptionNeededError, options: SheetOptions, read: Callable[[SheetOptions], object]
) -> tuple[list[str], SheetOptions | None]:
    """Also returns the options with which the file was read, if any were found."""
    complaints = [str(error)]
    while (remedied := replace(options, **error.remedy)) != options:
        options = remedied
        try:
            read(options)
        except OptionNeededError as further:
            error = further
            complaints.append(str(further))
        except InputError as final:
            return [*complaints, str(final)], None
        else:
            return complaints, options
    return complaints, None
