"""Integer-only, tick-driven controllers for MicroPython. The same files import in CPython."""

import sys

VERSION = "0.1.0"

if sys.implementation.name == "cpython":
    try:
        __import__("intakt_design.moved")  # Gives the modules their earlier names too.
    except ImportError:
        pass
