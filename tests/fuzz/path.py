"""Whatever a path's texts hold, no axis passes its speed or its soft limits, or loses count."""

from contextlib import suppress

from intakt.stepper.path import decoder
from intakt_design.stepper.paths.program import Dwell, Pause, Tool
from tests.support.drives import pulsed, steps_of, top_speed, unipolar
from tests.support.paths import Stage, polygon

_SPEED, _LIMIT = 900, 60
_MOST_TEXTS = 4
_UNCHECKED = b"!"


def _stage() -> Stage:
    axes = pulsed(0, steps_per_mm=10), unipolar(4, 4, steps_per_mm=30)
    return Stage(*axes, speed=_SPEED, acceleration=900_000, low_limit=-_LIMIT, high_limit=_LIMIT)


def seeds() -> list[bytes]:
    found = []
    for actions in (polygon(9, 0.9), [Tool(0, 1), (5, 1), Dwell(0, 0.002), (-1, -2), Pause(0)]):
        stage = _stage()
        stage.path.apply(acceleration=90_000_000)
        stage.begin(actions, feed=900)
        entries = stage.leg.entries
        found.append(f"{''.join(entries[:3])}\n{''.join(entries[3:])}".encode())
    return found


def check(data: bytes) -> None:
    """Each line is a text. It is given its check, unless it begins with `!`."""
    stage, running = _stage(), 0
    stage.give(begin=3)
    for text in data.split(b"\n")[:_MOST_TEXTS]:
        after = running
        for letter in text:
            after = (after * decoder.CHECK_FACTOR + letter) % decoder.CHECK_MODULUS
        if not text.startswith(_UNCHECKED):
            text += bytes(decoder.FIRST_LETTER + (after >> shift & 63) for shift in (0, 6, 12))
        with suppress(ValueError):
            assert 0 <= stage.task.intake.in_place(bytearray(text), 0, len(text)) < 256
            running = after
        stage.run(50, feeds=False)
    stage.give(stop=1)
    stage.run(100, feeds=False)
    for index, axis in enumerate(stage.axes):
        steps = steps_of(stage.edges, index)
        assert not axis.outputs.fault and top_speed(steps) <= _SPEED
        assert all(abs(position) <= _LIMIT for _, position in steps)
    if not stage.task.moving():
        stage.pins()
