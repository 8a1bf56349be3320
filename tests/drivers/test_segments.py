import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from vnactl_drivers.segments import by_point_count, by_whole_step

HP = (3, 11, 51, 101, 201, 401, 801, 1601)
grids = st.tuples(st.integers(30_000, 10**9), st.integers(10**4, 10**10), st.integers(2, 5000))


def assert_covers(segments, start, stop, points):
    swept, times = np.zeros(points), np.zeros(points)
    for segment in segments:
        assert start <= segment.start_hz <= segment.stop_hz <= stop
        swept[segment.into] = segment.grid()[segment.take]
        times[segment.into] += 1
    assert (times == 1).all()
    assert np.abs(swept - np.linspace(start, stop, points)).max() < 1
    assert (swept[0], swept[-1]) == (start, stop)


@settings(max_examples=150)
@given(grids, st.sampled_from([HP, range(2, 102), range(11, 202)]))
def test_legal_point_counts_cover_any_grid(grid, legal):
    start, span, points = grid
    segments = by_point_count(start, start + span, points, legal)
    assert all(segment.points in legal for segment in segments)
    assert len(segments) == 1 or points not in legal
    assert_covers(segments, start, start + span, points)


@given(grids)
def test_whole_steps_cover_any_grid_in_few_sweeps(grid):
    start, span, points = grid
    segments = by_whole_step(start, start + span, points, 1024)
    assert all(s.points <= 1024 and (s.grid().round(3) % 1 == 0).all() for s in segments)
    assert len(segments) <= 3 * points**0.5
    assert_covers(segments, start, start + span, points)


def test_common_counts_waste_little():
    assert [s.points for s in by_point_count(10**6, 10**9, 1001, HP)] == [801, 201]
    assert [s.points for s in by_point_count(10**6, 10**9, 150, HP)] == [101, 51]
    assert len(by_whole_step(10**6, 900 * 10**6, 201, 1024)) == 1
    assert len(by_whole_step(10**6, 10**6 + 100_100, 201, 1024)) == 2  # a step of 500.5 Hz
