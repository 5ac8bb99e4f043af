"""Why the application last stopped, and whether it should start again.

The file is one line: format, the cause noted for the next start or "-", failures in a row, and the
last exception. It is written only around a reset, and a board that keeps failing stays stopped.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.link.system import RESET_CAUSES

if TYPE_CHECKING:
    from typing import Any

    from intakt.chips.chip import Chip

_PATH = "intakt-reset"
_FORMAT = "1"
_NOTHING = "-"
_STAY = "STAY"
_MOST_FAILURES = const(3)
_LONGEST_ERROR = const(136)


class Resets:
    def __init__(self, chip: "Chip") -> None:
        self.error = ""
        self.failures = 0
        self._noted = _NOTHING
        self._read()
        # After a power cut nobody is waiting at the REPL, and the equipment needs its controller.
        self.stay = self._noted == _STAY and not chip.was_powered_on()
        if self.stay or self._noted in RESET_CAUSES:
            self.cause = self._noted
        elif chip.was_bitten():
            self.cause = "WATCHDOG"
        else:
            self.cause = "POWER" if chip.was_powered_on() else "OTHER"

    def count_start(self) -> bool:
        """False if it is one failure too many."""
        failures = self.failures + 1 if self.cause in ("WATCHDOG", "ERROR") else 0
        if failures >= _MOST_FAILURES:
            return False
        self._write(_NOTHING, failures, self.error)
        return True

    def note(self, cause: str, error: "BaseException | None" = None, by: "Any" = ()) -> None:
        """`by` are the names of the stations that raised the error."""
        text = self.error
        if error:
            text = ("%s: %s" % (type(error).__name__, error))[:_LONGEST_ERROR].replace("\n", " ")
            for name in by:
                text += " (in %s)" % name
        self._write(cause, self.failures, text)

    def note_stay(self) -> None:
        """Have the next start, and only that, go no further than the REPL."""
        self.note(_STAY)

    def forgive(self) -> None:
        self._write(_NOTHING, 0, self.error)

    def _read(self) -> None:
        try:
            with open(_PATH, "rb") as file:
                version, noted, failures, error = file.read(1024).decode().split(" ", 3)
            if version == _FORMAT:
                self._noted, self.failures, self.error = noted, int(failures), error.strip()
        except (OSError, ValueError):
            pass

    def _write(self, noted: str, failures: int, error: str) -> None:
        if (noted, failures, error) == (self._noted, self.failures, self.error):
            return
        self._noted, self.failures, self.error = noted, failures, error
        try:
            with open(_PATH, "wb") as file:
                file.write(("%s %s %d %s\n" % (_FORMAT, noted, failures, error)).encode())
        except OSError:
            # A full disk must not keep the board from starting or from stopping.
            pass
