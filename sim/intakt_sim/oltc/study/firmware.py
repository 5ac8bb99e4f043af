"""Runs the regulator's own firmware through a year, with its delays and a motor drive."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intakt.oltc.regulator import Regulator
from intakt.oltc.rows import MOST_POSITIONS, TIMING, Settings
from intakt_design.errors import InputError
from intakt_sim.oltc.grids.network import Network
from intakt_sim.oltc.grids.shapes import DAY_S, Floats
from intakt_sim.oltc.study.rivals import default_relay
from intakt_sim.oltc.study.year import Band, Taps, Year

_DRIVE_MS = 5_000
_BP = 10_000


@dataclass(frozen=True)
class Link:
    """How the network's highest and lowest voltages reach the regulator."""

    every_steps: int = 4
    noise_pu: float = 0.0
    lost_after_days: float = math.inf


NO_LINK = Link(lost_after_days=0)


class Run(NamedTuple):
    """As things stand at the end of each step."""

    taps: Taps
    operations: int
    """Moves there and back within a step count too."""
    setpoint_pu: Floats
    half_band_pu: Floats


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


def run_firmware(year: Year, regulator: Regulator, link: Link, seed: int) -> Run:
    """A reading comes at the very end of its step: too late to save that step."""
    steps = len(year.busbar_pu)
    measured = np.stack(
        [year.busbar_pu, year.p_pu, year.q_pu, np.hypot(year.p_pu, year.q_pu) / year.busbar_pu],
        axis=2,
    )
    measured_bp = (measured * _BP).round().clip(-30_000, 30_000).astype(np.int16)
    errors_pu = np.random.default_rng([seed, 1]).normal(0, link.noise_pu, (steps, 2))
    last_read = link.lost_after_days * DAY_S / year.step_s
    step_ms = round(year.step_s * 1000)
    ages_s = np.zeros(steps) if year.reading_ages_s is None else year.reading_ages_s
    every_s = link.every_steps * year.step_s
    inputs, outputs = regulator.inputs, regulator.outputs
    log = np.empty((steps, 3), int)
    tap, drive_left_ms = year.first_tap, 0
    inputs.position = tap + 1

    def measure(step: int) -> None:
        inputs.voltage_bp, inputs.power_bp, inputs.reactive_bp, inputs.current_bp = measured_bp[
            step, tap
        ].tolist()

    elapsed_ms = wait_ms = 0
    for step in range(steps):
        measure(step)
        left_ms = step_ms
        while left_ms:
            wait_ms = max(1, regulator.step(elapsed_ms))
            if outputs.relay and not drive_left_ms:
                drive_left_ms = _DRIVE_MS
            elapsed_ms = min(wait_ms, left_ms, drive_left_ms or left_ms)
            left_ms -= elapsed_ms
            if drive_left_ms and not (drive_left_ms := drive_left_ms - elapsed_ms):
                inputs.position = outputs.target
                tap = inputs.position - 1
                measure(step)
        if elapsed_ms == wait_ms and outputs.state == TIMING:
            # A delay that runs out with its step has been served in full.
            regulator.step(elapsed_ms)
            elapsed_ms = 0
        log[step] = tap, outputs.setpoint_bp, outputs.width_bp
        if step % link.every_steps == 0 and step < last_read and ages_s[step] < every_s:
            high_error, low_error = errors_pu[step].tolist()
            inputs.remote_high_bp = round((year.highest_pu.item(step, tap) + high_error) * _BP)
            inputs.remote_low_bp = round((year.lowest_pu.item(step, tap) + low_error) * _BP)
            regulator.step(elapsed_ms)
            elapsed_ms = 0
    regulator.step(elapsed_ms)
    return Run(log[:, 0], outputs.operations, log[:, 1] / _BP, log[:, 2] / (2 * _BP))
