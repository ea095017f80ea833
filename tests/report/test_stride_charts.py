from collections import Counter

import numpy as np
import pytest

from tasks.report.charts.session_rows import SessionRows
from tasks.report.charts.strides import stride_sections

NAN = np.nan


def rows_with(**strides):
    feet = [
        {"sensor": side, "side": side, "placement": "foot", "placement_guessed": False}
        for side in "LR"
    ]
    session = {"session_duration": 20.0, "start_time": None}
    by_sensor = {"L": {name: np.array(values, float) for name, values in strides.items()}}
    return SessionRows(
        session, feet, [], [], [], strides=by_sensor, stride_reasons=Counter(no_rest=1)
    )


def test_strides_show_by_foot_and_the_furthest_bout_is_mapped_to_scale():
    strides, path = stride_sections(
        rows_with(
            landing_s=[1, 10, 11, 12],
            length_m=[1.5, 1.2, NAN, 1.3],
            speed_m_s=[NAN, 1.0, NAN, 1.1],
            bout=[1, 2, 2, 2],
            x_m=[1.5, 1.2, NAN, 1.2],
            y_m=[0, 0, NAN, 1.3],
        )
    )
    (lengths,), (speeds,) = (chart.series for chart in strides.charts)
    assert (lengths.label, lengths.y.tolist()) == ("Left foot", [1.5, 1.2, 1.3])
    assert (speeds.x.tolist(), speeds.y.tolist()) == ([10, 12], [1.0, 1.1])
    assert "No length for 1 stride: the foot did not come to rest." in strides.note
    (chart,) = path.charts
    assert (chart.title, chart.series[0].y.tolist()) == ("Bout 2", [0, 0, 1.3])
    width_m, height_m = (axis.high - axis.low for axis in (chart.x, chart.y))
    assert width_m / height_m == pytest.approx(chart.width_over_height)


def test_strides_without_lengths_have_no_charts():
    assert stride_sections(rows_with(landing_s=[1], length_m=[NAN])) == []
