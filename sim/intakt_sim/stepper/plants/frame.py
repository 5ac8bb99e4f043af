"""A shear frame on one support or two, after Khachiyan, Ambartsumyan and Petrosyan.

The floors are rigid and the supports are not pushed back. Two supports share the first storey's
stiffness equally. Its damper is tied to the first of them alone, as in the paper.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.linalg import eigh, expm

from intakt_design.files.schema import Section
from intakt_design.stepper.gears.contact import Floats

_LOWEST_HZ, _HIGHEST_HZ = 0.1, 10_000
_TIME_BITS = 32
"""A step's time is kept to this many binary places of the time between samples."""
_MOST_RINGING_DAMPING = math.sqrt(0.5)
"""A mode that is damped more than this has no resonance."""


class Storey(Section):
    mass_kg: float = Field(ge=1e-3, le=1e7)
    stiffness_n_per_m: float = Field(ge=1e-2, le=1e11)
    """Of all its columns together."""


class FrameData(Section):
    storeys: list[Storey] = Field(min_length=1, max_length=10)
    """The lowest first."""
    alpha: float = Field(0.08, ge=0, le=1)
    """A storey's damper is α times its stiffness over ω₁, so the first mode has ζ = α/2."""

    def matrices(self) -> tuple[Floats, Floats]:
        """Of stiffness and of mass."""
        springs = [storey.stiffness_n_per_m for storey in self.storeys]
        drifts = np.eye(len(springs)) - np.eye(len(springs), k=-1)
        masses = [storey.mass_kg for storey in self.storeys]
        return drifts.T @ np.diag(springs) @ drifts, np.diag(masses)

    @model_validator(mode="after")
    def _has_sensible_modes(self) -> Self:
        hertz = np.sqrt(np.abs(eigh(*self.matrices())[0])) / math.tau
        if hertz[0] < _LOWEST_HZ or hertz[-1] > _HIGHEST_HZ:
            raise ValueError(
                f"it has a mode at {hertz[0 if hertz[0] < _LOWEST_HZ else -1]:.4g} Hz, outside "
                f"{_LOWEST_HZ} to {_HIGHEST_HZ:,} Hz; give masses in kg and stiffnesses in N/m"
            )
        return self


class Staircase(NamedTuple):
    """A support that starts at 0, and jumps to each position at its time."""

    times_s: Floats
    positions_mm: Floats

    def at(self, times_s: Floats) -> Floats:
        reached = np.searchsorted(self.times_s, times_s, "right")
        return np.concatenate(([0.0], self.positions_mm))[reached]


class Frame:
    """Its state is the floors' offsets from where they would rest, and then their speeds."""

    def __init__(self, data: FrameData) -> None:
        stiffness, mass = data.matrices()
        self._masses = mass.diagonal()
        self._floors = floors = len(data.storeys)
        squares, self._shapes = eigh(stiffness, mass)
        self._omegas = np.sqrt(squares)
        self._damper_s = data.alpha / self._omegas[0]
        self._pull = stiffness / self._masses[:, None]
        self._first_spring = np.eye(floors)[0] * data.storeys[0].stiffness_n_per_m / self._masses[0]
        self._system = np.block(
            [
                [np.zeros((floors, floors)), np.eye(floors)],
                [-self._pull, -self._damper_s * self._pull],
            ]
        )
        self.frequencies_hz: Floats = self._omegas / math.tau
        """Undamped, the lowest first."""
        self.damping_ratios: Floats = self._damper_s * self._omegas / 2

    def floors_mm(self, supports: Sequence[Staircase], end_s: float, intervals: int) -> Floats:
        """A row of the floors' positions at each of `np.linspace(0, end_s, intervals + 1)`."""
        times_s = np.linspace(0, end_s, intervals + 1)
        rest_mm = np.mean([support.at(times_s) for support in supports], axis=0)
        offsets_mm = self._states(supports, times_s)[:, : self._floors]
        return np.asarray(offsets_mm + rest_mm[:, None])

    def ringing_mm(self, supports: Sequence[Staircase], at_s: float) -> float:
        """The amplitude with which the top floor rings on, if the supports stand from this time.

        It is the sum of the modes' envelopes, so it does not depend on their phases.
        """
        state = self._states(supports, np.array([0.0, at_s]))[-1]
        offsets, speeds = state.reshape(2, -1) * self._masses @ self._shapes
        rings = self.damping_ratios < _MOST_RINGING_DAMPING
        zetas, omegas = self.damping_ratios[rings], self._omegas[rings]
        swings = (speeds[rings] / omegas + zetas * offsets[rings]) / np.sqrt(1 - zetas**2)
        return float(np.abs(self._shapes[-1, rings]) @ np.hypot(offsets[rings], swings))

    def steady_gain(self, period_s: float, delay_s: float) -> float:
        """The top floor's amplitude over that of a sine, which reaches the second support late."""
        rate = 1j * math.tau / period_s
        ground = (1 + np.exp(-rate * delay_s)) / 2 + self._damper_s * rate
        frame = rate**2 * np.eye(self._floors) + (1 + self._damper_s * rate) * self._pull
        return float(abs(np.linalg.solve(frame, ground * self._first_spring)[-1]))

    def _states(self, supports: Sequence[Staircase], times_s: Floats) -> Floats:
        """At even times from 0. The frame swings freely, but for a kick from each step."""
        interval_s = float(times_s[1])
        states = np.zeros((len(times_s), 2 * self._floors))
        for index, support in enumerate(supports):
            # A step moves the place of rest, and through the damper it jolts the first floor.
            jolt = self._damper_s * self._first_spring * (index == 0)
            kick = np.concatenate((np.full(self._floors, -1 / len(supports)), jolt))
            made = support.times_s <= times_s[-1]
            steps_mm = np.diff(support.positions_mm, prepend=0.0)[made]
            samples = np.searchsorted(times_s, support.times_s[made])
            ages_s = times_s[samples] - support.times_s[made]
            np.add.at(states, samples, self._aged(np.outer(steps_mm, kick), ages_s, interval_s))
        onward = expm(self._system * interval_s)
        for sample in range(1, len(states)):
            states[sample] += onward @ states[sample - 1]
        return states

    def _aged(self, states: Floats, ages_s: Floats, longest_s: float) -> Floats:
        """Each state after its own time, from one exponential for each bit of those times."""
        if not longest_s:
            return states
        tick_s = longest_s / 2**_TIME_BITS
        ticks = np.rint(ages_s / tick_s).astype(np.int64)
        for bit in range(int(ticks.max(initial=0)).bit_length()):
            chosen = ticks >> bit & 1 == 1
            states[chosen] = states[chosen] @ expm(self._system * tick_s * 2**bit).T
        return states
