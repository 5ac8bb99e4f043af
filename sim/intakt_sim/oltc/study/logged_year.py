"""A user's log as a year to study: what every tap would have given in each of its steps."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from intakt_design.errors import InputError
from intakt_design.files.times import held
from intakt_sim.oltc.grids.load_log import LoggedNetwork
from intakt_sim.oltc.grids.shapes import Floats
from intakt_sim.oltc.study.pace import Pace
from intakt_sim.oltc.study.year import Band, Taps, Year

_LIVE_PU = 0.8
"""Below this the regulator is blocked, as `limit.under` has it."""
_RARE_PERCENT = 0.5
_SETTLING_PASSES = 4


class LoggedYear:
    """Outages and deep sags are no regulator's doing, so the last sound row stands for them."""

    def __init__(self, network: LoggedNetwork, pace: Pace) -> None:
        self._network, self._pace = network, pace
        self._live = live_rows(network)

    @property
    def note(self) -> str:
        dead = np.count_nonzero(~self._live)
        text = f"Rows under {_LIVE_PU:.0%} of nominal, which the row before stands for: {dead:,}."
        return text if dead else ""

    def tabulate(self, band: Band) -> Year:
        network, log = self._network, self._network.log
        supply, logged, p, q = map(
            self._steps, (network.supply, log.voltage, log.power.real, log.power.imag)
        )
        rise, drop = map(self._steps, network.remote[:2]) if network.remote else (0.0, 0.0)
        taps = range(network.lowest_tap, network.highest_tap + 1)
        tables = np.empty((6, self._pace.steps, len(taps)), np.float32)
        for column, tap in enumerate(taps):
            no_load, voltage = supply / (1 - tap * network.step_percent / 100), logged
            for _ in range(_SETTLING_PASSES if network.exponent else 1):
                power = np.asarray((p + 1j * q) * (voltage / logged) ** network.exponent, complex)
                voltage = network.loaded_voltages(no_load, power)
            current = (voltage / logged) ** (network.exponent - 1)
            losses_mw = abs(power / voltage) ** 2 * network.impedance.real * network.rated_mva
            extremes = voltage + current * rise, voltage - current * drop
            tables[:, :, column] = voltage, *extremes, power.real, power.imag, losses_mw
        year = Year(band, network.step_percent, *tables)
        return replace(year, step_s=self._pace.step_s, reading_ages_s=self._reading_ages_s())

    def old_taps(self) -> Taps:
        network = self._network
        taps = self._steps(network.logged_taps).clip(network.lowest_tap, network.highest_tap)
        return np.asarray(np.rint(taps - network.lowest_tap), np.intp)

    def old_operations(self) -> int:
        """Counted on the rows themselves, since a mean would hide some."""
        times, taps = self._network.times, self._network.logged_taps
        repeats, rest_s = divmod(self._pace.steps * self._pace.step_s, times.span_s)
        moves = abs(np.diff(taps, prepend=taps[0]))
        return round(float(repeats * moves.sum() + moves[times.seconds < rest_s].sum()))

    def _steps(self, values: Floats) -> Floats:
        return self._pace.resampled(held(np.where(self._live, values, np.nan)))

    def _reading_ages_s(self) -> Floats | None:
        if not (remote := self._network.remote):
            return None
        ages_s = self._network.times.seconds - remote.read_at_s
        return ages_s[self._network.times.rows_at(self._pace.starts_s)]


def live_rows(network: LoggedNetwork) -> NDArray[np.bool_]:
    if not (live := network.log.voltage >= _LIVE_PU).any():
        raise InputError(f"the log's voltage never reaches {_LIVE_PU:.0%} of nominal; give --kv")
    return live


def band_kept(network: LoggedNetwork) -> Band:
    """Where the busbar has been nearly always. Only there is the network known to be served."""
    voltage = network.log.voltage[live_rows(network)]
    low, high = np.percentile(voltage, (_RARE_PERCENT, 100 - _RARE_PERCENT))
    # No regulator can hold less than a tap and a bit.
    spare = max(0, 1.2 * network.step_percent / 100 - (high - low)) / 2
    low, high = math.floor(1000 * (low - spare)) / 1000, math.ceil(1000 * (high + spare)) / 1000
    return Band(min(max(low, 0.85), 1.15), max(min(high, 1.2), 0.9))
