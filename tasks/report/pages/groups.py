"""Each measure's distribution by cohort, and by every other column that tells sessions apart."""

import json
import math
from dataclasses import dataclass

import numpy as np

from tasks.report import text
from tasks.report.charts.chart import GREY, PALETTE, Axis, axis_over
from tasks.report.pages.table import Row
from tasks.report.queries.measures import Measure, unit_means
from tasks.report.queries.statistics import Summary, summarise

MOST_GROUPS = 24
MOST_COHORTS = 200
MOST_DISTINCT_NUMBERS = 8
# With more groups than this in all, later columns show only their largest few.
GROUP_BUDGET = 600
FEW_GROUPS = 4

Levels = dict[str, str | None]  # by session id


@dataclass(frozen=True)
class Strip:
    label: str
    colour: str
    summary: Summary
    figure: str
    detail: str


@dataclass(frozen=True)
class Distribution:
    key: str
    title: str
    unit: str
    axis: Axis
    strips: list[Strip]
    left_out: int = 0


def colours(levels: set[str | None]) -> dict[str | None, str]:
    names = sorted((level for level in levels if level is not None), key=_order)
    return {None: GREY} | {name: PALETTE[n % len(PALETTE)] for n, name in enumerate(names)}


def comparisons(measures: list[Measure], sessions: list[Row]) -> dict[str, list[Distribution]]:
    found = {}
    budget = GROUP_BUDGET
    for column, levels in _groupings(sessions).items() if measures else ():
        most = MOST_COHORTS if column == "cohort" else MOST_GROUPS if budget > 0 else FEW_GROUPS
        found[column] = [_distribution(measure, column, levels, most) for measure in measures]
        budget -= sum(len(each.strips) for each in found[column])
    return found


def _groupings(sessions: list[Row]) -> dict[str, Levels]:
    attributes = {row["session_id"]: json.loads(row["attributes"]) for row in sessions}
    groupings = {"cohort": {row["session_id"]: row["cohort"] for row in sessions}}
    for column in dict.fromkeys(column for own in attributes.values() for column in own):
        levels = {name: own.get(column) or None for name, own in attributes.items()}
        groupings.setdefault(column, _banded(levels))
    for column in ("placement", "side", "timezone", "format"):
        levels = {row["session_id"]: row[column] for row in sessions}
        if len(set(levels.values())) > 1:
            groupings.setdefault(column, levels)
    return groupings


def _banded(levels: Levels) -> Levels:
    """Cut a column of many numbers, such as age, at its quartiles."""
    try:
        numbers = {level: float(level) for level in levels.values() if level is not None}
    except ValueError:
        return levels
    if len(numbers) <= MOST_DISTINCT_NUMBERS or not all(map(math.isfinite, numbers.values())):
        return levels
    bands: dict[str | None, str] = {}
    for band in np.array_split(np.array(sorted(numbers, key=numbers.__getitem__)), 4):
        bands.update(dict.fromkeys(band.tolist(), f"{band[0]} to {band[-1]}"))
    return {name: bands.get(level) for name, level in levels.items()}


def _order(level: str | None) -> tuple[float, list[tuple[int, str]], str]:
    try:
        number = float((level or "").partition(" to ")[0])
    except ValueError:
        number = math.inf
    return number if math.isfinite(number) else math.inf, text.natural_order(level), level or ""


def _distribution(measure: Measure, column: str, levels: Levels, most: int) -> Distribution:
    groups = unit_means(
        ((level, seen.unit.named), seen.unit, seen.value)
        for seen in measure.observations
        for level in {levels[row["session_id"]] for row in seen.sessions}
    )
    largest = sorted(groups, key=lambda key: (-len(groups[key]), _order(key[0]), key[1]))[:most]
    palette = colours(set(levels.values()))
    strips = []
    for level, named in sorted(largest, key=lambda key: (not key[1], _order(key[0]))):
        summary = summarise(groups[level, named], measure.limits)
        label = level or ("Everyone" if len(palette) == 1 else f"No {column}")
        if not named:
            label = f"{level}: unnamed sessions" if level else "Unnamed sessions"
        ends = [text.number(end, measure.decimals) for end in summary.interval or ()]
        colour = palette[level] if len(palette) > 1 else PALETTE[0]
        mean = text.number(summary.mean, measure.decimals)
        strips.append(
            Strip(label, colour, summary, mean, "({} to {})".format(*ends) if ends else "")
        )
    bars = [strip.summary.drawn_interval or () for strip in strips]
    values = np.concatenate([*bars, *(strip.summary.values for strip in strips)])
    axis = axis_over(values, least_span=measure.least_span, limits=measure.limits)
    left_out = len(groups) - len(strips)
    return Distribution(measure.key, measure.title, measure.unit, axis, strips, left_out)
