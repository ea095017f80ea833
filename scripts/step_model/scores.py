"""Errors by the groups, measures and targets of the two data folders' own scorers."""

import runpy
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from scripts.step_model.recordings import DATA, Row, on_leg, read_step_times
from tasks.common.signal import Floats


@dataclass(frozen=True)
class Score:
    recordings: int
    error: float  # in the group's unit: per cent, steps, or false steps an hour
    target: float


@cache
def scorer(folder: str) -> dict:
    return runpy.run_path(str(Path(folder, "score.py")))


def groups_of(rows: list[Row]) -> dict[str, list[Row]]:
    """Named "folder: group"."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        if group := scorer(row["folder"])["group_of"](row):
            groups.setdefault(f"{Path(row['folder']).name}: {group}", []).append(row)
    return dict(sorted(groups.items()))


def score_groups(rows: list[Row], counts: dict[str, float]) -> dict[str, Score]:
    """`counts` are both feet's steps, by id."""
    scores = {}
    for name, members in groups_of(rows).items():
        folder, group = name.split(": ")
        rules = scorer(members[0]["folder"])
        if folder == "daily":
            error, target = rules["error"](members, counts), rules["TARGETS"][group][0]
        else:
            measure, _, target = rules["GROUPS"][group]
            error = measure([(row, counts[row["id"]] / feet_per_count(row)) for row in members])
        scores[name] = Score(len(members), error, target)
    return scores


def feet_per_count(row: Row) -> int:
    """How many steps of both feet each of the row's true steps stands for."""
    return 2 if on_leg(row) and row["truth_counts"] != "both_feet" else 1


def timing_f1(rows: list[Row], times_s: dict[str, Floats]) -> dict[str, float]:
    """For the groups whose timing daily/'s scorer judges."""
    rules, scores = scorer(str(DATA / "daily")), {}
    for name, members in groups_of(rows).items():
        folder, group = name.split(": ")
        if folder == "daily" and rules["TARGETS"][group][1]:
            pairs = [(times_s[r["id"]], read_step_times(r)) for r in members if not on_leg(r)]
            matched = sum(
                max(rules["matches"](found + lag, true) for lag in rules["LAGS_S"])
                for found, true in pairs
            )
            scores[f"{name}, F1"] = 2 * matched / sum(len(a) + len(b) for a, b in pairs)
    return scores


def print_table(columns: dict[str, dict[str, float]]) -> None:
    print(f"| Group | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for group in sorted({group for column in columns.values() for group in column}):
        values = [column.get(group, np.nan) for column in columns.values()]
        digits = 3 if group.endswith("F1") else 0 if "no steps" in group else 2
        print(f"| {group} | {' | '.join(f'{value:.{digits}f}' for value in values)} |")
