"""Maps the temperature over a grid, with a new conversion at each point. Give a port, or none."""

import sys
from pathlib import Path

from intakt_host import Board

profile = Path(__file__).with_name("stage.toml")
with Board(sys.argv[1]) if sys.argv[1:] else Board.virtual(profile, speed=20) as board:
    for row, y in enumerate((0, 5, 10)):
        for x in (0, 5, 10, 15)[:: -1 if row % 2 else 1]:
            board.run_path([(x, y)], feed=40)
            celsius = board.get("rtd1.temperature", fresh=True)
            at = board.get("axis1.position.mm"), board.get("axis2.position.mm")
            print(f"{at[0]:g} mm, {at[1]:g} mm: {celsius:.2f} °C")
