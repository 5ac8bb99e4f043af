"""The motor motion that cancels a gear pair's transmission error."""

import math

import numpy as np

from intakt_design.stepper.cams.curve import Curve, require_positive, steps_across
from intakt_design.stepper.gears.involute import Side
from intakt_design.stepper.gears.mesh import backlash_rad, solve_mesh
from intakt_design.stepper.gears.pair import GearPair


def correction(pair: GearPair, steps_per_turn: int, side: Side = "drive") -> Curve:
    """The master counts the steps that perfect gears would need, and the slave is the motor."""
    require_positive(steps_per_turn=steps_per_turn)
    backlash_rad(pair)
    mesh = solve_mesh(pair, side)
    # A tooth need not be a whole number of steps, but the table's period must be.
    teeth_steps = math.lcm(pair.period_teeth * steps_per_turn, pair.pinion.teeth)
    ideal_rad = steps_across(teeth_steps // pair.pinion.teeth) * math.tau / steps_per_turn
    reached_rad = mesh.pinion_rad + (mesh.error_rad - mesh.error_rad[0]) * pair.ratio
    periods, within_rad = np.divmod(ideal_rad, mesh.pinion_rad[-1])
    motor_rad = periods * mesh.pinion_rad[-1] + np.interp(within_rad, reached_rad, mesh.pinion_rad)
    return Curve(
        f"Correction of the {side} flanks of {pair.name}",
        motor_rad * steps_per_turn / math.tau,
        periodic=True,
        source={"pair": pair.name, "side": side, "steps_per_turn": steps_per_turn},
    )
