"""The frame against the paper's formula, values worked out apart from it, and another solver."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from intakt_sim.stepper.plants.frame import Frame, FrameData, Staircase, Storey

ZV = [(0, 0.531400), (0.100080, 0.468600)]
EQUAL_HALVES = [(0, 0.5), (0.1, 0.5)]
AVERAGE = [((slot + 0.5) * 0.2 / 2000, 1 / 2000) for slot in range(2000)]


def frame_of(*storeys, alpha=0.08):
    made = [Storey(mass_kg=mass, stiffness_n_per_m=spring) for mass, spring in storeys]
    return Frame(FrameData(storeys=made, alpha=alpha))


def one_storey(hertz):
    return frame_of((0.2, 0.2 * (math.tau * hertz) ** 2))


def sampled(motion, end_s, count):
    """Each stair has the height of its own middle, so that the staircase does not lag."""
    times_s = np.arange(count + 1) * end_s / count
    return Staircase(times_s, motion(times_s + end_s / count / 2))


def move_mm(time_s):
    """30 mm at 100 mm/s and 2,000 mm/s², which takes 0.35 s."""
    corners = [(0, 1), (0.05, -1), (0.3, -1), (0.35, 1)]
    return sum(sign * 1000 * np.maximum(time_s - at_s, 0) ** 2 for at_s, sign in corners)


@pytest.mark.parametrize(
    ("delay_s", "gain"), [(0, 12.53994), (0.05, 8.16241), (0.1, 1), (0.2, 12.53994), (0.3, 1)]
)
def test_the_gain_at_resonance_by_integration_and_by_formula(delay_s, gain):
    frame = one_storey(5)
    # The fundamental of a staircase with 50 stairs a period is a known share of its sine's.
    first = sampled(lambda time_s: np.sin(10 * math.pi * time_s) / np.sinc(1 / 50), 14, 3500)
    second = first._replace(times_s=first.times_s + delay_s)
    last_period = frame.floors_mm([first, second], 14, 70 * 199)[-199:, 0]
    assert abs(np.fft.rfft(last_period)[1]) * 2 / 199 == pytest.approx(gain, abs=6e-6)
    assert frame.steady_gain(0.2, delay_s) == pytest.approx(gain, abs=6e-6)


@pytest.mark.parametrize(("period_s", "delay_s"), [(0.13, 0.02), (0.4, 0.31)])
def test_the_steady_gain_off_resonance_is_the_papers(period_s, delay_s):
    own, ground = math.tau * 5, math.tau / period_s
    damper = 0.08j * own * ground
    driven = own**2 * (1 + np.exp(-1j * ground * delay_s)) / 2 + damper
    wanted = abs(driven / (own**2 - ground**2 + damper))
    assert one_storey(5).steady_gain(period_s, delay_s) == pytest.approx(wanted)


def test_three_storeys_have_their_frequencies_and_the_first_half_of_alpha():
    frame = frame_of(*[(0.2, 800)] * 3)
    assert frame.frequencies_hz == pytest.approx([4.47972, 12.55190, 18.13802], abs=6e-6)
    assert frame.damping_ratios[0] == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("hertz", "parts", "end_s", "share"),
    [
        (5, ZV, 0.100080, 0),
        (5.5, ZV, 0.100080, 0.14581),
        (5, EQUAL_HALVES, 0.1, 0.05906),
        (5, AVERAGE, 0.2, 0.03538),
    ],
)
def test_the_share_of_a_steps_ringing_that_is_left(hertz, parts, end_s, share):
    frame, (times_s, heights) = one_storey(hertz), np.array(parts).T
    plain = frame.ringing_mm([Staircase(np.zeros(1), np.ones(1))], 0)
    shaped = frame.ringing_mm([Staircase(times_s, heights.cumsum())], end_s)
    assert shaped / plain == pytest.approx(share, abs=6e-6)


@pytest.mark.parametrize(
    ("parts", "ringing_mm"), [([(0, 1)], 4.6875), (EQUAL_HALVES, 0.2768), (ZV, 0)]
)
def test_the_ringing_as_a_move_of_30_mm_ends(parts, ringing_mm):
    end_s = 0.35 + parts[-1][0]
    slide = sampled(lambda t: sum(share * move_mm(t - at_s) for at_s, share in parts), end_s, 9000)
    assert one_storey(5).ringing_mm([slide], end_s) == pytest.approx(ringing_mm, abs=6e-5)


@pytest.mark.parametrize("alpha", [0, 0.08, 1], ids=["undamped", "usual", "overdamped-modes"])
def test_unequal_storeys_on_two_supports_move_as_another_solver_says(alpha):
    masses, springs = np.array([0.5, 0.2, 0.3]), np.array([900, 500, 700])
    frame = frame_of(*zip(masses.tolist(), springs.tolist(), strict=True), alpha=alpha)
    dampers = alpha * springs / (math.tau * frame.frequencies_hz[0])
    supports = [
        Staircase(np.array([0.01234, 0.1, 0.1777]), np.array([1.0, 3.0, -2.0])),
        Staircase(np.array([0.0, 0.1501, 9.0]), np.array([0.5, 2.0, 7.0])),
    ]

    def rates(time_s, state, first, second):
        """Speeds are less what the damper's jolts have added, so that they do not jump."""
        floors, speeds = state[:3], state[3:] + np.array([dampers[0] * first / masses[0], 0, 0])
        shears = springs * np.diff(floors, prepend=(first + second) / 2)
        shears += dampers * np.diff(speeds, prepend=0)
        return [*speeds, *(np.diff(shears, append=0) / masses)]

    state, moments = np.zeros(6), [0, 0.01234, 0.1, 0.1501, 0.1777, 0.3]
    for span in pairwise(moments):
        standing = [support.at(span[0]) for support in supports]
        state = solve_ivp(rates, span, state, "DOP853", args=standing, rtol=1e-10, atol=1e-10).y
        state = state[:, -1]
    assert frame.floors_mm(supports, 0.3, 3)[-1] == pytest.approx(state[:3], abs=1e-7)


def test_the_ringing_of_three_storeys_bounds_the_top_floors_sway_closely():
    frame = frame_of(*[(0.2, 800)] * 3, alpha=0)
    jump = [Staircase(np.zeros(1), np.ones(1))]
    sway_mm = np.abs(frame.floors_mm(jump, 10, 10_000)[:, -1] - 1).max()
    assert 0.99 < sway_mm / frame.ringing_mm(jump, 0) <= 1
