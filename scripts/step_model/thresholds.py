"""Choose the chance above which a peak is a step, from people whom the network did not see."""

from dataclasses import replace
from functools import cache

import numpy as np

from scripts.step_model.recordings import FOLDS, read_signal
from scripts.step_model.scores import score_groups
from scripts.step_model.workshop import Workshop
from tasks.common.signal import Floats
from tasks.count.auto.body.bouts import in_company
from tasks.count.auto.pulse.motion import split_motion
from tasks.count.auto.pulse.peaks import find_peaks
from tasks.count.auto.pulse.steps import Found

THRESHOLDS = np.arange(0.3, 0.61, 0.025).round(3).tolist()
# An even chance, not tuned: the leg's network only advises the rules.
LEG_THRESHOLD = 0.5
Trials = dict[float, dict[str, Floats]]  # step times, by threshold and id


@cache
def try_thresholds(body: Workshop, design: str, updates: int, with_rules: bool = True) -> Trials:
    pulses = [body.held_out_pulses(design, updates, fold) for fold in range(FOLDS)]
    trials: Trials = {threshold: {} for threshold in THRESHOLDS}
    for row in body.rows:
        pulse = pulses[int(row["fold"])][row["id"]]
        peaks = find_peaks(pulse)
        unjudged = Found(split_motion(read_signal(row)), pulse, peaks, peaks.chances > 1)
        for threshold, times_s in trials.items():
            found = replace(unjudged, is_step=peaks.chances > threshold)
            times_s[row["id"]] = (in_company(found) if with_rules else found).step_times_s
    return trials


def best_threshold(body: Workshop, trials: Trials, left_out: int | None) -> float:
    """The one with the least errors beside their targets, outside the fold `left_out`."""
    rows = [row for row in body.rows if int(row["fold"]) != left_out]

    def badness(threshold: float) -> float:
        counts = {name: len(times_s) for name, times_s in trials[threshold].items()}
        # A log, so that one person's jumping cannot outweigh everybody's walking.
        return sum(np.log1p(s.error / s.target) for s in score_groups(rows, counts).values())

    return min(THRESHOLDS, key=badness)


def held_out_steps_s(body: Workshop, trials: Trials) -> dict[str, Floats]:
    chosen = [trials[best_threshold(body, trials, fold)] for fold in range(FOLDS)]
    return {row["id"]: chosen[int(row["fold"])][row["id"]] for row in body.rows}
