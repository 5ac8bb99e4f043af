"""Where a PC's programs reach a virtual board: a loopback socket, or a pseudo-terminal."""

import contextlib
import os
import select
import socket
import sys
import time
from typing import Protocol

from intakt_design.errors import InputError, IntaktError

LOOPBACK = "127.0.0.1"
_CHUNK = 4096
_LAST_WORDS_S = 2.0


class Endpoint(Protocol):
    """Nothing here waits."""

    address: str
    unsent: bytearray

    def waitables(self) -> list[int]:
        """What `select` should watch for input."""

    def admit(self) -> bool:
        """Let in a client that waits, if the last one has left. Returns whether one came."""

    def turn_away(self) -> None:
        """Hang up on a client that waits while another is here."""

    def receive(self) -> bytes: ...

    def flush(self) -> None:
        """Send what the other side will take of `unsent`."""

    def close(self) -> None: ...


class SocketEndpoint:
    """Serves one client at a time, as a serial port does. A second one is turned away."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise IntaktError(
                f"cannot listen on port {port}: {cause}; choose another, or 0 for any free one"
            ) from error
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self.address = f"socket://{LOOPBACK}:{self.port}"
        self.unsent = bytearray()
        self._client: socket.socket | None = None
        self._ended_at: float | None = None

    def waitables(self) -> list[int]:
        if self._client is None:
            return [self._listener.fileno()]
        return [self._client.fileno()] if self._ended_at is None else []

    def admit(self) -> bool:
        # A client that has shut only its sending side still waits for its replies.
        if self._ended_at is not None and time.monotonic() > self._ended_at + _LAST_WORDS_S:
            self._drop()
        if self._taken or not (newcomer := self._accept()):
            return False
        self._drop()
        newcomer.setblocking(False)
        newcomer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = newcomer
        return True

    def turn_away(self) -> None:
        # Only a client that has been heard out is known not to have left.
        if self._taken and self._someone_waits() and self._is_idle() and (other := self._accept()):
            other.close()

    def receive(self) -> bytes:
        if not self._client or self._ended_at is not None:
            return b""
        try:
            if data := self._client.recv(_CHUNK):
                return data
        except BlockingIOError:
            return b""
        except OSError:
            pass
        self._ended_at = time.monotonic()
        return b""

    def flush(self) -> None:
        if not self._client:
            self.unsent.clear()
        elif self.unsent:
            try:
                del self.unsent[: self._client.send(self.unsent)]
            except BlockingIOError:
                pass
            except OSError:
                self.unsent.clear()

    def close(self) -> None:
        self._drop()
        self._listener.close()

    @property
    def _taken(self) -> bool:
        return self._client is not None and self._ended_at is None

    def _someone_waits(self) -> bool:
        return bool(select.select([self._listener], [], [], 0)[0])

    def _accept(self) -> socket.socket | None:
        try:
            return self._listener.accept()[0]
        except OSError:
            return None

    def _is_idle(self) -> bool:
        """Whether the client is there, and all that it said has been read."""
        assert self._client
        try:
            self._client.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def _drop(self) -> None:
        if self._client:
            self._client.close()
        self._client = self._ended_at = None
        self.unsent.clear()


class PtyEndpoint:
    """Keeps the client's side open too, so that the device outlives each client."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals; use --tcp and --modbus-tcp")
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.address = os.ttyname(self._slave)
        self.unsent = bytearray()

    def waitables(self) -> list[int]:
        return [self._master]

    def admit(self) -> bool:
        return False

    def turn_away(self) -> None:
        pass

    def receive(self) -> bytes:
        try:
            return os.read(self._master, _CHUNK)
        except BlockingIOError:
            return b""

    def flush(self) -> None:
        if self.unsent:
            with contextlib.suppress(BlockingIOError):
                del self.unsent[: os.write(self._master, self.unsent)]

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)
