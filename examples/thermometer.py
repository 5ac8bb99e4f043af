"""Measures a thermometer's noise. Give a port to use a real board."""

import sys

import numpy as np

from intakt_host import Board

with Board(sys.argv[1]) if sys.argv[1:] else Board.virtual(speed=20) as board:
    # Each is a conversion of its own. A reading that came twice would hide some of the noise.
    celsius = np.array([board.get("rtd1.temperature", fresh=True) for _ in range(50)])

print(f"mean {celsius.mean():.1f} °C, deviation {celsius.std():.3f} °C, {len(celsius)} readings")
