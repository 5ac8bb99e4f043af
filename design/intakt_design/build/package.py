"""Writes firmware to a folder, with the package.json from which mip installs it."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from intakt import VERSION
from intakt_design.build.purity import is_pure
from intakt_design.build.sources import all_modules, closure
from intakt_design.errors import InputError, suggest
from intakt_design.files.clashes import guarding_inputs, require_no_input
from intakt_design.files.documents import load_json, validate
from intakt_design.files.output import write_atomically
from intakt_design.files.schema import Format, Section

_LIST = "package.json"
_CONTROLLERS = ("oltc", "rtd", "stepper")


class _Package(Section):
    format: Format = 1
    name: str
    version: str
    urls: list[list[str]]


def controller_sources(names: Iterable[str]) -> dict[str, str]:
    """Controllers, or single modules such as `stepper.commutator`, and what they import."""
    modules = [module.removeprefix("intakt.") for module in all_modules()]
    known = [module for module in modules if module.startswith((*_CONTROLLERS, "divider"))]
    chosen = []
    for name in (name.strip().lower() for name in names):
        if name not in known:
            by_depth = sorted(known, key=lambda module: "." in module)
            raise InputError(f"there is no controller {name!r}; {suggest(name, by_depth)}")
        inside = (f"intakt.{module}" for module in known if module.startswith(f"{name}."))
        chosen += [f"intakt.{name}", *filter(is_pure, inside)]
    return closure(chosen)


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
