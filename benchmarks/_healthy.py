"""Seeded runs of sound ovens, each of which tunes itself and is then put to work."""

import math
from random import Random
from typing import Any

from intakt_sim.heater.scenario import HeaterScenario

_ROOM_CELSIUS = 20


def _between(rng: Random, low: float, high: float) -> float:
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def healthy_run(seed: int) -> HeaterScenario:
    """It drifts after its tuning, and meets loads, new targets, a new mode and a power cut."""
    rng = Random(seed)
    gain, tau = _between(rng, 50, 1000), _between(rng, 60, 1500)
    plant: dict[str, Any] = {"gain": gain, "tau": tau, "ambient": _ROOM_CELSIUS}
    plant["dead_time"] = delay = tau * _between(rng, 0.005, 0.2)
    plant["lags"] = [tau * _between(rng, 0.005, 0.1) for _ in range(rng.randrange(3))]
    plant["radiated"] = rng.choice((0, 0, 20, 40))
    plant["radiated_at"] = max(100, _ROOM_CELSIUS + gain / 2)
    plant["walls"], plant["walls_tau"] = rng.choice((0, 0, 20, 50)), 5 * tau
    plant["noise"], plant["resolution"] = rng.choice(((0.01, 1 / 32), (0, 1 / 32), (0.05, 0.25)))

    def target() -> dict[str, float]:
        return {"target": round(_ROOM_CELSIUS + min(gain * rng.uniform(0.2, 0.6), 500), 1)}

    duration = min(12 * tau, 6000)
    changes: list[dict[str, Any]] = [
        {"load": rng.uniform(-3, 15)},
        {"ambient": _ROOM_CELSIUS + rng.uniform(-5, 5)},
        {"settings": target()},
        {"settings": target()},
        {"settings": {"mode": rng.choice(("off", "onoff", "pid", "manual")), "manual": 40}},
        {"settings": {"mode": "model"}},
        {"power_cut": _between(rng, 0.1, tau)},
    ]
    drift = {"gain": gain * rng.uniform(0.8, 1.2), "dead_time": delay * rng.uniform(0.75, 1.25)}
    return HeaterScenario.model_validate(
        {
            "kind": "heater",
            "seed": seed,
            "duration": duration,
            "tune": True,
            "heater": {"output": rng.choice(("pwm", "ssr", "relay")[: 2 + (tau > 300)])},
            "plant": plant,
            "settings": target(),
            "event": [{"at": 0} | drift, *({"at": rng.uniform(0, duration)} | e for e in changes)],
        }
    )
