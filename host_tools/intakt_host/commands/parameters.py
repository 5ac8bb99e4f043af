"""`intakt get` and `intakt set`: a board's parameters in engineering units."""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from intakt.parameters import COMMAND, SETTING
from intakt_design.errors import InputError
from intakt_host.commands._port import TIMEOUT_S, Port, Timeout

if TYPE_CHECKING:
    from intakt_host.lab.access import Access
    from intakt_host.lab.catalog import Entry
    from intakt_host.lab.units import Scale


def register(app: typer.Typer) -> None:
    app.command()(get)
    # A negative value would pass for an option.
    app.command("set", context_settings={"ignore_unknown_options": True})(set_)


def get(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME",
            help="Parameters such as axis1.speed or axis1.speed.mm, or stations. Default: all.",
        ),
    ] = None,
    port: Port = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write all settings to a TOML file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Take each temperature from a new conversion.")
    ] = False,
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Read a board's parameters, or save its settings."""
    from intakt_host.lab import settings_file

    if save and (names or as_json or fresh):
        raise InputError("--save writes every setting; give it without names, --json or --fresh")
    with _connect(port, timeout) as access:
        if save:
            print(f"Saved {settings_file.save(access, save)} settings to {save}")
            return
        named = [each for name in names or [""] for each in _named(access, name)]
        entries = [entry for entry, _ in named]
        raws = access.read_fresh(entries) if fresh else access.read(entries)
        if as_json:
            values = (entry.value(raw) for entry, raw in zip(entries, raws, strict=True))
            plain = (None if isinstance(v, float) and math.isnan(v) else v for v in values)
            print(json.dumps(dict(zip((e.name for e in entries), plain, strict=True)), indent=2))
        else:
            for (entry, beside), raw in zip(named, raws, strict=True):
                print(f"{entry.name} = {entry.show_beside(raw, beside)}")


def set_(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME VALUE",
            help="Also NAME=VALUE. A command such as axis1.stop needs no value.",
        ),
    ] = None,
    port: Port = None,
    restore: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Set all that a saved TOML file holds.")
    ] = None,
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Change a board's settings, restore saved ones, or give it commands."""
    from intakt_host.lab import settings_file

    if bool(words) == bool(restore):
        raise InputError("give names with values, as in 'axis1.speed 800', or else --restore")
    values = list(_pairs(words or []))
    if restore:
        settings_file.load(restore)
    with _connect(port, timeout) as access:
        if restore:
            print(f"Restored {settings_file.restore(access, restore)} settings from {restore}")
        access.write(values)
        entries = [access.table.find(name) for name, _ in values]
        settings = [entry for entry in entries if entry.row.access == SETTING]
        for entry, raw in zip(settings, access.read(settings), strict=True):
            print(f"{entry.name} = {entry.show(raw)}")
        if (restore or settings) and not access.store():
            print("In force now. The board stores them once nothing moves and its flash is rested.")


@contextmanager
def _connect(port: str | None, timeout_s: float) -> Iterator["Access"]:
    from intakt_host.lab.access import Access
    from intakt_host.lab.session import Session
    from intakt_host.link import Link

    with Link(port, timeout_s) as link:
        yield Access(Session(link))


def _named(access: "Access", name: str) -> list[tuple["Entry", "Scale | None"]]:
    """Each row, with the unit to show beside its steps if a whole axis was named."""
    table = access.table
    if "." in name or ":" in name:
        return [(table.find(name), None)]
    entries = table.entries(name) if name else table.entries()
    return [(entry, table.scale(entry.station)) for entry in entries if entry.row.access != COMMAND]


def _pairs(words: list[str]) -> Iterator[tuple[str, str | None]]:
    """A name starts with a letter and holds a dot or a colon, which no value does."""
    words = [part for word in words for part in word.split("=", 1) if part]
    while words:
        name = words.pop(0)
        if name.startswith("--"):
            raise InputError(f"there is no option {name}; see 'intakt set --help'")
        is_next_name = not words or (words[0][:1].isalpha() and set(words[0]) & set(".:"))
        yield name, None if is_next_name else words.pop(0)
