"""What a user's log of a busbar holds, per unit and in order of time."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from intakt_design.files.advice import spelt, with_advice
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Sheet, read_sheet
from intakt_design.files.tally import Tally
from intakt_design.files.times import held
from intakt_sim.oltc.grids.feeder import Feeder
from intakt_sim.oltc.grids.log_columns import TAP, log_columns
from intakt_sim.oltc.grids.log_powers import Complexes, busbar_powers
from intakt_sim.oltc.grids.log_voltages import busbar_voltages, remote_voltages, spare_voltage
from intakt_sim.oltc.grids.shapes import Floats, Timetable

_MOST_TAPS = 31
_CLEAR_OF_ZERO = 5


class Remote(NamedTuple):
    """How far the network's meters lie above and below the busbar, per unit."""

    rise: Floats
    drop: Floats
    read_at_s: Floats
    """In each row, the time of the oldest meter's last value."""


class BusbarLog(NamedTuple):
    times: Timetable
    rated_kv: float
    rated_mva: float
    voltage: Floats
    power: Complexes
    taps: Floats | None
    """Counted from the usual position."""
    remote: Remote | None
    tally: Tally
    notes: list[str]
    tap_option: str
    """The option that would name a tap column, if a header that is left over looks like one."""
    remote_option: str


def read_log(path: Path, options: SheetOptions, feeder: Feeder) -> BusbarLog:
    return with_advice(path, options, partial(_read, path, feeder))


def _read(path: Path, feeder: Feeder, options: SheetOptions) -> BusbarLog:
    sheet = read_sheet(path, log_columns(options), options)
    seconds, order, start = sheet.timeline("time")
    rated_kv, voltage = busbar_voltages(sheet, feeder)
    rated_mva, power = busbar_powers(sheet, feeder, rated_kv, voltage)
    taps = _taps(sheet, feeder.step)[order] if "tap" in sheet else None
    offsets = remote_voltages(sheet, voltage, rated_kv)
    spare_tap = sheet.headers.likeliest(TAP)
    return BusbarLog(
        Timetable(seconds, start),
        rated_kv,
        rated_mva,
        voltage[order],
        power[order],
        taps,
        None if offsets is None else _remote(offsets[:, order], seconds),
        sheet.tally,
        sheet.notes,
        "" if spare_tap is None else spelt("--column", sheet.headers.option(TAP, spare_tap)),
        spare_voltage(sheet),
    )


def _taps(sheet: Sheet, step_percent: float) -> Floats:
    positions = sheet.numbers("tap")
    zeros = positions == 0
    if not zeros.all() and positions[~zeros].min() >= _CLEAR_OF_ZERO:
        cause = (
            "the tap is 0, far from every other position, as when its signal fails; mend the row"
        )
        positions = sheet.without(positions, zeros, cause)
    taps = positions - round(float(np.median(positions)))
    wild = abs(taps) > min(_MOST_TAPS, 50 / step_percent)
    cause = f"the tap is {abs(taps[wild.argmax()]):g} positions from its usual one; mend the row"
    return sheet.without(taps, wild, cause)


def _remote(offsets: Floats, seconds: Floats) -> Remote:
    offsets = offsets[np.isfinite(offsets).any(axis=1)]
    filled = np.array([held(meter) for meter in offsets])
    read_at_s = np.maximum.accumulate(np.where(np.isfinite(offsets), seconds, -np.inf), axis=1)
    return Remote(filled.max(axis=0).clip(0), (-filled).max(axis=0).clip(0), read_at_s.min(axis=0))
