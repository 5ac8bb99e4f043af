"""TI's ADS1220, ratiometric, in single shots with the current sources off in between.

The sensor lies between AIN1 and AIN0, and its current returns through the reference resistor on
REFP0 and REFN0. A broken wire takes the reference away, and the result could then be anything, so
a second, fast conversion measures the reference itself.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.rtd.drivers.spi_converter import SpiConverter
from intakt.rtd.faults import FROZEN, MISSING, NONE, OPEN

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_RESET = const(0x06)
_START = const(0x08)
_READ_DATA = const(0x10)
_READ_REGISTERS = const(0x23)
_WRITE_REGISTERS = const(0x43)

_AIN1_AIN0 = const(0x60)
_QUARTER_OF_REFERENCE = const(0xC0)
_BYPASS_PGA = const(0x01)
_1000_SPS = const(0xC0)
_REFP0_REFN0 = const(0x40)
_REJECT_50_AND_60_HZ = const(0x10)
_ONE_SOURCE_TO_AIN3 = const(0x80)
_SOURCES_TO_AIN2_AIN3 = const(0x70)

# 204,850 and about 4,300 clocks of an oscillator that may be 2 % slow.
_MEASURE_MS = const(52)
_MONITOR_MS = const(2)


class Ads1220(SpiConverter):
    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        doublings, current = config["gain_doublings"], config["current_setting"]
        inputs = _AIN1_AIN0 | doublings << 1 | (_BYPASS_PGA if doublings <= 2 else 0)
        routes = _SOURCES_TO_AIN2_AIN3 if config["wires"] == 3 else _ONE_SOURCE_TO_AIN3
        self._measure = bytes((inputs, 0, _REFP0_REFN0 | _REJECT_50_AND_60_HZ | current, routes))
        self._monitor = bytes((_QUARTER_OF_REFERENCE, _1000_SPS, _REFP0_REFN0 | current, routes))
        self._settle_ms = 1 + (config["time_constant_us"] * 17 + 1199) // 1000
        self._least_reference: int = config["least_reference"]
        self._command = bytearray(1)
        self._data = bytearray(4)
        self._registers = bytearray(5)

    def _convert(self) -> "Iterator[int]":
        while True:
            self._send(_RESET)
            yield 1
            self.fault = NONE
            while not self.fault:
                self._write(self._measure)
                yield self._settle_ms
                self._start()
                yield _MEASURE_MS
                self.code = self._result(self._measure)
                if not self.fault:
                    self._write(self._monitor)
                    self._start()
                    yield _MONITOR_MS
                    if self._result(self._monitor) < self._least_reference and not self.fault:
                        self.fault = OPEN
                self._switch_off()
                yield 0

    def _start(self) -> None:
        self._send(_START)
        if self._ready():
            self.fault = FROZEN

    def _result(self, expected: bytes) -> int:
        if not self._ready():
            self.fault = FROZEN
        data, registers = self._data, self._registers
        # The chip takes commands while it answers, so what follows one must be zero.
        for index in range(1, 4):
            data[index] = registers[index] = 0
        data[0], registers[0], registers[4] = _READ_DATA, _READ_REGISTERS, 0
        self._exchange(data)
        self._exchange(registers)
        for index in range(4):
            if registers[index + 1] != expected[index]:
                self.fault = MISSING
        return ((data[1] ^ 0x80) - 0x80) << 16 | data[2] << 8 | data[3]

    def _ready(self) -> bool:
        return self._not_ready is not None and not self._not_ready.value()

    def _send(self, command: int) -> None:
        self._command[0] = command
        self._exchange(self._command)

    def _write(self, values: bytes) -> None:
        registers = self._registers
        registers[0] = _WRITE_REGISTERS
        for index in range(4):
            registers[index + 1] = values[index]
        self._exchange(registers)

    def _switch_off(self) -> None:
        self._write(b"\0\0\0\0")
