"""Imports the firmware for one boot of one board, leaving the process's own modules alone."""

import builtins
import importlib
from collections.abc import Mapping, Sequence
from functools import cache, partial
from importlib.util import resolve_name
from types import CodeType, ModuleType
from typing import Any

from intakt_design.build.purity import PORTABLE, is_pure
from intakt_design.build.sources import source_of
from intakt_design.moved import homes_of


class Importer:
    def __init__(self, built_in: dict[str, Any], files: Mapping[str, bytearray]) -> None:
        self._files = files
        self._modules: dict[str, Any] = built_in["sys"].modules
        self._modules.update(built_in)
        self._shares = not any(path.startswith("intakt/") for path in files)
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "open": built_in["os"].open,
            "print": partial(print, file=built_in["sys"].stdout),
        }

    def load(self, name: str) -> Any:
        if name not in self._modules:
            parent, _, child = name.rpartition(".")
            package = self.load(parent) if parent else None
            if name not in self._modules:
                self._modules[name] = self._find(name)
            if package:
                setattr(package, child, self._modules[name])
        return self._modules[name]

    def _find(self, name: str) -> ModuleType:
        if name in PORTABLE or (self._shares and _is_shareable(name)):
            return importlib.import_module(name)
        paths = (name.replace(".", "/") + ending for ending in ("/__init__.py", ".py"))
        if path := next((path for path in paths if path in self._files), ""):
            code = _compile(bytes(self._files[path]), path)
        elif firmware := _firmware_code(name):
            code = firmware
        elif (homes := homes_of(name)) is not None:
            return self.load(homes[0]) if homes else ModuleType(name)
        else:
            raise ModuleNotFoundError(f"no module named '{name}'", name=name)
        module = self._modules[name] = ModuleType(name)
        vars(module)["__builtins__"] = self._builtins
        is_package = code.co_filename.endswith("__init__.py")
        module.__package__ = name if is_package else name.rpartition(".")[0]
        try:
            exec(code, vars(module))
        except BaseException:
            del self._modules[name]
            raise
        return module

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        if level:
            name = resolve_name("." * level + name, globals["__package__"])
        module = self.load(name)
        if not fromlist:
            return self._modules[name.partition(".")[0]]
        for child in fromlist:
            if (
                getattr(module, "__package__", "") == name
                and child != "*"
                and not hasattr(module, child)
            ):
                self.load(f"{name}.{child}")
        return module


@cache
def _is_shareable(name: str) -> bool:
    """All boards share what does no I/O, which makes a boot cheap. Each has its own packages."""
    path = source_of(name)
    return bool(path and path.stem != "__init__" and is_pure(name))


@cache
def _firmware_code(name: str) -> CodeType | None:
    path = source_of(name)
    return _compile(path.read_bytes(), str(path)) if path else None


@cache
def _compile(source: bytes, path: str) -> CodeType:
    return compile(source, path, "exec", dont_inherit=True)
