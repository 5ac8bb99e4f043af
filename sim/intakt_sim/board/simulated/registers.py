"""`machine.mem32`: the registers that the firmware uses beside the portable drivers."""

from intakt_sim.board.simulated.core import Peripheral
from intakt_sim.board.simulated.timers import WDT, Timer

# The RP2040's and RP2350's watchdog, from their data sheets.
_REASON, _CLEAR_CONTROL = 0x8, 0x3000
_TIMED_OUT, _WATCHDOG_ENABLE = 1, 1 << 30

# An ESP32's timer, from its reference manual. MicroPython divides the 80 MHz clock by 8.
_CONFIGURATION, _ALARM, _RELOAD = 0x0, 0x10, 0x20
_COUNTING, _ALARM_ENABLE = 1 << 31, 1 << 10
_UPWARD_BY_EIGHTS = 1 << 30 | 8 << 13 | 1 << 11
_TIMER_HZ = 10_000_000


class Registers(Peripheral):
    def __init__(self, watchdog: type[WDT], timers: type[Timer]) -> None:
        self._watchdog, self._timers = watchdog, timers

    def __getitem__(self, address: int) -> int:
        match self._named(address):
            case "watchdog", offset if offset == _REASON:
                return _TIMED_OUT * self._core.bitten
            case int(number), offset if offset == _CONFIGURATION:
                return _UPWARD_BY_EIGHTS | (_COUNTING | _ALARM_ENABLE) * self._timer(number).running
            case int(number), offset if offset == _ALARM:
                return round(self._timer(number).period_s * _TIMER_HZ)
        raise _not_modelled(address)

    def __setitem__(self, address: int, value: int) -> None:
        self._core.check()
        match self._named(address):
            case "watchdog", offset if (offset, value) == (_CLEAR_CONTROL, _WATCHDOG_ENABLE):
                self._watchdog.stop()
            case int(number), offset if offset == _CONFIGURATION:
                timer = self._timer(number)
                timer.start() if value & _COUNTING and value & _ALARM_ENABLE else timer.deinit()
            case int(number), offset if offset == _ALARM:
                self._timer(number).period_s = value / _TIMER_HZ
            case int(), offset if offset == _RELOAD:
                pass  # A simulated timer always starts from zero.
            case _:
                raise _not_modelled(address)

    def _named(self, address: int) -> tuple[str | int, int]:
        """The block that begins nearest below: a timer's number, or a name. Then the offset."""
        blocks = self._core.chip.registers.items()
        below = ((address - start, name) for name, start in blocks if start <= address)
        offset, name = min(below, default=(0, ""))
        number = name.removeprefix("timer")
        return int(number) if number.isdigit() else name, offset

    def _timer(self, number: int) -> Timer:
        return self._timers.initialised[number]


def _not_modelled(address: int) -> ValueError:
    return ValueError(f"the simulated board has no register at {address:#x}")
