"""The options that settle what a user's table leaves open, the same for every command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, overload

import typer

from intakt_design.files.options import SheetOptions

Command = Callable[..., None]

_ANY_TABLE = {
    "encoding": (str | None, "The file's encoding, such as cp1251, if it is misread."),
    "decimal": (Literal["point", "comma"] | None, "The decimal mark, if 1,234 is unclear."),
    "sheet": (str | None, "The sheet of a workbook."),
    "column": (list[str] | None, 'Say which column is which, as in "voltage (kV)=T1.U12".'),
}
_TIMED_TABLE = {
    "dates": (Literal["day-first", "month-first"] | None, "The order, if 01/02 is unclear."),
    "timezone": (str | None, "The log's time zone, such as Europe/Berlin."),
    "gaps": (Literal["hold"] | None, "Keep the last values where rows or cells are missing."),
    "sort": (bool, "Put the rows in order of time."),
    "repeats": (Literal["first", "last"] | None, "The row to keep, where a time comes twice."),
}
_LOAD_TABLE = {
    "load_sign": (Literal["positive", "negative"] | None, "The sign that the table gives a load."),
    "power_factor": (float | None, "For a log that has no Q. Default: 0.95."),
}


@overload
def with_sheet_options(command: Command, /) -> Command: ...
@overload
def with_sheet_options(
    *, times: bool = True, loads: bool = False
) -> Callable[[Command], Command]: ...
def with_sheet_options(
    command: Command | None = None, /, *, times: bool = True, loads: bool = False
) -> Any:
    """Replaces a command's `sheet: SheetOptions` with one option for each of its fields."""
    if command is None:
        return functools.partial(with_sheet_options, times=times, loads=loads)
    options = _ANY_TABLE | (_TIMED_TABLE if times else {}) | (_LOAD_TABLE if loads else {})

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in options}
        given["column"] = tuple(given["column"] or ())
        command(sheet=SheetOptions(**given), **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "sheet"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[kind, typer.Option("--" + name.replace("_", "-"), help=text)],
        )
        for name, (kind, text) in options.items()
    ]
    run.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return run
