"""What the models of SPI converters share: framing, one job at a time, and being absent or hung."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from intakt_sim.rtd.plants.probe import Probe


class SpiChip(ABC):
    """The fault "missing" takes its power away. Under "frozen" it answers, but finishes nothing."""

    NAME: ClassVar[str]
    MODES: ClassVar[tuple[int, ...]]
    FASTEST_HZ: ClassVar[int]

    def __init__(
        self,
        probe: Probe,
        complain: Callable[[str], None],
        drive_not_ready: Callable[[int], None],
    ) -> None:
        self._probe = probe
        self._note = complain
        self._drive_not_ready = drive_not_ready
        self._frame = bytearray()
        self._job: object = None
        self.power_on()

    def power_on(self) -> None:
        self._cancel()
        self._probe.excite(0.0)
        self._drive_not_ready(1)

    def faults_changed(self) -> None:
        if "missing" in self._probe.faults:
            self.power_on()

    @property
    def busy(self) -> bool:
        return self._job is not None

    def select(self, mode: int, baudrate: int) -> None:
        self._frame.clear()
        if mode not in self.MODES:
            self._complain(f"it does not work in SPI mode {mode}")
        if baudrate > self.FASTEST_HZ:
            self._complain(f"the clock is faster than {self.FASTEST_HZ:,} Hz")

    def exchange(self, byte: int) -> int:
        if "missing" in self._probe.faults:
            return 0
        self._frame.append(byte)
        return self._answer(self._frame)

    def deselect(self) -> None:
        if "missing" not in self._probe.faults:
            self._deselected()

    @abstractmethod
    def _answer(self, frame: bytearray) -> int:
        """The byte that goes out while the frame's last one comes in."""

    @abstractmethod
    def _deselected(self) -> None: ...

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        def finish(job: object) -> None:
            if job is self._job:
                self._job = None
                if "frozen" not in self._probe.faults:
                    action()

        self._job = timeout = self._probe.env.timeout(seconds)
        timeout.callbacks.append(finish)

    def _complain(self, what: str) -> None:
        self._note(f"{self.NAME}: {what}")

    def _cancel(self) -> None:
        self._job = None

    def _settled(self, seconds: float) -> bool:
        """Whether the sensor has had its current for so long."""
        probe = self._probe
        return bool(probe.amps) and probe.env.now - probe.powered_at_s >= seconds
