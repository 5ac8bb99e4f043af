"""The RP2's step back end: DMA carries each queue, as a ring, to a state machine that times it.

The processor only has to keep the ring from running dry. DMA keeps the machine's FIFO full even
past the last word, so its read address always tells how many words the machine has taken.
"""

from array import array

import rp2
from machine import mem8, mem32
from uctypes import addressof

from intakt.compat import TYPE_CHECKING, const
from intakt.stepper.drivers.step_engine import Engine, Port
from intakt.stepper.pulses import TICK_NS, TICKS_PER_MS, new_ring

if TYPE_CHECKING:
    from typing import Any

_PIO0 = 0x50200000
_CTRL_SET = _PIO0 + 0x2000
_CTRL_CLEAR = _PIO0 + 0x3000
_FIRST_TX_FIFO = const(0x10)
_FIRST_PROGRAM_COUNTER = const(0xD4)
_MACHINE_BYTES = const(0x18)
_RESTART_DIVIDERS = const(8)

_DMA = 0x50000000
_CHANNEL_BYTES = const(0x40)
_COUNT_TOP_BYTE = const(0x0B)
# An RP2350 takes this count to mean for ever. An RP2040 can run through it in a day.
_ENDLESS = 0xFFFFFFFF
_WORD_SHIFT = const(2)
_WORD_BYTES = const(1 << _WORD_SHIFT)
_FIFO_WORDS = const(4)
# The heap hands out blocks of 16 bytes.
_ALIGNED_WORDS = const(4)
_ATTEMPTS = const(12)
# Where `rp2` notes, in an assembled program, the address at which it has loaded it.
_ADDRESS_IN_PIO0 = const(1)

# Instructions for a machine that is frozen. The pull also brings STEP low.
_PULL_NOBLOCK = const(0x9080)
_MOV_PINS_OSR = const(0xA007)


def aligned_ring(words: int) -> "Any":
    """DMA wraps an address by masking it, so a ring must start at a multiple of its size."""
    size = _WORD_BYTES * words
    # Large blocks lie end to end once the holes are full, so a filler puts the next one right.
    garbage = []
    try:
        for _ in range(_ATTEMPTS):
            ring = array("i", range(words))
            if not addressof(ring) % size:
                for at in range(words):
                    ring[at] = 0
                return ring
            garbage += [ring, bytearray(size + -addressof(ring) % size)]
    except MemoryError:
        garbage.clear()
    room = new_ring(2 * words - _ALIGNED_WORDS)
    first = -(addressof(room) // _WORD_BYTES) % words
    return memoryview(room)[first : first + words]


def ticks(nanoseconds: int) -> int:
    return (nanoseconds + TICK_NS - 1) // TICK_NS


def _log2(power_of_two: int) -> int:
    return 1 + _log2(power_of_two >> 1) if power_of_two > 1 else 0


class PioPort(Port):
    def _connect(self, index: int, program: "Any", starved_at: int, **pins: "Any") -> None:
        self._machine: Any = rp2.StateMachine(index, program, freq=1000 * TICKS_PER_MS, **pins)
        self._origin = program[_ADDRESS_IN_PIO0]
        self._starved_at = starved_at
        self._counter_register = _PIO0 + _FIRST_PROGRAM_COUNTER + _MACHINE_BYTES * index
        self._dma: Any = rp2.DMA()
        channel = _DMA + _CHANNEL_BYTES * self._dma.channel  # type: ignore[attr-defined]
        self._dma_count_top = channel + _COUNT_TOP_BYTE
        ring_bits = _log2(_WORD_BYTES * (self.queue.mask + 1))
        control = self._dma.pack_ctrl(inc_write=False, ring_size=ring_bits, treq_sel=index)
        fifo = _PIO0 + _FIRST_TX_FIFO + _WORD_BYTES * index
        self._dma.config(write=fifo, count=_ENDLESS, ctrl=control)

    def feed(self) -> None:
        self._dma.read = self.queue.ring
        self._dma.active(1)

    def _taken(self) -> int:
        """How many words the machine has taken since the last that was retired."""
        queue = self.queue
        return ((self._dma.read >> _WORD_SHIFT) - queue.tail & queue.mask) - _FIFO_WORDS

    def _instruction(self) -> int:
        return mem32[self._counter_register] - self._origin

    def collect(self) -> int:
        if not mem8[self._dma_count_top]:
            # The FIFO covers the moment that it takes to reload the count.
            self._dma.active(0)
            self._dma.active(1)
        return self.queue.retire(self._taken() - 1)

    def starved(self) -> bool:
        return self._instruction() == self._starved_at

    def _rewind(self) -> None:
        self._dma.active(0)
        for _ in range(_FIFO_WORDS):
            self._machine.exec(_PULL_NOBLOCK)
        self._machine.restart()

    def _load(self, value: int, move: int = _MOV_PINS_OSR) -> None:
        """Have a frozen machine put a value on its pins, or where `move` says."""
        self._machine.put(value)
        self._machine.exec(_PULL_NOBLOCK)
        self._machine.exec(move)


def _port(index: int, axis: "dict[str, Any]") -> PioPort:
    """Imported late, so that a board holds only the kinds that its profile has."""
    if axis["phases"]:
        from intakt.stepper.drivers.step_pio_phases import PhasePort

        return PhasePort(index, axis)
    from intakt.stepper.drivers.step_pio_pulses import PulsePort

    return PulsePort(index, axis)


class PioEngine(Engine):
    ports: "list[PioPort]"

    def __init__(self, config: "dict[str, Any]") -> None:
        super().__init__(config)
        self.ports = [_port(index, axis) for index, axis in enumerate(config["axes"])]
        self.share_enables(config)

    def start(self, group: int) -> None:
        for index in range(len(self.ports)):
            if group >> index & 1:
                self.ports[index].feed()
        # One write enables the machines and restarts their clock dividers.
        mem32[_CTRL_SET] = group | group << _RESTART_DIVIDERS

    def freeze(self, group: int) -> None:
        mem32[_CTRL_CLEAR] = group
