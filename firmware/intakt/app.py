"""The application: one cooperative loop over the profile's tasks and the two links.

Each pass polls every task, then offers a turn to the links' services until one of them uses it. A
service is a generator that does a millisecond or two of work and yields 0, or else yields how long
it can wait. However the loop ends, the outputs are made safe first.
"""

import sys
import time

from intakt.chips.chip import Chip
from intakt.chips.usb import UsbPort
from intakt.compat import TYPE_CHECKING, const
from intakt.heap import Heap
from intakt.late import forget_modules, load_aside, release
from intakt.link.commands import Commands, RebootError
from intakt.link.console import Console
from intakt.link.lines import LineReader
from intakt.link.listing import Listings
from intakt.link.lookout import Lookout
from intakt.link.outbox import Outbox
from intakt.link.status import MEMORY, Status
from intakt.link.stream import Stream, longest_line
from intakt.link.system import RESET_CAUSES, System
from intakt.parameters import INT_MAX
from intakt.resets import Resets
from intakt.settings import Store
from intakt.tasks import Station, load

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from intakt.tasks import Task

_CHORES_MS = const(250)
_LONGEST_SLEEP_MS = const(20)
# After tasks that took longer, links and chores wait for the next pass. Each wait doubles it.
_LONG_POLL_US = const(2600)
_SHORT_POLL_US = const(1300)
_TRIAL_MS = const(200)
_FORGIVEN_AFTER_S = const(600)
_SMALLEST_OUTBOX = const(512)
_SLOW_PASS_US = const(6000)


def main(profile: "dict[str, Any]", on_started: "Callable[[], object] | None" = None) -> None:
    """Run until a reset. Returns only for maintenance. Empties `profile`, to free its heap."""
    application = Application(profile, on_started)
    profile.clear()
    application.run()


class Application:
    """`on_started` is called once the tasks have run in good health; the links open after it."""

    rebooting = False
    """Whether the outputs are being made safe for a reset that was asked for."""

    def __init__(
        self, profile: "dict[str, Any]", on_started: "Callable[[], object] | None" = None
    ) -> None:
        self.profile = dict(profile)
        self.chip = Chip(*profile["watchdog"])
        held = profile.get("console")
        self.port = load("intakt.chips.uart_console", "UartConsole")(held) if held else UsbPort()
        self.system = System()
        self.status = Status()
        self.tasks: list[Task] = []
        self.services: list[Iterator[int]] = []
        self.ready = False
        """Whether the trial is over, so that stations may be given commands."""
        self._on_started = on_started
        self._clock = self.system.clock
        self._turn = self._uptime_ms = self._chores_ms = 0
        self._began_us, self._polled_ms = time.ticks_us(), time.ticks_ms()
        self._paused = False
        self._to_load: list[Any] = []

    def healthy(self) -> bool:
        for task in self.tasks:
            if not task.healthy():
                return False
        return True

    def run(self) -> None:
        if self.start_up():
            self.keep_running()

    def start_up(self) -> bool:
        """False for maintenance."""
        self.resets = Resets(self.chip)
        try:
            reason = self._reason_to_stay()
            if not reason:
                self._start()
                return True
        except KeyboardInterrupt:
            self._make_safe()
            reason = "on request"
        except Exception:
            # Start-up has failed. The boot stub may have an older firmware to go back to.
            self._make_safe()
            self.port.pass_ctrl_c(False)
            raise
        self._enter_maintenance(reason)
        return False

    def keep_running(self) -> None:
        """A flashed board keeps only the code that can be reached from here."""
        try:
            release(self.profile.pop("spent", ()))
            self._heap = Heap()
            self._loop()
        except KeyboardInterrupt:
            self._make_safe()
            self.store.close()
            self._enter_maintenance("on request")
        except RebootError:
            self.rebooting = True
            self._reset("COMMAND", None)
        except (Exception, SystemExit) as error:
            self._reset("ERROR", error)

    def load_aside(self, what: str, modules: "list[str]", then: "Callable[[], None]") -> None:
        """Loads these once a link has had its turn, while the tasks go on and the links wait.

        Within a turn, a Pico's stack could not hold an import and a task together.
        """
        self._to_load.append((what, modules, then))

    def pass_us(self) -> int:
        """How long this pass has taken so far."""
        return time.ticks_diff(time.ticks_us(), self._began_us)

    def pause(self) -> bool:
        """Whether the caller may hold up the loop now, as a save does. Not if anything moves."""
        self._paused = not self.system.outputs.moving
        return self._paused

    def _reason_to_stay(self) -> "str | None":
        pin = self.profile.get("maintenance_pin")
        if pin is not None and self.chip.is_grounded(pin):
            return "while pin %s is grounded" % pin
        if self.resets.stay:
            return "on request"
        if not self.resets.count_start():
            return "after three failures (%s %s)" % (self.resets.cause, self.resets.error)
        return None

    def _start(self) -> None:
        profile, system, clock = self.profile, self.system, self._clock
        system.outputs.reset_cause = RESET_CAUSES.index(self.resets.cause)
        stations = [Station("SYSTem", 0, system)]
        for section, module, name in profile.pop("tasks"):
            self.tasks.append(load(module, name)(profile.pop(section)))
            stations += self.tasks[-1].stations
        # A task with no station only serves a link.
        self._controlling = [task for task in self.tasks if task.stations]
        self.table = table = Listings(stations)
        if "settings" in profile:
            load("intakt.defaults", "give_defaults")(table, profile.pop("settings"))
        self.store = Store(table.listings[1:], self.status, system.outputs)
        self.store.after_writing = self._note_stall
        self.store.load()
        outbox = Outbox(self.port, clock, max(_SMALLEST_OUTBOX, longest_line(table)))
        stream = Stream(outbox, clock, table, system)
        self.commands = Commands(self, stream)
        self.services += (self._console_turns(outbox), outbox.turns(), stream.turns())
        for task in self.tasks:
            task.connect(self)
        # A dictionary never shrinks, so what is still needed goes into a new one.
        needed = ("name", "chip", "build", "spent")
        self.profile = {key: profile[key] for key in needed if key in profile}
        self.ready = self._on_started is None
        self.port.pass_ctrl_c(True)

    def _console_turns(self, outbox: Outbox) -> "Iterator[int]":
        """Only a board that has something to stop pays for reading ahead."""
        lookout = None
        if any([row.stops for each in self.table.listings for row in each.kinds]):  # noqa: C419
            lookout = Lookout(self.port, self.table, self.tasks)
        reader = LineReader(lookout.backlog if lookout else self.port, self._clock, self.status)
        self.reader = reader
        console = Console(reader, outbox, self.status, self.table, self.commands, lookout)
        return lookout.turns(reader, console) if lookout else console.turns()

    def _loop(self) -> None:
        self.chip.feed_watchdog()
        self._polled_ms = time.ticks_ms()
        longest_us, pass_us = _LONG_POLL_US, 0
        while True:
            wait_ms = self._begin_pass()
            if self.pass_us() > longest_us:
                longest_us, wait_ms = 2 * longest_us, 0
                pass_us = max(pass_us, self._end_pass())
            else:
                if pass_us > _SLOW_PASS_US:
                    self._heap.plug_holes()
                longest_us, wait_ms = _LONG_POLL_US, self._take_turn(wait_ms)
                while self._to_load:
                    self._load()
                    self._tidy()
                pass_us = self._end_pass()
                if self._chores_ms >= _CHORES_MS:
                    self._do_chores(pass_us)
            self.port.sleep(max(0, wait_ms - time.ticks_diff(time.ticks_ms(), self._polled_ms)))

    def _take_turn(self, wait_ms: int) -> int:
        """Returns how long the loop can then sleep."""
        if self._chores_ms >= _CHORES_MS:
            if self._heap.disturbed:
                self._heap.plug_holes()
            return 0
        if self._on_started:
            self._confirm_start(self._on_started)
            return wait_ms
        return min(wait_ms, self._serve())

    def _begin_pass(self) -> int:
        """Polls the tasks, and returns how long they can wait."""
        self._began_us, now_ms = time.ticks_us(), time.ticks_ms()
        elapsed_ms = time.ticks_diff(now_ms, self._polled_ms)
        self._polled_ms = now_ms
        self._clock.ms = (self._clock.ms - INT_MAX - 1 + elapsed_ms) & INT_MAX
        self._chores_ms += elapsed_ms
        wait_ms = _LONGEST_SLEEP_MS
        moving = 0
        for task in self._controlling:
            try:
                due_ms = task.poll(elapsed_ms)
                moving = moving or task.moving()
            except Exception:
                task.stations[0].raised = True
                raise
            wait_ms = due_ms if due_ms < wait_ms else wait_ms
        self.system.outputs.moving = 1 if moving else 0
        return wait_ms

    def _end_pass(self) -> int:
        pass_us, outputs = self.pass_us(), self.system.outputs
        if self._paused:
            self._paused = False
        elif pass_us > outputs.worst_pass_us:
            outputs.worst_pass_us = pass_us
        return pass_us

    def _load(self) -> None:
        what, modules, then = self._to_load.pop(0)
        try:
            for module in modules:
                self._tidy()
                load_aside(module, self._let_tasks_work)
            self._tidy()
            then()
        except MemoryError:
            self.status.report(MEMORY, "the heap has no room for " + what)

    def _tidy(self) -> None:
        """Loading leaves many holes, which would make the tasks several times slower."""
        self._heap.disturbed = True
        while self._heap.plug_holes():
            self._let_tasks_work()
        self._let_tasks_work()

    def _let_tasks_work(self) -> None:
        longest_us = _SHORT_POLL_US
        while self.pass_us() > longest_us:
            self._end_pass()
            self.port.sleep(0)
            self._begin_pass()
            longest_us *= 2

    def _confirm_start(self, on_started: "Callable[[], object]") -> None:
        if self._clock.ms >= _TRIAL_MS and self.healthy():
            on_started()
            self._on_started, self.ready = None, True

    def _serve(self) -> int:
        services = self.services
        wait_ms = _LONGEST_SLEEP_MS
        for _ in services:
            self._turn = (self._turn + 1) % len(services)
            wait_ms = min(wait_ms, next(services[self._turn]))
            if not wait_ms:
                self.store.notice_changes()
                break
        return wait_ms

    def _do_chores(self, pass_us: int) -> None:
        outputs = self.system.outputs
        elapsed_ms, self._chores_ms = self._chores_ms, 0
        if self.healthy():
            self.chip.feed_watchdog()
        self._uptime_ms += elapsed_ms
        outputs.uptime_s += self._uptime_ms // 1000
        self._uptime_ms %= 1000
        self.store.poll(elapsed_ms)
        if self.resets.failures and outputs.uptime_s >= _FORGIVEN_AFTER_S and not outputs.moving:
            self.resets.forgive()
            self._note_stall()
        if not outputs.moving and pass_us < _LONG_POLL_US:
            self._heap.collect_if_due()

    def _note_stall(self) -> None:
        for task in self.tasks:
            task.note_stall()

    def _make_safe(self) -> None:
        # A second Ctrl-C must not cut this short, nor one task's failure spare the others.
        self.port.pass_ctrl_c(True)
        for task in self.tasks:
            try:
                task.make_safe()
            except Exception as error:
                sys.print_exception(error)

    def _enter_maintenance(self, reason: str) -> None:
        if not self.chip.release_watchdog():
            self.resets.note_stay()
            self.chip.reset()
        self.resets.note("MAINTENANCE")
        forget_modules()
        print("intakt: maintenance %s; Ctrl-D starts the application" % reason)
        self.port.pass_ctrl_c(False)

    def _reset(self, cause: str, error: "BaseException | None") -> None:
        self._make_safe()
        try:
            stations = [listing.station for listing in self.table.listings]
            self.resets.note(cause, error, [each.name for each in stations if each.raised])
            if error:
                sys.print_exception(error)
            self.store.close()
        finally:
            self.chip.reset()
