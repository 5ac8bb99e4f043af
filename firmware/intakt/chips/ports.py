"""Ready-made drivers, each of which joins one row to one pin. An output starts off."""

import machine
from machine import Pin

from intakt.chips.adc import open_adc
from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_TOP_CODE = const(4095)
_FULL_DUTY = const(0xFFFF)
_FULL_BP = const(10_000)
_FREE_RUNNING = const(8)
_NO_VALUE = const(-0x3FFFFFFF - 1)


class DigitalInput:
    def __init__(self, pin: "int | str", inverted: int) -> None:
        self._pin = Pin(pin, Pin.IN, Pin.PULL_UP if inverted else Pin.PULL_DOWN)
        self._inverted = inverted

    def read(self) -> int:
        return self._pin.value() ^ self._inverted


class AnalogInput:
    def __init__(
        self, pin: "int | str", low: int, whole: int, rest: int, control: int, range_mv: "Any" = ()
    ) -> None:
        """The span comes divided by the top code, so that no product overflows."""
        self._adc = open_adc(pin, range_mv)
        self._low, self._whole, self._rest, self._control = low, whole, rest, control
        self._value = low
        self.read()

    def read(self) -> int:
        """The last value, while a sampler has set an RP2's one ADC running."""
        control = self._control
        if not (control and machine.mem32[control] & _FREE_RUNNING):  # type: ignore[attr-defined]
            code = self._adc.read_u16() >> 4
            rest = (self._rest * code + _TOP_CODE // 2) // _TOP_CODE
            self._value = self._low + rest + self._whole * code
        return self._value


class DigitalOutput:
    def __init__(self, pin: "int | str", inverted: int) -> None:
        self._pin = Pin(pin, Pin.OUT, value=inverted)
        self._off = inverted

    def write(self, value: int) -> None:
        self._pin.value(self._off ^ 1 if value and value != _NO_VALUE else self._off)

    def make_safe(self) -> None:
        self._pin.value(self._off)


class PwmOutput:
    def __init__(self, pin: "int | str", inverted: int, hertz: int) -> None:
        self._pin = Pin(pin, Pin.OUT, value=inverted)
        self._off, self._hertz = inverted, hertz
        self._pwm: Any = None
        self.write(0)

    def write(self, duty_bp: int) -> None:
        """Allocates only to start the PWM, as it must again after `make_safe`."""
        if not self._pwm:
            self._pwm = machine.PWM(self._pin, freq=self._hertz, duty_u16=self._off * _FULL_DUTY)  # type: ignore[attr-defined]
        duty = max(0, min(duty_bp, _FULL_BP)) * _FULL_DUTY // _FULL_BP
        self._pwm.duty_u16(_FULL_DUTY - duty if self._off else duty)

    def make_safe(self) -> None:
        if self._pwm:
            self.write(0)
            # A stopped PWM slice can freeze at either level.
            self._pwm.deinit()
            self._pwm = None
            self._pin.init(Pin.OUT, value=self._off)
