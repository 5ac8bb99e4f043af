"""The measure of deviation, on traces that are made up to stray by a known distance."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt_design.stepper.paths.points import program_through
from intakt_design.stepper.paths.program import Machine, MachineAxis
from intakt_sim.stepper.paths.deviation import measure
from intakt_sim.stepper.paths.trace import Trace

MACHINE = Machine((MachineAxis(1, Fraction(10)), MachineAxis(2, Fraction(10))))
SQUARE = [(10, 0), (10, 10), (0, 10), (0, 0)]


def stepping_through(points):
    rows = [(0, 0)]
    for start, end in pairwise(10 * np.array([(0, 0), *points], dtype=float)):
        for x, y in np.rint(np.linspace(start, end, int(3 * np.abs(end - start).max()) + 2)):
            for row in ((x, rows[-1][1]), (x, y)):
                rows += [row] * (row != rows[-1])
    return Trace(np.arange(len(rows), dtype=float), np.array(rows, dtype=np.int32))


def measured(wanted, made, whole=True):
    return measure(stepping_through(made), program_through(wanted, 1, MACHINE), MACHINE, whole)


@pytest.mark.parametrize(
    ("wanted", "made", "worst"),
    [
        pytest.param(SQUARE * 3, SQUARE * 3, 0, id="true laps"),
        pytest.param([(10, 0)], [(4, 0), (4, 2), (5, 2), (5, 0), (10, 0)], 2, id="a detour"),
        pytest.param([(10, 0), (0, 0)], [(7, 0), (0, 0)], 3, id="a turn too soon"),
        pytest.param([(10, 0), (0, 0)], [(11, 0), (0, 0)], 1, id="a turn too late"),
        pytest.param([(10, 0)], [(9.5, 0)], 0.5, id="lost steps"),
        pytest.param(SQUARE[:2], [(8, 0), (10, 2), (10, 10)], 2**0.5, id="a cut corner"),
        pytest.param(SQUARE * 2, SQUARE, 200**0.5, id="a lap too few"),
        pytest.param(SQUARE, SQUARE * 2, 200**0.5, id="a lap too many"),
        pytest.param([(10, 0)], [], 10, id="no step"),
    ],
)
def test_it_finds_how_far_a_trace_strays(wanted, made, worst):
    assert measured(wanted, made).worst == pytest.approx(worst, rel=0.02, abs=0.08)


def test_the_right_path_the_wrong_way_round_is_far_off():
    assert measured(SQUARE, [*SQUARE[2::-1], (0, 0)]).worst >= 10


def test_it_names_the_line():
    deviation = measured(SQUARE, [*SQUARE[:2], (5, 11), *SQUARE[2:]])
    assert deviation.lines[deviation.worst_place[1]] == 3


def test_a_stopped_trace_answers_only_for_what_it_did():
    assert measured(SQUARE, [(10, 0), (10, 4)], whole=False).worst == pytest.approx(0)
    assert measured(SQUARE, [(10, 0), (9, 4)], whole=False).worst == pytest.approx(1)
    cut = measured(SQUARE, [(8, 0), (10, 2), (10, 8)], whole=False)
    assert cut.worst == pytest.approx(2**0.5, abs=0.08)


@given(
    st.lists(
        st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.sampled_from([0.05, 0.2, 3])), max_size=40
    )
)
def test_rounding_to_steps_is_never_taken_for_more(moves):
    points = np.cumsum([(0, 0), *((x * size, y * size) for x, y, size in moves)], axis=0).tolist()
    assert measured(points, points).worst <= 0.2
