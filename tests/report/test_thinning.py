import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.report.charts.chart import Chart, Series, exact_axis
from tasks.report.charts.svg import draw_chart
from tasks.report.charts.thinning import COLUMNS, Tracer, smooth, thin


@given(st.integers(0, 2**31), st.integers(1, 20_000))
def test_each_column_keeps_its_highest_and_lowest_point(seed, count):
    rng = np.random.default_rng(seed)
    x, y = np.sort(rng.uniform(0, COLUMNS, count)), rng.normal(size=count).round(1)
    kept_x, kept_y = thin(x, y, (0, COLUMNS))
    assert len(kept_x) <= 2 * COLUMNS
    for extreme in (np.fmin, np.fmax):
        full, kept = np.full((2, COLUMNS), np.nan)
        extreme.at(full, x.astype(int), y)
        extreme.at(kept, kept_x.astype(int), kept_y)
        np.testing.assert_array_equal(kept, full)


def test_one_spike_in_hours_survives_streaming():
    times_s = np.arange(1_500_000) / 100
    values = np.full(len(times_s), 9.8)
    values[1_234_567] = 80
    tracer = Tracer([(0, times_s[-1]), (100, 101)], 100)
    for start in range(0, len(times_s), 70_000):
        tracer.add(times_s[start : start + 70_000], values[start : start + 70_000])
    whole, close_up = tracer.traces()
    assert len(whole.raw[0]) < 2.1 * COLUMNS
    assert (whole.raw[0][whole.raw[1].argmax()], whole.raw[1].max()) == (12345.67, 80)
    assert len(close_up.raw[0]) == 101


def test_a_close_up_holds_on_to_no_block():
    x = np.arange(100_000.0)
    assert [part.base for part in thin(x, x, (5, 9))] == [None, None]


def test_smoothing_halves_3_hz_and_stays_on_its_side_of_a_gap():
    times_s = np.arange(1200) / 120
    assert smooth(times_s, np.cos(6 * np.pi * times_s), 120).max() == pytest.approx(0.5, abs=0.02)
    levels = np.repeat([1.0, 9.0], 600)
    np.testing.assert_allclose(smooth(times_s + levels, levels, 120), levels)


def test_a_line_breaks_at_nan():
    line = Series("line", "", "red", [0, 1, 2, 3, 4], [0, 1, np.nan, 1, 0])
    svg = draw_chart(Chart("", exact_axis(0, 4), exact_axis(0, 1), [line]))
    assert 'd="M0 400l500-400 M1500 0l500 400 "' in svg
