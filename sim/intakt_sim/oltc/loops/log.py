"""Keeps what happened in a run: one row whenever something changed."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from intakt.oltc import rows
from intakt.oltc.regulator import Regulator
from intakt_sim.oltc.grids.network import Flow
from intakt_sim.oltc.plants.substation import Substation

_COLUMNS = [
    *("busbar", "highest", "lowest", "p_mw", "q_mvar", "losses_mw", "circulating_mvar"),
    *("setpoint", "width", "banks_mvar", "motor_mvar"),
]
_ALARMS = (
    ("Alarm: hunting", "No longer hunting"),
    ("Alarm: outside the dead zone", "Back in the dead zone"),
)
_SAME_INSTANT_S = 1e-4
_POSITION = attrgetter("position")

_Flags = tuple[int, int, int, int]
"""A regulator's block, its two alarms and its fault."""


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

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.columns[name]

    def hours_times(self, values: NDArray[np.float64] | NDArray[np.bool_]) -> float:
        return float(np.diff(self.time_s) @ values[:-1]) / 3600


class Logger:
    def __init__(self, substation: Substation, regulators: Sequence[Regulator]) -> None:
        self._substation = substation
        self._regulators = regulators
        self._times = array("d")
        self._cells = array("d")
        self._row: list[float] = []
        self._blocks: list[tuple[float, int, str]] = []
        self._state: object = None
        self._flags: list[_Flags] = [(0, 0, 0, 0)] * len(regulators)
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
            flags = (outputs.block, outputs.hunting, outputs.outside, outputs.fault)
            if flags != self._flags[unit]:
                self._note_blocks(now_s, unit, flags)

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
        )

    def _note_blocks(self, now_s: float, unit: int, flags: _Flags) -> None:
        earlier, self._flags[unit] = self._flags[unit], flags
        self._drive_faults += bool(flags[-1] and not earlier[-1])
        blocked = f"Blocked: {rows.BLOCKS.choices[flags[0]].lower()}", "No longer blocked"
        for before, now, (came, went) in zip(earlier, flags, (blocked, *_ALARMS), strict=False):
            if now != before:
                self._blocks.append((now_s, unit, came if now else went))
