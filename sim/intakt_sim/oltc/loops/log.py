"""Keeps what happened in a run: one row whenever something changed."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt_sim.oltc.grids.network import Flow
from intakt_sim.oltc.plants.readings import lags_found_s
from intakt_sim.oltc.plants.substation import Substation

_COLUMNS = [
    *("busbar", "highest", "lowest", "p_mw", "q_mvar", "losses_mw", "circulating_mvar"),
    *("setpoint", "width", "banks_mvar", "motor_mvar"),
]
# For each flag, what to say when it takes each of its values.
_TEXTS = (
    ("No longer blocked", *(f"Blocked: {block.lower()}" for block in rows.BLOCKS.choices[1:])),
    ("No longer hunting", "Alarm: hunting"),
    ("Back in the dead zone", "Alarm: outside the dead zone"),
    ("No order is held back", *(f"online.{edge} holds the order back" for edge in ("low", "high"))),
    ("The readings fit again", "The readings fit no moment, so the learner stands down"),
)
_SAME_INSTANT_S = 1e-4
_POSITION = attrgetter("position")

_Flags = tuple[int, int, int, int, int, int]
"""A regulator's block, its two alarms, a held order, a misfit, and its fault."""


@dataclass(frozen=True)
class Log:
    """Each row holds until the next. Voltages are in percent."""

    time_s: NDArray[np.float64]
    columns: dict[str, NDArray[np.float64]]
    positions: NDArray[np.float64]
    """A column for each changer."""
    band: tuple[float, float]
    """What the whole network must stay within."""
    blocks: list[tuple[float, int, str]]
    """When each block or alarm came or went: time, changer and text."""
    operations: int
    bank_operations: int | None
    drive_faults: int
    readings: dict[str, NDArray[np.float64]]
    """As they came, by their source. The columns are the time and the reading."""
    lag_s: float
    """The largest that the learner had found at the end."""

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def hours_times(self, values: NDArray[np.float64] | NDArray[np.bool_]) -> float:
        return float(np.diff(self.time_s) @ values[:-1]) / 3600


class Logger:
    def __init__(
        self,
        substation: Substation,
        regulators: Sequence[Regulator],
        meters: RemoteMeters | None = None,
    ) -> None:
        names = [f"meter {n + 1}" for n in range(meters.count)] if meters else ["high", "low"]
        self._readings = {name: array("d") for name in names}
        self._meters = meters
        self._substation = substation
        self._regulators = regulators
        self._times = array("d")
        self._cells = array("d")
        self._row: list[float] = []
        self._blocks: list[tuple[float, int, str]] = []
        self._state: object = None
        self._flags: list[_Flags] = [(0, 0, 0, 0, 0, 0)] * len(regulators)
        self._drive_faults = 0

    def note(self, now_s: float, flow: Flow) -> None:
        substation, zone = self._substation, self._regulators[0].outputs
        positions = [*map(_POSITION, substation.changers)]
        # Banks and motor cannot change without the flow.
        state = (flow, zone.setpoint_bp, zone.width_bp, positions)
        if state != self._state:
            self._state = state
            self._add_row(now_s, *state)
        for unit, regulator in enumerate(self._regulators):
            outputs = regulator.outputs
            misfit = outputs.online_state == rows.STOOD_DOWN
            flags = (
                outputs.block,
                outputs.hunting,
                outputs.outside,
                outputs.held,
                misfit,
                outputs.fault,
            )
            if flags != self._flags[unit]:
                self._note_blocks(now_s, unit, flags)

    def note_readings(self, now_s: float, readings_bp: Sequence[int | None]) -> None:
        for kept, reading_bp in zip(self._readings.values(), readings_bp, strict=True):
            if reading_bp is not None:
                kept.extend((now_s, reading_bp / 100))
        # So that each has a row, even if it changes nothing.
        self._state = None

    def _add_row(
        self, now_s: float, flow: Flow, setpoint_bp: int, width_bp: int, positions: list[int]
    ) -> None:
        substation, unit_mvar = self._substation, flow.unit_q_mvar
        q_mvar = sum(unit_mvar)
        row = [
            100 * flow.busbar_pu,
            100 * flow.highest_pu,
            100 * flow.lowest_pu,
            sum(flow.unit_p_mw),
            q_mvar,
            flow.losses_mw,
            max(unit_mvar) - q_mvar / len(unit_mvar) if len(positions) > 1 else 0.0,
            setpoint_bp / 100,
            width_bp / 100,
            substation.banks.mvar,
            substation.motor.mvar,
            *positions,
        ]
        if self._times and now_s - self._times[-1] <= _SAME_INSTANT_S:
            self._times.pop()
            del self._cells[-len(row) :]
        self._row = row
        self._times.append(now_s)
        self._cells.fromlist(row)

    def finish(self, end_s: float) -> Log:
        substation, settings = self._substation, self._regulators[0].settings
        rows = np.append(self._cells, self._row).reshape(-1, len(self._row))
        return Log(
            time_s=np.append(self._times, end_s),
            columns=dict(zip(_COLUMNS, rows.T, strict=False)),
            positions=rows[:, len(_COLUMNS) :],
            band=(settings.network_low_bp / 100, settings.network_high_bp / 100),
            blocks=self._blocks,
            operations=sum(changer.operations for changer in substation.changers),
            bank_operations=substation.banks.operations if substation.equipment.banks else None,
            drive_faults=self._drive_faults,
            readings={name: np.reshape(x, (-1, 2)) for name, x in self._readings.items() if x},
            lag_s=max(lags_found_s(self._regulators[0], self._meters), key=abs),
        )

    def _note_blocks(self, now_s: float, unit: int, flags: _Flags) -> None:
        earlier, self._flags[unit] = self._flags[unit], flags
        self._drive_faults += bool(flags[-1] and not earlier[-1])
        for before, now, texts in zip(earlier, flags, _TEXTS, strict=False):
            if now != before:
                self._blocks.append((now_s, unit, texts[now]))
