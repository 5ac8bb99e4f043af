"""Tells the firmware's modules that only compute from those that touch the world."""

import re
from functools import cache

from intakt_design.build.sources import closure, imports_of, module_at

PORTABLE = {"array", "binascii", "collections", "errno", "hashlib", "io", "json", "struct"}
"""What CPython and MicroPython both have, and that touches nothing."""

_BUILT_IN_IO = re.compile(r"(?<![\w.])(open|print|__import__)\(")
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
    if ".drivers" in module or any(_BUILT_IN_IO.search(text) for text in sources.values()):
        return False
    return all(
        is_innocent(name)
        for path, text in sources.items()
        for name in (module_at(path), *imports_of(text))
    )
