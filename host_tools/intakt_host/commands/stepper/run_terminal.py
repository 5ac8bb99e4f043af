"""A line of progress and the Enter key, with no wait for either."""

import os
import select
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_REDRAW_S = 0.1
_QUIET_S = 10

if sys.platform == "win32":
    import ctypes
    import msvcrt

    def has_keyboard() -> bool:
        """NUL passes for a terminal, but has no mode."""
        with suppress(AttributeError, OSError, ValueError):
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
            mode = ctypes.c_ulong()
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
        return False

    def enter_was_pressed() -> bool:
        keys = ""
        while has_keyboard() and msvcrt.kbhit():
            keys += msvcrt.getwch()
        return "\r" in keys

else:

    def has_keyboard() -> bool:
        """A job in the background has none: to read it would stop the job."""
        with suppress(AttributeError, OSError, ValueError):
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        return sys.stdin is not None and sys.stdin.isatty()

    def enter_was_pressed() -> bool:
        typed = b""
        with suppress(OSError):
            while has_keyboard() and select.select([sys.stdin], [], [], 0)[0]:
                if not (more := os.read(sys.stdin.fileno(), 4096)):
                    break
                typed += more
        return b"\n" in typed


class Status:
    """On a terminal, one line that is written over. Elsewhere, a line now and then."""

    def __init__(self) -> None:
        self._in_place = sys.stderr.isatty()
        self._width = 0
        self._shown_at = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._shown_at < (_REDRAW_S if self._in_place else _QUIET_S):
            return
        self._shown_at = time.monotonic()
        if self._in_place:
            text = text[: shutil.get_terminal_size().columns - 1]
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(text)
        else:
            self.say(text)

    def say(self, text: str) -> None:
        """A line that stays."""
        self.clear()
        print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            # With room for the ^C that a terminal echoes.
            print(f"\r{'':{self._width + 2}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


@contextmanager
def status_line() -> Iterator[Status]:
    status = Status()
    try:
        yield status
    finally:
        status.clear()
