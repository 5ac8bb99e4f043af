"""Settings as a TOML file: a table for each station, in engineering units."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from intakt.parameters import Parameter
from intakt_design.errors import InputError
from intakt_design.files.documents import read_toml
from intakt_design.files.schema import Format, Section
from intakt_design.parameters import flatten, name_of
from intakt_design.text import printable


class _SettingsFile(Section):
    model_config = ConfigDict(extra="allow")

    format: Format = 1


def settings_text(
    comments: Sequence[str], stations: Mapping[str, Sequence[tuple[Parameter, str]]]
) -> str:
    """Each station has its rows, with their values spelt in the rows' units."""
    lines = [*(f"# {printable(comment)}" for comment in comments), "format = 1"]
    for station, rows in stations.items():
        lines += ["", f"[{station.lower()}]"]
        for row, text in rows:
            value = json.dumps(text) if row.unit.choices else text
            # In quotes, a name can be both a setting and the start of another.
            key = f'"{name}"' if "." in (name := name_of(row)) else name
            lines.append(f"{key} = {value}" + (f"  # {row.unit.symbol}" if row.unit.symbol else ""))
    return "\n".join(lines) + "\n"


def load(path: Path) -> dict[str, Any]:
    """The file's values, under names such as `axis1.hold.delay`."""
    values = dict(flatten(read_toml(path, _SettingsFile).model_extra or {}))
    if not values:
        raise InputError(f"{path} holds no settings; make one with 'intakt get --save'")
    return values


def of_station(values: Mapping[str, Any], station: str) -> dict[str, Any]:
    """One station's values, under names such as `delay.first`."""
    prefix = f"{station}."
    return {name.removeprefix(prefix): x for name, x in values.items() if name.startswith(prefix)}
