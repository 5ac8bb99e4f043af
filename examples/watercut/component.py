"""Stays on the PC: the meter's table and port, and an oil line for it to measure."""

from collections.abc import Mapping
from random import Random

from intakt_design.component import PulseWidth, divider_table, simple_component

from . import cell
from .controller import WaterCut

OIL_US, WETTEST_US = round(cell.gate_us(0)), round(cell.gate_us(cell.MOST_WATER))
# In hundredths of a percent, and good to one of them.
TABLE = divider_table(lambda us: 10_000 * cell.share_of_water(us), OIL_US, WETTEST_US, tolerance=1)

Numbers = Mapping[str, float]


def line(state: Numbers, inputs: Numbers, time_s: float, step_s: float) -> dict[str, float]:
    """What flows in takes about a second to replace what is in the cell."""
    return {"water": state["water"] + (state["inflow"] - state["water"]) * step_s}


def gate(state: Numbers, inputs: Numbers, time_s: float, rng: Random) -> float:
    empty_us = cell.US_A_PF * (cell.STRAY_PF + cell.EMPTY_PF)
    width_us = empty_us if inputs["drained"] else cell.gate_us(state["water"] / 100)
    return rng.gauss(width_us, state["jitter_us"])


COMPONENT = simple_component(
    "watercut",
    WaterCut,
    ports={"gate": PulseWidth(longest=2 * WETTEST_US / 1e6)},
    constants={"TABLE": TABLE, "OIL_US": OIL_US},
    plant=line,
    signals={"gate": gate},
    start={"water": 2, "inflow": 2, "jitter_us": 2, "gate": cell.gate_us(0.02)},
    faults=["drained"],
    changes={"inflow": (0, 40)},
    plots={"Water (%)": ["water"], "Gate (µs)": ["gate"]},
)
