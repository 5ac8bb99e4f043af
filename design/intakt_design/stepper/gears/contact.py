"""Tooth contact for two parametric surfaces on any two axes, after V. N. Syzrantsev.

With the pinion turned to an angle, five unknowns remain: two parameters on each surface, and the
wheel's angle. They are found from five equations: the points coincide, and each surface lies flat
on the other. The ratio then follows from that one point and its normal, with no differencing.

Everything works on arrays, one column for each contact.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

Surface = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]
"""Parameters u and v to rows x, y and z, in mm in the gear's own frame.

It must take complex parameters too: their imaginary part gives its tangents to full precision.
"""

_COMPLEX_STEP = 1e-30
_NUDGE = 1e-7
USUAL_ITERATIONS = 25
_LONGEST_STRIDE = np.array([[0.2], [20.0], [0.2], [20.0], [0.2]])
_SOLVED = 1e-11


@dataclass(frozen=True)
class Gear:
    """A tooth surface that turns about the z axis of a frame placed anywhere in space."""

    surface: Surface
    origin: Floats = field(default_factory=lambda: np.zeros(3))
    axes: Floats = field(default_factory=lambda: np.eye(3))
    """The frame's x, y and z as columns."""
    edge: float | None = None
    """If given, the gear touches with the curve along which u has this value, such as its tip."""


class Contact(NamedTuple):
    pinion_u: Floats
    pinion_v: Floats
    wheel_u: Floats
    wheel_v: Floats
    wheel_rad: Floats
    ratio: Floats
    """The pinion's speed over the wheel's, each about its own z axis."""
    found: NDArray[np.bool_]


class _Patch(NamedTuple):
    point: Floats
    along_u: Floats
    along_v: Floats

    @property
    def normal(self) -> Floats:
        return _unit(np.cross(self.along_u, self.along_v, axis=0))


def solve_contact(
    pinion: Gear,
    wheel: Gear,
    pinion_rad: ArrayLike,
    guess: ArrayLike,
    iterations: int = USUAL_ITERATIONS,
) -> Contact:
    """The contact at each angle, nearest to a guess whose rows are `Contact`'s first five."""
    angle = np.asarray(pinion_rad, float)
    unknowns = np.array(guess, float).reshape(5, -1) + np.zeros_like(angle)
    with np.errstate(all="ignore"):
        for _ in range(iterations):
            first, second = _patches(pinion, wheel, angle, unknowns)
            misfit = _misfit(pinion, wheel, first, second, unknowns)
            rounding = 1 + np.abs(first.point).max(axis=0) / 10
            found = np.abs(misfit).max(axis=0) < _SOLVED * rounding
            if found.all():
                break
            jacobian = _jacobian(pinion, wheel, angle, unknowns, (first, second), misfit)
            unknowns[:, ~found] -= _newton_stride(jacobian[~found], misfit[:, ~found])
        normal = (first if pinion.edge is None else second).normal
        ratio = _lever(wheel, first.point, normal) / _lever(pinion, first.point, normal)
    u1, v1, u2, v2, wheel_rad = unknowns
    return Contact(u1, v1, u2, v2, wheel_rad, ratio, found)


def _lever(gear: Gear, point: Floats, normal: Floats) -> Floats:
    """x·my − y·mx in the gear's own frame: how fast a unit turn moves it along the normal."""
    moment = np.cross(point - gear.origin[:, None], normal, axis=0)
    return np.asarray(gear.axes[:, 2] @ moment)


def _patches(pinion: Gear, wheel: Gear, angle: Floats, unknowns: Floats) -> tuple[_Patch, _Patch]:
    return _patch(pinion, unknowns[:2], angle), _patch(wheel, unknowns[2:4], unknowns[4])


def _patch(gear: Gear, parameters: Floats, angle: Floats) -> _Patch:
    u, v = parameters
    cos, sin = np.cos(angle), np.sin(angle)

    def placed(vector: Floats) -> Floats:
        x, y, z = vector
        return np.asarray(gear.axes @ np.array([x * cos - y * sin, x * sin + y * cos, z]))

    by_u = gear.surface(u + 1j * _COMPLEX_STEP, v + 0j)
    by_v = gear.surface(u + 0j, v + 1j * _COMPLEX_STEP)
    tangents = (_unit(placed(by.imag / _COMPLEX_STEP)) for by in (by_u, by_v))
    return _Patch(placed(by_u.real) + gear.origin[:, None], *tangents)


def _misfit(pinion: Gear, wheel: Gear, first: _Patch, second: _Patch, unknowns: Floats) -> Floats:
    toucher, touched = (first, second) if wheel.edge is None else (second, first)
    normal = touched.normal
    if pinion.edge is not None:
        across = unknowns[0] - pinion.edge
    elif wheel.edge is not None:
        across = unknowns[2] - wheel.edge
    else:
        across = (normal * toucher.along_u).sum(axis=0)
    return np.array([*(first.point - second.point), across, (normal * toucher.along_v).sum(axis=0)])


def _jacobian(
    pinion: Gear,
    wheel: Gear,
    angle: Floats,
    unknowns: Floats,
    patches: tuple[_Patch, _Patch],
    misfit: Floats,
) -> Floats:
    columns = []
    for index in range(5):
        nudged = unknowns.copy()
        nudged[index] += _NUDGE
        first = _patch(pinion, nudged[:2], angle) if index < 2 else patches[0]
        second = _patch(wheel, nudged[2:4], nudged[4]) if index >= 2 else patches[1]
        columns.append((_misfit(pinion, wheel, first, second, nudged) - misfit) / _NUDGE)
    return np.nan_to_num(np.transpose(columns, (2, 1, 0)))


def _newton_stride(jacobian: Floats, misfit: Floats) -> Floats:
    # Teeth that touch along a line leave one direction free, which the pseudo-inverse ignores.
    inverse = np.linalg.pinv(jacobian, rcond=1e-9)
    stride = np.einsum("nij,jn->in", inverse, np.nan_to_num(misfit))
    return np.asarray(stride / np.maximum(1, np.abs(stride / _LONGEST_STRIDE).max(axis=0)))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))
