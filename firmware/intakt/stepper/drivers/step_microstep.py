"""Microstepping by PWM on the four inputs of two bridges."""

from array import array

from intakt.compat import TYPE_CHECKING, const, micropython
from intakt.stepper.drivers.step_engine import new_pwm
from intakt.stepper.drivers.step_timer import TimerPort

if TYPE_CHECKING:
    from typing import Any

_QUARTER = const(64)

# 65535 sin(90° i/64)
# fmt: off
_SINE = array("H", (
    0, 1608, 3216, 4821, 6424, 8022, 9616, 11204, 12785, 14359, 15924, 17479, 19024,
    20557, 22078, 23586, 25079, 26557, 28020, 29465, 30893, 32302, 33692, 35061, 36409, 37736,
    39039, 40319, 41575, 42806, 44011, 45189, 46340, 47464, 48558, 49624, 50659, 51664, 52638,
    53580, 54490, 55367, 56211, 57021, 57797, 58537, 59243, 59913, 60546, 61144, 61704, 62227,
    62713, 63161, 63571, 63943, 64276, 64570, 64826, 65042, 65219, 65357, 65456, 65515, 65535,
))
# fmt: on


class MicrostepPort(TimerPort):
    """Only the two phases on either side of the field are driven, by its cosine and its sine."""

    def __init__(self, axis: "dict[str, Any]") -> None:
        super().__init__(axis)
        self._phases = [new_pwm(pin) for pin in axis["pins"]]
        self._stride = _QUARTER // axis["microsteps"]
        self._angle = self._percent = 0

    def power(self, percent: int) -> None:
        self._percent = percent
        self.output(0, 0)
        super().power(percent)

    @micropython.native
    def output(self, pins: int, moved: int) -> None:
        self._angle = (self._angle + moved * self._stride) % (4 * _QUARTER)
        behind, within = self._angle // _QUARTER, self._angle % _QUARTER
        phases = self._phases
        phases[behind - 2].duty_u16(0)
        phases[behind - 1].duty_u16(0)
        phases[behind].duty_u16(_SINE[_QUARTER - within] * self._percent // 100)
        phases[behind - 3].duty_u16(_SINE[within] * self._percent // 100)
