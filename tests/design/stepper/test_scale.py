"""`steps_per_mm` and `steps_per_degree`: the exact ratio that a board gets, and what is refused."""

import math
from fractions import Fraction

import pytest

from intakt.parameters import INT_MAX
from intakt_design.errors import InputError
from intakt_design.profiles.profile import load_profile

MM, DEG = 1, 2


@pytest.fixture
def scales(tmp_path):
    def scales(*axes):
        tables = (
            f'[[stepper.axis]]\nstage = "step_dir"\npins = [{2 * at}, {2 * at + 1}]\n{keys}\n'
            for at, keys in enumerate(axes, 1)
        )
        path = tmp_path / "stage.toml"
        path.write_text('format = 1\nchip = "rp2040"\n' + "".join(tables), "utf-8")
        built = load_profile(path).for_board()["stepper"]["axes"]
        return [axis["scale"][:3] if "scale" in axis else None for axis in built]

    return scales


@pytest.mark.parametrize(
    ("written", "steps", "per"),
    [
        ("80", 80, 1),
        ("80.0", 80, 1),
        ('"80"', 80, 1),
        ("78.74", 3937, 50),
        ("78.7402", 393701, 5000),
        ("0.01", 1, 100),
        ("1e6", 1_000_000, 1),
        ('"3200/360"', 80, 9),
        ('" 2000 / 25.4 "', 10_000, 127),
        ("8.888888889", 80, 9),
        ("8.8889", 88_889, 10_000),
        ("78.74015748", 10_000, 127),
    ],
)
def test_a_scale_is_the_ratio_that_was_meant(scales, written, steps, per):
    assert scales(f"steps_per_mm = {written}") == [(MM, steps, per)]


@pytest.mark.parametrize("scale", [math.pi / 100, 3200 / (12 * math.pi), 1e6 / math.e, 999_999.999])
def test_a_scale_of_many_digits_fits_a_board_and_is_off_by_under_a_step_at_its_end(scales, scale):
    [(_, steps, per)] = scales(f"steps_per_mm = {scale!r}")
    assert max(steps, per) <= INT_MAX
    assert abs(Fraction(steps, per) / Fraction(scale) - 1) * 500_000_000 < 1


def test_one_unit_gives_every_axis_the_rows_and_none_gives_none(scales):
    assert scales("", "steps_per_degree = 10") == [(0, 0, 1), (DEG, 10, 1)]
    assert scales("", "") == [None, None]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        *((f"steps_per_mm = {x}", "give 0.01 to 1,000,000") for x in (0, 0.009, 1000001, '"0/3"')),
        ("steps_per_mm = -80", "reverse = true"),
        *(
            (f"steps_per_degree = {x}", 'a ratio in quotes such as "3200/360"')
            for x in ("true", "nan", "inf", '""', '"1/0"', '"78,74"', '"80 mm"', "[3200, 360]")
        ),
        ("steps_per_mm = 80\nsteps_per_degree = 10", "an axis has one unit"),
        ("steps_per_deg = 10", "did you mean 'steps_per_degree'"),
    ],
)
def test_what_is_no_scale_is_refused(scales, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        scales(keys)
