"""The serial link to one board. Nothing here waits for ever, and each failure is one line."""

import errno
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

import serial

from intakt_design.errors import InputError, IntaktError
from intakt_design.text import printable
from intakt_host import ports

_BAUD = 115_200
_POLL_S = 0.05
# A port is often held for a moment, by a program that is closing or by the system's own probing.
_BUSY_GRACE_S = 1.0
_MOST_BUFFERED = 1 << 20
_ANY_USER = "the program that has it open, such as Thonny or a monitor"
_WINDOWS_BUSY = ("PermissionError", f"OSError({errno.EBUSY},")

# pySerial lets the operating system's own errors through, and termios has one of its own.
if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)


class LinkError(IntaktError):
    """A port cannot be found, opened or used."""


class LinkLostError(LinkError):
    """The port went away, as it does when a board is unplugged or resets."""


class SilenceError(LinkError):
    """The port is open, but the answer did not come."""


class _BusyError(LinkError):
    pass


class Link:
    """`port` is a device, a USB serial number or a pySerial URL; with none, the one board.

    One thread may read while another writes.
    """

    def __init__(self, port: str | None = None, timeout_s: float = 5.0) -> None:
        self.timeout_s = timeout_s
        self.sent = 0
        self.received = 0
        self._buffer = bytearray()
        self._received_at_opening = 0
        self.name, self._serial_number = _choose(port)
        self._port = _open_when_free(self.name, timeout_s)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        # RTS without DTR holds an ESP32 in reset, so RTS is the first to fall.
        with suppress(*_PORT_ERRORS):
            self._port.rts = False
            self._port.dtr = False
        with suppress(*_PORT_ERRORS):
            self._port.close()

    def reconnect(self, within_s: float) -> None:
        """Open the same board again, under whichever name it has come back."""
        self.close()
        self._buffer.clear()
        deadline = time.monotonic() + within_s
        while True:
            busy = None
            try:
                if name := self._name_now():
                    self._port = _open(name, self.timeout_s)
                    self.name, self._received_at_opening = name, self.received
                    return
            except LinkError as error:
                busy = error if isinstance(error, _BusyError) else None
            if time.monotonic() >= deadline:
                raise busy or LinkError(
                    f"{self.name} did not come back within {within_s:.0f} s; "
                    "check the board's cable and supply"
                )
            time.sleep(_POLL_S)

    def write(self, data: bytes) -> None:
        with self._watching():
            self._port.write(data)
        self.sent += len(data)

    def read(self, timeout_s: float | None = None) -> bytes:
        """Whatever has come, as soon as anything has. Empty after the timeout."""
        deadline = self._deadline(timeout_s)
        while not self._buffer and self._fill(deadline):
            pass
        return self._take(len(self._buffer))

    def read_until(self, ending: bytes, timeout_s: float | None = None) -> bytes:
        """What comes before `ending`. After a timeout, what did come is still there to read."""
        if (data := self._up_to(ending, timeout_s)) is None:
            raise self.silence()
        return data

    def read_line(self, timeout_s: float | None = None) -> str | None:
        """The next line without its ending, or None after the timeout."""
        data = self._up_to(b"\n", timeout_s)
        return None if data is None else data.decode(errors="replace").strip("\r")

    def discard(self) -> None:
        """Drop what has come so far."""
        with self._watching():
            self._port.reset_input_buffer()
        self._buffer.clear()

    def silence(self) -> SilenceError:
        if users := self._other_users():
            return SilenceError(_busy(self.name, users))
        return SilenceError(
            f"{self.name} does not answer; check that it is the board's port and reset the board, "
            "or give a slow link a longer --timeout"
        )

    def _loss(self, error: Exception) -> LinkLostError:
        if _is_socket(self.name):
            if self.received == self._received_at_opening:
                # A server of one client at a time, as `intakt serve` is, hangs up on a second.
                return LinkLostError(_busy(self.name, "its other client, such as a monitor"))
            return LinkLostError(f"the link to {self.name} was lost; check that the server runs")
        # pySerial's words for an unplugged port, and for bytes that another reader took first.
        if "multiple access" in str(error) and self._is_there():
            return LinkLostError(_busy(self.name, self._other_users() or _ANY_USER))
        return LinkLostError(
            f"the link to {self.name} was lost; check the board's cable and supply"
        )

    def _other_users(self) -> str:
        users = [] if "://" in self.name else list(ports.other_users(self.name))
        return f"{' and '.join(users)}, which has it open too" if users else ""

    def _is_there(self) -> bool:
        with suppress(*_PORT_ERRORS, TypeError):
            return self._port.in_waiting >= 0
        return False

    def _up_to(self, ending: bytes, timeout_s: float | None) -> bytes | None:
        deadline = self._deadline(timeout_s)
        in_time = True
        while (at := self._buffer.find(ending)) < 0:
            if not in_time:
                return None
            in_time = self._fill(deadline)
        return self._take(at + len(ending))[:at]

    def _deadline(self, timeout_s: float | None) -> float:
        return time.monotonic() + (self.timeout_s if timeout_s is None else timeout_s)

    def _take(self, count: int) -> bytes:
        data = bytes(self._buffer[:count])
        del self._buffer[:count]
        return data

    def _fill(self, deadline: float) -> bool:
        """Buffer what comes within one poll. False once the deadline has passed."""
        with self._watching():
            data = self._port.read(1) if time.monotonic() < deadline else b""
            self._buffer += data
            self.received += len(data)
            # A loss straight after the last words must not take them along.
            with suppress(*_PORT_ERRORS if data else ()):
                data = self._waiting()
                self._buffer += data
                self.received += len(data)
        del self._buffer[:-_MOST_BUFFERED]
        return time.monotonic() < deadline

    def _waiting(self) -> bytes:
        if not _is_socket(self.name):
            return self._port.read(self._port.in_waiting)
        # On a socket, in_waiting is never more than 1.
        self._port.timeout = 0
        try:
            return self._port.read(_MOST_BUFFERED // 16)
        finally:
            self._port.timeout = _POLL_S

    def _name_now(self) -> str | None:
        if not self._serial_number:
            return self.name
        names = [at.device for at in ports.attached() if at.serial_number == self._serial_number]
        # Cheap bridges all carry one serial number, and then only the name tells them apart.
        if len(names) == 1:
            return names[0]
        return self.name if os.path.realpath(self.name) in map(os.path.realpath, names) else None

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except serial.SerialTimeoutException as error:
            raise self.silence() from error
        # A port that has been closed fails on its missing handle, with a TypeError.
        except (*_PORT_ERRORS, TypeError) as error:
            raise self._loss(error) from error


def _busy(name: str, user: str = _ANY_USER) -> str:
    return f"{name} is busy; close {user}"


def _choose(port: str | None) -> tuple[str, str | None]:
    """The name to open, and the serial number by which to find the board again."""
    if port and "://" in port:
        return port, None
    devices = ports.attached()
    if not port:
        return _only_board(devices)[:2]
    numbers = [found.serial_number for found in devices]
    for found in devices:
        number = found.serial_number if numbers.count(found.serial_number) == 1 else None
        if port == number:
            return found.device, number
        if _same_device(port, found.device):
            return port, number
    return port, None


def _same_device(one: str, other: str) -> bool:
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _only_board(devices: list[ports.SerialDevice]) -> ports.SerialDevice:
    boards = [found for found in devices if found.known]
    if len(boards) == 1:
        return boards[0]
    names = ", ".join(found.device for found in boards or devices)
    if boards:
        raise LinkError(f"{len(boards)} boards are attached ({names}); choose one with --port")
    if devices:
        raise LinkError(
            f"no known board is attached; if one is behind {names}, as an ESP32 may be, "
            "name it with --port"
        )
    raise LinkError(
        "no board is attached; plug one in with a cable that carries data, or give --port "
        "(a blank board first needs 'intakt flash --runtime FILE')"
    )


def _is_socket(name: str) -> bool:
    return name.lower().startswith("socket://")


def _open_when_free(name: str, timeout_s: float) -> serial.Serial:
    deadline = time.monotonic() + _BUSY_GRACE_S
    while time.monotonic() < deadline:
        with suppress(_BusyError):
            return _open(name, timeout_s)
        time.sleep(_POLL_S)
    return _open(name, timeout_s)


def _open(name: str, timeout_s: float) -> serial.Serial:
    try:
        port = serial.serial_for_url(name, _BAUD, timeout=_POLL_S, exclusive=True, do_not_open=True)
        # pySerial's RFC 2217 client refuses a write timeout, and has one of its own.
        if not name.lower().startswith("rfc2217://"):
            port.write_timeout = timeout_s
        if sys.platform == "win32":
            # Windows may raise RTS before DTR, which resets an ESP32. POSIX raises both at once.
            port.dtr = port.rts = False
        port.open()
        if sys.platform == "win32":
            port.dtr = True
            port.rts = True
    except (ValueError, *_PORT_ERRORS) as error:
        raise _explain(printable(name), error) from error
    if _is_socket(name):
        with socket.fromfd(port.fileno(), socket.AF_INET, socket.SOCK_STREAM) as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return port


def _explain(name: str, error: Exception) -> IntaktError:
    if "://" in name:
        cause = error.__context__
        if not isinstance(cause, OSError) or isinstance(cause, serial.SerialException):
            return InputError(f"{name} is no port URL; write one like socket://localhost:5025")
        return LinkError(
            f"cannot reach {name}: {cause.strerror or cause}; "
            "check the address, and that the server is running"
        )
    number = getattr(error, "errno", None)
    # Windows says only in words what went wrong, and calls a busy port forbidden.
    if number in (errno.EBUSY, errno.EAGAIN) or any(word in str(error) for word in _WINDOWS_BUSY):
        return _BusyError(_busy(name))
    if number in (errno.EACCES, errno.EPERM):
        return LinkError(
            f"no permission to open {name}; join the group that owns it, usually with "
            "'sudo usermod -aG dialout $USER', and log in again"
        )
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        return LinkError(f"there is no port {name}; 'intakt ports' lists those there are")
    return LinkError(f"{name} does not open as a serial port; 'intakt ports' lists those that do")
