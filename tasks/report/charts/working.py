"""Turns the panels in which a method shows its working into charts."""

import datetime as dt
from itertools import cycle

import numpy as np

from tasks.common.signal import Floats
from tasks.count.method import Panel
from tasks.report.charts.chart import (
    INK,
    PALETTE,
    Axis,
    Chart,
    Series,
    axis_over,
    exact_axis,
    time_axis,
)
from tasks.report.charts.thinning import Line, Window, thin

# The working is about single steps, which a longer panel would blur.
LONGEST_WHOLE_S = 120.0
EXCERPT_S = 45.0


def working_charts(panels: list[Panel], sensor: str, duration_s: float) -> list[Chart]:
    """Give the panels over time one window, so that they can be read against each other."""
    shared = _time_window([panel for panel in panels if panel.x_label is None], duration_s)
    return window_working(panels, sensor, shared)


def window_working(
    panels: list[Panel], sensor: str, window: Window, origin: dt.datetime | None = None
) -> list[Chart]:
    over_time = time_axis(*window, origin)
    return [
        _chart(
            panel,
            sensor,
            exact_axis(*_extent(_places([panel])), panel.x_label) if panel.x_label else over_time,
        )
        for panel in panels
    ]


def _chart(panel: Panel, sensor: str, x_axis: Axis) -> Chart:
    window = x_axis.low, x_axis.high
    series = [
        Series("line", label, colour, *_cut(line, window), width_px=1.2)
        for (label, line), colour in zip(panel.lines.items(), cycle(PALETTE))
    ]
    for (label, (x, y)), colour in zip(panel.marks.items(), cycle((INK, *PALETTE[3:7]))):
        shown = (x >= window[0]) & (x <= window[1]) & np.isfinite(y)
        series.append(Series("dots", label, colour, x[shown], y[shown]))
    # A quiet window must look quiet, so it is not blown up far beyond the scale of what is around.
    low, high = _extent(np.concatenate([[], *(y[np.isfinite(y)] for _, y in panel.lines.values())]))
    heights = np.concatenate([np.empty(0), *(each.y for each in series)])
    y_axis = axis_over(heights, panel.y_label, least_span=(high - low) / 4)
    return Chart(f"{sensor}: {panel.title}", x_axis, y_axis, series, height_px=120)


def _cut(line: Line, window: Window) -> Line:
    """Cut at the window's very edges: a threshold is two points, and both may lie outside."""
    x, y = line
    edges = [edge for edge in window if len(x) and x[0] < edge < x[-1]]
    if edges:
        places = np.searchsorted(x, edges)
        heights = np.interp(edges, x, y)
        x, y = (
            np.insert(x.astype(float), places, edges),
            np.insert(y.astype(float), places, heights),
        )
    return thin(x, y, window)


def _time_window(panels: list[Panel], duration_s: float) -> Window:
    if duration_s <= LONGEST_WHOLE_S:
        return 0.0, max(duration_s, 0.1)
    low, high = _extent(_places(panels))
    if high - low <= LONGEST_WHOLE_S:
        return low, high
    marks = np.sort(_places(panels, lines=False))
    middle = float(marks[len(marks) // 2]) if len(marks) else (low + high) / 2
    start = min(max(middle - EXCERPT_S / 2, low), high - EXCERPT_S)
    return start, start + EXCERPT_S


def _places(panels: list[Panel], lines: bool = True) -> Floats:
    drawn = [each for panel in panels for each in panel.marks.values()]
    drawn += [each for panel in panels for each in panel.lines.values() if lines]
    return np.concatenate([np.empty(0), *(x[np.isfinite(x)] for x, _ in drawn)])


def _extent(places: Floats) -> Window:
    low, high = (float(places.min()), float(places.max())) if len(places) else (0.0, 0.0)
    return low, high if high > low else low + 1
