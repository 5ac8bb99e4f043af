"""Fuzz targets for the parsers of this project.

Each target's module has `seeds()`, some valid inputs, and `check(data)`, which raises only if the
parser has a fault. Neither needs atheris, so the test suite runs them too.
"""

from pathlib import Path

TARGETS = ("console", "gcode", "modbus", "path", "settings", "tables", "telemetry")

ROOT = Path(__file__).parents[2]
FINDS = ROOT / "tests" / "fuzz" / "finds"
"""Inputs that once failed, in a folder for each target."""
SAMPLES = ROOT / "tests" / "formats"
