"""Ovens, and the heater loop on them: alone, and on a whole board."""
