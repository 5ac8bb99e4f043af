"""Sources of reactive power: switched capacitor banks, and a synchronous motor's field."""

import math
from collections.abc import Callable, Generator

import simpy


class CapacitorBanks:
    def __init__(
        self,
        env: simpy.Environment,
        bank_mvar: float,
        discharge_s: float,
        on_change: Callable[[], None],
        violate: Callable[[str], None],
    ) -> None:
        self.closed: set[int] = set()
        self.operations = 0
        self._env = env
        self._bank_mvar = bank_mvar
        self._discharge_s = discharge_s
        self._on_change = on_change
        self._violate = violate
        self._opened_s: dict[int, float] = {}

    @property
    def mvar(self) -> float:
        """At rated voltage."""
        return len(self.closed) * self._bank_mvar

    def switch(self, bank: int, closed: bool) -> None:
        if closed == (bank in self.closed):
            return
        self.closed ^= {bank}
        self.operations += 1
        rested_s = self._env.now - self._opened_s.get(bank, -math.inf)
        if not closed:
            self._opened_s[bank] = self._env.now
        # A controller's clock ticks in milliseconds, and its outputs follow by a pass or two.
        elif rested_s < self._discharge_s - 0.05:
            self._violate(f"bank {bank + 1} closed {rested_s:.0f} s after it opened, still charged")
        self._on_change()


class SynchronousMotor:
    """Its reactive power follows the reference with the field winding's first-order lag."""

    _FIELD_S = 1.0
    _CLOSE_ENOUGH = 0.01

    def __init__(
        self, env: simpy.Environment, range_mvar: float, on_change: Callable[[], None]
    ) -> None:
        self.mvar = 0.0
        self._env = env
        self._range_mvar = range_mvar
        self._on_change = on_change
        self._wanted_mvar = 0.0
        self._settling = False

    def refer(self, share: float) -> None:
        self._wanted_mvar = share * self._range_mvar
        if self._wanted_mvar != self.mvar and not self._settling:
            self._settling = True
            self._env.process(self._settle())

    def _settle(self) -> Generator[simpy.Event, None, None]:
        while self.mvar != self._wanted_mvar:
            yield self._env.timeout(2 * self._FIELD_S)
            left_mvar = (self._wanted_mvar - self.mvar) * math.exp(-2)
            settled = abs(left_mvar) < self._CLOSE_ENOUGH * self._range_mvar
            self.mvar = self._wanted_mvar if settled else self._wanted_mvar - left_mvar
            self._on_change()
        self._settling = False
