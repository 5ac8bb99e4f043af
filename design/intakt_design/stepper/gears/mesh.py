"""A pair's transmission error: how far the wheel is ahead of where perfect gears would put it.

Several teeth are in reach of each other at once. Rigid ones carry the wheel on whichever contact
pushes it furthest, be that flank on flank or a tip scraping in or out.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from intakt_design.errors import InputError
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.gears.involute import Flanks, Side
from intakt_design.stepper.gears.pair import GearPair

_FEWEST_A_TOOTH = 24
_FEWEST_A_PERIOD = 256
_TIP_REACH = 0.3
"""How far either side of its nominal end of contact a tip is tried, in teeth."""


@dataclass(frozen=True)
class Mesh:
    """One period at even steps of the pinion, both ends included."""

    pinion_rad: Floats
    error_rad: Floats
    ratio: Floats

    def error_at(self, pinion_rad: Floats) -> Floats:
        within_rad = pinion_rad % self.pinion_rad[-1]
        return np.asarray(np.interp(within_rad, self.pinion_rad, self.error_rad))


@lru_cache(maxsize=4)
def solve_mesh(pair: GearPair, side: Side = "drive") -> Mesh:
    flanks = Flanks(pair, side)
    _refuse_interference(pair, flanks)
    per_tooth = max(_FEWEST_A_TOOTH, math.ceil(_FEWEST_A_PERIOD / pair.period_teeth))
    in_teeth = np.arange(pair.period_teeth * per_tooth + 1) / per_tooth
    angles = in_teeth * math.tau / pair.pinion.teeth
    angle, tooth = np.broadcast_arrays(angles, np.floor(in_teeth) + np.arange(-4, 6)[:, None])
    push, ratio, along_face = np.concatenate(
        [_try_contacts(pair, flanks, angle, tooth, tip) for tip in (None, "pinion", "wheel")],
        axis=1,
    )
    carrying = push.argmax(axis=0), np.arange(len(angles))
    if np.isinf(push[carrying]).any():
        raise InputError(f"{pair.name}: the teeth lose each other; lengthen the addendum")
    if np.abs(along_face[carrying]).max() > pair.face_width_mm / 2:
        raise _off_the_face(pair)
    return Mesh(angles, flanks.facing * push[carrying], ratio[carrying])


def backlash_rad(pair: GearPair) -> Floats:
    """The wheel's free play through one period. Raises if there is none somewhere."""
    play = solve_mesh(pair, "coast").error_rad - solve_mesh(pair, "drive").error_rad
    if (overlap_mm := -play.min() * pair.pitch_radius_mm(pair.wheel)) > 1e-6:
        needed_mm = math.ceil((pair.backlash_mm + overlap_mm) * 1000) / 1000
        raise InputError(f"{pair.name}: the teeth jam; raise backlash_mm to {needed_mm:g} or more")
    return play


def _try_contacts(
    pair: GearPair,
    flanks: Flanks,
    angle: Floats,
    tooth: Floats,
    tip: Literal["pinion", "wheel"] | None,
) -> Floats:
    """For each tooth at each angle: how far it pushes the wheel, the ratio, and the place."""
    pinion, wheel = flanks.pinion, flanks.wheel
    first, second = flanks.nominal_rolls(flanks.past_centre_rad(angle, tooth))
    over_pinion = (first - pinion.tip_roll) * pair.pinion.teeth / math.tau
    over_wheel = (second - wheel.tip_roll) * pair.wheel.teeth / math.tau
    over = np.maximum(over_pinion, over_wheel)
    if tip:
        tried = np.abs(over_pinion if tip == "pinion" else over_wheel) < _TIP_REACH
    else:
        tried = (
            (over < _TIP_REACH) & (first > pinion.pitch_roll / 8) & (second > wheel.pitch_roll / 8)
        )
    contact = flanks.contact(angle[tried], tooth[tried], tip)
    if not tip and not contact.found[over[tried] < -_TIP_REACH].all():
        raise _off_the_face(pair)
    on_teeth = contact.found
    for roll, flank in ((contact.pinion_u, pinion), (contact.wheel_u, wheel)):
        on_teeth &= (roll > 0) & (roll < flank.tip_roll + 1e-9)
    push = flanks.facing * (contact.wheel_rad - angle[tried] / pair.ratio)
    along_face = np.maximum(np.abs(contact.pinion_v), np.abs(contact.wheel_v))
    results = np.full((3, *angle.shape), -np.inf)
    results[:, tried] = np.where(on_teeth, push, -np.inf), contact.ratio, along_face
    return results


def _refuse_interference(pair: GearPair, flanks: Flanks) -> None:
    pinion, wheel = flanks.pinion, flanks.wheel
    rolls_per_roll = abs(wheel.roll_rate / pinion.roll_rate) / pair.ratio
    for name, flank, room in (
        ("wheel", wheel, pinion.pitch_roll * rolls_per_roll),
        ("pinion", pinion, wheel.pitch_roll / rolls_per_roll),
    ):
        if flank.tip_roll > flank.pitch_roll + room:
            growth = math.hypot(1, flank.pitch_roll + room) / math.hypot(1, flank.pitch_roll) - 1
            most = math.floor(growth * flank.radius_mm / pair.module_mm * 100) / 100
            raise InputError(
                f"{pair.name}: the {name}'s tips reach below the other gear's involute; "
                f"set {name}.addendum to {most:g} or less"
            )


def _off_the_face(pair: GearPair) -> InputError:
    return InputError(
        f"{pair.name}: the contact runs off the end of the face; "
        "add lead_crowning_mm to a gear, or widen face_width_mm"
    )
