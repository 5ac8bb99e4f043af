"""Finds a scenario by its name or path, and loads it as its kind."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import Reference, resolve
from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import load_toml, validate
from intakt_design.text import excerpt
from intakt_sim.scenario import Scenario

DEMOS = tuple(name for name, component in BUNDLED.items() if name in component.scenarios)[:3]
"""A run with no name has the first release's three, on which programs and boards count."""

_KINDS: dict[str, Reference] = {
    **{kind: each for component in BUNDLED.values() for kind, each in component.scenarios.items()},
    "board": "intakt_sim.campaign.scenario:BoardScenario",
}
_BUNDLED = {path.stem: path for path in Path(__file__).parent.glob("*/scenarios/*.toml")}


class Loaded(NamedTuple):
    name: str
    scenario: Scenario
    file: Path | None
    """None for a bundled scenario."""

    @property
    def folder(self) -> Path:
        """Where the scenario's relative paths start."""
        return self.file.parent if self.file else Path()


def bundled_scenarios() -> list[str]:
    return sorted(_BUNDLED)


def log_demos() -> list[str]:
    """The demo that a user's log can drive. Finding it imports no kind that comes after it."""
    return [next(name for name in DEMOS if resolve(_KINDS[name]).TAKES_A_LOG)]


def scenario_path(name: str | Path) -> Path:
    """A file of the user's comes before a bundled scenario of the same name."""
    path = Path(name)
    if path.is_file() or path.suffix.lower() == ".toml" or path.name != str(name):
        return path
    if path.name.lower() in bundled_scenarios():
        return _BUNDLED[path.name.lower()]
    raise InputError(f"there is no scenario '{name}'; {suggest(path.name, bundled_scenarios())}")


def load_scenario(name: str | Path, changes: Mapping[str, Any] | None = None) -> Loaded:
    """`changes` replace values of the file, under dotted keys such as `event.1.at`."""
    path = scenario_path(name)
    data = load_toml(path)
    file = None if path in _BUNDLED.values() else path
    kind = _kind(path, data)

    def checked(source: Path | str) -> Scenario:
        try:
            model = kind.suited_to(data, file.parent if file else Path())
        except InputError as error:
            raise InputError(f"{source}: {error}") from error
        return validate(source, data, model)

    scenario = checked(path)
    for key, value in (changes or {}).items():
        _change(data, key, value)
    return Loaded(
        path.stem, checked(f"{name} as changed on the command line") if changes else scenario, file
    )


def parse_value(text: str) -> Any:
    """A value typed on the command line: what TOML makes of it, or else plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _kind(path: Path, data: dict[str, Any]) -> type[Scenario]:
    if "kind" not in data:
        raise InputError(f"{path}: kind: is missing; add it, and {suggest('', _KINDS)}")
    kind = data["kind"] = str(data["kind"]).lower()
    if kind not in _KINDS:
        raise InputError(f"{path}: kind: {excerpt(kind)} is not a choice; {suggest(kind, _KINDS)}")
    scenario: type[Scenario] = resolve(_KINDS[kind])
    return scenario


def _change(data: dict[str, Any], key: str, value: Any) -> None:
    table: Any = data
    parts = key.lower().split(".")
    while parts:
        # A setting's name has dots of its own, and the file may have it in quotes.
        whole = isinstance(table, dict) and ".".join(parts) in table
        part, parts = (".".join(parts), []) if whole else (parts[0], parts[1:])
        if isinstance(table, dict):
            table.setdefault(part, {})
            at: str | int = part
        elif isinstance(table, list) and part.isdecimal() and 1 <= int(part) <= len(table):
            at = int(part) - 1
        else:
            raise InputError(f"cannot change {key}: the scenario has no '{part}' there; check it")
        if not parts:
            table[at] = value
        table = table[at]
