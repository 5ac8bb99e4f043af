import math

import numpy as np
import pytest
from pytest import approx

from intakt_design.stepper.linkages.pencil import CircleGuide, LineGuide, Pencils
from intakt_design.stepper.linkages.plane import joint

TURN = np.linspace(0, math.tau, 1441)
ELLIPSE = Pencils.around_an_ellipse(50, 20, 30)
CURVES = [
    (LineGuide(15), [84.244289, 77.182367, 75.730134], 4),
    (CircleGuide(0, 15), [82.424681, 76.689373, 61.402673], 6),
    (CircleGuide(15, 15), [90.783020, 89.236422, 61.402673], 4),
    (CircleGuide(5, 15), [85.636212, 81.085260, 63.245508], 6),
]


def degree_of(points):
    """The lowest of any polynomial in x and y that is zero at all of them."""
    x, y = ((part - part.mean()) / np.ptp(part) * 2 for part in (points.real, points.imag))
    for degree in range(1, 9):
        terms = [x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)]
        if np.linalg.svd(np.array(terms).T, compute_uv=False)[-1] < 1e-12:
            return degree
    return None


@pytest.mark.parametrize(("guide", "radii", "degree"), CURVES)
def test_each_guides_curve_and_its_degree(guide, radii, degree):
    pencils = Pencils(50, 20, 30, 60, guide)
    assert pencils.radius_mm(np.radians([0, 45, 90])) == approx(radii, abs=1e-6)
    traced = pencils.radius_mm(TURN) * np.exp(1j * TURN)
    assert degree_of(traced[~np.isnan(traced)]) == degree


def test_the_blade_touches_the_ellipse_and_the_contact_slides_along_it():
    expected = [48.648398, 44.748109, 45.825757]
    assert ELLIPSE.radius_mm(np.radians([0, 45, 90])) == approx(expected, abs=1e-6)
    around = np.linspace(0, math.tau, 20_001)
    outline = (50 * np.cos(around) + 44.347116j * np.sin(around)) * np.exp(-1j * math.radians(30))
    from_ray = np.outer(np.exp(-1j * TURN[::4]), outline)
    contact = from_ray[np.arange(len(from_ray)), from_ray.real.argmax(axis=1)]
    assert ELLIPSE.radius_mm(TURN[::4]) == approx(contact.real, abs=1e-5)
    assert np.ptp(contact.imag) == approx(11.30577, abs=0.02)


def test_a_four_bar_draws_the_same_curve():
    half_focus = 10 / math.cos(math.radians(30))
    pivot, a = half_focus * np.exp(-1j * math.radians(30)), ELLIPSE.guided(TURN)
    b = ELLIPSE.radius_mm(TURN) * np.exp(1j * TURN)
    assert np.abs(a - pivot) == approx(half_focus)
    # Where A passes through S, the four-bar may take either branch.
    a, b = a[np.abs(a) > 1], b[np.abs(a) > 1]
    middles = joint(0 * a, 25, a, 25), joint(a, 25, 0 * a, 25)
    assert np.min([np.abs(2 * middle - a - b) for middle in middles], axis=0) == approx(0, abs=1e-9)


def test_the_scans_gamma_gives_no_ellipse():
    scanned = Pencils(50, 20, 30, 150, ELLIPSE.guide)
    assert np.abs(scanned.radius_mm(TURN) - ELLIPSE.radius_mm(TURN)).max() > 1
