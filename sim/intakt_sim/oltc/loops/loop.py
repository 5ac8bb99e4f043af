"""One run: regulators, reactive power control, the link to the network, and the timed events."""

import copy
from collections.abc import Sequence

import numpy as np
import simpy

from intakt.oltc import rows
from intakt.oltc.reactive import ReactiveControl
from intakt.oltc.remote_meters import RemoteMeters
from intakt_design.errors import InputError
from intakt_design.parameters import raw_changes
from intakt_sim.clocked import Clocked
from intakt_sim.oltc.grids.meter_sites import Sites
from intakt_sim.oltc.grids.network import Network
from intakt_sim.oltc.loops.commissioning import Tables, apply_tables, nameplate, set_meters
from intakt_sim.oltc.loops.keys import LINK_LOST, METER_LOST, LoopPlant, OltcEvent
from intakt_sim.oltc.loops.log import Log, Logger
from intakt_sim.oltc.loops.readings_link import ReadingsLink
from intakt_sim.oltc.loops.unit import Unit, to_bp
from intakt_sim.oltc.plants.changers import MotorDrive, Process
from intakt_sim.oltc.plants.readings import meter_settings, timing_settings
from intakt_sim.oltc.plants.substation import Substation

_SHARE_EVERY_S = 60


class Loop:
    def __init__(
        self,
        network: Network,
        plant: LoopPlant,
        settings: Tables,
        reactive: Tables,
        events: Sequence[OltcEvent],
        seed: int,
        sites: Sites | None = None,
        meters: Tables = (),
    ) -> None:
        self.env = env = simpy.Environment()
        self.substation = substation = Substation(env, network, plant, plant)
        self._plant = plant
        meter_rng, link_rng = np.random.default_rng(seed).spawn(2)
        self._meter_count = count = len(sites.nodes) if sites else 0
        self._units = [
            Unit(substation, number, plant.noise / 100, meter_rng, self._after_regulator, count)
            for number in range(len(substation.changers))
        ]
        for unit in self._units:
            timing = timing_settings(plant.late, plant.averaged, plant.undeclared)
            apply_tables(unit.regulator, "settings", settings, **nameplate(substation), **timing)
            if sites and unit.meters:
                set_meters(unit.meters, "meters", meters, **meter_settings(sites, unit.regulator))
        self._control = ReactiveControl()
        self._reactive: Clocked[ReactiveControl] | None = None
        if plant.banks or plant.motor_mvar:
            self._control.inputs.banks = plant.banks
            apply_tables(self._control, "reactive", reactive, **self._reactive_nameplate())
            self._reactive = Clocked(env, self._control, self._after_reactive)
        self._check(events)
        regulators = [unit.regulator for unit in self._units]
        self._logger = Logger(substation, regulators, self._units[0].meters)
        env.process(self._play(events))
        self._link = ReadingsLink(substation, plant, self._units, self._logger, link_rng)
        if len(self._units) > 1:
            substation.listeners.append(self._send_share)
            env.process(self._repeat_share())

    def run(self, until_s: float) -> None:
        self.env.run(until=until_s)

    def finish(self) -> Log:
        return self._logger.finish(self.env.now)

    def _reactive_nameplate(self) -> dict[str, int]:
        plant, rated_mva = self._plant, self.substation.network.rated_mva
        if max(plant.motor_mvar, plant.bank_mvar if plant.banks else 0) > rated_mva:
            raise InputError(
                f"plant.bank_mvar or motor_mvar is above the transformer's {rated_mva:g} MVA; "
                "lower it"
            )
        metered_mva = self.substation.metered_mva
        ratings = {"motor_bp": to_bp(plant.motor_mvar / metered_mva)}
        if plant.banks:
            ratings["bank_bp"] = to_bp(plant.bank_mvar / metered_mva)
        return ratings | {"discharge_ms": round(plant.discharge * 1000)}

    def _check(self, events: Sequence[OltcEvent]) -> None:
        """Finds a slip in the last event before the run, and not after it."""
        spares = [copy.deepcopy(unit.regulator) for unit in self._units]
        thyristor = self._plant.changer == "thyristor"
        for number, event in sorted(enumerate(events, 1), key=lambda pair: pair[1].at):
            if (event.unit or 1) > len(spares):
                raise InputError(
                    f"event[{number}].unit is {event.unit}, of {len(spares)}; "
                    "lower it, or set plant.independent"
                )
            if {event.fault, event.clear} & set(MotorDrive.FAULTS) and thyristor:
                raise InputError(
                    f"event[{number}]: a thyristor changer has no motor drive to fail; "
                    'remove the fault, or set plant.changer = "motor"'
                )
            meant = (event.meter or 1) * (METER_LOST in (event.fault, event.clear))
            if max(meant, event.meter or 0, bool(event.meters)) > self._meter_count:
                raise InputError(
                    f"event[{number}] is about a meter that the plant lacks; raise plant.meters"
                )
            if event.meters:
                spare = RemoteMeters(self._meter_count)
                set_meters(spare, f"event[{number}].meters", [event.meters])
            for unit in self._meant(event):
                apply_tables(spares[unit], f"event[{number}].settings", [event.settings])

    def _meant(self, event: OltcEvent) -> Sequence[int]:
        return [event.unit - 1] if event.unit else range(len(self._units))

    def _after_regulator(self) -> None:
        self._logger.note(self.env.now, self.substation.flow)
        if self._reactive:
            inputs = self._control.inputs
            self._control.follow(self._units[0].regulator)
            if len(self._units) > 1:
                # The banks serve the whole busbar.
                measured = [unit.regulator.inputs for unit in self._units]
                inputs.power_bp = sum(each.power_bp for each in measured) // len(measured)
                inputs.reactive_bp = sum(each.reactive_bp for each in measured) // len(measured)
                inputs.tapping = int(any(each.running for each in measured))
            self._reactive.wake()

    def _after_reactive(self) -> None:
        outputs = self._control.outputs
        for bank in range(self._plant.banks):
            self.substation.banks.switch(bank, bool(outputs.closed >> bank & 1))
        self.substation.motor.refer(outputs.reference_bp / 10000)
        for unit in self._units:
            if self._control.advise(unit.regulator):
                unit.clocked.wake()

    def _send_share(self) -> None:
        share_bp = to_bp(self.substation.flow.q_mvar / self.substation.metered_mva)
        for unit in self._units if self._link.up else ():
            unit.regulator.inputs.share_bp = share_bp
            unit.clocked.wake()

    def _repeat_share(self) -> Process:
        while True:
            self._send_share()
            yield self.env.timeout(_SHARE_EVERY_S)

    def _play(self, events: Sequence[OltcEvent]) -> Process:
        for event in sorted(events, key=lambda event: event.at):
            yield self.env.timeout(max(0, event.at - self.env.now))
            apply_tables(self._control, "reactive", [event.reactive])
            for number in self._meant(event):
                regulator = self._units[number].regulator
                apply_tables(regulator, "settings", [event.settings])
                if event.meters and (meters := self._units[number].meters):
                    set_meters(meters, "meters", [event.meters])
                    self._units[number].wake_for_readings()
                for name, value in raw_changes(rows.Inputs, event.command).items():
                    setattr(regulator.inputs, name, value)
                for fault, present in ((event.fault, True), (event.clear, False)):
                    if fault == LINK_LOST:
                        self._link.up = not present
                    elif fault == METER_LOST:
                        dead = self._link.dead_meters
                        (dead.add if present else dead.discard)(event.meter or 1)
                    elif fault:
                        self.substation.inject(fault, present, number)
            conditions = event.model_dump(include={"supply", "load", "generation"})
            self.substation.change(**{key: x for key, x in conditions.items() if x is not None})
