"""Error measures over trials, by method, placement and activity."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

from tasks.evaluate.trials import Trial

ALL = "all"


@dataclass(frozen=True)
class Score:
    """Recordings with no true steps give the false steps alone; the rest give all else."""

    method: str
    placement: str
    activity: str
    recordings: int
    failed: int
    mape_pct: float | None
    bias_pct: float | None
    max_error_pct: float | None
    mae_steps: float | None
    bias_steps: float | None
    max_error_steps: int | None
    mse_steps2: float | None
    rmse_steps: float | None
    false_steps_per_hour: float | None
    timing_f1: float | None


def score_trials(trials: list[Trial]) -> list[Score]:
    """Give a row per placement and activity, and totals wherever they sum several rows."""
    scores = []
    for method in dict.fromkeys(trial.method for trial in trials):
        own = [trial for trial in trials if trial.method == method]
        groups: dict[str, dict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
        for trial in sorted(own, key=lambda each: (each.placement, each.activity)):
            groups[trial.placement][trial.activity].append(trial)
        for placement, by_activity in groups.items():
            scores += [_score(method, placement, *group) for group in by_activity.items()]
            if len(by_activity) > 1:
                together = [trial for group in by_activity.values() for trial in group]
                scores.append(_score(method, placement, ALL, together))
        if len(groups) > 1:
            scores.append(_score(method, ALL, ALL, own))
    return scores


def _score(method: str, placement: str, activity: str, trials: list[Trial]) -> Score:
    counted = [(each, each.steps) for each in trials if each.steps is not None]
    walks = [
        (steps - each.true_steps, each.true_steps) for each, steps in counted if each.true_steps
    ]
    errors = [error for error, _ in walks]
    percents = [100 * error / true for error, true in walks]
    mse = _mean([error**2 for error in errors])
    idle = [(steps, each.duration_s or 0) for each, steps in counted if not each.true_steps]
    idle_h = sum(duration_s for _, duration_s in idle) / 3600
    timed = sum((each.timed_steps or 0) + (each.timed_true_steps or 0) for each in trials)
    return Score(
        method,
        placement,
        activity,
        recordings=len(counted),
        failed=len(trials) - len(counted),
        mape_pct=_mean([abs(percent) for percent in percents]),
        bias_pct=_mean(percents),
        max_error_pct=max(map(abs, percents), default=None),
        mae_steps=_mean([abs(error) for error in errors]),
        bias_steps=_mean([*errors]),
        max_error_steps=max(map(abs, errors), default=None),
        mse_steps2=mse,
        rmse_steps=None if mse is None else math.sqrt(mse),
        false_steps_per_hour=sum(steps for steps, _ in idle) / idle_h if idle_h else None,
        timing_f1=2 * sum(each.matched_steps or 0 for each in trials) / timed if timed else None,
    )


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None
