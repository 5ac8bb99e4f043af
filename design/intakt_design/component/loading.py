"""Imports a user's component, from a folder or an installed package. That runs the user's code."""

import keyword
import re
import sys
import traceback
from dataclasses import replace
from importlib import import_module
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import CodeType

from intakt_design.component.declaration import Component, Package
from intakt_design.errors import InputError
from intakt_design.files.clashes import note_input
from intakt_design.files.decoding import read_text
from intakt_design.text import excerpt

DECLARATION = "component.py"

_NAME = re.compile(r"[a-z][a-z0-9]{0,15}")
_ON_A_BOARD = {"board", "boot", "main", "machine", "micropython", "network", "esp", "esp32", "pyb"}
_ON_A_BOARD |= {"rp2", "stm", "vfs", "deflate", "uctypes", "framebuf", "bluetooth", "btree"}
_MOST_FILES = 200
_BLANK_BYTES = 100
_BLANKS = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"

_loaded: dict[str, tuple[Package, Component]] = {}
"""The files that each package name now stands for, and their component."""
_taken: set[str] = set()
"""Those names, and the ones whose import failed."""


def check_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{excerpt(name)} cannot name a component; use up to 16 small letters and digits, "
            "starting with a letter"
        )


def load_component(where: str | Path, start: Path = Path()) -> Component:
    """By the path of its folder from `start`, or by the name of an installed package."""
    folder = start / str(where).replace("\\", "/")
    if _has_declaration(folder):
        name = _package_name(folder.resolve())
    else:
        name, folder = _installed(str(where), folder)
    package = Package(name, folder.resolve(), _sources(name, folder))
    if name not in _loaded or _loaded[name][0] != package:
        component = _declared(package)
        _loaded[name] = package, replace(component, package=_completed(package, component))
    return _loaded[name][1]


def _completed(package: Package, component: Component) -> Package:
    """The build, the simulated board and the check all read these sources, so none can differ."""
    sources = dict(package.sources)
    for module, text in component.appended.items():
        path = module.replace(".", "/")
        path = f"{path}.py" if f"{path}.py" in sources else f"{path}/__init__.py"
        if path not in sources:
            raise InputError(f"constants: move {module} into {shown(package.folder)}")
        sources[path] += text
    return package._replace(sources=sources)


def place_of(error: BaseException, package: Package) -> str:
    """The last file and line of the package that an exception came through."""
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        frames.append((error.filename or "", error.lineno))
    for file, line in reversed(frames):
        # The simulated board knows a file by its path on the flash.
        path = package.file(file) if file in package.sources else Path(file)
        if path.is_relative_to(package.folder):
            return f"{shown(path)}:{line}"
    return ""


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _has_declaration(folder: Path) -> bool:
    try:
        return (folder / DECLARATION).is_file()
    except (OSError, ValueError):
        return False


def _installed(name: str, tried: Path) -> tuple[str, Path]:
    spec = find_spec(name) if name.isidentifier() else None
    for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
        if _has_declaration(folder):
            return name, folder
    raise InputError(
        f"there is no {excerpt(str(tried / DECLARATION), 200)}, and no installed component of "
        "that name; name a folder that 'intakt new' wrote"
    )


def _package_name(folder: Path) -> str:
    """The folder's own name, unless that would hide a module of Python's or of a board's."""
    name = re.sub(r"\W|^(?=\d)", "_", folder.name, flags=re.ASCII).lower() or "_"
    if name in _taken:
        return name
    if name in sys.modules:
        other = folder not in [
            Path(each).resolve() for each in getattr(sys.modules[name], "__path__", ())
        ]
    else:
        spec = find_spec(name)
        other = bool(spec and spec.origin and Path(spec.origin).resolve().parent != folder)
    taken = name in _ON_A_BOARD or name in sys.stdlib_module_names or keyword.iskeyword(name)
    return f"{name}_component" if other or taken else name


def _sources(name: str, folder: Path) -> dict[str, str]:
    """Of the folder, and of the packages inside it."""
    files = sorted(folder.glob("*.py"))
    if len(files) > _MOST_FILES:
        raise InputError(
            f"{folder} has over {_MOST_FILES} Python files; give it a folder of its own"
        )
    sources = {f"{name}/__init__.py": ""}
    for file in filter(lambda file: file.stem.isidentifier(), files):
        note_input(file)
        is_blank = file.stat().st_size < _BLANK_BYTES and not file.read_bytes().strip(_BLANKS)
        sources[f"{name}/{file.name}"] = "" if is_blank else read_text(file)
    for inner in sorted(folder.glob("*/__init__.py")):
        if not inner.parent.is_symlink():
            sources |= _sources(f"{name}/{inner.parent.name}", inner.parent)
    return sources


def _declared(package: Package) -> Component:
    class FromSources(SourceFileLoader):
        """Python's cache of bytecode would miss an edit of equal length within the same second."""

        def get_code(self, fullname: str) -> CodeType:
            path = f"{package.name}/{Path(self.path).relative_to(package.folder).as_posix()}"
            return compile(package.sources[path], self.path, "exec", dont_inherit=True)

    name = package.name
    _loaded.pop(name, None)
    _taken.add(name)
    for stale in [module for module in sys.modules if f"{module}.".startswith(f"{name}.")]:
        del sys.modules[stale]
    for folder in {str(package.file(path).parent) for path in package.sources}:
        sys.path_importer_cache[folder] = FileFinder(folder, (FromSources, [".py"]))
    spec = ModuleSpec(name, None, is_package=True)
    spec.submodule_search_locations = [str(package.folder)]
    sys.modules[name] = root = module_from_spec(spec)
    declaration = shown(package.folder / DECLARATION)
    try:
        exec(FromSources(name, str(package.folder / "__init__.py")).get_code(name), vars(root))
        component = getattr(import_module(f"{name}.{Path(DECLARATION).stem}"), "COMPONENT", None)
    except (Exception, SystemExit) as error:
        raise InputError(f"{place_of(error, package) or declaration}: {_worded(error)}") from error
    if not isinstance(component, Component):
        raise InputError(f"{declaration} declares nothing; set COMPONENT = simple_component(…)")
    check_name(component.name)
    return component


def _worded(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in _ON_A_BOARD:
        return (
            f"the PC has no module {error.name}; leave pins to ports, and take const from "
            "intakt.compat"
        )
    text = error.msg if isinstance(error, SyntaxError) else error
    hint = "; import your own as in 'from .rows import …'" * isinstance(error, ModuleNotFoundError)
    return f"{type(error).__name__}: {text}{hint}"
