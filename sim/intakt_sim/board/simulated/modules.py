"""The modules that MicroPython has built in, made afresh for each boot."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from intakt_sim.board.simulated import usb
from intakt_sim.board.simulated.buses import SPI, UART
from intakt_sim.board.simulated.core import HARD_RESET, POWER_ON_RESET, WATCHDOG_RESET, Core
from intakt_sim.board.simulated.flash import FileSystem
from intakt_sim.board.simulated.pins import ADC, PWM, CalibratedADC, Pin
from intakt_sim.board.simulated.registers import Registers
from intakt_sim.board.simulated.timers import WDT, BasicTimer, MillisecondTimer, Timer, time_module

_VERSION = (1, 27, 0, "")
_IDLE_US = 1000


def built_in_modules(core: Core, port: usb.UsbPort) -> dict[str, Any]:
    pyb = {"pyb": SimpleNamespace(Timer=BasicTimer.bound_to(core))}
    return {
        **(pyb if core.chip.alarm == "overflow" else {}),
        "machine": _machine(core),
        "time": SimpleNamespace(**time_module(core)),
        "os": FileSystem(core),
        "sys": _sys(core, port),
        "micropython": _micropython(core),
        "select": SimpleNamespace(
            poll=usb.Poll.bound_to(core),
            POLLIN=usb.POLLIN,
            POLLOUT=usb.POLLOUT,
            POLLERR=usb.POLLERR,
            POLLHUP=usb.POLLHUP,
        ),
        # CPython's heap says nothing about a board's.
        "gc": SimpleNamespace(
            **dict.fromkeys(("collect", "enable", "disable", "threshold"), _nothing),
            mem_alloc=lambda: 0,
            mem_free=lambda: 0,
        ),
    }


def _nothing(*arguments: object) -> None:
    pass


def _unchanged(value: object) -> object:
    return value


def _machine(core: Core) -> SimpleNamespace:
    chip = core.chip

    def reset() -> None:
        core.check()
        # An RP2040 resets itself through its watchdog, and says so afterwards.
        core.board.restart(WATCHDOG_RESET if chip.port in ("rp2", "simulated") else HARD_RESET)
        core.check()

    def disable_irq() -> bool:
        before, core.interrupts_on = core.interrupts_on, False
        return before

    def enable_irq(before: bool) -> None:
        core.interrupts_on = before
        core.serve()

    def time_pulse_us(pin: Pin, level: int, timeout_us: int = 1_000_000) -> int:
        def at_level() -> bool:
            return core.board.sense(pin.id) == level

        core.sleep_us(timeout_us, at_level)
        if not at_level():
            return -2
        start_s = core.env.now
        core.sleep_us(timeout_us, lambda: not at_level())
        return -1 if at_level() else round((core.env.now - start_s) * 1e6)

    kinds: dict[str, Any] = {kind.__name__: kind for kind in (Pin, SPI, UART, WDT)}
    kinds["ADC"] = CalibratedADC if chip.adc_range_mv else ADC
    kinds["Timer"] = MillisecondTimer if chip.alarm == "overflow" else Timer
    if not chip.pins or ("pwm", None) in chip.pins:
        kinds["PWM"] = PWM
    bound = {name: kind.bound_to(core) for name, kind in kinds.items()}
    return SimpleNamespace(
        **bound,
        mem32=Registers.bound_to(core)(bound["WDT"], bound["Timer"]),
        HARD_RESET=HARD_RESET,
        PWRON_RESET=POWER_ON_RESET,
        WDT_RESET=WATCHDOG_RESET,
        reset=reset,
        reset_cause=lambda: core.cause,
        unique_id=lambda: bytes(8),
        freq=lambda: 125_000_000,
        idle=lambda: core.sleep_us(_IDLE_US),
        disable_irq=disable_irq,
        enable_irq=enable_irq,
        time_pulse_us=time_pulse_us,
    )


def _sys(core: Core, port: usb.UsbPort) -> SimpleNamespace:
    def print_exception(error: BaseException, file: object = None) -> None:
        core.check()
        core.board.note(error)

    return SimpleNamespace(
        platform=core.chip.platform or core.chip.port,
        implementation=SimpleNamespace(name="micropython", version=_VERSION, _machine="simulated"),
        byteorder="little",
        maxsize=0x7FFFFFFF,
        path=[""],
        modules={},
        stdin=port,
        stdout=port,
        stderr=port,
        print_exception=print_exception,
    )


def _micropython(core: Core) -> SimpleNamespace:
    def schedule(callback: Callable[[Any], object], argument: object) -> None:
        core.env.call_at(0, lambda: core.interrupt(callback, argument))

    return SimpleNamespace(
        **dict.fromkeys(("const", "native", "viper"), _unchanged),
        **dict.fromkeys(("alloc_emergency_exception_buf", "heap_lock", "heap_unlock"), _nothing),
        kbd_intr=lambda character: setattr(core, "interrupt_character", character),
        schedule=schedule,
    )
