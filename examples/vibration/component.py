"""Stays on the PC: the monitor's ports, a machine that shakes, and what its lines point to."""

import cmath
import math
from collections.abc import Mapping
from functools import lru_cache
from random import Random
from typing import Any

from intakt_design.component import AnalogInput, DigitalOutput, Steps, simple_component

from . import defects
from .controller import FULL_SCALE_MG, Monitor

Numbers = Mapping[str, float]

MACHINE = {
    "poles": 7,
    "lobes": 0,  # Their count, and their depth in the unit for which the casing gives RESPONSE_G
    "depth": 1,
    "dent": 0,  # Its area, in that unit times a radian
    "unbalance": 0.15,  # In g, as is the noise of each sample
    "noise": 0.03,
    "speed": 0,  # In turns a second. The plant finds it, from the angle.
    "angle": 0,
}
RESPONSE_G = 0.03  # To a unit of force, at any frequency
# The sensors are not alike, and Y bears the weight and is read a moment after X.
X_OFFSET_G, Y_OFFSET_G, Y_GAIN, Y_LATE_S = -0.12, 1.05, 0.95, 300e-6
SPEED_OVER_S = 0.02
COMB = 3  # Lines


def shaft(state: Numbers, inputs: Numbers, time_s: float, step_s: float) -> dict[str, float]:
    turns = inputs["axis1_rotor_deg"] / 360
    gained = turns - state["angle"] - state["speed"] * step_s
    return {"angle": turns, "speed": state["speed"] + gained / max(step_s, SPEED_OVER_S)}


@lru_cache(maxsize=8)
def spectrum(poles: int, lobes: int, depth: float, dent: float) -> list[tuple[float, float]]:
    parts = ((depth, defects.lobes(lobes)), (dent, defects.dent()))
    return [(n, size * x) for size, shape in parts if size for n, x in defects.lines(shape, poles)]


def casing(state: Numbers, inputs: Numbers, late_s: float) -> complex:
    """In g, at the rotor's true angle. No filter keeps the high lines from the ADC."""
    angle = math.radians(inputs["axis1_rotor_deg"]) + math.tau * state["speed"] * late_s
    lines = spectrum(round(state["poles"]), round(state["lobes"]), state["depth"], state["dent"])
    return RESPONSE_G * defects.force(lines, angle) + cmath.rect(state["unbalance"], angle + 1)


def x(state: Numbers, inputs: Numbers, time_s: float, rng: Random) -> float:
    return rng.gauss(X_OFFSET_G + casing(state, inputs, 0).real, state["noise"])


def y(state: Numbers, inputs: Numbers, time_s: float, rng: Random) -> float:
    return rng.gauss(Y_OFFSET_G + Y_GAIN * casing(state, inputs, Y_LATE_S).imag, state["noise"])


def cause(order: int, way: int, poles: int) -> str:
    if (order, way) == (1, 1):
        return "unbalance, or a rotor with one lobe"
    if order % poles:
        return f"no fixed defect under {poles} poles"
    return f"{order - way} lobes"


def finding(rows: Mapping[str, Any], state: Numbers) -> str:
    """From the board's readings. Of the plant, it takes only the number of poles."""
    words = [] if rows["fault"] == "NONE" else [f"Not every line can be read: {rows['fault']}."]
    if rows["state"] != "WATCHING":
        return " ".join([*words, "There is no baseline yet."])
    raised = [line for line in range(6) if round(rows["raised"]) >> line & 1]
    for line in raised:
        order = round(rows[f"line{line // 2 + 1}_order"])
        way, whirl = (-1, "backward") if line % 2 else (1, "forward")
        source = cause(order, way, round(state["poles"]))
        words.append(f"Order {order} {whirl} is raised, which points to {source}.")
    if len(raised) >= COMB:
        words.append("A dent has all counts of lobes, and would raise so many lines at once.")
    return " ".join(words) or "No line is raised."


SENSOR = AnalogInput(-FULL_SCALE_MG / 1000, FULL_SCALE_MG / 1000)

COMPONENT = simple_component(
    "vibration",
    Monitor,
    ports={"x": SENSOR, "y": SENSOR, "steps": Steps("axis1"), "alarm": DigitalOutput()},
    plant=shaft,
    signals={"x": x, "y": y},
    start=MACHINE,
    changes={"lobes": (0, 15), "dent": (0, 3)},
    plots={
        "Speed (turns/s)": ["speed"],
        "Lobes": ["lobes"],
        "Line 1 (g)": ["line1.forward", "line1.backward"],
        "Lines 2 and 3 (g)": ["line2.forward", "line2.backward", "line3.forward", "line3.backward"],
        "Alarm": ["alarm"],
    },
    finding=finding,
)
