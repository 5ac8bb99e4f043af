"""Conventional regulators, and the search for the settings that would have served them best.

A rival follows the firmware's law and keeps to its ranges. It stops as soon as the voltage is back
in its dead zone, and has a delay only where that lasts longer than a step.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from intakt.oltc.rows import Settings
from intakt_sim.oltc.grids.shapes import STEP_S, Floats
from intakt_sim.oltc.study.year import Band, Taps, Year, along

VIOLATION_COST = 10
"""In operations, for a quarter of an hour."""

_DEFAULT_HALF_BAND_PU = 0.01
_GENERATIONS = 60
_POPULATION = 50
_BP = 10_000
_ROWS = dict(Settings.rows())
_SETPOINTS_PU = _ROWS["setpoint_bp"].low / _BP, _ROWS["setpoint_bp"].high / _BP
_WIDEST_HALF_BP = _ROWS["width_bp"].high // 2
_STEEPEST = _ROWS["ldc_r_bp"].high / _BP
MOST_DROP_PU = Settings().ldc_limit_bp / _BP
_NO_POWER_PU = 0.005


@dataclass(frozen=True)
class Relay:
    """The dead zone is setpoint + slopes · (forward P, reverse P, Q) / V ± half band, per unit."""

    setpoint_pu: float
    half_band_pu: float
    forward_slope: float = 0.0
    reverse_slope: float = 0.0
    reactive_slope: float = 0.0


def least_half_band_pu(step_percent: float) -> float:
    """What the firmware accepts: any narrower, and a regulator hunts."""
    return max(math.ceil(round(step_percent * 55, 6)), _ROWS["width_bp"].low // 2) / _BP


def default_relay(band: Band, step_percent: float) -> Relay:
    half_band_pu = max(_DEFAULT_HALF_BAND_PU, least_half_band_pu(step_percent))
    return Relay(round(band.centre, 4), half_band_pu)


class Rivals:
    def __init__(self, year: Year, delay_s: float = 0, from_any_tap: bool = False) -> None:
        """With `from_any_tap`, a step is violating if it would be from any first tap.

        A wide dead zone can hold the band by never leaving a lucky tap, which a board is not on.
        """
        self._year, self._from_any_tap = year, from_any_tap
        self._steps_waited = math.ceil(delay_s / year.step_s)
        self._violation_cost = VIOLATION_COST * year.step_s / STEP_S
        # In the firmware's resolution, and by tap first, which makes comparing them quick.
        self._busbar_bp = np.ascontiguousarray((year.busbar_pu.T * _BP).round().astype(np.int16))
        self._violates = (year.depth_pu() > 0).ravel()
        self._row_starts = np.arange(0, self._violates.size, len(self._busbar_bp))
        usual = abs(year.busbar_pu - year.band.centre).argmin(axis=1)
        p, q = along(year.p_pu, usual), along(year.q_pu, usual)
        self._powers = np.array([p.clip(0), p.clip(None, 0), q])
        busbar = along(year.busbar_pu, usual)
        self._rise = along(year.highest_pu, usual) - busbar
        self._drop = busbar - along(year.lowest_pu, usual)

    def run(self, relay: Relay) -> Taps:
        return _path_from(self._year.first_tap, *self._outer_paths(relay))

    def cost(self, relay: Relay) -> float:
        outer_paths = self._outer_paths(relay)
        taps = _path_from(self._year.first_tap, *outer_paths)
        operations = abs(int(taps[0]) - self._year.first_tap) + int(abs(np.diff(taps)).sum())
        judged = outer_paths if self._from_any_tap else (taps,)
        violating = np.logical_or.reduce([self._violates[self._row_starts + x] for x in judged])
        return operations + self._violation_cost * int(np.count_nonzero(violating))

    def _outer_paths(self, relay: Relay) -> tuple[Taps, Taps]:
        """From the lowest and from the highest first tap. Every other path lies between them."""
        slopes = np.array(
            [relay.forward_slope, relay.reverse_slope, relay.reactive_slope], np.float32
        )
        drop = slopes @ self._powers if slopes.any() else None
        top = len(self._busbar_bp) - 1
        first_inside = _count(self._busbar_bp < _edge(relay.setpoint_pu - relay.half_band_pu, drop))
        past_inside = _count(self._busbar_bp <= _edge(relay.setpoint_pu + relay.half_band_pu, drop))
        low = np.minimum(first_inside, past_inside - 1).clip(0, top)
        high = np.maximum(first_inside, past_inside - 1).clip(0, top)
        first = self._year.first_tap
        if self._steps_waited > 1:
            low = _lasting(low, self._steps_waited, np.minimum, first)
            high = _lasting(high, self._steps_waited, np.maximum, first)
        return _limits_so_far(low, high)

    def tune_fixed(self) -> Relay:
        """Tries every dead zone on a coarse lattice, then finer ones around the best few."""
        band = self._year.band
        least_bp = round(least_half_band_pu(self._year.step_percent) * _BP)
        costs: dict[tuple[int, int], float] = {}

        def consider(setpoint_bp: int, half_bp: int) -> None:
            setpoint_bp = min(max(setpoint_bp, _ROWS["setpoint_bp"].low), _ROWS["setpoint_bp"].high)
            zone = setpoint_bp, min(max(half_bp, least_bp), _WIDEST_HALF_BP)
            if zone not in costs:
                costs[zone] = self.cost(Relay(zone[0] / _BP, zone[1] / _BP))

        low_bp, high_bp = round(band.low * _BP), round(band.high * _BP)
        stride = max(1, (high_bp - low_bp) // 32)
        default = default_relay(band, self._year.step_percent)
        consider(round(default.setpoint_pu * _BP), round(default.half_band_pu * _BP))
        for setpoint_bp in range(low_bp, high_bp + 1, stride):
            room_bp = min(setpoint_bp - low_bp, high_bp - setpoint_bp) + 2 * stride
            for half_bp in range(least_bp, max(room_bp, least_bp) + 1, stride):
                consider(setpoint_bp, half_bp)
        while stride > 1:
            stride = (stride + 2) // 3
            for setpoint_bp, half_bp in sorted(costs, key=costs.__getitem__)[:6]:
                for across, wider in np.ndindex(7, 7):
                    consider(setpoint_bp + (across - 3) * stride, half_bp + (wider - 3) * stride)
        setpoint_bp, half_bp = min(costs, key=costs.__getitem__)
        return Relay(setpoint_bp / _BP, half_bp / _BP)

    def tune_line_drop(self, fixed: Relay, generations: int = _GENERATIONS) -> Relay:
        """Differential evolution, from the best fixed setting and from a fit to the network."""
        from scipy.optimize import differential_evolution

        band = self._year.band
        width = band.high - band.low
        least = least_half_band_pu(self._year.step_percent)
        # Each slope is searched as the shift that it makes at the year's largest power.
        peaks = abs(self._powers).max(axis=1).astype(float).clip(1e-3)
        reach = np.minimum(2 * width, _STEEPEST * peaks)

        def relay(point: Floats) -> Relay:
            # A power that the year hardly has says nothing about its slope.
            slopes = point[2:] / peaks * (peaks > _NO_POWER_PU)
            return Relay(*(np.round([*point[:2], *slopes], 4) + 0).tolist())

        features = np.vstack([np.ones(len(self._rise)), self._powers / peaks[:, None]]).T
        shift = np.linalg.lstsq(features, (self._drop - self._rise) / 2)[0]
        starts = np.array(
            [
                [fixed.setpoint_pu, fixed.half_band_pu, 0, 0, 0],
                [band.centre + shift[0], fixed.half_band_pu, *shift[1:]],
            ]
        )
        bounds = [
            (max(band.low - width, _SETPOINTS_PU[0]), min(band.high + width, _SETPOINTS_PU[1])),
            (least, min(least + width, _WIDEST_HALF_BP / _BP)),
            *zip(-reach, reach, strict=True),
        ]
        spread = np.minimum(width / 12, [width, width, *reach / 2])
        random = np.random.default_rng(0)

        def evolve(population: Floats) -> Floats:
            result = differential_evolution(
                lambda point: self.cost(relay(point)),
                bounds=bounds,
                init=population,
                maxiter=generations // 2,
                recombination=0.9,
                tol=0,
                polish=False,
                seed=0,
            )
            return np.asarray(result.x)

        # The cost is a staircase, on which one population soon settles short of the best. So each
        # start has its own, and a last one is scattered afresh around the better of their results.
        scatter = np.vstack([np.zeros(5), random.normal(0, spread, (_POPULATION - 1, 5))])
        found = [evolve(start + scatter) for start in starts]
        best = min(found, key=lambda point: self.cost(relay(point)))
        found.append(evolve(best + scatter / 2))
        return min([fixed, *map(relay, found)], key=self.cost)


def _edge(plain_pu: float, drop: NDArray[np.float32] | None) -> NDArray[np.int16] | int:
    """The voltage V at which V = plain + drop / V, with the compensation limited."""
    if drop is None:
        return round(plain_pu * _BP)
    shift = (np.sqrt((plain_pu**2 + 4 * drop).clip(0)) - plain_pu) / 2
    edge_pu: NDArray[np.float32] = plain_pu + shift.clip(-MOST_DROP_PU, MOST_DROP_PU)
    return (edge_pu * _BP).round().astype(np.int16)


def _lasting(
    limits: NDArray[np.int8], steps: int, milder: np.ufunc, first: int
) -> NDArray[np.int8]:
    """The mildest limit of the last few steps: only that has stood for a whole delay."""
    limits = np.concatenate([np.full(steps - 1, first, np.int8), limits])
    covered = 1
    while covered < steps:
        reach = min(covered, steps - covered)
        limits = milder(limits[reach:], limits[:-reach])
        covered += reach
    return limits


def _count(by_tap: NDArray[np.bool]) -> NDArray[np.int8]:
    counts: NDArray[np.int8] = by_tap.view(np.int8).sum(axis=0, dtype=np.int8)
    return counts


def _path_from(first: int, lowest: Taps, highest: Taps) -> Taps:
    taps: Taps = np.minimum(np.maximum(lowest, first), highest)
    return taps


def _limits_so_far(low: NDArray[np.int8], high: NDArray[np.int8]) -> tuple[Taps, Taps]:
    """For each step, the one clamp that does what its own and all before it do in turn.

    Two clamps in a row are one clamp, so the steps are combined by doubling, not one by one.
    """
    reach = 1
    while reach < len(low):
        later_low, later_high = low[reach:], high[reach:]
        low[reach:], high[reach:] = (
            np.minimum(np.maximum(low[:-reach], later_low), later_high),
            np.minimum(np.maximum(high[:-reach], later_low), later_high),
        )
        reach *= 2
    return low, high
