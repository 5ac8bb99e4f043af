"""A `machine` for MicroPython's unix port, wired to nothing, on which the application can run.

`intakt flash` installs it there as `machine`, which the port prefers to its own. It has no
interrupts, and its watchdog never bites.
"""

import io
import sys
import time

PWRON_RESET, HARD_RESET, WDT_RESET = 1, 2, 3

_timers: "list[Timer]" = []
_cause = PWRON_RESET


class _Reset(BaseException):
    pass


def boot() -> None:
    """Run main.py as a board does: again after each reset, and each time with fresh modules."""
    import termios  # type: ignore[import-not-found]

    try:
        termios.setraw(0)
    except OSError:
        pass  # The console is no terminal.
    path = sys.path[:]
    while True:
        _timers.clear()
        sys.path[:] = path
        for name in list(sys.modules):
            if name == "board" or name.startswith("intakt"):
                del sys.modules[name]
        try:
            with open("main.py") as file:
                exec(file.read(), {})
            return
        except _Reset:
            pass


def reset() -> None:
    global _cause
    _cause = HARD_RESET
    raise _Reset


def reset_cause() -> int:
    return _cause


def unique_id() -> bytes:
    return b"unixport"


def _run_timers() -> None:
    for timer in _timers[:]:
        timer.catch_up()


class _Inert:
    def __init__(self, *arguments: object, **options: object) -> None:
        pass

    def init(self, *arguments: object, **options: object) -> None:
        pass

    deinit = init


class WDT(_Inert):
    def feed(self) -> None:
        _run_timers()


class Timer:
    """Its calls are made up for whenever a pin is read or the watchdog is fed."""

    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **options: int) -> None:
        if options:
            self.init(**options)

    def init(self, **options: int) -> None:
        self.deinit()
        self._mode, self._callback = options.get("mode", self.PERIODIC), options["callback"]
        rate_hz = options.get("freq") or options.get("tick_hz", 1000)
        self._period_us = max(1, options.get("period", 1) * 1_000_000 // rate_hz)
        self._due = time.ticks_add(time.ticks_us(), self._period_us)
        _timers.append(self)

    def deinit(self) -> None:
        if self in _timers:
            _timers.remove(self)

    def catch_up(self) -> None:
        now = time.ticks_us()
        while self in _timers and time.ticks_diff(now, self._due) >= 0:
            self._due = time.ticks_add(self._due, self._period_us)
            if self._mode == self.ONE_SHOT:
                self.deinit()
            self._callback(self)  # type: ignore[operator]


class Pin:
    """An input rests at the level of its pull resistor."""

    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, id: object, *arguments: int, **options: int) -> None:
        self._level = 0
        self.init(*arguments, **options)

    def init(self, mode: int = -1, pull: "int | None" = None, value: "int | None" = None) -> None:
        self.value(pull == self.PULL_UP if mode == self.IN else value)

    def value(self, level: "int | None" = None) -> int:
        if level is None:
            _run_timers()
        else:
            self._level = 1 if level else 0
        return self._level

    __call__ = value
    irq = _Inert.init

    def on(self) -> None:
        self._level = 1

    def off(self) -> None:
        self._level = 0


class ADC(_Inert):
    def read_u16(self) -> int:
        return 32768


class PWM(_Inert):
    freq = duty_u16 = duty_ns = _Inert.init


class SPI(_Inert):
    MSB = 1

    write = _Inert.init

    def readinto(self, buffer: bytearray, write: int = 0) -> None:
        for at in range(len(buffer)):
            buffer[at] = 0

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        self.readinto(received)


class UART(io.IOBase):  # type: ignore[name-defined,misc]
    __init__ = init = deinit = read = readinto = irq = _Inert.init

    def ioctl(self, request: int, argument: int) -> int:
        """Polls as never ready, and has no file descriptor."""
        return 0 if request == 3 else -1

    def any(self) -> int:
        return 0

    def write(self, data: bytes, *span: int) -> int:
        return span[-1] if span else len(data)

    def txdone(self) -> bool:
        return True
