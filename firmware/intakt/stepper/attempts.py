"""Slows a loop in which homing at start-up brings the supply down, and so starts the board again.

The application counts its exceptions and watchdog resets itself, but a sagging supply looks like
any power cut. So a file has a byte for each attempt in a row that has not come to its end.
"""

import os

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from intakt.app import Application

_PATH = "intakt-homing"
_MOST = const(3)
_REST_MS = const(30_000)


class Attempts:
    def __init__(self, application: "Application") -> None:
        self._application = application

    def begin(self) -> int:
        """Returns how long to wait first. Allocates, and stalls the chip."""
        cut_short = 0
        try:
            if self._application.resets.cause in ("POWER", "OTHER"):
                cut_short = os.stat(_PATH)[6]
        except OSError:
            pass
        if cut_short >= _MOST:
            return _REST_MS
        try:
            with open(_PATH, "wb") as file:
                file.write(b"." * (cut_short + 1))
        except OSError:
            pass  # A full disk must not keep the axis from homing.
        self._note_stall()
        return 0

    def end(self) -> bool:
        """False while something moves, for the flash must wait for that."""
        for task in self._application.tasks:
            if task.moving():
                return False
        try:
            os.remove(_PATH)
        except OSError:
            pass
        self._note_stall()
        return True

    def _note_stall(self) -> None:
        self._application.pause()
        for task in self._application.tasks:
            task.note_stall()
