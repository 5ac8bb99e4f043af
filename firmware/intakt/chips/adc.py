"""An ADC input whose codes span the range in which the chip measures truly."""

from machine import ADC, Pin

from intakt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_TOP = const(0xFFFF)


class _Calibrated:
    """An ESP32's raw codes are far from linear, so its factory calibration is used."""

    def __init__(self, adc: "Any", low_mv: int, high_mv: int) -> None:
        self._read_uv = adc.read_uv
        self._low_mv, self._span_mv = low_mv, high_mv - low_mv

    def read_u16(self) -> int:
        code = (self._read_uv() // 1000 - self._low_mv) * _TOP // self._span_mv
        return 0 if code < 0 else code if code < _TOP else _TOP


def open_adc(pin: "int | str", range_mv: "tuple[int, ...]" = ()) -> "Any":
    adc = ADC(Pin(pin))
    return _Calibrated(adc, *range_mv) if range_mv else adc
