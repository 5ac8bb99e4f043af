"""The ratio from one contact point, against theory and against differencing the solved motion."""

import math

import numpy as np
import pytest

from intakt_design.stepper.gears.contact import Gear, solve_contact
from intakt_design.stepper.gears.involute import Flanks
from tests.support.gears import pair_of

ANGLES = np.linspace(-0.12, 0.12, 25)
TOOTH = np.zeros_like(ANGLES)
FAULTY = {"eccentricity_mm": 0.1, "profile_crowning_mm": 0.02, "lead_crowning_mm": 0.05}


def differenced_ratio(wheel_rad_at, angles, step=1e-3):
    """By the five-point formula."""
    near, far = (wheel_rad_at(angles + by) - wheel_rad_at(angles - by) for by in (step, 2 * step))
    return 12 * step / (8 * near - far)


@pytest.mark.parametrize("side", ["drive", "coast"])
@pytest.mark.parametrize(
    "pair",
    [
        pair_of(),
        pair_of(centre_distance_error_mm=0.7),
        pair_of({"helix_angle_deg": 20}, {"helix_angle_deg": -20}),
        pair_of({"helix_angle_deg": 30}, {"helix_angle_deg": 45}),
    ],
    ids=["spur", "moved apart", "helical", "crossed"],
)
def test_perfect_involutes_keep_the_ratio_of_their_teeth(pair, side):
    contact = Flanks(pair, side).contact(ANGLES + math.pi / 23 * (side == "coast"), TOOTH)
    assert contact.found.all()
    assert np.abs(contact.ratio - 41 / 23).max() < 1e-9


def test_unequal_pressure_angles_give_the_ratio_of_the_base_circles():
    contact = Flanks(pair_of(wheel={"pressure_angle_error_deg": 2}), "drive").contact(ANGLES, TOOTH)
    base_ratio = 41 * math.cos(math.radians(22)) / (23 * math.cos(math.radians(20)))
    assert np.abs(contact.ratio - base_ratio).max() < 1e-9


@pytest.mark.parametrize(
    ("pair", "tip"),
    [
        (pair_of(FAULTY, {"pressure_angle_error_deg": 1}), None),
        (pair_of(FAULTY, shaft_angle_error_deg=0.5), None),
        (pair_of(FAULTY | {"helix_angle_deg": 30}, {"helix_angle_deg": 45}), None),
        (pair_of(FAULTY), "pinion"),
    ],
    ids=["mismatched", "misaligned", "crossed", "on a tip"],
)
def test_a_faulty_pairs_ratio_is_the_slope_of_its_motion(pair, tip):
    flanks, angles = Flanks(pair, "drive"), ANGLES / 4 + 0.24 if tip else ANGLES
    contact = flanks.contact(angles, TOOTH, tip)
    slope = differenced_ratio(lambda at: flanks.contact(at, TOOTH, tip).wheel_rad, angles)
    assert contact.found.all()
    assert np.ptp(contact.ratio) > 1e-3
    assert np.abs(contact.ratio - slope).max() < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_two_balls_on_any_skew_axes(seed):
    """A ball on a crank pushes another, so their centres stay two radii apart."""
    rng = np.random.default_rng(seed)
    axes, _ = np.linalg.qr(np.diag([-1, 1, -1]) + rng.normal(0, 0.3, (3, 3)))
    axes *= np.sign(np.diag(axes)) * [-1, 1, -1]
    toward = axes.T @ [0, -1, 0]

    def ball(crank):
        def surface(u, v):
            x, y, z = np.cos(u) * np.cos(v), np.sin(u) * np.cos(v), np.sin(v)
            return np.array([crank + 5 * x, 5 * y, 5 * z])

        return surface

    wheel = Gear(ball(45), origin=[30, 10, 0] - 45 * axes[:, 0], axes=axes)
    guess = [math.pi / 2, 0, math.atan2(toward[1], toward[0]), math.asin(toward[2]), 0]

    def solve(angles):
        return solve_contact(Gear(ball(30)), wheel, angles, guess)

    contact, angles = solve(ANGLES / 2), ANGLES / 2
    first = 30 * np.array([np.cos(angles), np.sin(angles), 0 * angles])
    second = axes @ (45 * np.array([np.cos(contact.wheel_rad), np.sin(contact.wheel_rad), TOOTH]))
    assert np.linalg.norm(wheel.origin[:, None] + second - first, axis=0) == pytest.approx(10)
    slope = differenced_ratio(lambda at: solve(at).wheel_rad, angles)
    assert np.abs(contact.ratio - slope).max() < 1e-6


def test_surfaces_that_never_meet_are_not_found():
    def plane(u, v):
        return np.array([u, v, 0 * u])

    above = Gear(plane, origin=np.array([9.0, 0, 1]))
    assert not solve_contact(Gear(plane), above, [0.0], [1, 1, 1, 1, 0]).found.any()
