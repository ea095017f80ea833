"""How each method's counts agree with the true counts of sessions.csv."""

from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from tasks.common.signal import Floats
from tasks.report import text
from tasks.report.charts.chart import BLUE, INK, Chart, Series, axis_over
from tasks.report.pages.groups import Distribution, Strip
from tasks.report.queries.selection import fetch, grouped
from tasks.report.queries.statistics import Summary


@dataclass(frozen=True)
class Agreement:
    errors: Distribution | None  # None if every true count is 0
    bland_altman: dict[str, Chart]


def agreement(connection: DuckDBPyConnection) -> Agreement | None:
    rows = fetch(
        connection,
        """SELECT DISTINCT counts.method, session_id, session_steps, true_steps,
            bool_or(counts.method = sessions.method) OVER (PARTITION BY counts.method) AS leads
        FROM counts JOIN sessions USING (session_id)
        WHERE true_steps IS NOT NULL AND session_steps IS NOT NULL
        ORDER BY leads DESC, counts.method, session_id""",
    )
    if not rows:
        return None
    strips, charts = [], {}
    for method, own in grouped(rows, "method").items():
        counted, true = np.array([(r["session_steps"], r["true_steps"]) for r in own], float).T
        charts[method] = _bland_altman(method, counted, true)
        errors_pct = np.sort(100 * (counted - true)[true > 0] / true[true > 0])
        if len(errors_pct):
            summary = Summary(errors_pct, float(errors_pct.mean()), None)
            size = text.tenths(float(np.abs(errors_pct).mean()))
            strips.append(Strip(method, BLUE, summary, f"{size}%", "mean absolute"))
    axis = axis_over(np.concatenate([[0], *(each.summary.values for each in strips)]), least_span=4)
    errors = Distribution("error_pct", "Error by method", "% of the true count", axis, strips)
    return Agreement(errors if strips else None, charts)


def _bland_altman(method: str, counted: Floats, true: Floats) -> Chart:
    means, differences = (counted + true) / 2, counted - true
    bias = float(differences.mean())
    series = [Series("levels", f"Bias {text.tenths(bias)}", INK, y=[bias])]
    if len(differences) > 2:
        reach = 1.96 * float(differences.std(ddof=1))
        label = f"95% limits {text.tenths(bias - reach)} to {text.tenths(bias + reach)}"
        series.append(Series("levels", label, INK, y=[bias - reach, bias + reach], width_px=1))
    series.append(Series("dots", text.counted(len(means), "session"), BLUE, means, differences))
    heights = np.concatenate([[0], *(each.y for each in series)])
    return Chart(
        f"Bland-Altman plot of {method}",
        axis_over(means, "Mean of the counted and true steps", least_span=10, limits=(0, np.inf)),
        axis_over(heights, "counted minus true steps", least_span=4),
        series,
        height_px=180,
    )
