import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tankcfd.case.schedule import Schedule


def schedule(points, **options):
    times, values = np.array(points, dtype=float).T
    return Schedule(times.copy(), values.copy(), **options)


def test_steps_hold_and_ramps_join():
    points = [(2, 10), (4, 30)]
    assert [schedule(points).at(t) for t in (0, 3, 4, 9)] == [10, 10, 30, 30]
    assert [schedule(points, linear=True).at(t) for t in (0, 3, 4, 9)] == [10, 20, 30, 30]


def test_a_period_runs_on_into_the_next():
    points = [(2, 10), (4, 30)]
    assert [schedule(points, repeat=6).at(t) for t in (0, 2, 5, 7, 8)] == [30, 10, 30, 30, 10]
    assert [schedule(points, repeat=6, linear=True).at(t) for t in (0, 3, 5, 6, 8)] == [20, 20, 25, 20, 10]
    assert schedule(points, repeat=6).mean() == pytest.approx((2 * 10 + 4 * 30) / 6)


def test_a_sawtooth_jumps_once_a_period():
    sawtooth = schedule([(0, 0), (0.1, 1)], repeat=0.1, linear=True)
    cuts = np.r_[0, sawtooth.changes(99.95), 99.95]
    assert len(cuts) == 1001
    first, last = sawtooth.over(cuts[:-2], cuts[1:-1])
    assert np.allclose(first, 0) and np.allclose(last, 1)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.dictionaries(st.integers(0, 20), st.integers(0, 9), min_size=2),
    st.booleans(),
    st.sampled_from([0.1, 1 / 3, 3600.0]),
)
def test_pieces_add_up_to_the_mean_and_begin_with_the_value_at_their_start(points, linear, scale):
    period = 20 * scale
    repeating = schedule(
        [(time * scale, value) for time, value in sorted(points.items())], linear=linear, repeat=period
    )
    cuts = np.r_[0, repeating.changes(6.999999 * period), 7 * period]
    assert (np.diff(cuts) > scale / 2).all()
    first, last = repeating.over(cuts[:-1], cuts[1:])
    assert np.average((first + last) / 2, weights=np.diff(cuts)) == pytest.approx(repeating.mean())
    assert [repeating.at(time) for time in cuts[:-1]] == pytest.approx(first, abs=1e-9)


@pytest.mark.parametrize("linear", [False, True])
def test_looking_a_value_up_copies_nothing(linear):
    long = Schedule(np.arange(1.0, 500_000), np.arange(1.0, 500_000), linear, repeat=6e5)
    long.at(0), long.mean()
    tracemalloc.start()
    try:
        assert long.at(600_007) == long.over(np.array([7.0]), np.array([8.0]))[0] == 7
        assert long.mean() > 0 and not long.is_constant
        assert tracemalloc.get_traced_memory()[1] < 50_000
    finally:
        tracemalloc.stop()
