"""`intakt new`: writes a working component to start from."""

import re
from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError
from intakt_design.text import excerpt, printable, short_form

_STARTER = Path(__file__).with_name("starter")
_KEYWORDS = ("True", "False", "None")
_NEXT = (
    "intakt sim {folder}/scenario.toml",
    "intakt check {folder}",
    "intakt serve --board {folder}/board.toml",
    "intakt flash --board {folder}/board.toml",
)


def register(app: typer.Typer) -> None:
    app.command()(new)


def new(
    folder: Annotated[Path, typer.Argument(metavar="NAME", help="The folder, and the station.")],
) -> None:
    """Write a working component: a controller, its plant, a profile, a scenario and a test."""
    from intakt_design.files.output import write_atomically

    name = _usable(re.sub(r"[-_ ]", "", folder.resolve().name.lower()))
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} is there already; choose another name, or move it away")
    # "Controller" would hide its own base class, and so on.
    hides = name.title() in ("Controller", "Values", "Settings", "Inputs", "Outputs", *_KEYWORDS)
    spellings = {"$name": name, "$NAME": name.upper(), "$Name": name.title() + "Own" * hides}
    for template in sorted(_STARTER.glob("*.txt")):
        text = re.sub(r"(?i)\$name", lambda found: spellings[found[0]], template.read_text("utf-8"))
        write_atomically(folder / template.stem.replace("NAME", name), text)
    print(printable(f"Wrote {folder}, with the station {name.upper()}. Try:"))
    for line in _NEXT:
        print(printable(f"  {line.format(folder=folder.as_posix())}"))


def _usable(name: str) -> str:
    from intakt_design.component.bundled import BUNDLED
    from intakt_design.component.loading import check_name
    from intakt_design.profiles.profile import is_reserved
    from intakt_design.profiles.stations import SYSTEM

    check_name(name)
    stations = [*SYSTEM, *(station for each in BUNDLED.values() for station in each.stations)]
    taken = {form.lower() for each in stations for form in (each, short_form(each))}
    if is_reserved(name) or name in BUNDLED or name.rstrip("0123456789") in taken:
        raise InputError(f"intakt uses the name {excerpt(name)} itself; choose another")
    return name
