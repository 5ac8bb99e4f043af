import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.divider import divide
from intakt_design.errors import InputError
from intakt_design.files.options import SheetOptions
from intakt_design.stepper.cams.curve import Curve, as_on_a_board, fit_cam
from intakt_design.stepper.cams.points import read_curve

LIFT = "master,slave\n-100,0\n0,50\n100,50\n300,-30\n"


@pytest.fixture
def curve_of(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "curve.csv").write_text(text, encoding)
        return read_curve(tmp_path / "curve.csv", SheetOptions(), **options)

    return read


def test_rising_level_and_falling_stretches_meet_every_row(curve_of):
    table, _ = fit_cam(curve_of(LIFT))
    words = table.packed()
    masters = (-100, -50, 0, 50, 100, 200, 300)
    assert [divide(words, master) for master in masters] == [0, 25, 50, 50, 50, 10, -30]


@pytest.mark.parametrize(
    ("text", "encoding", "scales"),
    [
        ("Master;Slave\n300;-30\n100;50\n0;50\n-100;0\n", "utf-8-sig", {}),
        ("y\tx\n0\t-100\n50\t0\n50\t100\n-30\t300\n", "utf-16", {}),
        (
            "angle (°);lift (mm)\n-10;0\n0;0,5\n10;0,5\n30;-0,3\n",
            "utf-8",
            {"master_scale": 10, "slave_scale": 100},
        ),
    ],
)
def test_a_curve_as_people_save_it_is_the_same_curve(curve_of, text, encoding, scales):
    curve, clean = curve_of(text, encoding, **scales), curve_of(LIFT)
    assert curve.first == clean.first
    assert curve.slave_steps == pytest.approx(clean.slave_steps)


def test_a_smooth_curve_keeps_its_dwell_and_has_no_corner_even_at_the_seam(curve_of):
    slave = curve_of(LIFT, smooth=True, periodic=True).slave_steps
    assert slave[100:201] == pytest.approx(50)
    assert (slave.min(), slave.max()) == pytest.approx((-30, 50))
    slopes = np.diff(slave)
    assert np.abs(slopes - np.roll(slopes, 1)).max() < 0.05


def test_a_periodic_cam_rises_by_exactly_the_same_in_every_period(curve_of):
    words = fit_cam(curve_of(LIFT, periodic=True))[0].packed()
    for periods in (-(10**6), -1, 1, 10**6):
        assert divide(words, 50 + 400 * periods) == 50 - 30 * periods


@given(st.integers(200, 600), st.floats(50, 300), st.floats(0, 6), st.sampled_from([0.75, 3, 20]))
def test_a_periodic_table_is_no_steeper_than_its_curve_needs(period, height, phase, tolerance):
    slave = height * np.sin(2 * np.pi * np.arange(period + 1) / period + phase)
    table, errors = fit_cam(Curve("sine", slave, periodic=True), tolerance)
    assert np.abs(errors).max() <= tolerance
    assert as_on_a_board(table).steepest_milli / 1000 < 1.2 * np.abs(np.diff(slave)).max() + 1


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("master,slave\n0,0\n", {}, "two rows or more"),
        ("master,slave\n0,0\n5,1\n5,2\n9,3\n", {}, "line 4: the master repeats or turns back"),
        ("master,slave\n0,0\n5,\n", {}, "line 3: slave has no value"),
        ("master (mm),slave\n0,0\n5,1\n", {}, "give --master-scale, its steps in one mm"),
        ("master,slave\n0,0\n5,1e12\n", {}, "line 3: the slave is past"),
        ("master,slave\n0,0\n1e8,1\n", {}, "a table spans"),
        ("master,slave\n0,0\n1,1001\n", {}, "over 1000 steps"),
        ("master,slave\n0,0\n9.5,1\n", {"periodic": True}, "period is 9.500 steps"),
        ("master,slave\n0,0\n9,0.4\n", {"periodic": True}, "rise in a period is 0.400"),
        (LIFT, {"slave_scale": 0}, "slave-scale is 0"),
    ],
)
def test_a_curve_that_cannot_be_followed_is_refused(curve_of, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        fit_cam(curve_of(text, **options))


def test_a_valves_headers_are_found_and_both_scales_are_asked_at_once(curve_of):
    text = "Shaft Angle (deg),Lift %\n0,0\n90,40\n180,100\n"
    with pytest.raises(InputError, match=r"give --master-scale.*in %; give --slave-scale"):
        curve_of(text)
    curve = curve_of(text.replace(" (deg)", ""), slave_scale=2)
    assert curve.slave_steps[[90, 180]].tolist() == [80, 200]
    assert "'Shaft Angle' is taken for the master, in steps" in curve.notes[0]
