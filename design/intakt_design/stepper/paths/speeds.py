"""How fast a run of moves may go, from rest to rest. All is in millimetres, degrees and seconds.

It works on the points as they were given, since rounding to steps would put corners in a curve.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from intakt_design.stepper.paths.program import Machine

Floats = NDArray[np.float64]

_CURVE_SHARE = 0.97
"""Of an axis's acceleration. The rest always leaves a quarter of it to brake with."""
_STRAIGHT = 1e-12


class Speeds(NamedTuple):
    """One of each for each move."""

    feed: Floats
    """Along all the axes together."""
    top: Floats
    """The feed, or less if an axis could not keep it up."""
    corner: Floats
    """At which the move may be entered, whatever the feed. Infinite where the path is straight."""
    acceleration: Floats
    """The path's own, or what a curve leaves of the axes'."""
    seconds: Floats


def speeds_of(points: Floats, feeds: Floats, machine: Machine) -> Speeds:
    """There is a point more than there are feeds, and no two in a row are the same."""
    runs = np.diff(points, axis=0)
    lengths = np.linalg.norm(runs, axis=1)
    ways = runs / lengths[:, None]
    linear = np.linalg.norm(ways[:, [not axis.rotary for axis in machine.axes]], axis=1)
    feeds = feeds / np.where(linear > 0, linear, 1)
    hardest = np.array([axis.acceleration for axis in machine.axes])
    with np.errstate(divide="ignore"):
        top = np.minimum(feeds, _within([axis.speed for axis in machine.axes], ways))
        straight = np.minimum(machine.acceleration, _within(hardest, ways))
        slower = np.minimum(top[:-1], top[1:]) ** 2
        corners = _at_corners(ways, machine)
        squares = np.minimum(slower, corners)
        bends = _curvature(points, lengths, np.sqrt(machine.junction * squares / straight[1:]))
        corners = np.minimum(corners, _CURVE_SHARE / np.linalg.norm(bends / hardest, axis=1))
        squares = np.minimum(slower, corners)
        pulls = np.abs(bends) * _reached(squares, straight * lengths)[1:-1, None]
        pulls = np.pad(pulls, ((1, 1), (0, 0)))
        left = _within(hardest - np.maximum(pulls[:-1], pulls[1:]), ways)
    corner = np.concatenate([[np.inf], np.sqrt(corners)])
    in_use = np.minimum(left, straight)
    seconds = _seconds(_reached(squares, in_use * lengths), top, in_use, lengths)
    curbed = np.where(left < 0.999 * straight, left, machine.acceleration)
    return Speeds(feeds, top, corner, curbed, seconds)


def _within(limits: Floats | list[float], ways: Floats) -> Floats:
    """The most along each way that keeps every axis within its limit."""
    return np.asarray((np.asarray(limits) / np.abs(ways)).min(axis=1))


def _at_corners(ways: Floats, machine: Machine) -> Floats:
    """The speed squared on an arc that would cut each corner by the junction deviation."""
    turns = ways[1:] - ways[:-1]
    size = np.linalg.norm(turns, axis=1)
    bent = size > _STRAIGHT**0.5
    inward = turns[bent] / size[bent, None]
    own = _within([axis.acceleration for axis in machine.axes], inward)
    cosine = np.linalg.norm(ways[1:] + ways[:-1], axis=1)[bent] / 2
    # This is 1 - cosine, which would lose its digits on a gentle bend.
    gap = (size[bent] / 2) ** 2 / (1 + cosine)
    squares = np.full(len(turns), np.inf)
    squares[bent] = np.minimum(machine.acceleration, own) * machine.junction * cosine / gap
    return squares


def _curvature(points: Floats, lengths: Floats, least: Floats) -> Floats:
    """At each inner point, from chords of at least these lengths.

    Over shorter ones, the last digit of a dense file would pass for a bend.
    """
    along = np.concatenate([[0], np.cumsum(lengths)])
    here = along[1:-1]
    back = np.minimum(np.maximum(lengths[:-1], least), here)
    ahead = np.minimum(np.maximum(lengths[1:], least), along[-1] - here)

    def way_to(offsets: Floats) -> Floats:
        there = np.stack([np.interp(here + offsets, along, each) for each in points.T], axis=1)
        return np.asarray((there - points[1:-1]) / offsets[:, None])

    return np.asarray((way_to(ahead) - way_to(-back)) / ((back + ahead) / 2)[:, None])


def _reached(squares: Floats, work: Floats) -> Floats:
    """The speed squared at every point, given its most at the inner ones."""
    most = np.concatenate([[0], squares, [0]])
    gained = np.concatenate([[0], np.cumsum(2 * work)])
    forward = np.minimum.accumulate(most - gained) + gained
    backward = np.minimum.accumulate((most + gained)[::-1])[::-1] - gained
    return np.asarray(np.clip(np.minimum(forward, backward), 0, most))


def _seconds(squares: Floats, top: Floats, acceleration: Floats, lengths: Floats) -> Floats:
    """Of each move's trapezoid."""
    first, last = squares[:-1], squares[1:]
    peak = np.minimum(top**2, acceleration * lengths + (first + last) / 2)
    ramps_s = (2 * np.sqrt(peak) - np.sqrt(first) - np.sqrt(last)) / acceleration
    cruise = lengths - (peak - (first + last) / 2) / acceleration
    return np.asarray(np.maximum(ramps_s + cruise / np.sqrt(peak), 0))
