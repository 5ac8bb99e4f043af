"""Stays on the PC: the rows that the valve joins, and how far it is really open."""

from collections.abc import Mapping

from intakt_design.component import Commands, Reads, simple_component

from .controller import Valve

STEPS_A_DEGREE = 4096 / 360
SEAT = -300  # The low_stop of scenario.toml


def spindle(
    state: Mapping[str, float], inputs: Mapping[str, float], time_s: float, step_s: float
) -> dict[str, float]:
    """Steps off the seat, taken at the motor's shaft and not from the board's count."""
    return {"lift": inputs["axis1_rotor_deg"] * STEPS_A_DEGREE - SEAT}


COMPONENT = simple_component(
    "valve",
    Valve,
    ports={"temperature": Reads("rtd1.temperature"), "target": Commands("axis1.move.to")},
    plant=spindle,
    start={"lift": -SEAT},
)
