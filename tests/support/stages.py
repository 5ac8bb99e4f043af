"""Profiles of two-axis stages, and shapes in G-code for them."""

import math

STEP_MM = 1 / 80


def stage(x="", y="", rest="", settings="", speed=4800):
    """`x` and `y` are more keys of those axes, and `rest` more sections."""
    return f"""
chip = "rp2040"

[[stepper.axis]]
stage = "step_dir"
pins = [2, 3]
enable_pin = 4
steps_per_mm = 80
{x}

[[stepper.axis]]
stage = "step_dir"
pins = [5, 6]
enable_pin = 4
steps_per_mm = 80
{y}

{rest}

[settings]
axis1.speed = {speed}
axis2.speed = {speed}
axis1.acceleration = 40000
axis2.acceleration = 40000
path = {{ acceleration = 500, junction = 0.01 }}
{settings}
"""


def through(points, feed_mm_s):
    return f"G21 G90 F{60 * feed_mm_s}\n" + "".join(f"G1 X{x:.5f} Y{y:.5f}\n" for x, y in points)


def polygon(sides, radius):
    angles = (math.tau * corner / sides for corner in range(1, sides + 1))
    return [(radius * (math.cos(angle) - 1), radius * math.sin(angle)) for angle in angles]


def raster(rows, length, pitch):
    ends = ((row, side) for row in range(rows) for side in (row % 2, 1 - row % 2))
    return [(length * side, pitch * row) for row, side in ends][1:]
