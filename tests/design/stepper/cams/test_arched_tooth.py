import math
from dataclasses import replace

import numpy as np
import pytest

from intakt_design.errors import InputError
from intakt_design.stepper.cams.arched_tooth import ArchedTooth
from intakt_design.stepper.cams.curve import fit_cam
from tests.support.cams import off_prolate_involute_mm

TOOTH = ArchedTooth(
    teeth=54,
    module=3,
    depth=3.75,
    cutter_depth=3.75,
    inner_radius=78,
    outer_radius=84.75,
    width=30,
    cutter_radius=30,
    blade_width=3,
)
FLANKS = [("concave", 1), ("convex", -1)]


@pytest.mark.parametrize(("flank", "side"), FLANKS)
@pytest.mark.parametrize("cutter_depth", [3.2, 3.75, 4.5])
def test_the_tables_own_steps_cut_the_prolate_involute_within_a_micrometre(
    flank, side, cutter_depth
):
    tooth = replace(TOOTH, flank=flank, cutter_depth=cutter_depth)
    table, _ = fit_cam(tooth.curve(360_000, 1000))
    start = tooth.turn_range_rad[0]
    turn = start + np.arange(table.last + 1) * math.tau / 360_000
    tip_x = tooth.slide(np.array(start)) + table.outputs() / 1000 - side * 1.5
    cut = (tip_x + 1j * (81 - cutter_depth)) * np.exp(-1j * turn)
    off = off_prolate_involute_mm(cut.real, cut.imag, 81, 3.75, side)
    assert off.max() < 0.001
    assert tooth.departure(cut.real, cut.imag) == pytest.approx(off, abs=2e-5)
    assert [abs(cut).min(), abs(cut).max()] == pytest.approx([78, 84.75], abs=0.002)


def test_a_tip_as_deep_as_the_tracing_point_rolls_without_slipping():
    turns = np.linspace(*TOOTH.turn_range_rad, 20)
    assert TOOTH.slide(turns) == pytest.approx(1.5 - 81 * turns, abs=1e-9)


@pytest.mark.parametrize(("flank", "side"), FLANKS)
def test_each_line_of_the_flank_is_an_arc_of_the_cutters_edge_across_the_face(flank, side):
    tooth, edge_radius = replace(TOOTH, flank=flank), 30 - side * 1.5
    turns = np.linspace(*tooth.turn_range_rad, 5)
    x, y, z = tooth.cut(turns, tooth.slide(turns), sections=7)
    sag = np.hypot(x - x[3], y - y[3])
    assert np.hypot(edge_radius - sag, z) == pytest.approx(edge_radius)
    assert [z.min(), z.max()] == pytest.approx([-15, 15])


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"teeth": 2}, "passes the axis"),
        ({"inner_radius": 77}, "raise inner-radius to 77.25"),
        ({"outer_radius": 78}, "above inner-radius"),
        ({"width": 60}, "raise cutter-radius to 31.5"),
        ({"cutter_depth": 5, "inner_radius": 77.25}, "turn back"),
        ({"blade_width": math.nan}, "blade-width is nan"),
    ],
)
def test_a_tooth_that_cannot_be_cut_is_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        replace(TOOTH, **changes)
