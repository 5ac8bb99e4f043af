"""An axis's pins as a value change dump, for GTKWave or PulseView."""

import io
from collections.abc import Iterator, Sequence
from heapq import merge

from vcd import VCDWriter

from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.wiring import AxisWiring
from intakt_sim.stepper.drive import Edge

_Change = tuple[int, str, int | float]


def as_vcd(edges: Sequence[Edge], wiring: AxisWiring, time_s: Floats, rotor_deg: Floats) -> str:
    """In whole microseconds: PulseView makes a sample of every tick."""
    wires = [f"phase{n + 1}" for n in range(wiring.phases)] or ["step", "dir", "enable"]
    pins = _phases(edges, wires) if wiring.phases else _pulses(edges, wiring.pulse_ns // 1000)
    angles = (
        (round(at * 1e6), "rotor_deg", round(deg, 4))
        for at, deg in zip(time_s.tolist(), rotor_deg.tolist(), strict=True)
    )
    text = io.StringIO()
    with VCDWriter(text, timescale="1 us", date="") as writer:
        signals = {name: writer.register_var("axis", name, "wire", 1, init=0) for name in wires}
        signals["rotor_deg"] = writer.register_var("axis", "rotor_deg", "real", init=0.0)
        for at_us, name, value in merge(sorted(pins, key=_time), angles, key=_time):
            writer.change(signals[name], at_us, value)
    return text.getvalue()


def _time(change: _Change) -> int:
    return change[0]


def _phases(edges: Sequence[Edge], wires: list[str]) -> Iterator[_Change]:
    for edge in edges:
        for bit, name in enumerate(wires):
            yield round(edge.time_s * 1e6), name, edge.pattern >> bit & 1


def _pulses(edges: Sequence[Edge], pulse_us: int) -> Iterator[_Change]:
    """DIR turns as the pulse before it ends."""
    position = ready_us = 0
    for edge in edges:
        at_us = round(edge.time_s * 1e6)
        yield at_us, "enable", int(edge.level > 0)
        if edge.position != position:
            yield ready_us, "dir", int(edge.position > position)
            yield at_us, "step", 1
            position, ready_us = edge.position, at_us + pulse_us
            yield ready_us, "step", 0
