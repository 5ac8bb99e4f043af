"""The simulated board as its user sees it: power, terminals, links, and a program to run."""

import contextlib
import math
import traceback
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from typing import Any

from intakt.tasks import Task
from intakt_design.chips import chip_for
from intakt_design.component.wiring import Pin as PinId
from intakt_design.component.wiring import Port
from intakt_sim.board.base import VirtualBoard
from intakt_sim.board.simulated.buses import UART
from intakt_sim.board.simulated.core import POWER_ON_RESET, Core, Stopped
from intakt_sim.board.simulated.flash import Flash
from intakt_sim.board.simulated.importer import Importer
from intakt_sim.board.simulated.modules import built_in_modules
from intakt_sim.board.simulated.pins import Pad, Pin
from intakt_sim.board.simulated.turns import Turns
from intakt_sim.board.simulated.usb import UsbPort

_BOOT_US = 20_000
_SHORTEST_PASS_US = 100
_SOFT_RESET = b"\x04"
# A console on a UART: the FIFO hands over so many bytes at a time, at 115,200 baud.
_LOT_BYTES = 120
_LOT_S = _LOT_BYTES * 10 / 115_200


class SimulatedBoard(VirtualBoard):
    """With `wrap_in_s`, both tick counters wrap that long after each reset.

    With `rs485_direction`, the UART is heard only while that pin is high, and hears only while it
    is low. `port` names the chip whose platform and quirks it takes on.
    """

    uart: UART | None
    _core: Core

    def __init__(
        self,
        files: Mapping[str, bytes] | None = None,
        wrap_in_s: float | None = None,
        rs485_direction: PinId | None = None,
        port: Port = "simulated",
    ) -> None:
        super().__init__()
        self.chip = chip_for(port)
        if self.chip.adc_range_mv:
            self.adc_range_v = (self.chip.adc_range_mv[0] / 1000, self.chip.adc_range_mv[1] / 1000)
        self.lost_bytes = 0
        """Those that a console with no flow control had no room for."""
        self._on_the_line = bytearray()
        self.flash = Flash(files or {})
        self.errors: list[BaseException] = []
        """What ended the program or a callback, or was given to `sys.print_exception`."""
        self.running = False
        self.before_own_reset: Callable[[], None] = lambda: None
        """Called when the program resets the chip, or the watchdog does so without `hang`."""
        self.after_reset: Callable[[], None] = lambda: None
        """Called at any reset, before the program starts again."""
        self._wrap_in_s = wrap_in_s
        self._direction = rs485_direction
        self._inputs: dict[PinId, int] = {}
        self._uart_in: deque[int] = deque()
        self._turns: Turns | None = None
        self._deadline_s = math.inf
        """When the program's turn ends. A caller who runs firmware itself is never held up."""
        self._closed = False
        self._polled_ms: dict[Task, int] = {}
        self._boot(POWER_ON_RESET)

    @property
    def powered(self) -> bool:
        return self._core.alive

    @property
    def hung(self) -> bool:
        return self._core.hung and self.powered

    @property
    def uptime_s(self) -> float:
        return self.env.now - self._booted_s if self.powered else 0.0

    def load(self, module: str) -> Any:
        """A module as the firmware on this board imports it, until the next reset."""
        return self._importer.load(module)

    def start(self, program: Callable[[], object]) -> None:
        """Have the board run `program` now and after every reset."""
        assert self._turns is None, "the board has a program already"
        self._turns = Turns(lambda: self._live(program))

    def start_application(self, profile: dict[str, Any]) -> None:
        self.start(lambda: self.load("intakt.app").main(dict(profile)))

    def run(self, seconds: float) -> None:
        self._usb.drain()
        if self._turns:
            self._deadline_s = self.env.now + seconds
            self._turns.give()
            self._deadline_s = math.inf
        else:
            self.env.advance_to(self.env.now + seconds)

    def run_task(self, task: Task, seconds: float) -> None:
        """Poll one task by itself: at once, and then as often as it asks."""
        until_s = self.env.now + seconds
        while True:
            now_ms = round(self.env.now * 1e6) // 1000
            wait_ms = task.poll(now_ms - self._polled_ms.get(task, now_ms))
            self._polled_ms[task] = now_ms
            if (left_s := until_s - self.env.now) < 1e-9:
                return
            self._core.sleep_us(min(max(wait_ms * 1000, _SHORTEST_PASS_US), left_s * 1e6))

    def close(self) -> None:
        self._closed = True
        self._core.alive = False
        if self._turns:
            self._turns.end()

    def reset(self) -> None:
        self.restart(POWER_ON_RESET)

    def power_off(self) -> None:
        self._core.alive = self.running = False
        self.uart = None
        self.pads.clear()
        self._release_pins()

    def power_on(self) -> None:
        if not self.powered:
            self.reset()

    def hang(self) -> None:
        """Stop the main program where it is, until a reset. Interrupts go on."""
        self._core.hung = self.running

    def files(self) -> dict[str, bytes]:
        return {path: bytes(content) for path, content in self.flash.files.items()}

    def send(self, data: bytes) -> None:
        if not self.chip.console_bytes:
            self._usb.arrive(data)
        elif data:
            was_idle = not self._on_the_line
            self._on_the_line += data
            if was_idle:
                self._expect_lot()

    def uart_send(self, data: bytes) -> None:
        if data and not self._uart_in:
            self._expect_character()
        self._uart_in.extend(data)

    def backlog(self) -> tuple[int, int]:
        return len(self._usb.received) + len(self._on_the_line), len(self._uart_in)

    def drive(self, pin: PinId, level: int) -> None:
        before = self.sense(pin)
        self._inputs[pin] = level = 1 if level else 0
        pad, core = self.pads[pin], self._core
        edge = Pin.IRQ_RISING if level else Pin.IRQ_FALLING
        if level != before and (handler := pad.handler) and pad.trigger & edge:
            # In an event of its own, so that no firmware runs inside a plant's process.
            self.env.call_at(0, lambda: core.interrupt(handler, pad.owner))

    def duty(self, pin: PinId) -> float:
        duty = self.pads[pin].duty
        return float(self.level(pin)) if duty is None else duty

    # The rest is the board as its chip sees it.

    def restart(self, cause: int, bitten: bool = False) -> None:
        if cause != POWER_ON_RESET and not self.hung:
            self.before_own_reset()
        self.power_off()
        self.resets += 1
        self._boot(cause)
        self._core.bitten = bitten
        self.after_reset()

    def pass_time(self, until_s: float) -> None:
        """Go on to the next event, to `until_s`, or to the end of this turn: the earliest."""
        if until_s <= self._deadline_s:
            self.env.step_toward(until_s)
        elif not self.env.step_toward(self._deadline_s):
            assert self._turns
            self._turns.hand_back()

    def sense(self, pin: PinId) -> int:
        level = self._driven.get(pin, self._inputs.get(pin))
        if level is None:
            return self._resting.get(pin, int(self.pads[pin].pull == Pin.PULL_UP))
        return level

    def modulate(self, pin: PinId, duty: float) -> None:
        if self.pads[pin].duty != duty:
            self.pads[pin].duty = duty
            self._driven[pin] = int(duty > 0)
            self._tell_watchers(pin)

    def transmit(self, byte: int) -> None:
        if self._direction is None or self.level(self._direction):
            self._uart_out.append(byte)

    def say(self, data: bytes | bytearray) -> None:
        self._usb_out += data

    def note(self, error: BaseException) -> None:
        self.errors.append(error)
        self.say("".join(traceback.format_exception(error)).replace("\n", "\r\n").encode())

    def report(self, error: Exception) -> None:
        """A callback has raised. With no program to go on with, that is the caller's to see."""
        if not self._turns:
            raise error
        self.note(error)

    def _boot(self, cause: int) -> None:
        self.pads: dict[PinId, Pad] = defaultdict(Pad)
        self.spi_formats: dict[int, tuple[int, int]] = {}
        self.uart = None
        self._booted_s = self.env.now
        self._core = Core(self, cause, self._wrap_in_s)
        self._usb = UsbPort(self._core)
        self._importer = Importer(built_in_modules(self._core, self._usb), self.flash.files)

    def _live(self, program: Callable[[], object]) -> None:
        while not self._closed:
            core = self._core
            if not core.alive:
                self.pass_time(math.inf)
                continue
            with contextlib.suppress(Stopped):
                self._run_program(program, core)
                self._await_soft_reset()

    def _run_program(self, program: Callable[[], object], core: Core) -> None:
        try:
            if self.resets:
                core.sleep_us(_BOOT_US)
            self.running = True
            program()
        except (KeyboardInterrupt, SystemExit):
            pass
        except Exception as error:
            core.check()
            self.note(error)
        finally:
            self.running = False
        core.check()

    def _await_soft_reset(self) -> None:
        """In place of a REPL. Ctrl-D starts the program again."""
        self._core.interrupt_character = -1
        self._core.keyboard_interrupt = False
        while self._usb.read(1) != _SOFT_RESET:
            pass
        self.reset()

    def _expect_lot(self) -> None:
        count = min(len(self._on_the_line), _LOT_BYTES)
        due_s = self.env.now + _LOT_S * count / _LOT_BYTES
        self.env.call_at(due_s, lambda: self._take_lot(count))

    def _take_lot(self, count: int) -> None:
        self._usb.arrive(bytes(self._on_the_line[:count]))
        del self._on_the_line[:count]
        if self._on_the_line:
            self._expect_lot()

    def _expect_character(self) -> None:
        character_s = self.uart.character_s if self.uart else 0
        self.env.call_at(self.env.now + character_s, self._take_character)

    def _take_character(self) -> None:
        byte = self._uart_in.popleft()
        if self._uart_in:
            self._expect_character()
        if self.uart and (self._direction is None or not self.level(self._direction)):
            self.uart.arrive(byte)

    def _spi_format(self, bus: int) -> tuple[int, int]:
        return self.spi_formats.get(bus, (0, 0))
