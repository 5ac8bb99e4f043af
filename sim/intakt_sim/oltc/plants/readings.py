"""Remote readings on their way to a regulator: instants or means, and perhaps late."""

import math
from collections import deque
from collections.abc import Sequence

from intakt.oltc import remote_rows, rows
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt_sim.oltc.grids.meter_sites import Sites

LATEST_S = rows.OLDEST_MS / 1000
LONGEST_MEAN_S = rows.LONGEST_MEAN_MS / 1000

_BP = 10_000
_HIGHEST_READING_BP = dict(rows.Inputs.rows())["remote_high_bp"].high
_WIDEST_MARGIN_BP = dict(remote_rows.Settings.rows())["unmetered_high_bp"].high

Voltages = Sequence[float]
"""Per unit: one for each meter, or else the network's highest and lowest."""


class Courier:
    def __init__(self, late_s: float, averaged_s: float) -> None:
        self._late_s, self.averaged_s = late_s, averaged_s
        self._changes: deque[tuple[float, Voltages]] = deque()
        self._on_the_way: deque[tuple[float, list[int]]] = deque()
        self.due_s = math.inf
        """When the next reading arrives."""

    def note(self, now_s: float, voltages: Voltages) -> None:
        """These hold from now on. A mean needs every change, and an instant only the last."""
        changes = self._changes
        changes.append((now_s, voltages))
        while len(changes) > 1 and changes[1][0] <= now_s - self.averaged_s:
            changes.popleft()

    def take(self, now_s: float, errors: Voltages) -> None:
        voltages = self._mean(now_s) if self.averaged_s else self._changes[-1][1]
        readings = [
            min(max(round((voltage + error) * _BP), 0), _HIGHEST_READING_BP)
            for voltage, error in zip(voltages, errors, strict=True)
        ]
        self._on_the_way.append((now_s + self._late_s, readings))
        self.due_s = self._on_the_way[0][0]

    def arrive(self) -> list[int]:
        """The reading that is due, in the firmware's units."""
        _, readings = self._on_the_way.popleft()
        self.due_s = self._on_the_way[0][0] if self._on_the_way else math.inf
        return readings

    def _mean(self, now_s: float) -> Voltages:
        start_s = max(now_s - self.averaged_s, self._changes[0][0])
        totals, until_s = [0.0] * len(self._changes[0][1]), now_s
        for since_s, voltages in reversed(self._changes):
            share = max(0, until_s - max(since_s, start_s)) / (now_s - start_s)
            totals = [total + share * x for total, x in zip(totals, voltages, strict=True)]
            until_s = since_s
        return totals


def timing_settings(late_s: float, averaged_s: float, undeclared: bool) -> dict[str, int]:
    """What the regulator is told of its readings."""
    return {
        "late_ms": 0 if undeclared else round(late_s * 1000),
        "averaged_ms": round(averaged_s * 1000),
    }


def meter_settings(sites: Sites, regulator: Regulator) -> dict[str, int]:
    """Each meter gets the regulator's timing, and the unmetered buses the planner's margins."""
    settings = {
        f"{name}{meter}": getattr(regulator.settings, name)
        for meter in range(1, len(sites.nodes) + 1)
        for name in ("late_ms", "averaged_ms", "stale_ms")
    }
    return settings | {
        "unmetered_high_bp": min(round(sites.above.usual_pu * _BP), _WIDEST_MARGIN_BP),
        "unmetered_low_bp": min(round(sites.below.usual_pu * _BP), _WIDEST_MARGIN_BP),
    }


def deliver(
    readings: Sequence[int | None], regulator: Regulator, meters: RemoteMeters | None
) -> None:
    """None is a meter that sends nothing."""
    for at, reading in enumerate(readings):
        if reading is not None and meters:
            setattr(meters.inputs, f"voltage_bp{at + 1}", reading)
        elif reading is not None:
            setattr(regulator.inputs, ("remote_high_bp", "remote_low_bp")[at], reading)


def lags_found_s(regulator: Regulator, meters: RemoteMeters | None) -> list[float]:
    """For each stream of readings, how much older than stated the learner takes it to be."""
    if meters:
        return [getattr(meters.outputs, f"lag_ms{n + 1}") / 1000 for n in range(meters.count)]
    return [regulator.outputs.high_lag_ms / 1000, regulator.outputs.low_lag_ms / 1000]
