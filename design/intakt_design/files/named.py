"""A part, such as a motor, that is named either by a bundled name or by the path of its file."""

from pathlib import Path

from intakt_design.errors import InputError, suggest
from intakt_design.files.documents import Model, load_toml, validate
from intakt_design.text import excerpt


def read_named(name: str, folder: Path, bundled: Path, model: type[Model], what: str) -> Model:
    """A relative path starts from `folder`. A part that has no `name` key takes its file's."""
    known = sorted(path.stem for path in bundled.glob("*.toml"))
    path = folder / name
    if not path.is_file() and name.lower() in known:
        path = bundled / f"{name.lower()}.toml"
    elif not path.is_file() and Path(name).name == name and path.suffix.lower() != ".toml":
        raise InputError(f"there is no {what} or file {excerpt(name)}; {suggest(name, known)}")
    return validate(path, {"name": path.name[:100]} | load_toml(path), model)
