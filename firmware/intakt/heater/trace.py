"""A tuning run in a fixed room: when that is full, each two samples become one."""

from array import array

from intakt.compat import const
from intakt.controller import Part, state

SAMPLES = const(96)


class Trace(Part):
    """The means of one quantity. Each is over `cycles` cycles."""

    means = state("means", None)  # type: array[int]
    count = state("count")
    cycles = state("cycles", 1)
    _added = state("added")
    _share = state("share")
    _rest = state("rest")

    def __init__(self) -> None:
        self.means = array("i", bytes(4 * SAMPLES))

    def clear(self) -> None:
        self.count = self._added = self._share = self._rest = 0
        self.cycles = 1

    def add(self, value: int) -> None:
        means, cycles = self.means, self.cycles
        self._share += value // cycles
        self._rest += value % cycles
        self._added += 1
        if self._added < cycles:
            return
        means[self.count] = self._share + self._rest // cycles
        self._added = self._share = self._rest = 0
        self.count += 1
        if self.count == SAMPLES:
            self.count, self.cycles = SAMPLES // 2, 2 * cycles
            for at in range(SAMPLES // 2):
                means[at] = (means[2 * at] + means[2 * at + 1]) >> 1
