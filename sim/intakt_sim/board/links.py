"""Carries bytes between a virtual board's two links and the endpoints that stand for them."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque

from intakt.link.crc import crc16
from intakt_sim.board.base import VirtualBoard
from intakt_sim.board.endpoints import Endpoint

_MOST_QUEUED = 1 << 14
_DROP_HALF_A_LINE = b"\x18"

_FRAME_LENGTHS = range(4, 257)
_MOST_FRAMES_QUEUED = 64
_FRAME_GAP_BITS = 48
_SHORTEST_GAP_S = 0.002
_TURNAROUND_S = 0.02
_TORN_AFTER_S = 0.02


class Link(ABC):
    """It answers on the endpoint that spoke last."""

    def __init__(self, board: VirtualBoard) -> None:
        self._board = board
        self.endpoints: list[Endpoint] = []

    @property
    @abstractmethod
    def full(self) -> bool:
        """Clients are held back until the board has caught up with them."""

    @property
    @abstractmethod
    def settled(self) -> bool:
        """All that was said has had its answer, so a new client would hear nothing of it."""

    @abstractmethod
    def take_input(self) -> bool:
        """Returns whether the link is in use."""

    @abstractmethod
    def give_output(self) -> bool:
        """Returns whether there was any."""

    @property
    def _congested(self) -> bool:
        return any(len(endpoint.unsent) > _MOST_QUEUED for endpoint in self.endpoints[:1])

    def _receive(self) -> bytes:
        for endpoint in () if self.full else self.endpoints:
            data = endpoint.receive()
            # Now, and not once the link has settled: a client that polls never lets it.
            endpoint.turn_away()
            if data:
                self.endpoints.sort(key=lambda other: other is not endpoint)
                return data
        return b""

    def _admit(self) -> bool:
        return self.settled and any(endpoint.admit() for endpoint in self.endpoints)

    def _send(self, data: bytes | bytearray) -> None:
        for endpoint in self.endpoints[:1]:
            endpoint.unsent += data
            endpoint.flush()


class ConsoleLink(Link):
    """`answer_s` is the time that the board needs for a line. With `has_repl`, no byte is added."""

    def __init__(self, board: VirtualBoard, answer_s: float, has_repl: bool) -> None:
        super().__init__(board)
        self._answer_s, self._has_repl = answer_s, has_repl
        self._heard_s = -math.inf
        self._in_a_line = False

    @property
    def full(self) -> bool:
        return self._board.backlog()[0] >= _MOST_QUEUED

    @property
    def settled(self) -> bool:
        return self._board.env.now >= self._heard_s + self._answer_s

    def take_input(self) -> bool:
        board = self._board
        if data := self._receive():
            board.send(data)
            self._heard_s, self._in_a_line = board.env.now, data[-1] not in b"\r\n"
        elif self._admit() and self._in_a_line and not self._has_repl:
            board.send(_DROP_HALF_A_LINE)
            self._in_a_line = False
        return bool(data)

    def give_output(self) -> bool:
        self._send(said := self._board.receive())
        self._board.host_reading = not self._congested
        return bool(said)


class ModbusLink(Link):
    """RTU frames end in silence, which a socket does not keep. This puts it back."""

    def __init__(self, board: VirtualBoard, baud: int) -> None:
        super().__init__(board)
        self._gap_s = max(_SHORTEST_GAP_S, _FRAME_GAP_BITS / baud)
        self._requests: deque[bytes] = deque()
        self._part, self._part_grew_at = b"", 0.0
        self._reply, self._reply_grew_s = bytearray(), 0.0
        self._free_s = 0.0

    @property
    def full(self) -> bool:
        return len(self._requests) >= _MOST_FRAMES_QUEUED

    @property
    def settled(self) -> bool:
        return self._line_is_free and not (self._requests or self._part)

    @property
    def _line_is_free(self) -> bool:
        return self._board.env.now >= self._free_s and not self._reply

    def take_input(self) -> bool:
        board = self._board
        if data := self._receive():
            self._gather(data)
        elif self._part and time.monotonic() > self._part_grew_at + _TORN_AFTER_S:
            self._end_part()
        else:
            self._admit()
        if self._requests and self._line_is_free:
            board.uart_send(self._requests.popleft())
            self._free_s = math.inf
        return not self.settled

    def give_output(self) -> bool:
        board, now_s = self._board, self._board.env.now
        if self._free_s == math.inf and not board.backlog()[1]:
            self._free_s = now_s + self._gap_s + _TURNAROUND_S
        if more := board.uart_receive():
            self._reply += more
            self._reply_grew_s = now_s
        whole = self._reply and now_s - self._reply_grew_s >= self._gap_s
        self._send(self._reply if whole and not self._congested else b"")
        if whole:
            self._reply.clear()
            self._free_s = now_s
        return bool(more)

    def _gather(self, data: bytes) -> None:
        if frames := _whole_frames(self._part + data):
            self._part = b""
        elif frames := _whole_frames(data):
            self._end_part()
        else:
            self._part += data
            self._part_grew_at = time.monotonic()
            if len(self._part) > _FRAME_LENGTHS[-1]:
                self._end_part()
        self._requests += frames

    def _end_part(self) -> None:
        if self._part:
            self._requests.append(self._part)
        self._part = b""


def _whole_frames(data: bytes) -> list[bytes]:
    """The frames that make up all of `data`, each with a good CRC. Otherwise none."""
    frames = []
    while data:
        # The longest, as a frame whose CRC ends in a zero also checks without that byte.
        lengths = (n for n in reversed(_FRAME_LENGTHS) if n <= len(data) and not crc16(data, 0, n))
        if not (length := next(lengths, 0)):
            return []
        frames.append(data[:length])
        data = data[length:]
    return frames
