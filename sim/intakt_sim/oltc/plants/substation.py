"""A substation in time: its network, tap changers, reactive devices, sensors and safety rules."""

import cmath
import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import simpy
from pydantic import Field

from intakt.oltc.reactive import MOST_BANKS
from intakt_design.errors import InputError, suggest
from intakt_design.files.schema import Seconds, Section
from intakt_sim.oltc.grids.network import Network
from intakt_sim.oltc.plants.changers import Changer, MotorDrive, Process, ThyristorChanger
from intakt_sim.oltc.plants.compensators import CapacitorBanks, SynchronousMotor
from intakt_sim.oltc.plants.network import NetworkPlant

SENSOR_FAULTS = ("voltage_lost", "voltage_frozen", "wrong_ratio")
SUPPLY_FAULTS = ("blackout", "sag", "swell", "short_circuit")

_SUPPLY_UNDER = {"blackout": 0.0, "sag": 0.6, "swell": 1.15}
_WRONG_RATIO = 0.87
_SHORT_CIRCUIT_PU = 4.0
_NOTICE_S = 1.5
"""The time that a regulator has to notice a short circuit."""

_Case = tuple[int | list[int], float, float, float, float, float]
"""What `Network.solve` takes after the time."""


class SubstationPlant(Section):
    supply: float = Field(1, ge=0, le=1.5)
    load: float = Field(1, ge=0, le=10)
    generation: float = Field(1, ge=0, le=10)
    """These three are factors on what the network would otherwise do."""
    network: NetworkPlant = NetworkPlant()
    ct: float | None = Field(None, ge=1, le=10_000)
    """The current transformer's primary amperes, if not the power transformer's own."""
    frequency: float = Field(50, ge=40, le=70)
    position: int | list[int] | None = None
    """At the start: one for all changers, or one each. Neutral if left out."""
    inverted: bool = False
    drive_time: Seconds = Field(5, ge=0.2, le=100)
    bank_mvar: float = Field(1.5, gt=0, le=1000)
    discharge: Seconds = Field(300, ge=1, le=3600)
    motor_mvar: float = Field(0, ge=0, le=1000)


class Equipment(Section):
    """What a scenario says, and what a rig reads from the board's wiring."""

    changer: Literal["motor", "thyristor"] = "motor"
    independent: bool = False
    """Each transformer has a changer and a regulator of its own."""
    banks: int = Field(0, ge=0, le=MOST_BANKS)


class Sensed(NamedTuple):
    """What one changer's instrument transformers give, per unit of its rating."""

    voltage: float
    current: complex
    """Against the voltage's phase: it lags if the imaginary part is negative."""

    @property
    def power(self) -> complex:
        return self.voltage * self.current.conjugate()


class Substation:
    """Solves the network whenever anything changes, then calls each of `listeners`."""

    def __init__(
        self,
        env: simpy.Environment,
        network: Network,
        plant: SubstationPlant,
        equipment: Equipment,
        positions: int | None = None,
        follows_loads: bool = True,
    ) -> None:
        """A changer with its own count of `positions` is centred on the network's neutral."""
        self.env = env
        self.network = network
        self.plant = plant
        self.equipment = equipment
        self.violations: list[str] = []
        self.listeners: list[Callable[[], None]] = []
        self.positions = positions or network.highest_tap - network.lowest_tap + 1
        below = network.highest_tap if plant.inverted else -network.lowest_tap
        self.neutral = (positions + 1) // 2 if positions else below + 1
        units = network.transformers if equipment.independent else 1
        self.unit_mva = network.mva_at(plant.ct) if plant.ct else network.rated_mva / units
        """What one regulator takes for 100 %."""
        self.metered_mva = self.unit_mva * units
        self.changers = [self._changer(equipment.changer, at) for at in self._starts(units)]
        self.banks = CapacitorBanks(
            env, plant.bank_mvar, plant.discharge, self.update, self.violate
        )
        self.motor = SynchronousMotor(env, plant.motor_mvar, self.update)
        self._faults: dict[str, float] = {}
        self._frozen_pu = 0.0
        self._case: _Case = (0, 0, 0, 0, 0, 0)
        self._solved_until_s = math.nan
        self.update()
        if follows_loads:
            env.process(self._follow_loads())

    def violate(self, rule: str) -> None:
        if len(self.violations) < 20:
            self.violations.append(f"At {self.env.now:,.3f} s, {rule}")

    def change(self, **values: object) -> None:
        self.plant = type(self.plant).model_validate(dict(self.plant) | values)
        self.update()

    def inject(self, fault: str, present: bool = True, unit: int = 0) -> None:
        changer = self.changers[unit]
        known = SENSOR_FAULTS + SUPPLY_FAULTS + changer.FAULTS
        if fault not in known:
            raise InputError(f"this changer has no fault '{fault}'; {suggest(fault, known)}")
        if fault in changer.FAULTS:
            (changer.faults.add if present else changer.faults.discard)(fault)
        elif not present:
            self._faults.pop(fault, None)
            if fault == "blackout" and "short_circuit" in self._faults:
                # Only now does it draw a current that could be noticed.
                self._faults["short_circuit"] = self.env.now
        elif fault not in self._faults:
            self._faults[fault] = self.env.now
            if fault == "voltage_frozen":
                self._frozen_pu = self.flow.busbar_pu
        self.update()

    def operation_begins(self) -> None:
        """A relay has closed, or a gate has moved."""
        shorted_s = self.env.now - self._faults.get("short_circuit", math.inf)
        if shorted_s > _NOTICE_S and self.flow.busbar_pu:
            self.violate(f"a tap began {shorted_s:.1f} s into a short circuit")

    def update(self) -> None:
        """Call after any change but the loads' own."""
        plant = self.plant
        supply = plant.supply
        for fault in self._faults:
            supply *= _SUPPLY_UNDER.get(fault, 1)
        taps = [self.tap_at(changer.position) for changer in self.changers]
        # In a deep sag, loads no longer draw constant power.
        demand = supply**2 if supply < 0.8 else 1.0
        scales = (supply, plant.load * demand, plant.generation * demand)
        case = (taps if taps[1:] else taps[0], *scales, self.banks.mvar, self.motor.mvar * demand)
        self._solve(case, self.network.next_change_s(self.env.now))

    def _solve(self, case: _Case, until_s: float) -> None:
        if until_s != self._solved_until_s or case != self._case:
            self._case, self._solved_until_s = case, until_s
            self.flow = self.network.solve(self.env.now, *case)
        for listener in self.listeners:
            listener()

    def sensed(self, unit: int = 0) -> Sensed:
        flow = self.flow
        if len(self.changers) == len(flow.unit_p_mw):
            power = complex(flow.unit_p_mw[unit], flow.unit_q_mvar[unit])
        else:
            power = complex(flow.p_mw, flow.q_mvar)
        voltage = flow.busbar_pu
        current = (power / self.unit_mva / voltage).conjugate() if voltage else 0j
        if not self._faults:
            return Sensed(voltage, current)
        if "short_circuit" in self._faults and voltage:
            # A distant one, which leaves the voltage too high for the undervoltage block.
            voltage, current = 0.85 * voltage, cmath.rect(_SHORT_CIRCUIT_PU, -1.2)
        if "voltage_frozen" in self._faults:
            voltage = self._frozen_pu
        if "wrong_ratio" in self._faults:
            voltage *= _WRONG_RATIO
        return Sensed(0.0 if "voltage_lost" in self._faults else voltage, current)

    def tap_at(self, position: int) -> int:
        tap = self.neutral - position if self.plant.inverted else position - self.neutral
        return max(self.network.lowest_tap, min(tap, self.network.highest_tap))

    def _starts(self, units: int) -> list[int]:
        given = self.neutral if self.plant.position is None else self.plant.position
        starts = given if isinstance(given, list) else [given] * units
        if len(starts) != units or not all(1 <= start <= self.positions for start in starts):
            wanted = f"{units} positions" if units > 1 else "a position"
            raise InputError(f"plant.position is {given}; give {wanted} from 1 to {self.positions}")
        return starts

    def _changer(self, kind: str, position: int) -> Changer:
        common = (self.env, position, self.positions, self.update, self.violate)
        if kind == "motor":
            return MotorDrive(*common, drive_time_s=self.plant.drive_time)
        return ThyristorChanger(*common, next_zero_s=self._next_current_zero_s)

    def _next_current_zero_s(self, now_s: float) -> float:
        """The voltage's phase is zero at time zero."""
        lead = cmath.phase(self.sensed().current) / math.pi
        half_cycles = 2 * self.plant.frequency
        return (math.floor(now_s * half_cycles + lead) + 1 - lead) / half_cycles

    def _follow_loads(self) -> Process:
        env, due_s = self.env, self._solved_until_s
        while due_s < math.inf:
            # A microsecond late, so that rounding cannot leave the time in the old step.
            yield simpy.Timeout(env, due_s - env.now + 1e-6)
            due_s = self.network.next_change_s(env.now)
            self._solve(self._case, due_s)
