"""Each measure over time, a line per cohort."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np

from tasks.report import text
from tasks.report.charts.chart import PALETTE, Axis, Chart, Series, axis_over, date_axis, exact_axis
from tasks.report.pages.groups import colours
from tasks.report.pages.table import Row
from tasks.report.queries.measures import Measure, Unit, bundle_of, unit_means
from tasks.report.queries.statistics import summarise

MOST_PERIODS = 62
_PERIOD_NAMES = {1: "Day", 7: "Week", 28: "Four-week period", 364: "Year"}


def trends(measures: list[Measure], sessions: list[Row]) -> dict[str, list[Chart]]:
    """Give the charts for each way of telling time that shows more than one point."""
    first_days: dict[Unit, dt.date] = {}
    for row in sessions:
        if row["start_time"]:
            unit, day = bundle_of(row), row["start_time"].date()
            first_days[unit] = min(day, first_days.get(unit, day))
    palette = colours({row["cohort"] for row in sessions})
    if len(palette) == 1:
        palette[None] = PALETTE[0]
    ways = {"time since first recording": first_days, "calendar date": None}
    found = {
        way: [chart for measure in measures if (chart := _chart(measure, origins, palette))]
        for way, origins in ways.items()
    }
    return {way: charts for way, charts in found.items() if charts}


def _chart(
    measure: Measure, origins: dict[Unit, dt.date] | None, palette: dict[str | None, str]
) -> Chart | None:
    # Ordinal 1 is a Monday, so calendar weeks begin on Mondays.
    dated = [
        ((seen.day - origins[seen.unit]).days if origins else seen.day.toordinal() - 1, seen)
        for seen in measure.observations
        if seen.day
    ]
    if len({day for day, _ in dated}) < 2:
        return None
    period = _period_days({(seen.unit, day) for day, seen in dated})
    means = unit_means(
        ((cohort, day // period), seen.unit, seen.value)
        for day, seen in dated
        for cohort in {row["cohort"] for row in seen.sessions}
    )
    sizes: Counter[str | None] = Counter()
    for (cohort, _), values in means.items():
        sizes[cohort] += len(values)
    by_name = sorted(sizes, key=lambda name: (text.natural_order(name), name or ""))
    largest = sorted(by_name, key=lambda name: -sizes[name])[: len(PALETTE)]
    cohorts = [name for name in by_name if name in largest]
    steps = [step for _, step in means]
    axis = _time_axis(min(steps), max(steps), period, calendar=origins is None)
    distinct = len({palette[cohort] for cohort in cohorts}) == len(cohorts)
    series = []
    for number, cohort in enumerate(cohorts):
        own = sorted(step for name, step in means if name == cohort)
        summaries = [summarise(means[cohort, step], measure.limits) for step in own]
        # Side by side, so that one cohort's intervals do not cover another's.
        x = np.array(own) * (1 if origins else period) + (0 if origins else 1)
        x = x + (number - (len(cohorts) - 1) / 2) * 0.008 * (axis.high - axis.low)
        y = [each.mean for each in summaries]
        counts = sorted({len(each.values) for each in summaries})
        n = f"{counts[0]}–{counts[-1]}" if len(counts) > 1 else counts[0]
        label = f"{cohort or ('No cohort' if len(palette) > 1 else 'Everyone')} (n = {n})"
        colour = palette[cohort] if distinct else PALETTE[number]
        ranges = [
            (at, *each.drawn_interval)
            for at, each in zip(x, summaries, strict=True)
            if each.drawn_interval
        ]
        series += [
            Series("ranges", "", colour, *np.reshape(ranges, (-1, 3)).T),
            Series("line", label, colour, x, y, width_px=2),
            Series("dots", "", colour, x, y),
        ]
    heights = np.concatenate([np.append(each.y, each.upto) for each in series])
    y_axis = axis_over(heights, measure.unit, least_span=measure.least_span, limits=measure.limits)
    more = f", the {len(cohorts)} largest cohorts" if len(sizes) > len(cohorts) else ""
    return Chart(measure.title + more, axis, y_axis, series)


def _period_days(recorded: set[tuple[Unit, int]]) -> int:
    """Use days for a short study or one recorded most days, and longer periods otherwise."""
    days = [day for _, day in recorded]
    span = max(days) - min(days)
    most_days = len(recorded) / len({unit for unit, _ in recorded}) >= span / 2
    if span < 14 or (most_days and span <= MOST_PERIODS):
        return 1
    return next((period for period in (7, 28) if span / period <= MOST_PERIODS), 364)


def _time_axis(first: int, last: int, period: int, calendar: bool) -> Axis:
    name = _PERIOD_NAMES[period]
    if calendar:
        label = "Day" if period == 1 else f"{name} beginning"
        return date_axis(first * period + 1, last * period + 1, label, period)
    axis = exact_axis(first, last, f"{name}s since first recording", least_step=1)
    margin = 0.05 * (axis.high - axis.low)
    return replace(axis, low=axis.low - margin, high=axis.high + margin)
