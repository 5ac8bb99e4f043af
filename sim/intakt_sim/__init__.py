"""Runs the firmware's own files against models of the equipment."""

import intakt_design.moved  # noqa: F401
