"""Compiles firmware modules for one runtime."""

import re
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from functools import cache, partial
from pathlib import Path

import mpy_cross

from intakt_design.build.linker.thrift import UNIT_HEADING
from intakt_design.build.shrink import shrink
from intakt_design.build.sources import (
    closure,
    module_at,
    own_closure,
    own_imports,
    source_of,
    text_of,
)
from intakt_design.component.declaration import Package
from intakt_design.errors import IntaktError

# In the order of MicroPython's own numbering, which a board reports in `sys.implementation._mpy`.
ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)
MPY_FORMAT = (6, 3)
"""The version and sub-version of the files that the pinned mpy-cross writes."""

_EMITTER = re.compile(r"^([ \t]*)(@micropython\.(?:viper|native))\b", re.MULTILINE)
# A native emitter knows these by their spelling, so the board need not load their stand-ins.
_EMITTERS_NAMES = re.compile(
    r"^from intakt.compat import (micropython|ptr\d+)(, ptr\d+)*$", re.MULTILINE
)


def as_written(modules: Iterable[str], packages: Iterable[Package] = ()) -> dict[str, str]:
    """These modules, intakt's or users', and all that they import."""
    modules = list(modules)
    own = own_closure(modules, packages)
    return closure(_intakt_among(modules, own)) | _used_by(own) | own


def shrunk(modules: Iterable[str], packages: Iterable[Package] = ()) -> dict[str, str]:
    """The same as a board gets it, with intakt's constants and private names gone.

    Users' modules stay as they are, and so do those of intakt whose names they may rely on.
    """
    modules = list(modules)
    own = own_closure(modules, packages)
    whole = _used_by(own)
    kept = frozenset(map(module_at, whole))
    return closure(_intakt_among(modules, own), partial(_shrunk_text_of, kept)) | whole | own


def whole_modules(modules: Iterable[str], packages: Iterable[Package]) -> set[str]:
    """Those of `shrunk` that are as they were written."""
    own = own_closure(modules, packages)
    return set(map(module_at, _used_by(own) | own))


def _intakt_among(modules: Iterable[str], own: Mapping[str, str]) -> list[str]:
    return [module for module in modules if module not in map(module_at, own)]


def _used_by(own: Mapping[str, str]) -> dict[str, str]:
    names = (name for path, text in own.items() for _, name in own_imports(path, text))
    return closure(filter(source_of, names))


@cache
def _shrunk_text_of(kept: frozenset[str], module: str) -> str:
    return shrink(text_of(module), module, kept)


def without_emitters(source: str) -> str:
    """The same source for a runtime with no native emitter. Line numbers are kept."""
    return _EMITTER.sub(r"\1# \2", source)


@cache
def compile_source(path: str, source: str, architecture: str | None) -> bytes:
    """One `.mpy` file. With no architecture, kernels become plain bytecode."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "module.py")
        text = _EMITTERS_NAMES.sub("", source) if architecture else without_emitters(source)
        file.write_text(text, encoding="utf-8")
        options = [f"-march={architecture}"] if architecture else []
        # A unit's lines are not those of any source, and their numbers would cost heap.
        options += ["-O3"] * source.startswith(UNIT_HEADING)
        # A board holds the module's name anyway, so as the name in tracebacks it costs nothing.
        options += ["-s", module_at(path), str(file)]
        compiler = mpy_cross.run(*options, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = compiler.communicate()[0].decode(errors="replace").split()
        if compiler.returncode:
            raise IntaktError(f"{path} does not compile: {' '.join(complaint)}")
        return file.with_suffix(".mpy").read_bytes()


def compile_sources(sources: Mapping[str, str], architecture: str | None) -> dict[str, bytes]:
    """Each `.mpy` file by its path."""
    return {
        path.removesuffix(".py") + ".mpy": compile_source(path, source, architecture)
        for path, source in sources.items()
    }


def compile_modules(modules: Iterable[str], architecture: str | None) -> dict[str, bytes]:
    """`closure`, compiled as written: a library for other code to import."""
    return compile_sources(closure(modules), architecture)
