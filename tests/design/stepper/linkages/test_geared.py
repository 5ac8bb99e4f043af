import math

import numpy as np
import pytest
from pytest import approx

from intakt_design.stepper.linkages.geared import GearedLinkage, peak_deg_for

TURN = np.linspace(0, math.tau, 3601)


def example(peak_deg=97.0, **changes):
    given = {"mean": 1.55, "swing": 1.15, "acceleration": 1.25, "frame": 2.7} | changes
    return GearedLinkage.from_extremes(peak_deg=peak_deg, **given)


def constants_of(linkage):
    """The paper's p, q, g and k, from the lengths."""
    l0, l1, l2, l3 = linkage.frame, linkage.crank, linkage.coupler, linkage.rocker
    p, q = (l2**2 + l3**2 - l0**2 - l1**2) / (2 * l2 * l3), l0 * l1 / (l2 * l3)
    return p, q, (1 - p**2 - q**2) / (p * q), q / p


def test_the_papers_example():
    linkage = example()
    p, q, g, k = constants_of(linkage)
    as_printed = (8.327378366, 0.563745876, 2.009513651, 0.990306317)
    assert (g, q, linkage.rocker, linkage.crank) == approx(as_printed, abs=3e-8)
    assert (k, p, linkage.coupler) == approx((3.996024968, 0.141076665, 2.360255260), abs=1e-9)
    at = np.radians([90, 180])
    assert np.degrees(linkage.output_rad(at)) == approx([206.04178, 419.30109], abs=1e-5)
    assert linkage.ratio(at) == approx([2.694300, 1.55], abs=1e-6)
    assert linkage.acceleration(at) == approx([0.092856, -1.596957], abs=1e-6)


def test_the_example_from_its_rocker():
    peak_deg = peak_deg_for(2, 1.15, 1.25)
    linkage = example(peak_deg)
    assert peak_deg == approx(97.150929, abs=1e-6)
    found = (*constants_of(linkage)[2:], linkage.coupler, linkage.crank, linkage.rocker)
    assert found == approx((8.157677309, 3.967842699, 2.374139242, 0.995708844, 2), abs=1e-9)


def test_the_papers_own_lengths_for_that_rocker_miss_the_acceleration():
    printed = GearedLinkage(1.55, 2.7, 0.996621185, 2.373982767, 2)
    assert printed.acceleration(np.zeros(1)) == approx(1.2518, abs=5e-5)


def test_three_wheels_swing_about_a_mean_of_one():
    linkage = example(mean=1)
    ratio = linkage.ratio(TURN)
    assert (ratio.max(), ratio.min(), linkage.wheels.fixed) == approx((2.15, -0.15, 0))


@pytest.mark.parametrize(
    ("peak_deg", "swing", "acceleration"), [(97, 1.15, 1.25), (80, 1.55, 2.5), (120, 2, 1.6)]
)
def test_rolling_the_meshes_one_by_one_gives_the_law_and_the_extremes(
    peak_deg, swing, acceleration
):
    linkage = example(peak_deg, swing=swing, acceleration=acceleration, frame=4)
    a, b = linkage.joints(TURN)
    radii = (*linkage.wheels, 1)
    turned = np.zeros_like(TURN)
    for arm, driving, driven in zip((a, b - a, b + 4), radii[::2], radii[1::2], strict=True):
        assert min(driving, driven) > 0 and np.abs(arm) == approx(driving + driven)
        carried = np.unwrap(np.angle(arm / arm[0]))
        turned = carried - (turned - carried) * driving / driven
    assert b[0].imag > 0
    assert linkage.output_rad(TURN) == approx(turned, abs=1e-12)
    ratio = np.gradient(turned, TURN)
    assert (ratio.max(), ratio.min()) == approx((1.55 + swing, 1.55 - swing), abs=1e-4)
    assert ratio.argmax() == peak_deg * 10
    assert (ratio[2] - ratio[1]) / TURN[1] == approx(acceleration, abs=1e-3)


@pytest.mark.parametrize(
    ("mean", "slave_steps", "turns", "rise"),
    [(1.55, 3600, 1, 5580), (1.55, 2048, 5, 15872), (1.33333333333, 200, 3, 800)],
)
def test_a_period_is_the_fewest_turns_that_make_whole_steps(mean, slave_steps, turns, rise):
    curve = example(mean=mean).curve(400, slave_steps)
    assert (len(curve.slave_steps) - 1, curve.slave_steps[-1]) == (400 * turns, rise)
    assert curve.slave_steps[400] == approx(rise / turns)
    assert bool(curve.notes) == (turns > 1)
