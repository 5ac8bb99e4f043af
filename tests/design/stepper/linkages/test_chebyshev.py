import math

import numpy as np
import pytest
from pytest import approx

from intakt_design.stepper.linkages.chebyshev import Lambda, SixBar
from intakt_design.stepper.linkages.plane import joint

LARGE, SMALL = Lambda(330, 600, 735), Lambda(13.2, 24, 29.4)
TURN = np.linspace(0, math.tau, 3601)


def about_the_middle(half_deg):
    return np.radians(np.linspace(180 - half_deg, 180 + half_deg, 20_001))


def stroke_and_deviation(path):
    return np.ptp(path.real), np.ptp(path.imag) / 2


@pytest.mark.parametrize("linkage", [SMALL, Lambda(5, 30, 18)])
def test_the_point_is_where_the_links_put_it_and_its_velocity_is_its_slope(linkage):
    b = linkage.pin(TURN)
    c = joint(b, linkage.link_mm, np.full_like(b, linkage.frame_mm), linkage.link_mm)
    assert linkage.point(TURN) == approx(2 * c - b)
    slope = (linkage.point(TURN + 1e-6) - linkage.point(TURN - 1e-6)) / 2e-6
    assert linkage.velocity(TURN) == approx(slope, abs=1e-6)


def test_the_first_example_is_straight_only_with_a_frame_of_600():
    crank = about_the_middle(113.5)
    assert stroke_and_deviation(LARGE.point(crank)) == approx((1476.18, 3.31), abs=0.005)
    stroke, deviation = stroke_and_deviation(Lambda(330, 660, 735).point(crank))
    assert (round(stroke, 1), round(deviation)) == (1329.9, 37)
    assert LARGE.straight_link_mm == 735


@pytest.mark.parametrize(("half_deg", "percent"), [(113.5, [11, -51]), (90, [3, -15])])
def test_a_steady_crank_moves_the_point_unevenly(half_deg, percent):
    speed = -LARGE.velocity(about_the_middle(half_deg)).real
    assert [
        round(100 * (each / speed.mean() - 1)) for each in (speed.max(), speed.min())
    ] == percent


def test_the_slotted_link_that_gives_the_first_examples_rod():
    # The paper's OA: the point's speed in mid-stroke, less half of the 3 mm allowed.
    assert abs(LARGE.velocity(np.array([math.pi]))) - 3 / 2 == approx(402.46, abs=0.005)
    pivot = 402j
    pin = SixBar(LARGE, 268, 90, 1594.46, 230).pin(about_the_middle(108.008))
    end = pin + 1594.46 * (pivot - pin) / np.abs(pivot - pin)
    found = end.imag.min(), end.imag.max(), np.ptp(end.real)
    assert found == approx((1326.46, 1329.22, 1480.23), abs=0.005)


def test_the_first_six_bar_misses_the_papers_deviation():
    # The lead and the bar are lost. These fitted ones round to 20.6 degrees and 230 mm.
    six_bar, crank = SixBar(LARGE, 268, 20.649, 1594.46, 230.499), about_the_middle(108.008)
    assert stroke_and_deviation(six_bar.point(crank))[1] == approx(4.1, abs=0.05)
    assert np.ptp(six_bar.tilt_deg(crank)) / 2 == approx(1.96, abs=0.005)


def test_the_second_examples_points_angles_and_inertia():
    at = np.radians([0, 90, 180])
    assert SMALL.point(at) == approx([24 + 57.7997j, 49.0746 + 45.5902j, 24 + 45.5368j], abs=1e-4)
    assert SMALL.inertia_g_cm2(at, 100) == approx([4990.58, 183.09, 261.09], abs=0.005)
    angles = np.degrees(SMALL.crank_rad(np.array([44, 34, 4])))
    assert angles == approx([109.6609, 144.7947, 250.3391], abs=5e-5)


def test_the_second_six_bar_carries_its_bar_and_then_tips_it():
    six_bar, crank = SixBar(SMALL, 9.59, 93, 68, 28), about_the_middle(90)
    six_bar.require_turning()
    expected = [24.2283 + 58.4999j, -0.8656 + 58.4094j, -25.9200 + 58.5017j]
    assert six_bar.point(np.radians([90, 180, 270])) == approx(expected, abs=1e-4)
    assert stroke_and_deviation(six_bar.point(crank))[1] == approx(0.191, abs=5e-4)
    assert np.ptp(six_bar.tilt_deg(crank)) / 2 == approx(0.657, abs=5e-4)
    assert np.diff(six_bar.tilt_deg(np.radians([270, 308.7]))) == approx(-12.5, abs=0.05)


def test_the_reach_ends_where_the_point_turns_back():
    x = SMALL.point(TURN).real
    assert SMALL.reach_mm == approx((x.min(), x.max()), abs=1e-4)
    near_the_ends = np.array(SMALL.reach_mm) + np.array([1e-6, -1e-6])
    assert SMALL.point(SMALL.crank_rad(near_the_ends)).real == approx(near_the_ends, abs=1e-7)
