"""A periodic cam with rising, level and falling stretches, and a board that can run it."""

import numpy as np

from intakt_design.stepper.cams.curve import Curve, fit_cam

PERIOD, RISE = 1000, 37

TWO_AXES = """
format = 1
chip = "rp2040"

[stepper]
stop_pin = 22

[[stepper.axis]]
stage = "step_dir"
pins = [2, 3]

[[stepper.axis]]
stage = "step_dir"
pins = [4, 5]
"""


def lobed_cam(tolerance=0.75):
    master = np.arange(PERIOD + 1)
    lobe = np.clip(300 * np.sin(2 * np.pi * master / PERIOD), -200, 250)
    curve = Curve("lobes", lobe + RISE * np.clip(master / 100, 0, 1), periodic=True)
    return fit_cam(curve, tolerance)[0]


def slave_at(table, master):
    """The table's own definition, in plain integers."""
    turns, within = divmod(master - table.first, table.last - table.first)
    at = table.first + within
    start, base, p, q, phase = max(row for row in table.segments if row.start <= at)
    return turns * RISE + base + ((at - start) * p + phase) // q


def off_prolate_involute_mm(x, y, radius, depth, side=1):
    """The distance to the path of a point fixed `depth` under a line that rolls on a circle."""

    def path(roll):
        return (1j * (radius - depth) - radius * roll) * np.exp(-1j * roll)

    point = x + 1j * y
    roll = side * np.sqrt(np.abs(point) ** 2 - (radius - depth) ** 2) / radius
    tangent = path(roll + 1e-6) - path(roll - 1e-6)
    return np.abs(((point - path(roll)) / tangent).imag * np.abs(tangent))
