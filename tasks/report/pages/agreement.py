"""How each method's counts agree with the true counts of sessions.csv."""

from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from tasks.common.signal import Floats
from tasks.report import text
from tasks.report.charts.chart import BLUE, INK, Chart, Series, axis_over
from tasks.report.pages.groups import Distribution, Strip
from tasks.report.queries.rows import fetch, grouped
from tasks.report.study.statistics import LEAST_FOR_INTERVAL, summarise


@dataclass(frozen=True)
class Agreement:
    errors: Distribution | None  # None if every true count is 0
    bland_altman: dict[str, Chart]


def agreement(connection: DuckDBPyConnection) -> Agreement | None:
    rows = fetch(
        connection,
        """SELECT DISTINCT counts.method, session_id, session_steps, true_steps,
            dense_rank() OVER (
                ORDER BY participant, CASE WHEN participant IS NULL THEN session_id END
            ) AS person,
            bool_or(counts.method = sessions.method) OVER (PARTITION BY counts.method) AS leads
        FROM counts JOIN sessions USING (session_id)
        WHERE true_steps IS NOT NULL AND session_steps IS NOT NULL
        ORDER BY leads DESC, counts.method, session_id""",
    )
    if not rows:
        return None
    strips, charts = [], {}
    for method, own in grouped(rows, "method").items():
        columns = [(row["session_steps"], row["true_steps"], row["person"]) for row in own]
        counted, true, people = np.array(columns, float).T
        charts[method] = _bland_altman(method, counted, true, people)
        if (known := true > 0).any():
            errors_pct = 100 * (counted - true)[known] / true[known]
            summary = summarise(_person_means(errors_pct, people[known]), independent=False)
            size = text.tenths(float(_person_means(np.abs(errors_pct), people[known]).mean()))
            strips.append(Strip(method, BLUE, summary, f"{size}%", "mean absolute"))
    axis = axis_over(np.concatenate([[0], *(each.summary.values for each in strips)]), least_span=4)
    errors = Distribution("error_pct", "Error by method", "% of the true count", axis, strips)
    return Agreement(errors if strips else None, charts)


def _person_means(values: Floats, people: Floats) -> Floats:
    _, whose, counts = np.unique(people, return_inverse=True, return_counts=True)
    return np.asarray(np.bincount(whose, values) / counts, np.float64)


def _session_sd(differences: Floats, people: Floats) -> float:
    """Give the sd of one session's difference, where people have several sessions.

    The variance of people's means holds only part of the variance within a person, so the rest
    is added back.
    """
    _, whose, counts = np.unique(people, return_inverse=True, return_counts=True)
    means = _person_means(differences, people)
    within = ((differences - means[whose]) ** 2).sum() / max(len(differences) - len(means), 1)
    return float(np.sqrt(means.var(ddof=1) + (1 - (1 / counts).mean()) * within))


def _bland_altman(method: str, counted: Floats, true: Floats, people: Floats) -> Chart:
    means, differences = (counted + true) / 2, counted - true
    bias = float(_person_means(differences, people).mean())
    series = [Series("levels", f"Bias {text.tenths(bias)}", INK, y=[bias])]
    if len(set(people)) >= LEAST_FOR_INTERVAL:
        reach = 1.96 * _session_sd(differences, people)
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
