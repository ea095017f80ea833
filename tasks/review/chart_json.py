"""Charts as the JSON that page/charts.js draws."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tasks.report.charts.chart import Chart
from tasks.report.charts.thinning import Window


def chart_json(chart: Chart, window: Window) -> dict[str, Any]:
    return {
        "title": chart.title,
        "x": vars(chart.x),
        "y": vars(chart.y),
        "height_px": chart.height_px,
        "is_over_time": (chart.x.low, chart.x.high) == window,
        "series": [
            vars(each) | {name: _numbers(getattr(each, name)) for name in ("x", "y", "upto")}
            for each in chart.series
        ],
    }


def _numbers(values: ArrayLike) -> list[float | None]:
    rounded = np.asarray(values, np.float64).round(5)
    numbers: list[float | None] = np.where(np.isfinite(rounded), rounded, None).tolist()  # type: ignore[call-overload]
    return numbers
