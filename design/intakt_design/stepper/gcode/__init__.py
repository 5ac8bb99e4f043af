"""Reads G-code into a program of straight moves. All of it is checked, and nothing is guessed
without a note."""

from intakt_design.stepper.gcode.reader import parse_gcode, read_gcode

__all__ = ["parse_gcode", "read_gcode"]
