"""A UART behind an RS-485 transceiver, cut into frames by silence."""

import time

import machine
from machine import UART, Pin, Timer

from intakt.chips.timers import new_timer
from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

LONGEST_FRAME = const(256)

_PARITIES = {"none": None, "even": 0, "odd": 1}
_BITS_A_CHARACTER = const(11)
_SHORTEST_GAP_US = const(1750)

_UART_MASK = const(0x38)
_UART_RAISED = const(0x3C)
_UART_CLEAR = const(0x44)
_UART_TX = const(0x20)


def _open_uart(number: int, registers: int, **options: "Any") -> UART:
    """rp2040py's transmit interrupt cannot be cleared, and would hold the processor for ever.

    Its FIFO never fills, so there the interrupt is masked. A chip's does clear, and is left alone.
    """
    if not registers:
        return UART(number, **options)
    state = machine.disable_irq()
    try:
        uart = UART(number, **options)
        machine.mem32[registers + _UART_CLEAR] = _UART_TX
        if machine.mem32[registers + _UART_RAISED] & _UART_TX:
            machine.mem32[registers + _UART_MASK] &= ~_UART_TX
        return uart
    finally:
        machine.enable_irq(state)


class Rs485Line:
    def __init__(self, config: "dict[str, Any]") -> None:
        direction = config["direction"]
        self._driver = None if direction is None else Pin(direction, Pin.OUT, value=0)
        timer, registers = config["quirks"]
        # A UART with fixed pins, as a Pyboard's, has no buffer for sending either.
        wiring: dict[str, Any] = {}
        if "tx" in config:
            wiring = {"tx": Pin(config["tx"]), "rx": Pin(config["rx"]), "txbuf": LONGEST_FRAME}
        self.uart: Any = _open_uart(
            config["uart"],
            registers,
            baudrate=config["baud"],
            bits=8,
            parity=_PARITIES[config["parity"]],
            stop=config.get("stop_bits", 1),
            rxbuf=2 * LONGEST_FRAME,
            timeout=0,
            **wiring,
        )
        character_us = _BITS_A_CHARACTER * 1_000_000 // config["baud"]
        self._gap_us = max(_SHORTEST_GAP_US, character_us * 7 // 2)
        self._on_tick = self._release_when_sent
        self._timer = new_timer(timer, Timer.PERIODIC, self._on_tick)
        self._heard_us = time.ticks_us()
        self._echoed = 0
        self.waiting = 0
        self.sending = False

    def receive(self, frame: bytearray) -> int:
        """Once the line has fallen silent, move its last bytes into `frame` and count them."""
        if self.sending:
            return 0
        if self._echoed:
            self.uart.readinto(frame, min(self._echoed, LONGEST_FRAME))
            self._echoed = 0
        waiting = self.uart.any()
        if waiting != self.waiting:
            self._heard_us = time.ticks_us()
            if waiting > LONGEST_FRAME:
                self.uart.readinto(frame, min(LONGEST_FRAME, waiting - LONGEST_FRAME))
                waiting = self.uart.any()
            self.waiting = waiting
        elif waiting and time.ticks_diff(time.ticks_us(), self._heard_us) >= self._gap_us:
            self.waiting = 0
            return self.uart.readinto(frame, min(waiting, LONGEST_FRAME)) or 0
        return 0

    def send(self, frame: bytearray, length: int) -> None:
        if self._driver:
            self._driver.value(1)
        self.sending = True
        self.uart.write(frame, length)
        # A pass can outlast the gap before the master speaks again, so a timer lets go of the bus.
        self._timer.init(mode=Timer.PERIODIC, period=1, callback=self._on_tick)
        self._release_when_sent(None)

    def release(self) -> None:
        self._timer.deinit()
        if self._driver:
            self._driver.value(0)
        self.sending = False

    def _release_when_sent(self, _timer: "Timer | None") -> None:
        if self.uart.txdone():
            # Some transceivers hear themselves, and the reply to function 6 is a valid request.
            self._echoed = self.uart.any()
            self.release()
