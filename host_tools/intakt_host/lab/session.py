"""Questions and answers on the console, kept apart from the stream that shares the port."""

import re
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from intakt.link.status import OVERRUN
from intakt_design.errors import InputError, IntaktError
from intakt_design.text import excerpt, printable
from intakt_host.deploy.application import wait_for_application
from intakt_host.lab.endings import Ending, find_ending
from intakt_host.lab.stream import Decoder, Line
from intakt_host.link import Link, LinkError, LinkLostError, SilenceError

LONGEST_LINE = 2000

# Drops whatever an earlier program left half sent.
_CANCEL_LINE = b"\x18"
_NEVER_LOST = 240
_ASK_AGAIN_S = 2.0
_ERROR = re.compile(r'(?:^|;)(-?\d{1,5}),"((?:[^"]|"")*)"$')
_MOST_QUEUED = 100_000
# A quarter of the shortest host timeout.
SIGN_OF_LIFE_S = 0.25
# The longest answer takes a board about so many times as long as the shortest.
_SLOWEST_ANSWER = 100
# A start takes it up to so many times as long as the longest answer.
_SLOWEST_START = 4
_IN_MAINTENANCE = "intakt: maintenance"
_TRACEBACK = "Traceback (most recent call last)"
_MAINTENANCE = "is in maintenance; reset the board, or send it Ctrl-D, to start the application"
_CRASH = "stopped on an exception and resets; SYST:RES:ERR? gives the exception"


class RefusedError(InputError):
    """The board put an error into its queue."""


class Identity(NamedTuple):
    profile: str
    serial_number: str
    version: str


class Session:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.decoder = Decoder()
        self._stream: deque[Line] = deque(maxlen=_MOST_QUEUED)
        self.patience_s = link.timeout_s
        self._most_patience_s = 20 * link.timeout_s
        self._in_step = False
        self._why_silent = ""
        """What the board said last, if that was no answer but the end of its application."""
        self._is_watched: bool | None = None
        """Whether the board has a host timeout. It is asked when the first wait is long enough."""
        self._spoke_at = self._board_s = self._spoke_at_board_s = 0.0
        self.identity = self.greet()

    def greet(self) -> Identity:
        """Finds out who answers, and stops the stream."""
        started = time.monotonic()
        identity = self._identify()
        # An emulated board runs a hundred times slower than a real one.
        slowest_s = _SLOWEST_ANSWER * (time.monotonic() - started)
        self.patience_s = max(self.link.timeout_s, min(slowest_s, self._most_patience_s))
        self._find_step("SYST:TEL OFF;:SYST:REC OFF;")
        self._stream.clear()
        self.decoder.restart()
        self._is_watched = None
        return identity

    def ask(self, line: str) -> str:
        """Sends one line, waits until it has been carried out, and returns any answers.

        SYST:REB has been carried out once the board is back, and SYST:MAIN once it has stopped.
        """
        if not (line.isascii() and line.isprintable() and 0 < len(line.strip()) <= LONGEST_LINE):
            raise InputError(
                f"{excerpt(line)} cannot be sent; write one line of 1 to {LONGEST_LINE} "
                "ASCII characters"
            )
        if ending := find_ending(line):
            return self._end(ending)
        try:
            return self._exchange(line.strip("; "))
        except LinkLostError as loss:
            if self._why_silent:
                raise LinkLostError(f"{self.link.name} {self._why_silent}") from loss
            raise

    def silence(self) -> SilenceError:
        if self._why_silent:
            return SilenceError(f"{self.link.name} {self._why_silent}")
        return self.link.silence()

    def next_line(self, timeout_s: float) -> Line | None:
        """The stream's next line, or None after the timeout. Keeps a host timeout at bay."""
        deadline = time.monotonic() + timeout_s
        while True:
            self._show_life()
            if self._stream:
                return self._stream.popleft()
            if (now := time.monotonic()) >= deadline:
                return None
            if (text := self._read(min(deadline, now + SIGN_OF_LIFE_S))) is not None:
                self._sort(text)

    def _show_life(self) -> None:
        """By either clock, since a virtual board's may run faster than this PC's."""
        quiet_s = max(time.monotonic() - self._spoke_at, self._board_s - self._spoke_at_board_s)
        if quiet_s >= SIGN_OF_LIFE_S and self._is_watched is not False and not self._why_silent:
            with suppress(RefusedError):
                self._is_watched = "HOST" in self.ask("SYST:CAT?").split(",")
            self._spoke_at_board_s = self._board_s

    def _exchange(self, line: str) -> str:
        """An ESP32 that saves while a long line comes in loses some of it, and refuses it whole."""
        try:
            return self._exchange_once(line)
        except SilenceError:
            if len(line) < _NEVER_LOST or self._why_silent or not self._was_overrun():
                raise
            return self._exchange_once(line)

    def _was_overrun(self) -> bool:
        self.link.write(b"\n:SYST:ERR?\n")
        return (self._reply(time.monotonic() + self.patience_s) or "").startswith(f"{OVERRUN},")

    def _exchange_once(self, line: str) -> str:
        if not self._in_step:
            self._find_step()
        self._in_step = False
        self._spoke_at = time.monotonic()
        self.link.write(f"{line};:SYST:ERR?\n".encode())
        deadline = time.monotonic() + self.patience_s
        while (reply := self._reply(deadline)) is not None:
            if error := _ERROR.search(reply):
                self._why_silent = ""
                if int(error[1]):
                    cause = printable(error[2].replace('""', '"').replace(";", ": ", 1))
                    raise RefusedError(f"the board refused {excerpt(line, 60)}: {cause}")
                self._in_step = True
                return reply[: error.start()]
        raise self.silence()

    def _end(self, ending: Ending) -> str:
        # The answers are fetched first, as the board would take them with it.
        answers = self._exchange(ending.before or "*WAI")
        self._in_step = False
        if ending.reboots:
            self._reboot()
        else:
            self._enter_maintenance()
        if ending.after:
            raise InputError(f"the board {ending.outcome}, and so left out {excerpt(ending.after)}")
        return answers

    def _reboot(self) -> None:
        self.link.write(b"SYST:REB\n")
        if not wait_for_application(self.link, _SLOWEST_START * self.patience_s):
            raise SilenceError(
                f"{self.link.name} was told to restart, and its application has not come back; "
                "reset the board, or give a slow one a longer --timeout"
            )
        self.decoder.restart()

    def _enter_maintenance(self) -> None:
        self.link.write(b"SYST:MAIN\n")
        deadline = time.monotonic() + self.patience_s
        try:
            while self._why_silent != _MAINTENANCE:
                if self._reply(deadline) is None:
                    raise self.silence()
        except LinkLostError:  # It resets on the way, to be rid of its watchdog.
            self.link.reconnect(_SLOWEST_START * self.patience_s)
            self._why_silent = _MAINTENANCE

    def _identify(self) -> Identity:
        """Asks the shortest of questions, and asks again in case the board was starting."""
        self._stream.clear()
        started = time.monotonic()
        deadline = started + self.patience_s
        while (now := time.monotonic()) < deadline:
            self.link.write(_CANCEL_LINE + b"*IDN?\r\n")
            while (line := self._reply(min(deadline, now + _ASK_AGAIN_S))) is not None:
                if line.startswith(("SyntaxError", ">>> ")):
                    raise LinkError(
                        f"{self.link.name} runs MicroPython but not the application; "
                        "reset the board, or install it with 'intakt flash'"
                    )
                if line.startswith("intakt,") and line.count(",") == 3:
                    return Identity(*printable(line).split(",")[1:])
            if self._stream:
                # It is alive, and busy with a stream that an earlier program left on.
                deadline = started + self._most_patience_s
        raise self.silence()

    def _find_step(self, first: str = "") -> None:
        """Passes over late answers and old errors."""
        deadline = time.monotonic() + self.patience_s
        self.link.write(_CANCEL_LINE + f"{first}*CLS;*OPC?;*OPC?;:SYST:ERR?;*OPC?\n".encode())
        while (line := self._reply(deadline)) != '1;1;0,"No error";1':
            if line is None:
                raise self.silence()
        self._in_step, self._why_silent = True, ""

    def _reply(self, deadline: float) -> str | None:
        while (text := self._read(deadline)) is not None:
            if not self._sort(text):
                return text
        return None

    def _read(self, deadline: float) -> str | None:
        left_s = deadline - time.monotonic()
        return self.link.read_line(left_s) if left_s > 0 else None

    def _sort(self, text: str) -> bool:
        """Queues a line of the stream, and says whether it was one."""
        if line := self.decoder.decode(text):
            self._stream.append(line)
            self._board_s = line.time_s
            self._spoke_at_board_s = min(self._spoke_at_board_s, line.time_s)
            self._why_silent = ""
        elif _IN_MAINTENANCE in text:
            self._why_silent = _MAINTENANCE
        elif _TRACEBACK in text:
            self._why_silent = _CRASH
        return text.startswith("@")


def garbled(what: str) -> IntaktError:
    return IntaktError(f"the board sent {what} that cannot be read; flash it again")
