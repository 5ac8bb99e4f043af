"""Pins that follow rows: their declaration and their section of a board profile."""
