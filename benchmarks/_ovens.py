"""The plants of the heater's benchmark, and one way to run and score any controller on them."""

import contextlib
import io
import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
import tclab
from scipy.linalg import toeplitz
from scipy.optimize import linprog

from benchmarks._heater_peers import Control, Gains, RelayTuning, amigo, simc
from intakt.heater import tuner_states
from intakt.heater.heater import Heater
from intakt.heater.rows import FULL, KELVIN
from intakt_sim.heater.figures import step_figures
from intakt_sim.heater.loop import Loop
from intakt_sim.heater.oven import Oven, OvenPlant

_HALF_S = 3000
_LOAD = 0.1
_TCLAB_STEP_K = 0.3223
_OVEN_STEP_K = 1 / 32
_OVEN_NOISE_K = 0.01
_PLANNED_S = 1000


class Plant(Protocol):
    def look(self, now_s: int) -> tuple[float, float]:
        """The true temperature, and the reading."""

    def heat(self, now_s: int, power: float) -> None:
        """Less any load, so it can be below 0."""


class SimulatedOven:
    def __init__(self, seed: int, **keys: Any) -> None:
        self._oven, self._rng = Oven(OvenPlant(**keys), 20.0), random.Random(seed)

    def look(self, now_s: int) -> tuple[float, float]:
        celsius = self._oven.celsius(now_s)
        noisy = celsius + self._rng.gauss(0, _OVEN_NOISE_K)
        return celsius, round(noisy / _OVEN_STEP_K) * _OVEN_STEP_K

    def heat(self, now_s: int, power: float) -> None:
        self._oven.drive(now_s, power)


class TcLab:
    """PyPI's own model. Its reading is rounded down, so half a step is added back."""

    def __init__(self, seed: int) -> None:
        random.seed(seed)
        with contextlib.redirect_stdout(io.StringIO()):
            self._lab = tclab.TCLabModel(synced=False)
        self._lab.tlast = 0

    def look(self, now_s: int) -> tuple[float, float]:
        self._lab.update(now_s)
        return self._lab._T1, self._lab.T1 + _TCLAB_STEP_K / 2

    def heat(self, now_s: int, power: float) -> None:
        # Its own setter would clip a load that exceeds the power.
        self._lab._Q1 = 100 * power


class Case(NamedTuple):
    name: str
    plant: Callable[[int], Plant]
    target: float
    reduced: tuple[float, float, float]
    """Gain, time constant and delay, for the rules that need them."""
    tuned_on: Callable[[int], Plant] | None = None


def oven_case(gain: float, tau: float, delay: float, target: float, drifted: bool = False) -> Case:
    def plant(seed: int, more_gain: float = 1, more_delay: float = 1) -> Plant:
        return SimulatedOven(seed, gain=gain * more_gain, tau=tau, dead_time=delay * more_delay)

    name = f"Oven of {gain:g} K, {tau:g} s, {delay:g} s"
    if drifted:
        return Case(
            f"{name}, drifted",
            lambda seed: plant(seed, 1.2, 1.25),
            target,
            (gain, tau, delay),
            plant,
        )
    return Case(name, plant, target, (gain, tau, delay))


TCLAB = Case("TCLab", TcLab, 50, (59.94, 148.8, 9.3))
RADIATING = Case(
    "Radiating oven",
    lambda seed: SimulatedOven(seed, tau=600, dead_time=10, lags=[15, 15], radiated=40),
    150,
    (300, 607.5, 32.5),
)


class Firmware:
    """The firmware's heater, read and heard once a second as its peers are."""

    def __init__(self, settings: dict[str, int]) -> None:
        self.heater = Heater(1000 * KELVIN, is_pwm=1)
        self.heater.apply(**settings)
        self._left_ms = self._wait_ms = 0

    def __call__(self, reading: float) -> float:
        heater = self.heater
        while self._wait_ms < self._left_ms:
            self._left_ms -= self._wait_ms
            self._wait_ms = heater.step(self._wait_ms)
        heater.inputs.temperature_100uc = round(reading * KELVIN)
        heater.inputs.sensor_fault = 0
        heater.inputs.sensor_count += 1
        heater.step(self._left_ms)
        # Its cycle begins this long after a reading.
        self._wait_ms, self._left_ms = heater.step(50), 950
        return float(heater.outputs.drive_bp / FULL)


class Tuning(NamedTuple):
    seconds: int
    above_k: float
    """How far it went past the target."""


def _tuning(case: Case, seed: int, control: Control, is_done: Callable[[], object]) -> Tuning:
    plant, highest, now_s = (case.tuned_on or case.plant)(seed + 100), -math.inf, 0
    while not is_done():
        celsius, reading = plant.look(now_s)
        plant.heat(now_s, control(reading))
        highest, now_s = max(highest, celsius), now_s + 1
    return Tuning(now_s, highest - case.target)


def tuned_settings(case: Case, seed: int) -> tuple[dict[str, int], Tuning]:
    firmware = Firmware({"target_100uc": round(case.target * KELVIN)})
    outputs = firmware.heater.outputs
    run = _tuning(
        case, seed, firmware, lambda: outputs.tuner_state == tuner_states.DONE or outputs.fault
    )
    return Loop.settings_of(firmware.heater), run


def peers_gains(case: Case, seed: int) -> tuple[dict[str, Gains], Tuning]:
    relay = RelayTuning(case.target)
    run = _tuning(case, seed, relay, lambda: relay.is_done)
    return {"relay": relay.gains(), "SIMC": simc(*case.reduced), "AMIGO": amigo(*case.reduced)}, run


class Score(NamedTuple):
    """A time is infinite if the error does not stay within 0.5 K."""

    overshoot_k: float
    settling_s: float
    dip_k: float
    load_settling_s: float
    load_error_ks: float


def score(case: Case, seed: int, control: Control) -> Score:
    plant, errors = case.plant(seed), []
    for now_s in range(2 * _HALF_S + 1):
        celsius, reading = plant.look(now_s)
        plant.heat(now_s, control(reading) - _LOAD * (now_s >= _HALF_S))
        errors.append(celsius - case.target)
    time_s, error = np.arange(_HALF_S + 1.0), np.array(errors)
    overshoot, settling_s, _ = step_figures(time_s, error[: _HALF_S + 1])
    found = (max(0, overshoot), settling_s, *step_figures(time_s, -error[_HALF_S:]))
    return Score(*np.nan_to_num(found, nan=math.inf))


def least_settling_s(case: Case) -> float:
    """Of the powers that give a linear plant its least error with no overshoot."""
    plant, rises = case.plant(0), []
    for now_s in range(_PLANNED_S):
        rises.append(plant.look(now_s)[0])
        plant.heat(now_s, 1)
    response = toeplitz(np.diff(rises, prepend=rises[0]), np.zeros(_PLANNED_S))
    step = case.target - rises[0]
    best = linprog(-response.sum(axis=0), response, np.full(_PLANNED_S, step), bounds=(0, 1))
    return step_figures(np.arange(float(_PLANNED_S)), response @ best.x - step)[1]
