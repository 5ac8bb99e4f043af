"""Shapes for a campaign to draw: points in steps from the start, about a second's travel in all."""

import math
from collections.abc import Iterator
from random import Random

Steps = tuple[float, float, float, float]


def shape(rng: Random) -> list[Steps]:
    """Each point has four coordinates, of which a path uses the first few."""
    draw = rng.choice((_scribble, _scribble, _helix, _helix, _raster, _shuttle, _wave))
    signs = [rng.choice((1, 1, -1)) for _ in range(4)]
    return [(x * signs[0], y * signs[1], z * signs[2], a * signs[3]) for x, y, z, a in draw(rng)]


def _scribble(rng: Random) -> Iterator[Steps]:
    """Any corners, between sides from less than a step to some hundreds."""
    x = y = z = a = 0.0
    for reach in rng.sample((0.7, 4, 30, 120, 200, 350), rng.randint(2, 5)):
        x, y, z, a = (at + reach * rng.choice((0, rng.uniform(-1, 1), 1)) for at in (x, y, z, a))
        yield x, y, z, a


def _helix(rng: Random) -> Iterator[Steps]:
    radius, sides = rng.uniform(15, 110), rng.choice((5, 12, 36, 72))
    rise, turns = rng.choice((0, rng.uniform(5, 150))), rng.uniform(300, 550) / math.tau / radius
    count = round(sides * turns) + 1
    for number in range(1, count + 1):
        angle, height = math.tau * number / sides, rise * number / count
        yield radius * math.sin(angle), radius * (1 - math.cos(angle)), height, -height


def _raster(rng: Random) -> Iterator[Steps]:
    width, pitch = rng.uniform(40, 150), rng.uniform(1, 20)
    for row in range(3):
        for y in (row * pitch, (row + 1) * pitch):
            yield width * ((row + 1) % 2), y, row * pitch, 0


def _shuttle(rng: Random) -> Iterator[Steps]:
    """Out, and back along the same line."""
    x, y, z, a = (rng.uniform(20, 300) for _ in range(4))
    for share in (0.5, 1, rng.choice((0, rng.random()))):
        yield share * x, share * y, share * z, share * a


def _wave(rng: Random) -> Iterator[Steps]:
    """More pieces than the board's queue holds."""
    count, length, height = rng.randint(270, 420), rng.uniform(350, 550), rng.uniform(5, 50)
    for share in (number / count for number in range(1, count + 1)):
        yield length * share, height * math.sin(math.tau * share), height * share**2, 0
