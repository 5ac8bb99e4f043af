"""`machine.Pin`, `ADC` and `PWM`."""

from collections.abc import Callable
from dataclasses import dataclass

from intakt_design.component import wiring
from intakt_sim.board.simulated.core import Peripheral


@dataclass(slots=True)
class Pad:
    """What the chip has set for one pin. Every object made for that pin shares it."""

    mode: int = 0
    pull: int | None = None
    latch: int = 0
    duty: float | None = None
    trigger: int = 0
    handler: "Callable[[Pin], object] | None" = None
    owner: "Pin | None" = None


class Pin(Peripheral):
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self, id: "wiring.Pin | Pin", mode: int = -1, pull: int | None = -1, *, value: object = None
    ) -> None:
        self.id: wiring.Pin = id.id if isinstance(id, Pin) else id
        if not isinstance(self.id, int | str):
            raise ValueError("invalid pin")
        self._core.check()
        self._pad = self._core.board.pads[self.id]
        self.init(mode, pull, value=value)

    def init(self, mode: int = -1, pull: int | None = -1, *, value: object = None) -> None:
        pad = self._pad
        if pull != -1:
            pad.pull = pull
        if value is not None:
            pad.latch = 1 if value else 0
        if mode != -1:
            pad.mode, pad.duty = mode, None
        self._apply()

    def value(self, level: object = None) -> int | None:
        if level is None:
            self._core.read()
            return self._core.board.sense(self.id)
        self._pad.latch = 1 if level else 0
        self._apply()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def irq(
        self,
        handler: "Callable[[Pin], object] | None" = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        hard: bool = False,
    ) -> None:
        self._pad.handler, self._pad.trigger, self._pad.owner = handler, trigger, self

    def _apply(self) -> None:
        self._core.check()
        pad = self._pad
        if pad.duty is None:
            driven = pad.mode == Pin.OUT or (pad.mode == Pin.OPEN_DRAIN and not pad.latch)
            self._core.board.output(self.id, pad.latch if driven else None)


def _id_of(pin: "wiring.Pin | Pin") -> wiring.Pin:
    return pin.id if isinstance(pin, Pin) else pin


class ADC(Peripheral):
    ATTN_11DB = 3

    def __init__(self, pin: "wiring.Pin | Pin", *, atten: int = ATTN_11DB) -> None:
        self._id = _id_of(pin)

    def read_u16(self) -> int:
        core = self._core
        code = core.board.sample(self._id, core.env.now)
        return code << 4 | code >> 8


class PWM(Peripheral):
    """Has no edges. Those who watch its pin hear of each new duty instead."""

    def __init__(self, pin: "wiring.Pin | Pin", *, freq: int = 1000, duty_u16: int = 0) -> None:
        self._id = _id_of(pin)
        self._freq = freq
        self._duty_u16 = 0
        self.duty_u16(duty_u16)

    def freq(self, hertz: int | None = None) -> int:
        self._freq = hertz or self._freq
        return self._freq

    def duty_u16(self, duty: int | None = None) -> int:
        if duty is not None:
            if not 0 <= duty <= 0xFFFF:
                raise ValueError("duty_u16 must be from 0 to 65535")
            self._core.check()
            self._duty_u16 = duty
            self._core.board.modulate(self._id, duty / 0xFFFF)
        return self._duty_u16

    def deinit(self) -> None:
        """Freezes high unless the duty was zero: the worst that a stopped rp2 slice does."""
        self.duty_u16(0xFFFF if self._duty_u16 else 0)
