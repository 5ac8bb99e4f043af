"""`machine.Pin`, `ADC` and `PWM`."""

from collections.abc import Callable
from dataclasses import dataclass

from intakt_design.component import wiring
from intakt_sim.board.bench import ADC_FULL_SCALE_V
from intakt_sim.board.simulated.core import Peripheral

_CODES = 4096
_BLIND_V = 0.008
_FIRST_CODE_V, _LAST_CODE_V, _BOW = 0.1, 3.15, 0.15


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
        if (pins := self._core.chip.pins) and self.id not in pins["input", None]:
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
        hard: bool | None = None,
    ) -> None:
        if hard is not None and not self._core.chip.hard_interrupts:
            raise TypeError("extra keyword arguments given")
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
        volts = core.board.volts(self._id, core.env.now)
        code = int(self._codes(volts) + 0.5)
        code = 0 if code < 0 else code if code < _CODES else _CODES - 1
        return code << 4 | code >> 8

    def _codes(self, volts: float) -> float:
        """Each wide code holds on while the input rises, and all the others make up for it."""
        chip = self._core.chip
        codes = volts * (_CODES + chip.adc_dnl * len(chip.wide_codes)) / ADC_FULL_SCALE_V
        for wide in chip.wide_codes:
            if codes > wide:
                codes = max(wide, codes - chip.adc_dnl)
        return codes


class CalibratedADC(ADC):
    """An ESP32's. Its shape outside the linear range is illustrative: it only must not be true."""

    def read_uv(self) -> int:
        volts = self._core.board.volts(self._id, self._core.env.now)
        low_v, high_v = self._core.board.adc_range_v
        return round(1000 * max(low_v - _BLIND_V, min(volts, (volts + high_v) / 2))) * 1000

    def _codes(self, volts: float) -> float:
        share = (volts - _FIRST_CODE_V) / (_LAST_CODE_V - _FIRST_CODE_V)
        return _CODES * (share - _BOW * share * (1 - share))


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
