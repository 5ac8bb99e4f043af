"""From a specification to a thermometer's table, proven on every code."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from intakt.parameters import INT_MAX
from intakt_design.divider.synthesis import UnreachableError, synthesise
from intakt_design.divider.table import MAX_INPUTS, Segment, Table, prove
from intakt_design.errors import InputError
from intakt_design.rtd.paper import finest_decimals, hand_procedure
from intakt_design.rtd.sensors import INVERSE_ERROR_CELSIUS, Floats, Sensor
from intakt_design.rtd.specification import Specification

_DECIMALS = 4
# An input at the rail reads a little under full scale.
_SATURATED = 0.995
# Towards the cold end of ITS-90, a sound sensor has less resistance than a short circuit.
_USUAL_COLDEST = -200
_ROUND_TOLERANCES = [float(f"{n}e{power}") for power in range(-5, 2) for n in (1, 1.5, 2, 3, 5)]


@dataclass(frozen=True)
class Design:
    table: Table
    celsius: Floats
    """The exact temperature of each code."""
    errors: Floats

    @property
    def steps(self) -> tuple[float, float]:
        """The least and the most that one code is worth, in °C: the converter's own resolution."""
        steps = np.diff(self.celsius)
        return float(steps.min()), float(steps.max())


def design(specification: Specification, sensor: Sensor) -> Design:
    specification = specification.settled(sensor)
    first, celsius = _codes(specification, sensor)
    decimals = specification.decimals
    if decimals is None:
        decimals = finest_decimals(celsius) if specification.method == "paper" else _DECIMALS
    try:
        segments = _segments(specification, first, celsius, decimals)
    except UnreachableError:
        raise UnreachableError(_within_reach(specification, first, celsius, decimals)) from None
    low, high = specification.span()
    transfer, leads = specification.transfer(), specification.lead_ohms
    short_below = transfer.code(
        sensor.ohms(min(low, max(sensor.lowest, _USUAL_COLDEST))) / 2 + leads
    )
    open_above = transfer.code(sensor.ohms(sensor.highest) * 1.5 + leads)
    given = specification.model_dump(
        include=set(Specification.model_fields),
        exclude_defaults=True,
        exclude={"calibration", "subrange"},
    )
    table, errors = prove(
        segments,
        celsius,
        kind="thermometer",
        description=f"{sensor.name} on {specification.converter}, {low:g} to {high:g} °C",
        decimals=decimals,
        short_below=round(np.clip(short_below, -INT_MAX, first)),
        open_above=round(min(open_above, _SATURATED * transfer.highest)),
        source=given
        | {
            "sensor": sensor.name,
            **sensor.source(),
            "converter": specification.converter,
            "range": [low, high],
            "tolerance": specification.tolerance,
        },
    )
    return Design(table, celsius, errors)


def _codes(specification: Specification, sensor: Sensor) -> tuple[int, Floats]:
    """The first of the codes that cover the range, and the temperature of each."""
    transfer, leads = specification.transfer(), specification.lead_ohms
    low, high = (transfer.code(sensor.ohms(end) + leads) for end in specification.span())
    first, last = math.floor(low), math.ceil(high)
    if last >= transfer.highest or last - first >= MAX_INPUTS:
        reach = float(sensor.celsius(transfer.ohms(transfer.highest - 1) - leads))
        where = (
            f"at {math.floor(reach)} °C" if reach > specification.span()[0] else "below the range"
        )
        mend = "raise rref" if specification.rref else "lower pulses_per_ohm"
        mend += ", lower the gain" * (specification.gain > 1)
        raise InputError(f"the converter is at full scale {where}; {mend} or cut the range")
    celsius = sensor.celsius(transfer.ohms(np.arange(first, last + 1, dtype=float)) - leads)
    if len(celsius) < 2 or np.isnan(celsius).any():
        mend = "bring rref nearer to" if specification.rref else "raise pulses_per_ohm to suit"
        raise InputError(
            f"the converter is too coarse, with {len(celsius):,} codes over the range; "
            f"{mend} the sensor's resistance"
        )
    return first, celsius


def _segments(wish: Specification, first: int, celsius: Floats, decimals: int) -> list[Segment]:
    allowed = wish.allowed(celsius) - INVERSE_ERROR_CELSIUS
    scale = 10**decimals
    if wish.method == "paper":
        return hand_procedure(wish, first, celsius, allowed, scale)
    return synthesise(
        celsius * scale,
        allowed * scale,
        first=first,
        max_p=wish.max_p,
        max_q=wish.max_q,
        max_segments=wish.max_segments,
        monotonic=True,
    )


def _within_reach(wish: Specification, first: int, celsius: Floats, decimals: int) -> str:
    """Why the request fails, and the closest round tolerance that has been seen to work."""
    counts: dict[float, int] = {}

    def reached(tolerance: float) -> bool:
        wider = wish.model_copy(update={"tolerance": tolerance})
        try:
            counts[tolerance] = len(_segments(wider, first, celsius, decimals))
        except UnreachableError:
            return False
        return True

    least = max(wish.tolerance, 0.5 * 10**-decimals)
    wider = [tolerance for tolerance in _ROUND_TOLERANCES if tolerance > least]
    # The nearest usually works, and each try may take seconds.
    if wider and not reached(wider[0]):
        bisect_left(wider, True, lo=1, key=reached)
    limits = [_counted(decimals, "decimal"), _counted(wish.max_segments, "segment")]
    limits += [f"{name} <= {most}" for name, most in (("p", wish.max_p), ("q", wish.max_q)) if most]
    method = " by the paper's method" * (wish.method == "paper")
    cause = f"±{_plain(wish.tolerance)} °C is out of reach{method} within {', '.join(limits)}"
    if not counts:
        return f"{cause}, and so is ±{_ROUND_TOLERANCES[-1]:g} °C; relax those limits"
    best = min(counts)
    size = _counted(counts[best], "segment")
    return f"{cause}; a tolerance of {_plain(best)} can be reached, in {size}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _plain(number: float) -> str:
    return np.format_float_positional(number, trim="-") if number > 1e-12 else f"{number:g}"
