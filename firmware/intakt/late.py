"""What a flashed board does about code that it needs only for a while, or not yet.

An import takes tens of milliseconds, and a motor cannot wait so long. So a module that comes late
is read through a file system of this one's own, which lets the tasks work between its pieces.
"""

import sys
from io import IOBase  # type: ignore[attr-defined]

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOUNT = "/intakt-late"
_COMPILED = ".mpy"
_IS_A_FILE = const(0x8000)
_CLOSE = const(4)


def release(spent: "list[tuple[str, str, str]]") -> None:
    """Frees what only start-up needs. The build lists it, by module and by class if it has one."""
    for module, owner, names in spent:
        holder = getattr(sys.modules[module], owner) if owner else sys.modules[module]
        for name in names.split():
            # A deleted entry would still hold its value against the collector.
            setattr(holder, name, None)


def forget_modules() -> None:
    """So that a later import gets them whole, and not what `release` has left of them."""
    for name in list(sys.modules):
        if name.startswith("intakt."):
            del sys.modules[name]


def load_aside(module: str, between: "Callable[[], None]") -> None:
    # What is frozen loads at once, and source must be compiled in one go.
    if module in sys.modules or not globals().get("__file__", "").endswith(_COMPILED):
        __import__(module)
        return
    import vfs

    package: Any = sys.modules["intakt"]
    folder, package.__path__ = package.__path__, _MOUNT
    try:
        vfs.mount(_Folder(folder, between), _MOUNT)
        __import__(module)
    finally:
        package.__path__ = folder
        vfs.umount(_MOUNT)
    between()


class _Folder:
    def __init__(self, folder: str, between: "Callable[[], None]") -> None:
        self._folder, self._between = folder, between

    def mount(self, *options: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> "Any":
        """Needs no look at the disk. An exception from a task would be lost here."""
        if not path.endswith(_COMPILED):
            raise OSError
        return [_IS_A_FILE] * 10

    def open(self, path: str, mode: str) -> "Any":
        self._between()
        return _File(open(self._folder + path, mode), self._between)


class _File(IOBase):  # type: ignore[misc]
    def __init__(self, file: "Any", between: "Callable[[], None]") -> None:
        self._file, self._between = file, between

    def readinto(self, buffer: bytearray) -> int:
        self._between()
        return self._file.readinto(buffer)

    def ioctl(self, request: int, argument: int) -> int:
        if request == _CLOSE:
            self._file.close()
            self._between()
        return 0
