"""A Modbus RTU server on the parameter table. Only a refused write allocates.

Each row is two registers: a signed 32-bit integer, high word first.
"""

from intakt.compat import TYPE_CHECKING, const, micropython, ptr8
from intakt.controller import IDLE_MS
from intakt.kernels import known_answers
from intakt.link.crc import crc16
from intakt.link.modbus_halves import Halves, joined
from intakt.link.modbus_write import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    UNUSED,
    Write,
)
from intakt.parameters import NO_VALUE, WRITABLE
from intakt.tasks import Task, load

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from intakt.chips.rs485 import Rs485Line
    from intakt.link.listing import Listing, Listings
    from intakt.link.system import System

_READ_HOLDING = const(3)
_READ_INPUT = const(4)
_WRITE_ONE = const(6)
_WRITE_MANY = const(16)

_BROADCAST = const(0)
_MOST_READ = const(125)
_MOST_WRITTEN = const(123)
_ROWS_A_TURN = const(8)
_NO_VALUE = const(-0x3FFFFFFF - 1)


@micropython.viper
def _find_request(frame: object, length: int, unit: int) -> int:
    """Where a request for this unit ends the frame, behind other bytes; or -1."""
    octets = ptr8(frame)
    start = 1
    while start + 8 <= length:
        function = octets[start + 1]
        size = 9 + octets[start + 6] if function == _WRITE_MANY else 8
        addressed = octets[start] == unit or octets[start] == _BROADCAST
        # A stray zero byte may follow it too.
        if addressed and (length - start - size) >> 1 == 0 and not crc16(frame, start, length):
            return start
        start += 1
    return -1


@micropython.viper
def _put_row(frame: object, at: int, value: int, word: int, words: int) -> int:
    """Write `words` of a row's two registers, from number `word` on. Returns where they end."""
    octets = ptr8(frame)
    while words:
        register = value if word else value >> 16
        if value == _NO_VALUE:
            register = 0 if word else 0x8000
        octets[at] = register >> 8 & 0xFF
        octets[at + 1] = register & 0xFF
        at += 2
        word += 1
        words -= 1
    return at


def _by_slot(listing: "Listing") -> bytearray:
    indices = bytearray([UNUSED] * (max(listing.slots) + 1 if listing.slots else 0))
    for index, slot in enumerate(listing.slots):
        indices[slot] = index
    return indices


class ModbusServer:
    def __init__(
        self,
        line: "Rs485Line",
        unit: int,
        table: "Listings",
        system: "System",
        unattended: bool = False,
    ) -> None:
        """If `unattended`, measurements may be delivered while remote control is off."""
        self._unattended = unattended
        self._line = line
        self._unit = unit
        self._system = system
        self._stations = [(listing, _by_slot(listing)) for listing in table.listings]
        self._frame = bytearray(256)
        # Of the request in hand: its station, its first register within that, and its count.
        self._listing, self._indices = self._stations[0]
        self._register = self._count = 0
        self._write = Write(min(table.most_rows, _MOST_WRITTEN // 2))
        self._halves = Halves(table, system.clock)

    def turns(self) -> "Iterator[int]":
        line, frame, write, halves = self._line, self._frame, self._write, self._halves
        while True:
            if halves.timing:
                halves.expire()
            length = line.receive(frame)
            if not length:
                yield 1 if line.waiting else IDLE_MS
                continue
            length = self._take_request(length)
            if not length:
                yield 0
                continue
            self._system.heard = True
            problem = self._decode(length)
            reading = frame[1] in (_READ_HOLDING, _READ_INPUT)
            length = 3 if reading else 7
            while self._count and not problem:
                yield 0
                if reading:
                    length = self._read_some(length)
                else:
                    self._stage_some(length)
                    length += 4 * _ROWS_A_TURN
            if not (reading or problem):
                yield 0
                while write.advance():
                    yield 0
                problem = write.outcome()
            self._reply(length if reading else 6, problem)
            yield 0

    def _take_request(self, length: int) -> int:
        """Move a request for this unit to the start of the frame. Returns its length, or 0."""
        frame = self._frame
        if length < 4 or crc16(frame, 0, length):
            start = _find_request(frame, length, self._unit)
            if start < 0:
                self._system.count_bad_frame()
                return 0
            length -= start
            for at in range(length):
                frame[at] = frame[start + at]
        # A function from 128 on is another server's exception reply, or our own echo.
        addressed = frame[0] == self._unit or frame[0] == _BROADCAST
        return length if addressed and frame[1] < 128 else 0

    def _decode(self, length: int) -> int:
        """Check the request's form and find its station. Returns an exception code, or 0."""
        frame = self._frame
        function = frame[1]
        address, count = frame[2] << 8 | frame[3], frame[4] << 8 | frame[5]
        size, most = 8, _MOST_READ
        if function == _WRITE_MANY:
            size, most = 9 + frame[6], _MOST_WRITTEN if frame[6] == 2 * count else 0
        elif function == _WRITE_ONE:
            count = 1
        elif function not in (_READ_HOLDING, _READ_INPUT):
            return ILLEGAL_FUNCTION
        # A driver that lets go of the bus can add a zero byte, which leaves the CRC at zero.
        if not (size <= length and 1 <= count <= most) or crc16(frame, 0, size):
            return ILLEGAL_VALUE
        writing = function >= _WRITE_ONE
        barred = ILLEGAL_FUNCTION if writing and not self._system.settings.remote else 0
        for listing, indices in self._stations:
            register = address - listing.station.address
            if 0 <= register <= 2 * len(indices) - count:
                self._listing, self._indices = listing, indices
                self._register, self._count = register, count
                return self._begin_write(barred) if writing else 0
        return barred or ILLEGAL_ADDRESS

    def _read_some(self, at: int) -> int:
        frame, listing, indices = self._frame, self._listing, self._indices
        register = self._register
        end = min(register + self._count, (register & ~1) + 2 * _ROWS_A_TURN)
        self._count -= end - register
        self._register = end
        while register < end:
            index = indices[register >> 1]
            value = NO_VALUE if index == UNUSED else listing.read(index)
            words = 1 if register & 1 or register + 1 == end else 2
            at = _put_row(frame, at, value, register & 1, words)
            register += words
        return at

    def _begin_write(self, problem: int) -> int:
        """A write is of whole rows, or of one word of a row."""
        listing, register, count = self._listing, self._register, self._count
        self._write.begin(listing, problem != 0)
        if listing.station.controller is self._system:
            return problem or ILLEGAL_ADDRESS
        index = self._indices[register >> 1]
        if self._unattended and index != UNUSED and listing.delivers(index):
            problem = 0
        if count == 1 and index != UNUSED and listing.kinds[index].access in WRITABLE:
            self._count = 0
            return self._take_word(index, problem)
        self._halves.forget()
        return problem or (ILLEGAL_ADDRESS if (register | count) & 1 else 0)

    def _take_word(self, index: int, problem: int) -> int:
        """A high word that is not permitted still counts, lest its low word be taken alone."""
        listing, halves = self._listing, self._halves
        word = self._word_at(4 if self._frame[1] == _WRITE_ONE else 7)
        if not self._register & 1:
            fits = halves.hold(listing, index, word)
            if problem:
                halves.forget()
            return problem or (0 if fits else ILLEGAL_VALUE)
        if not problem:
            self._write.add(index, halves.complete(listing, index, word))
        return problem

    def _stage_some(self, at: int) -> None:
        for _ in range(min(_ROWS_A_TURN, self._count // 2)):
            value = joined(self._word_at(at), self._word_at(at + 2))
            self._write.add(self._indices[self._register >> 1], value)
            at += 4
            self._register += 2
            self._count -= 2

    def _word_at(self, at: int) -> int:
        return self._frame[at] << 8 | self._frame[at + 1]

    def _reply(self, length: int, problem: int) -> None:
        """The reply is what is now in the frame: a write's begins as its request did."""
        frame = self._frame
        if frame[0] == _BROADCAST:
            return
        if problem:
            frame[1] |= 128
            frame[2] = problem
            length = 3
        elif frame[1] < _WRITE_ONE:
            frame[2] = length - 3
        crc = crc16(frame, 0, length)
        frame[length] = crc & 0xFF
        frame[length + 1] = crc >> 8
        self._line.send(frame, length + 2)


class ModbusTask(Task):
    def __init__(self, config: "dict[str, Any]") -> None:
        self.stations = []
        self._unit = config["unit"]
        self._unattended = "unattended" in config
        self._line: Rs485Line = load("intakt.chips.rs485", "Rs485Line")(config)

    def connect(self, host: "Any") -> None:
        host.port.wake_on(self._line.uart)
        server = ModbusServer(self._line, self._unit, host.table, host.system, self._unattended)
        host.services.append(server.turns())

    def make_safe(self) -> None:
        self._line.release()


@known_answers("modbus", 1, 4, 0xFF, 0xFE, 0x1D, 0xC0)
def _() -> "list[int]":
    frame = bytearray([0xFF, 1, 3, 0, 0, 0, 1, 0x84, 0x0A])
    return [_find_request(frame, 9, 1), _put_row(frame, 0, -123456, 0, 2)] + list(frame[:4])
