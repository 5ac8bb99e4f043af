"""Stepper drives for tests, and measures taken from their edges alone."""

from bisect import bisect_left
from itertools import pairwise

from intakt_design.stepper.wiring import AxisWiring, StepperWiring
from intakt_sim.stepper.drive import IdealDrive

LOW, HIGH, STOP = 20, 21, 22
TICK_S = 40e-9


def pulsed(first_pin=0, **keys):
    keys = {"pulse_ns": 400, "dir_setup_ns": 400} | keys
    return AxisWiring(stage="step_dir", pins=[first_pin, first_pin + 1], **keys)


def unipolar(phases=4, first_pin=0, **keys):
    return AxisWiring(stage="unipolar", pins=list(range(first_pin, first_pin + phases)), **keys)


def drive_of(*axes, speed=1000, acceleration=10_000, **settings):
    drive = IdealDrive(StepperWiring(axis=list(axes or [pulsed()]), stop_pin=STOP))
    for axis in drive.axes:
        axis.apply(speed_msps=round(speed * 1000), acceleration_sps2=acceleration, **settings)
    return drive


def steps_of(edges, axis=0, start=0):
    """(time, position) for each edge that moved this axis."""
    own = [(0, start)] + [(edge.time_s, edge.position) for edge in edges if edge.axis == axis]
    return [after for before, after in pairwise(own) if after[1] != before[1]]


def top_speed(steps):
    """Each interval is a whole number of ticks, so it is allowed to be two of them short."""
    speeds = (abs(b[1] - a[1]) / (b[0] - a[0] + 2 * TICK_S) for a, b in pairwise(steps))
    return max(speeds, default=0)


def accelerations(steps, spacing_s=0.01):
    """(time, second divided difference) over steps that lie at least `spacing_s` apart."""
    times = [time for time, _ in steps]
    for first in range(0, len(steps), 1 + len(steps) // 400):
        second = bisect_left(times, times[first] + spacing_s)
        third = bisect_left(times, times[min(second, len(steps) - 1)] + spacing_s)
        if third < len(steps):
            (t0, x0), (t1, x1), (t2, x2) = steps[first], steps[second], steps[third]
            change = (x2 - x1) / (t2 - t1) - (x1 - x0) / (t1 - t0)
            yield (t0 + t1 + t2) / 3, 2 * change / (t2 - t0)


def top_acceleration(steps):
    return max((abs(value) for _, value in accelerations(steps)), default=0)


def ideal_time(step, distance, speed, acceleration):
    """When a textbook trapezoid from rest to rest has covered `step`."""
    ramp = min(speed**2 / (2 * acceleration), distance / 2)
    ramp_s = (2 * ramp / acceleration) ** 0.5
    if step <= ramp:
        return (2 * step / acceleration) ** 0.5
    if step <= distance - ramp:
        return ramp_s + (step - ramp) / speed
    whole_s = 2 * ramp_s + (distance - 2 * ramp) / speed
    return whole_s - (2 * (distance - step) / acceleration) ** 0.5
