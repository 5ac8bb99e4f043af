"""What the drivers of all RTD converters share: a conversion that waits without blocking."""

from time import ticks_add, ticks_diff, ticks_ms

from intakt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator


class Converter:
    """A driver is one endless generator, made once, so that resuming it allocates nothing."""

    def __init__(self) -> None:
        self.code = 0
        self.fault = 0
        self.stalled = False
        """Set when interrupts have been held up, for a driver that times with them to clear."""
        self._steps = self._convert()
        self._waiting = False
        self._due_ms = ticks_ms()

    def poll(self) -> int:
        """Start or go on with a conversion. Returns the ms to wait, or 0 when it has its result."""
        if self._waiting:
            left_ms = ticks_diff(self._due_ms, ticks_ms())
            if left_ms > 0:
                return left_ms
        wait_ms = next(self._steps)
        self._waiting = wait_ms > 0
        if not wait_ms:
            return 0
        # Timed from now and not from the start of the pass; the clock may be about to tick.
        self._due_ms = ticks_add(ticks_ms(), wait_ms + 1)
        return wait_ms + 1

    def make_safe(self) -> None:
        """Take the current off the sensor, and abandon any conversion."""
        self._switch_off()
        self._waiting = False
        self._steps = self._convert()

    def _convert(self) -> "Iterator[int]":
        """Yields the least ms to wait, or 0 once `code` and `fault` are set. Then starts again."""
        raise NotImplementedError

    def _switch_off(self) -> None:
        raise NotImplementedError
