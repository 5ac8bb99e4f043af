"""Writes firmware to a folder, with the package.json from which mip installs it."""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from intakt import VERSION
from intakt_design.build.compiler import as_written
from intakt_design.build.purity import is_pure
from intakt_design.build.sources import all_modules, closure
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.wiring import Port
from intakt_design.errors import InputError, suggest
from intakt_design.files.clashes import guarding_inputs, require_no_input
from intakt_design.files.documents import load_json, validate
from intakt_design.files.output import write_atomically
from intakt_design.files.schema import Format, Section
from intakt_design.parameters import flatten
from intakt_design.profiles.profile import Profile
from intakt_design.profiles.stations import SYSTEM, find_row

WIRING = "intakt/wiring.py"

_LIST = "package.json"


class _Package(Section):
    format: Format = 1
    name: str
    version: str
    urls: list[list[str]]


def controller_sources(
    names: Iterable[str], profile: Profile | None = None, port: Port | None = None
) -> dict[str, str]:
    """Controllers, or single modules of them, and what they import.

    Those that the profile has come with their tasks, drivers and wiring, for `intakt.alone`.
    """
    components = profile.COMPONENTS if profile else BUNDLED
    controllers = [name for name, component in components.items() if component.stations]
    modules = [module.removeprefix("intakt.") for module in all_modules()]
    known = [module for module in modules if module.startswith((*controllers, "divider"))]
    chosen, wired = [], []
    for name in (name.strip().lower() for name in names):
        if name not in known + controllers:
            by_depth = dict.fromkeys(controllers + sorted(known, key=lambda module: "." in module))
            raise InputError(f"there is no controller {name!r}; {suggest(name, by_depth)}")
        if name in controllers and getattr(profile, name, None):
            wired.append(name)
        if name in known and not (name in components and components[name].package):
            inside = (f"intakt.{module}" for module in known if module.startswith(f"{name}."))
            chosen += [f"intakt.{name}", *filter(is_pure, inside)]
    return closure(chosen) | (_alone(profile, wired, port) if profile and wired else {})


def _alone(profile: Profile, names: Collection[str], port: Port | None) -> dict[str, str]:
    others = dict.fromkeys(profile.COMPONENTS.keys() - names)
    rows, profile = profile.rows(), profile.model_copy(update=others)
    stations = profile.stations().keys() - SYSTEM.keys()
    for component, section in profile.sections():
        if section.NEEDS_LINKS:
            raise InputError(f"a library has no console and no Modbus; leave out {component.name}")
    links = [link for _, section in profile.sections() for link in section.links()]
    for link in links:
        if (station := find_row(link.row, rows)[0]) in SYSTEM:
            raise InputError(f"{link.row} is needed, and a library has no SYSTem; name another row")
        if station not in stations:
            raise InputError(f"{link.row} is needed; give its --controller too")
    settings = {k: x for k, x in flatten(profile.settings) if find_row(k, rows)[0] in stations}
    profile = profile.model_copy(update={"settings": settings})
    linked = bool(links or settings)
    modules = ["intakt.alone", *profile.modules(port)[1:], *["intakt.link.listing"] * linked]
    wiring = profile.for_board(port)
    wiring["linked"] = linked
    # A program of the user's gets its controllers whole.
    for name in names:
        wiring[name].pop("late", None)
    return as_written(modules, profile.packages) | {WIRING: f"PROFILE = {wiring!r}\n"}


def write_package(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replaces an earlier build there, and nothing else. mip installs in the order of `files`."""
    earlier = _earlier_files(folder)
    for path, content in files.items():
        file = folder / path
        if path not in earlier and file.is_file() and file.read_bytes() != content:
            raise InputError(f"{file} is not from an earlier build; choose another --out")
    require_no_input(*(folder / path for path in earlier | files.keys()))
    for path, content in files.items():
        write_atomically(folder / path, content)
    for path in earlier - files.keys():
        _remove(folder, path)
    package = _Package(name="intakt", version=VERSION, urls=[[path, path] for path in files])
    write_atomically(folder / _LIST, json.dumps(package.model_dump(), indent=1) + "\n")


def _earlier_files(folder: Path) -> set[str]:
    if not (file := folder / _LIST).is_file():
        return set()
    # The list is this command's own result, and no input to keep.
    with guarding_inputs():
        listed = load_json(file)
    if not isinstance(listed, dict) or listed.get("name") != "intakt":
        raise InputError(f"{file} is another project's; choose another --out")
    return {url[0] for url in validate(file, listed, _Package).urls if url}


def _remove(folder: Path, path: str) -> None:
    """A leftover .py would shadow its .mpy. What the list names outside the folder stays."""
    if not (folder / path).resolve().is_relative_to(folder.resolve()):
        return
    try:
        (folder / path).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot remove {folder / path}: {error.strerror}; choose another --out"
        ) from error
    with suppress(OSError):
        for parent in PurePosixPath(path).parents[:-1]:
            (folder / parent).rmdir()
