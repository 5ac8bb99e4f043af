"""ITS-90 against the scale's table of fixed points, and against published calibrations."""

import math

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_design.rtd.calibration import calibrate_sprt
from intakt_design.rtd.its90 import reference_ratio
from intakt_design.rtd.sprt import sprt

MILLIKELVIN = 1e-3
FIXED_POINTS = {
    "H2": (13.8033, 0.00119007),
    "Ne": (24.5561, 0.00844974),
    "O2": (54.3584, 0.09171804),
    "Ar": (83.8058, 0.21585975),
    "Hg": (234.3156, 0.84414211),
    "H2O": (273.16, 1.0),
    "Ga": (302.9146, 1.11813889),
    "In": (429.7485, 1.60980185),
    "Sn": (505.078, 1.89279768),
    "Zn": (692.677, 2.56891730),
    "Al": (933.473, 3.37600860),
    "Ag": (1234.93, 4.28642053),
}
"""In kelvin, with Wr."""
T = {name: round(kelvin - 273.15, 4) for name, (kelvin, _) in FIXED_POINTS.items()}
ZINC = [-1.2134e-4, -9.9190e-6]
ARGON = [-1.2579994e-4, 1.0678395e-5]
ALUMINIUM = [-1.6462789e-4, -8.4598339e-6, 1.8898584e-6]


def polynomial(*k):
    return lambda w: sum(each * (w - 1) ** n for n, each in enumerate(k, 1))


def with_logarithms(n, a, b, *c):
    return lambda w: (
        polynomial(a, b)(w) + sum(each * math.log(w) ** (i + n) for i, each in enumerate(c, 1))
    )


def argon(a, b):
    return lambda w: a * (w - 1) + b * (w - 1) * math.log(w)


def silver(a, b, c, d):
    at_aluminium = ratio(T["Al"], polynomial(a, b, c))
    return lambda w: polynomial(a, b, c)(w) + d * max(0, w - at_aluminium) ** 2


def ratio(celsius, deviation):
    w = ideal = float(reference_ratio(celsius))
    for _ in range(60):
        w = ideal + deviation(w)
    return w


def fitted(tmp_path, points, rtpw=None):
    rows = "".join(f"{t},{ohms!r}\n" for t, ohms in points)
    (tmp_path / "points.csv").write_text("t90 (°C),R (Ω)\n" + rows, "utf-8")
    return calibrate_sprt(rtpw, tmp_path / "points.csv", SheetOptions())


def measured(celsius, rtpw=25.5, below=None, above=None):
    below, above = below or argon(*ARGON), above or polynomial(*ZINC)
    return [(t, rtpw * ratio(t, below if t < 0.01 else above)) for t in celsius]


def worst(sensor, points):
    return max(abs(float(sensor.celsius(ohms)) - t) for t, ohms in points)


@pytest.mark.parametrize("rtpw", [25.5, 100.0])
@pytest.mark.parametrize("name", FIXED_POINTS)
def test_each_fixed_point_is_met_both_ways(name, rtpw):
    sensor, ideal = sprt(rtpw, {}), FIXED_POINTS[name][1]
    assert sensor.ohms(T[name]) / rtpw == pytest.approx(ideal, abs=1e-8)
    assert sensor.celsius(rtpw * ideal) == pytest.approx(T[name], abs=0.05 * MILLIKELVIN)


def test_a_certificate_gives_its_own_resistances_at_tin_and_zinc():
    """Of the Portuguese Institute for Quality, as the Ruby library tuscan quotes it."""
    sensor = sprt(25.319871, {"zinc": ZINC})
    points = [(0.01, 25.319871), (T["Sn"], 47.922451), (T["Zn"], 65.039218)]
    assert worst(sensor, points) < 0.02 * MILLIKELVIN
    assert all(sensor.ohms(t) == pytest.approx(ohms, abs=1.5e-6) for t, ohms in points)


@pytest.mark.parametrize(
    ("celsius", "deviation"),
    [
        *((T["Ar"], 1.11482e-4), (-100, 5.3258e-5), (T["Hg"], 1.9889e-5), (100, -6.5852e-5)),
        *((T["Sn"], -1.52378e-4), (T["Zn"], -2.71813e-4), (T["Al"], -4.13567e-4)),
    ],
)
def test_the_examples_of_nist_hold_on_both_sides_of_zero(celsius, deviation):
    """From NIST SP 250-81, as tuscan quotes it."""
    sensor = sprt(25.5, {"aluminium": ALUMINIUM, "argon": ARGON})
    ohms = 25.5 * (reference_ratio(celsius) + deviation)
    assert sensor.celsius(ohms) == pytest.approx(celsius, abs=0.05 * MILLIKELVIN)


HYDROGEN = [-1.3e-4, -1e-5, 2e-7, 1e-7, 2e-8, 2e-9, 7e-11]
NEON = [-1.3e-4, -1e-5, 2e-6, 1e-6, 1e-7]
COLD = [T["O2"], T["Ar"], T["Hg"]]
SUBRANGES = {
    "hydrogen": (
        HYDROGEN,
        with_logarithms(2, *HYDROGEN),
        [T["H2"], -256.115, -252.88, T["Ne"], *COLD],
    ),
    "neon": (NEON, with_logarithms(0, *NEON), [T["H2"], T["Ne"], *COLD]),
    "oxygen": ([*ZINC, 2e-6], with_logarithms(1, *ZINC, 2e-6), COLD),
    "argon": (ARGON, argon(*ARGON), COLD[1:]),
    "mercury": (ZINC, polynomial(*ZINC), [T["Hg"], T["Ga"]]),
    "gallium": (ZINC[:1], polynomial(ZINC[0]), [T["Ga"]]),
    "indium": (ZINC[:1], polynomial(ZINC[0]), [T["In"]]),
    "tin": (ZINC, polynomial(*ZINC), [T["In"], T["Sn"]]),
    "zinc": (ZINC, polynomial(*ZINC), [T["Sn"], T["Zn"]]),
    "aluminium": (ALUMINIUM, polynomial(*ALUMINIUM), [T["Sn"], T["Zn"], T["Al"]]),
    "silver": (
        [*ALUMINIUM, 3e-5],
        silver(*ALUMINIUM, 3e-5),
        [T[n] for n in ("Sn", "Zn", "Al", "Ag")],
    ),
}


@pytest.mark.parametrize("name", SUBRANGES)
def test_a_subranges_fixed_points_give_back_its_coefficients_and_its_curve(tmp_path, name):
    coefficients, deviation, celsius = SUBRANGES[name]
    fit = fitted(tmp_path, measured([*celsius, 0.01], 25.5, deviation, deviation))
    assert fit.sensor.certificate() == {name: pytest.approx(coefficients, rel=0.01)}
    assert (fit.sensor.r0, fit.spare) == (pytest.approx(25.5, abs=1e-6), 0)
    between = measured(np.linspace(*fit.sensor.calibrated, 23), 25.5, deviation, deviation)
    assert worst(fit.sensor, between) < 0.01 * MILLIKELVIN
    assert worst(sprt(25.5, {name: coefficients}), between) < 0.001 * MILLIKELVIN


@pytest.mark.parametrize(
    ("celsius", "subranges"),
    [
        ([T["Ar"], T["Hg"], 0.01, T["Sn"], T["Zn"]], "argon zinc"),
        ([-189.31, -38.836, 0.0, 231.9, 419.6], "argon zinc"),
        ([-195.8, -78.5, 0.3, 0.2, 228.0, 425.0], "argon zinc"),
        ([-80, -40, 0.01, 50, 100, 150, 200], "argon tin"),
    ],
)
@pytest.mark.parametrize("rtpw", [25.5, 100.02])
def test_points_need_not_be_at_the_fixed_points(tmp_path, celsius, subranges, rtpw):
    sensor = fitted(tmp_path, measured(celsius, rtpw)).sensor
    assert list(sensor.certificate()) == subranges.split()
    assert worst(sensor, measured(np.linspace(min(celsius), max(celsius)), rtpw)) < 1e-5


def test_fixed_points_that_the_subrange_does_not_use_only_check_it(tmp_path):
    points = measured([0.01, T["Ga"], T["In"], T["Sn"], T["Zn"]])
    # W rises by 0.0038 a kelvin at indium.
    points[2] = (T["In"], points[2][1] + 25.5 * 0.0038 * 0.02)
    fit = fitted(tmp_path, points)
    assert fit.residuals == pytest.approx([0, 0, 0.02, 0, 0], abs=1e-4) and fit.spare == 2


@pytest.mark.parametrize("more", [[], [T["Ga"]]])
def test_mercury_serves_below_zero_beside_a_hotter_subrange(tmp_path, more):
    both = polynomial(*ZINC)
    fit = fitted(tmp_path, measured([T["Hg"], 0.01, T["Sn"], T["Zn"], *more], 25.5, both, both))
    assert ("mercury b" in fit.fitted, "argon b" in fit.fitted) == (bool(more), False)
    between = measured(np.linspace(T["Hg"], T["Zn"]), 25.5, both, both)
    assert worst(fit.sensor, between) < 0.02 * MILLIKELVIN


def test_a_given_rtpw_stands_in_for_its_point(tmp_path):
    fit = fitted(tmp_path, [(T["Sn"], 47.922451), (T["Zn"], 65.039218)], rtpw=25.319871)
    assert fit.sensor.certificate() == {"zinc": pytest.approx(ZINC, abs=1e-7)}


def test_a_side_with_no_subrange_goes_on_at_the_other_sides_slope():
    """An industrial sensor is 2 % from the reference. IEC 60751 has 92.160 ohms at -20 °C."""
    sensor = sprt(100.0039, {"gallium": [-0.0199]})
    assert sensor.celsius(92.160) == pytest.approx(-20, abs=0.02)
    assert "extrapolated" in next(sensor.cautions(-20, 20))
    assert not list(sensor.cautions(0, 30))


@pytest.mark.parametrize(
    ("points", "complaint"),
    [
        ([(0.01, 25.5)], "5 °C or more from zero"),
        ([(273.16, 25.5), (505.078, 48.26)], "no point is within 5 °C.*unit"),
        ([(0.01, 25.5), (231.928, 189.3)], "line 3: platinum of 25.5 ohm.* about 48.266"),
        ([(0.01, 0.0), (231.928, 48.26)], "line 2: a resistance is above zero"),
        ([(0.01, 25.5), (1064.18, 116.0)], "line 3: 1064.18 °C is outside"),
    ],
)
def test_points_that_fit_no_platinum_are_refused(tmp_path, points, complaint):
    with pytest.raises(InputError, match=f"points.csv.*{complaint}"):
        fitted(tmp_path, points)
