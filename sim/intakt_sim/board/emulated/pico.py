"""An emulated Pico (rp2040py) running a real MicroPython image, with plants on its terminals."""

import math
from collections import deque
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.gpio_pin import FUNCTION_PWM, GPIOPinState
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from intakt_design.component.wiring import Pin
from intakt_design.errors import IntaktError
from intakt_sim.board.base import VirtualBoard
from intakt_sim.board.emulated.flash import FLASH_START, load_image, read_files, write_files
from intakt_sim.board.emulated.mends import (
    PioAwareClock,
    PromptPio,
    QuietUart,
    RoundRobinAdc,
    UsbHost,
    execute_with_pio,
)

_FIRST_ADC_PIN = 26
_LEVELS = {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}


class _Engine:
    """All that rp2040py's instruction loop needs of its `Simulator`."""

    __slots__ = ("clock", "rp2040", "stopped")

    def __init__(self, mcu: RP2040) -> None:
        self.rp2040, self.clock, self.stopped = mcu, mcu.clock, True


class EmulatedPico(VirtualBoard):
    """Boots `image` with `files` already in its file system, as soon as it is run."""

    def __init__(
        self, image: Path, files: Mapping[str, bytes] | None = None, uart: int = 0
    ) -> None:
        super().__init__()
        self._clock = PioAwareClock()
        self._clock.mcu = self.mcu = mcu = RP2040(self._clock)
        mcu.load_bootrom(BOOTROM_B1)
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        load_image(mcu.flash, image)
        write_files(mcu.flash, files or {})
        mcu.core.pc = FLASH_START
        self._engine = _Engine(mcu)
        mcu.simulator = self._engine  # type: ignore[assignment]
        self._usb = UsbHost(mcu.usb_ctrl, self._usb_out.extend)
        self._uart_in: deque[int] = deque()
        self._uart = mcu.uart[uart]
        self._catching_up = False
        self._in_raw_repl = False
        self._stop_alarm = self._clock.create_alarm(partial(setattr, self._engine, "stopped", True))
        self._plant_alarm = self._clock.create_alarm(self._catch_up)
        self._uart_alarm = self._clock.create_alarm(self._feed_uart)
        self._connect()

    def _connect(self) -> None:
        mcu = self.mcu
        for uart in mcu.uart:
            uart.__class__ = QuietUart
        self._uart.on_byte = self._uart_out.append
        mcu.watchdog.on_watchdog_trigger = partial(self._restart, by_watchdog=True)
        mcu.adc.__class__ = RoundRobinAdc
        mcu.adc.on_adc_read = self._convert
        for page, peripheral in list(mcu.peripherals.items()):
            if peripheral in mcu.pio:
                mcu.peripherals[page] = PromptPio(peripheral)
        for pin, gpio in enumerate(mcu.gpio):
            gpio.add_listener(partial(self._on_pin, pin))
        for bus, spi in enumerate(mcu.spi):
            spi.on_transmit = partial(self._on_spi_byte, bus)

    @property
    def now_s(self) -> float:
        return float(self._clock.nanos) / 1e9

    def run(self, seconds: float) -> None:
        self._catch_up()
        self._usb.set_reading(self.host_reading)
        self._stop_alarm.schedule(seconds * 1e9)
        self._engine.stopped = False
        while not self._engine.stopped:
            execute_with_pio(self._engine)
        self._catch_up()

    def close(self) -> None:
        pass

    def reset(self) -> None:
        self._restart(by_watchdog=False)

    def files(self) -> dict[str, bytes]:
        return read_files(self.mcu.flash)

    def send(self, data: bytes) -> None:
        self._usb.send(data)

    def uart_send(self, data: bytes) -> None:
        if data and not self._uart_in:
            self._uart_alarm.schedule(0)
        self._uart_in.extend(data)

    def backlog(self) -> tuple[int, int]:
        return len(self._usb.unsent), len(self._uart_in)

    def drive(self, pin: Pin, level: int) -> None:
        self.mcu.gpio[int(pin)].set_input_value(bool(level))

    def duty(self, pin: Pin) -> float:
        if self.mcu.gpio[int(pin)].function_select != FUNCTION_PWM:
            return float(self.level(pin))
        pwm_slice = self.mcu.pwm.channels[int(pin) >> 1 & 7]
        compare = pwm_slice.cc >> 16 * (int(pin) & 1) & 0xFFFF
        return float(min(1.0, compare / (pwm_slice.top + 1)))

    def start(self, code: str) -> None:
        """Interrupt whatever runs, and start `code` through the raw REPL."""
        if not self._in_raw_repl:
            self.run_until(lambda: self._usb.connected, within_s=5)
            self.send(b"\r\x03\x03")
            self.read_until(b">>> ", within_s=5)
            self.send(b"\x01")
            self.read_until(b"CTRL-B to exit\r\n>")
            self._in_raw_repl = True
        self.send(code.encode() + b"\x04")
        self.read_until(b"OK")

    def finish(self, within_s: float = 10.0) -> str:
        """Wait for the code given to `start`, and return what it printed."""
        printed = self.read_until(b"\x04", within_s).decode(errors="replace")
        if traceback := self.read_until(b"\x04>").decode(errors="replace"):
            raise IntaktError(f"the emulated Pico raised: {printed}{traceback}")
        return printed.replace("\r\n", "\n")

    def exec(self, code: str, within_s: float = 10.0) -> str:
        self.start(code)
        return self.finish(within_s)

    def _spi_format(self, bus: int) -> tuple[int, int]:
        spi = self.mcu.spi[bus]
        # rp2040py numbers the two modes with an idle-high clock the wrong way round.
        return (0, 1, 3, 2)[spi.spi_mode], round(spi.clock_frequency)

    def _restart(self, by_watchdog: bool) -> None:
        self._catch_up()
        mcu = self.mcu
        self._release_pins()
        mcu.enter_reset(from_watchdog=by_watchdog)
        if not by_watchdog:
            mcu.watchdog.reset()
            mcu.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        # rp2040py leaves the watchdog counting through a reset; a chip does not.
        mcu.watchdog.write_uint32(0, 0)
        mcu.leave_reset()
        self._usb.forget()
        self._in_raw_repl = False
        self.resets += 1

    def _catch_up(self) -> None:
        """Bring the plants to the chip's time, and have the chip call back when they are due."""
        if not self._catching_up:
            self._catching_up = True
            try:
                self.env.advance_to(self.now_s)
            finally:
                self._catching_up = False
            self._wake_plants_when_due()

    def _wake_plants_when_due(self) -> None:
        if (due_s := self.env.peek()) < math.inf:
            self._plant_alarm.schedule(max(0.0, due_s - self.now_s) * 1e9 + 1)

    def _on_pin(self, pin: int, state: GPIOPinState, _before: GPIOPinState) -> None:
        if pin in self._watchers:
            self._catch_up()
        self.output(pin, _LEVELS.get(state))
        self._wake_plants_when_due()

    def _on_spi_byte(self, bus: int, byte: int) -> None:
        self._catch_up()
        self.mcu.spi[bus].complete_transmit(self.exchange(bus, byte))

    def _convert(self, channel: int) -> None:
        self._catch_up()
        adc = self.mcu.adc
        adc.channel_values[channel] = self.sample(_FIRST_ADC_PIN + channel, self.now_s)
        adc.current_channel = channel
        adc.sample_alarm.schedule(adc.sample_time * 1000)

    def _feed_uart(self) -> None:
        if not self._uart.baud_divider:
            self._uart_in.clear()
        if self._uart_in:
            self._uart.feed_byte(self._uart_in.popleft())
        if self._uart_in:
            self._uart_alarm.schedule(11e9 / self._uart.baud_rate)
