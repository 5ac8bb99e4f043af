"""The heater beside two PIDs, in simulation, and the time of its steps on the emulated Pico.

Each controller reads and sets a continuous power once a second: for 3,000 s of heat-up, and for
3,000 s more with 10 % of full power lost. It is scored on the true temperature; each figure is the
median of five seeds. A heat-up is given as overshoot and time to stay within 0.5 K, and a load as
the integral of the error's size.

- The ovens have a gain, a time constant and a dead time, and go from 20 to 150 °C. Their readings
  have 0.01 K of noise and steps of 1/32 K. A drifted one has 20 % more gain and 25 % more dead time
  than when it was tuned.
- The radiating oven has 600 s, a dead time of 10 s and two lags of 15 s. At 150 °C, 40 % of its
  loss is radiation.
- TCLab is `TCLabModel` of PyPI's `tclab` 1.0.0, from 21 to 50 °C.

intakt runs its integer firmware, tuned by its own heat-up. The peers are `simple-pid` 2.0.1, and a
PID that freezes its integral at a limit as Klipper's does. Each is tuned in three ways: by
Klipper's relay test, and by the SIMC and AMIGO rules from the plant's true values. A cell has the
best of the three for that measure. The limit is the settling time of the least error with no
overshoot, by linear programming.

A sound run draws an oven with lags, walls and radiation, tunes it, and lets it drift by up to 20 %
in gain and 25 % in dead time. Then come a load, a change of ambient, two targets, other modes and a
power cut.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from joblib import Parallel, delayed

from benchmarks import Row, pico_image
from benchmarks._healthy import healthy_run
from benchmarks._heater_peers import Control, Gains, KlipperStyle, simple_pid
from benchmarks._heater_steps import step_times_us
from benchmarks._ovens import (
    RADIATING,
    TCLAB,
    Case,
    Firmware,
    Score,
    Tuning,
    least_settling_s,
    oven_case,
    peers_gains,
    score,
    tuned_settings,
)
from intakt_sim.scenario import Context

_SEEDS = range(1, 6)
_SOUND_RUNS = 1000
_OVENS = ((300, 600, 20, 150), (300, 200, 40, 150))
_PEERS: dict[str, Callable[[Gains, float], Control]] = {
    "simple-pid": simple_pid,
    "Klipper-style": KlipperStyle,
}


def run() -> Iterator[Row]:
    for case in (TCLAB, *(oven_case(*oven) for oven in _OVENS)):
        yield from _compared(case, least_settling_s(case))
    for case in (RADIATING, *(oven_case(*oven, drifted=True) for oven in _OVENS)):
        yield from _compared(case, None)
    runs = Parallel(n_jobs=-1)(delayed(_sound_run)(seed) for seed in range(_SOUND_RUNS))
    tripped, passed = np.sum(runs, axis=0)
    yield Row(f"Of {_SOUND_RUNS:,} sound runs: those with a fault", str(tripped), "", "0")
    yield Row("Those whose tuning passed the target", str(passed), "", "0")
    for what, took_us in step_times_us(pico_image()).items():
        yield Row(f"{what}, emulated", f"{took_us / 1000:.1f} ms", "", "")


def _sound_run(seed: int) -> tuple[bool, bool]:
    outcome = healthy_run(seed).run(Context())
    figures = outcome.figures
    return bool(outcome.violations or figures["faults"]), figures["tuning_margin"] <= 0


def _compared(case: Case, limit_s: float | None) -> Iterator[Row]:
    tuned = [tuned_settings(case, seed) for seed in _SEEDS]
    found = [peers_gains(case, seed) for seed in _SEEDS]
    ours = _median([score(case, seed, Firmware(tuned[seed - 1][0])) for seed in _SEEDS])
    theirs = {
        peer: {
            rule: _median(
                [score(case, s, make(found[s - 1][0][rule], case.target)) for s in _SEEDS]
            )
            for rule in found[0][0]
        }
        for peer, make in _PEERS.items()
    }

    def best(key: Callable[[Score], float], text: Callable[[Score], str]) -> str:
        rules = {peer: min(each, key=lambda r: key(each[r])) for peer, each in theirs.items()}
        return "; ".join(f"{peer}, {r}: {text(theirs[peer][r])}" for peer, r in rules.items())

    goal = f"0.5 K, {1.4 * limit_s:.0f} s; the limit is {limit_s:.0f} s" if limit_s else "Settles"
    yield Row(f"{case.name}: heat-up", _step(ours), best(lambda s: s.settling_s, _step), goal)
    least = min(each.load_error_ks for each in theirs["Klipper-style"].values())
    goal = f"{1.1 * least:,.0f} K·s" if limit_s else "Settles"
    yield Row("Its load", _load(ours), best(lambda s: s.load_error_ks, _load), goal)
    if not case.tuned_on:
        relay = f"Relay test: {_tuning([run for _, run in found])}"
        yield Row("Its tuning", _tuning([run for _, run in tuned]), relay, "Below the target")


def _median(scores: list[Score]) -> Score:
    return Score(*np.median(scores, axis=0))


def _step(of: Score) -> str:
    settling = f"{of.settling_s:,.0f} s" if math.isfinite(of.settling_s) else "never settles"
    return f"{of.overshoot_k:.2f} K, {settling}"


def _load(of: Score) -> str:
    return f"{of.load_error_ks:,.0f} K·s" + ", never settles" * math.isinf(of.load_settling_s)


def _tuning(runs: list[Tuning]) -> str:
    seconds, above_k = np.median(runs, axis=0)
    return f"{seconds:,.0f} s, {abs(above_k):.1f} K {'above' if above_k > 0 else 'below'}"
