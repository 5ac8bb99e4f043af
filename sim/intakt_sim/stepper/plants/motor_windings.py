"""What a drive does to each winding, averaged over its switching."""

import cmath
import math
from typing import NamedTuple

from intakt.stepper.commutator import Commutator
from intakt_design.errors import InputError
from intakt_sim.stepper.plants.motor_data import Drive, MotorSheet

_CHOPPER_SUPPLY_V = 24.0


class Feed(NamedTuple):
    """The drive picks the voltage between two limits that comes nearest to a current.

    A chopper has the whole supply either way. A closed switch has one voltage. An open one is a
    chopper set to nothing, because its diodes return the current to the supply.
    """

    axis_rad: float
    wanted_a: float
    low_v: float
    high_v: float


class Windings:
    def __init__(self, sheet: MotorSheet, drive: Drive) -> None:
        self._sheet = sheet
        self._star = sheet.winding == "star"
        count = sheet.phases // 2 if sheet.winding == "bipolar" else sheet.phases
        self.axes_rad = [math.tau * index / sheet.phases for index in range(count)]
        self.one_way = sheet.winding == "unipolar"

        rated = [self._shares(state) for state in Commutator(sheet.phases, sheet.mode).cycle()]
        strongest = max(abs(self.field(shares)) / max(map(abs, shares)) for shares in rated)
        self.torque_nm_per_a = sheet.holding_torque_nm / (strongest * sheet.current_a)

        self.chopper = drive.kind == "chopper"
        if drive.current_a and not self.chopper:
            raise InputError(
                'a voltage drive sets no current_a; remove it, or set kind = "chopper"'
            )
        rated_v = sheet.current_a * sheet.resistance_ohm / max(map(abs, rated[0]))
        self.supply_v = drive.supply_v or (_CHOPPER_SUPPLY_V if self.chopper else rated_v)
        # The star point sits near the middle of the supply.
        self._swing_v = self.supply_v / 2 if self._star else self.supply_v
        self.peak_a = drive.current_a or sheet.current_a
        if not self.chopper:
            self.peak_a = sheet.current_a * self.supply_v / rated_v

    def field(self, currents: list[float]) -> complex:
        return sum(map(cmath.rect, currents, self.axes_rad), 0j)

    def switched(self, pattern: int, level: float) -> list[Feed]:
        """Feeds for a commutator's state, at a fraction of the full current."""
        shares = [level * share for share in self._shares(pattern)]
        if self.chopper or not any(shares):
            largest = max(map(abs, shares)) or 1
            return self._chopped([level * share / largest for share in shares])
        return [
            self._applied(axis, share * self.supply_v)
            if share or pattern >> index & 1
            else Feed(axis, 0, -self._swing_v, self._swing_v)
            for index, (axis, share) in enumerate(zip(self.axes_rad, shares, strict=True))
        ]

    def sine(self, electrical_rad: float, level: float) -> list[Feed]:
        shares = [level * math.cos(electrical_rad - axis) for axis in self.axes_rad]
        if self.one_way:
            shares = [max(0.0, share) for share in shares]
        if self.chopper or not level:
            return self._chopped(shares)
        return [
            self._applied(axis, share * self._swing_v)
            for axis, share in zip(self.axes_rad, shares, strict=True)
        ]

    def _shares(self, pattern: int) -> list[float]:
        """The part of the supply that the pattern puts across each winding."""
        on = [float(pattern >> phase & 1) for phase in range(self._sheet.phases)]
        if self._star:
            return [high - sum(on) / len(on) for high in on]
        if self.one_way:
            return on
        return [plus - minus for plus, minus in zip(on, on[len(on) // 2 :], strict=False)]

    def _chopped(self, shares: list[float]) -> list[Feed]:
        return [
            Feed(axis, share * self.peak_a, -self._swing_v, self._swing_v)
            for axis, share in zip(self.axes_rad, shares, strict=True)
        ]

    def _applied(self, axis_rad: float, volts: float) -> Feed:
        return Feed(axis_rad, volts / self._sheet.resistance_ohm, volts, volts)
