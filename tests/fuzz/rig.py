"""The firmware's links and store over real controllers, with no board: quick to make and to run."""

import io
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any
from unittest import mock

from intakt import settings, slots
from intakt.divider_table import pack
from intakt.link.listing import Listings
from intakt.link.status import Status
from intakt.link.system import Clock, System
from intakt.oltc.meter import Meter
from intakt.oltc.regulator import Regulator
from intakt.parameters import SETTING
from intakt.rtd.thermometer import Thermometer
from intakt.stepper.axis import Axis
from intakt.tasks import Station

_MOST_TURNS = 100_000


class Rig:
    """Stands for `intakt.app.Application`."""

    def __init__(self) -> None:
        self.profile = {"name": "rig", "chip": "rp2040"}
        self.chip = SimpleNamespace(serial_number=lambda: "0")
        self.resets = SimpleNamespace(error="")
        self.tasks: list[Any] = []
        self.services: list[Iterator[int]] = []
        self.clock, self.status, self.system = Clock(), Status(), System()
        self._thermometer = thermometer = Thermometer(
            pack([(0, 0, 1, 1, 0)], 30_000), 2, -10, 31_000
        )
        self.table = Listings(
            [
                Station("SYSTem", 0, self.system),
                Station("OLTC", 1000, Regulator()),
                Station("METer", 1500, Meter()),
                Station("RTD1", 2000, thermometer),
                Station("AXIS1", 3000, Axis(20_000, 3, 3, True)),
            ]
        )
        self.store = settings.Store(self.table.listings[1:], self.status, self.system.outputs)

    def healthy(self) -> bool:
        return True

    def pause(self) -> bool:
        return True

    def pass_us(self) -> int:
        return 0

    def load_aside(self, what: str, modules: list[str], then: Callable[[], None]) -> None:
        then()

    def settle(self) -> None:
        """Give the services turns until none has work."""
        for _ in range(_MOST_TURNS):
            self.step(0)
            if all([next(service) for service in self.services]):  # noqa: C419
                return
        raise AssertionError("the links never came to rest")

    def step(self, elapsed_ms: int) -> None:
        self.clock.ms += elapsed_ms
        for listing in self.table.listings[1:]:
            if elapsed_ms or listing.station.written:
                listing.station.step(elapsed_ms)
        # Its converter takes no time over a reading on demand.
        while self._thermometer.outputs.pending:
            self._thermometer.inputs.conversions += 1
            self._thermometer.step(0)

    def settings(self) -> list[list[int]]:
        """Each station's settings, which must all be in range."""
        found = []
        for listing in self.table.listings:
            indices = listing.having(SETTING)
            found.append([listing.read(index) for index in indices])
            for index, value in zip(indices, found[-1], strict=True):
                assert listing.kinds[index].low <= value <= listing.kinds[index].high
        return found


class Port:
    """Stands for `intakt.chips.usb.UsbPort`."""

    def __init__(self) -> None:
        self.incoming: deque[int] = deque()
        self.outgoing = bytearray()

    def read(self) -> int:
        return self.incoming.popleft() if self.incoming else -1

    def write(self, data: bytearray, start: int, end: int) -> int:
        self.outgoing += data[start:end]
        return end - start


@contextmanager
def flash(files: dict[str, bytes]) -> Iterator[None]:
    """Has the store keep its files in this dictionary."""

    @contextmanager
    def open_file(path: str, mode: str) -> Iterator[io.BytesIO]:
        if "r" in mode and path not in files:
            raise OSError(2)
        file = io.BytesIO(files[path] if "r" in mode else b"")
        yield file
        files[path] = file.getvalue()

    with mock.patch.object(slots, "open", open_file, create=True):  # noqa: SIM117
        with mock.patch.object(settings, "gc", SimpleNamespace(collect=lambda: None)):
            yield
