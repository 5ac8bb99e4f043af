"""Maxim's MAX31865, in single shots with the bias off in between.

Each conversion writes its whole configuration and reads it back, so a chip that is absent or has
lost power is noticed, and one that returns needs no set-up.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.spi_converter import SpiConverter
from intakt.rtd.faults import FROZEN, MISSING, NONE, OPEN, SHORT, WIRING

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_WRITE = const(0x80)

_BIAS = const(0x80)
_CONTINUOUS = const(0x40)
_ONE_SHOT = const(0x20)
_THREE_WIRES = const(0x10)
_DETECT = const(0x04)
_DETECT_FIRST_HALF = const(0x08)
_DETECT_SECOND_HALF = const(0x0C)
_CLEAR_FAULTS = const(0x02)
_NOTCH_50_HZ = const(0x01)
_LASTING = const(_BIAS | _CONTINUOUS | _THREE_WIRES | _NOTCH_50_HZ)

_ABOVE_THRESHOLD = const(0x80)
_BELOW_THRESHOLD = const(0x40)
_NO_CURRENT = const(0x20)

# Places in a frame that reads from the first register on.
_CONFIGURATION = const(1)
_RESULT = const(2)
_STATUS = const(8)


class Max31865(SpiConverter):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        self._off = _THREE_WIRES if config["wires"] == 3 else 0
        self._conversion_ms = 55
        if config["mains"] == 50:
            self._off |= _NOTCH_50_HZ
            self._conversion_ms = 66
        time_constant_us: int = config["time_constant_us"]
        self._settle_ms = 1 + (time_constant_us * 21 + 1999) // 2000
        # The chip times its own fault detection only for an input filter this fast.
        self._self_timed = time_constant_us <= 100
        self._command = bytearray(2)
        self._registers = bytearray(9)

    def _convert(self) -> "Iterator[int]":
        on = self._off | _BIAS
        registers = self._registers
        while True:
            self._configure(on | _CLEAR_FAULTS)
            yield self._settle_ms
            # A chip that has only now got its power has had no bias to settle.
            self.fault = self._read(on)
            if not self.fault:
                self._configure(on | _ONE_SHOT)
                yield self._conversion_ms
                late = self._not_ready is not None and self._not_ready.value()
                self.fault = self._read(on)
                if not self.fault and (late or registers[_CONFIGURATION] & _ONE_SHOT):
                    self.fault = FROZEN
            if not self.fault:
                # Afterwards, so that a wire which broke during the conversion is caught.
                if not self._self_timed:
                    self._configure(on | _DETECT_FIRST_HALF)
                    yield self._settle_ms
                self._configure(on | (_DETECT if self._self_timed else _DETECT_SECOND_HALF))
                yield 1
                self.fault = self._read(on) or self._flagged()
            self.code = registers[_RESULT] << 7 | registers[_RESULT + 1] >> 1
            self._configure(self._off)
            yield 0

    def _flagged(self) -> int:
        status = self._registers[_STATUS]
        if status & (_ABOVE_THRESHOLD | _NO_CURRENT):
            return OPEN
        if status & _BELOW_THRESHOLD:
            return SHORT
        return WIRING if status or self._registers[_RESULT + 1] & 1 else NONE

    def _read(self, expected: int) -> int:
        registers = self._registers
        registers[0] = 0
        self._exchange(registers)
        return NONE if registers[_CONFIGURATION] & _LASTING == expected else MISSING

    def _configure(self, value: int) -> None:
        command = self._command
        command[0] = _WRITE
        command[1] = value
        self._exchange(command)

    def _switch_off(self) -> None:
        # Other software may have left it running, and then the notch must not change.
        command = self._command
        command[0] = 0
        self._exchange(command)
        self._configure(command[_CONFIGURATION] & _NOTCH_50_HZ)
