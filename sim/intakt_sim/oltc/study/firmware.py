"""Runs the regulator's own firmware through a year, with its delays and a motor drive."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt.oltc.rows import MOST_POSITIONS, STOOD_DOWN, TIMING, Settings
from intakt_design.errors import InputError
from intakt_sim.oltc.grids.network import Network
from intakt_sim.oltc.grids.shapes import Floats
from intakt_sim.oltc.plants.readings import Courier, deliver, lags_found_s
from intakt_sim.oltc.study.link import NO_LINK, Link
from intakt_sim.oltc.study.rivals import default_relay
from intakt_sim.oltc.study.year import Band, Taps, Year

__all__ = ["NO_LINK", "Link", "Run", "commissioned", "run_firmware"]

_DRIVE_MS = 5_000
_BP = 10_000


class Run(NamedTuple):
    """As things stand at the end of each step."""

    taps: Taps
    operations: int
    """Moves there and back within a step count too."""
    setpoint_pu: Floats
    half_band_pu: Floats
    lags_s: Sequence[float] = ()
    """For each stream of readings, how much older than stated the learner took it to be at last."""
    stood_down_steps: int = 0


def commissioned(network: Network, band: Band, changes: Mapping[str, int]) -> Regulator:
    """A new regulator that is told the band and its changer's nameplate, and nothing else."""
    default = default_relay(band, network.step_percent)
    step_bp = round(network.step_percent * 100)
    positions = network.highest_tap - network.lowest_tap + 1
    steps = dict(Settings.rows())["step_bp"]
    if not (2 <= positions <= MOST_POSITIONS and steps.low <= step_bp <= steps.high):
        raise InputError(
            f"the transformer has {positions} positions {network.step_percent:g} % apart; "
            f"give it 2 to {MOST_POSITIONS}, {steps.low / 100:g} to {steps.high / 100:g} % apart"
        )
    regulator = Regulator()
    regulator.install(positions, reach=1)
    high_bp = max(regulator.settings.high_bp, round(band.high * _BP))
    settings = {
        "setpoint_bp": round(default.setpoint_pu * _BP),
        "width_bp": 2 * round(default.half_band_pu * _BP),
        "network_low_bp": round(band.low * _BP),
        "network_high_bp": round(band.high * _BP),
        "step_bp": step_bp,
        "low_bp": min(regulator.settings.low_bp, round(band.low * _BP)),
        "high_bp": high_bp,
        "runback_bp": high_bp + 2 * step_bp,
    }
    try:
        regulator.apply(**{**settings, **changes})
    except ValueError as error:
        raise InputError(f"--set: {error}") from None
    return regulator


def run_firmware(
    year: Year, regulator: Regulator, link: Link, seed: int, meters: RemoteMeters | None = None
) -> Run:
    """With `meters`, the readings are those of the year's metered buses."""
    site = _Site(year, regulator, meters, Courier(link.late_s, link.averaged_s))
    errors_pu, outputs = link.errors_pu(year, seed), regulator.outputs
    log = np.empty((len(year.busbar_pu), 4), int)
    for step, is_read in enumerate(link.taken(year).tolist()):
        site.run(step)
        log[step] = site.tap, outputs.setpoint_bp, outputs.width_bp, outputs.online_state
        if is_read:
            site.read(errors_pu[step].tolist())
        site.take_deliveries()
    site.catch_up()
    stood_down = int(np.count_nonzero(log[:, 3] == STOOD_DOWN))
    zone = log[:, 1] / _BP, log[:, 2] / (2 * _BP)
    return Run(log[:, 0], outputs.operations, *zone, lags_found_s(regulator, meters), stood_down)


class _Site:
    """A regulator, its drive and its readings. A step is given only when one is due."""

    def __init__(
        self, year: Year, regulator: Regulator, meters: RemoteMeters | None, courier: Courier
    ) -> None:
        self._regulator, self._meters, self._courier = regulator, meters, courier
        current_pu = np.hypot(year.p_pu, year.q_pu) / year.busbar_pu
        measured = np.stack([year.busbar_pu, year.p_pu, year.q_pu, current_pu], axis=2)
        self._measured_bp = (measured * _BP).round().clip(-30_000, 30_000).astype(np.int16)
        self._read_pu, self._step_ms = year.read_pu, round(year.step_s * 1000)
        self._step = self._now_ms = self._elapsed_ms = self._drive_left_ms = 0
        self._arrival_ms = math.inf
        self.tap = year.first_tap
        regulator.inputs.position = self.tap + 1

    def run(self, step: int) -> None:
        self._step = step
        self._measure()
        outputs, end_ms = self._regulator.outputs, self._now_ms + self._step_ms
        wait_ms = 0
        while (now_ms := self._now_ms) < end_ms:
            if self._arrival_ms <= now_ms:
                self._deliver()
            wait_ms = self.catch_up()
            if outputs.relay and not self._drive_left_ms:
                self._drive_left_ms = _DRIVE_MS
            until_ms = int(min(now_ms + wait_ms, end_ms, self._arrival_ms))
            self._elapsed_ms = min(until_ms - now_ms, self._drive_left_ms or wait_ms)
            self._now_ms += self._elapsed_ms
            if self._drive_left_ms:
                self._drive()
        if self._elapsed_ms == wait_ms and outputs.state == TIMING:
            # A delay that runs out with its step has been served in full.
            self.catch_up()

    def read(self, errors_pu: list[float]) -> None:
        self._note_voltages()
        self._courier.take(self._now_ms / 1000, errors_pu)
        self._arrival_ms = round(self._courier.due_s * 1000)

    def take_deliveries(self) -> None:
        """What arrives at the end of a step finds the busbar as it was in that step."""
        if self._arrival_ms <= self._now_ms:
            self._deliver()
            self.catch_up()

    def catch_up(self) -> int:
        """Steps the firmware. Returns the wait."""
        regulator, meters = self._regulator, self._meters
        wait_ms = regulator.step(self._elapsed_ms)
        if meters:
            meters.follow(regulator)
            due_ms = meters.step(self._elapsed_ms)
            wait_ms = min(regulator.step(0) if meters.advise(regulator) else wait_ms, due_ms)
        self._elapsed_ms = 0
        return max(1, wait_ms)

    def _drive(self) -> None:
        self._drive_left_ms -= self._elapsed_ms
        if not self._drive_left_ms:
            self._regulator.inputs.position = self._regulator.outputs.target
            self.tap = self._regulator.outputs.target - 1
            self._measure()

    def _deliver(self) -> None:
        deliver(self._courier.arrive(), self._regulator, self._meters)
        due_s = self._courier.due_s
        self._arrival_ms = round(due_s * 1000) if due_s < math.inf else math.inf

    def _measure(self) -> None:
        inputs, measured = self._regulator.inputs, self._measured_bp[self._step, self.tap].tolist()
        inputs.voltage_bp, inputs.power_bp, inputs.reactive_bp, inputs.current_bp = measured
        if self._courier.averaged_s:
            self._note_voltages()

    def _note_voltages(self) -> None:
        voltages = [table.item(self._step, self.tap) for table in self._read_pu]
        self._courier.note(self._now_ms / 1000, voltages)
