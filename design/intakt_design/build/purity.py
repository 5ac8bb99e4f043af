"""Tells the firmware's modules that only compute from those that touch the world."""

from functools import cache

from intakt_design.build.sources import closure, imports_of, module_at

PORTABLE = {"array", "binascii", "collections", "errno", "hashlib", "io", "json", "struct"}
"""What CPython and MicroPython both have, and that touches nothing."""

_JOINERS = ("intakt.tasks", "intakt.link", "intakt.chips", "intakt.app", "intakt.alone")


def is_innocent(name: str) -> bool:
    """Whether importing this name is itself no step towards hardware, a clock or a link."""
    top = name.partition(".")[0]
    return top in PORTABLE or (top == "intakt" and not name.startswith(_JOINERS))


@cache
def is_pure(module: str) -> bool:
    """Whether one of intakt's modules, with all that it imports, does no I/O."""
    sources = closure([module])
    del sources["intakt/__init__.py"]
    return ".drivers" not in module and all(
        is_innocent(name)
        for path, text in sources.items()
        for name in (module_at(path), *imports_of(text))
    )
