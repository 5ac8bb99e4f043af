"""The busbar's history, against a list of every second."""

import random
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intakt.oltc.history import SPAN_S, History
from intakt.parameters import NO_VALUE


def lived(stretches):
    """Each stretch is its seconds, then the values that hold in them."""
    history, seconds, last_s = History(), [], 0
    for length_s, *values in stretches:
        history.step(1000 * last_s, *values)
        seconds += [values] * length_s
        last_s = length_s
    history.step(1000 * last_s, *values)
    return history, seconds


def recalled(history, age_s, interval_s=0):
    return history.recall(age_s, interval_s) and [history.voltage_bp, history.p_bp, history.q_bp]


@given(st.integers(0, 9999))
def test_steps_that_are_minutes_apart_are_recalled_to_the_second(seed):
    rng = random.Random(seed)
    history, seconds = lived(
        (rng.randint(120, 1500), 9000 + 100 * (n % 20), *(rng.randint(-30000, 30000) for _ in "pq"))
        for n in range(200)
    )
    for _ in range(20):
        interval_s = rng.choice([0, 1, 600, 900, 3600])
        age_s = rng.randint(1, SPAN_S - max(interval_s, 1))
        meant = seconds[-age_s - max(interval_s, 1) : -age_s]
        means = [fmean(column) for column in zip(*meant, strict=True)]
        assert recalled(history, age_s, interval_s) == pytest.approx(means, abs=0.5)


def test_a_restless_busbar_fills_no_more_than_the_span_and_keeps_its_means():
    rng = random.Random(1)
    history, seconds = lived(
        (1, 10000 + rng.randint(-99, 99) + n // 60, 0, 0) for n in range(30000)
    )
    for age_s in (1, 3600, SPAN_S - 900):
        mean = fmean(second[0] for second in seconds[-age_s - 900 : -age_s])
        assert recalled(history, age_s, 900)[0] == pytest.approx(mean, abs=4)


def test_a_tap_has_its_own_second_among_the_noise():
    rng = random.Random(1)
    history, _ = lived(
        (1, 10000 + rng.randint(-8, 8) + 150 * (n >= 5017), 0, 0) for n in range(6000)
    )
    before, after = (recalled(history, 6000 - second)[0] for second in (5017, 5018))
    assert (before, after) == pytest.approx((10000, 10150), abs=8)


def test_what_was_not_measured_is_not_made_up():
    history, _ = lived([(600, 10000, 5, 6), (30, NO_VALUE, 0, 0), (600, 10100, 7, 8)])
    assert recalled(history, 0) == recalled(history, 0, 600) == [10100, 7, 8]
    assert recalled(history, 630, 600) == [10000, 5, 6]
    assert not any(recalled(history, *span) for span in ((615,), (0, 601), (630, 601), (1230,)))


def test_a_steady_month_overflows_nothing():
    history, _ = lived([(3600, 15000, -30000, 30000)] * 720)
    assert recalled(history, SPAN_S - 3600, 3600) == [15000, -30000, 30000]
