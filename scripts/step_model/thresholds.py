"""Choose the chance above which a peak is a step, from people whom the network did not see."""

import numpy as np

from scripts.step_model.recordings import FOLDS, Row
from scripts.step_model.scores import score_groups
from scripts.step_model.workshop import Workshop
from tasks.common.signal import Floats
from tasks.count.auto.pulse.motion import GRID_HZ
from tasks.count.auto.pulse.peaks import Peaks, choose_steps, find_peaks

THRESHOLDS = np.arange(0.3, 0.71, 0.025)
# An even chance, not tuned: the leg's network only advises the rules.
LEG_THRESHOLD = 0.5


def held_out_peaks(workshop: Workshop, design: str, updates: int) -> dict[str, Peaks]:
    folds = [workshop.held_out_pulses(design, updates, fold) for fold in range(FOLDS)]
    return {name: find_peaks(pulse) for pulses in folds for name, pulse in pulses.items()}


def best_threshold(rows: list[Row], peaks: dict[str, Peaks], left_out: int | None) -> float:
    """The one with the least errors beside their targets, outside the fold `left_out`."""
    rows = [row for row in rows if int(row["fold"]) != left_out]

    def badness(threshold: float) -> float:
        counts = {row["id"]: choose_steps(peaks[row["id"]], threshold).sum() for row in rows}
        # A log, so that one person's jumping cannot outweigh everybody's walking.
        return sum(np.log1p(s.error / s.target) for s in score_groups(rows, counts).values())

    return float(min(THRESHOLDS, key=badness))


def held_out_steps_s(rows: list[Row], peaks: dict[str, Peaks]) -> dict[str, Floats]:
    thresholds = [best_threshold(rows, peaks, fold) for fold in range(FOLDS)]
    chosen = {r["id"]: choose_steps(peaks[r["id"]], thresholds[int(r["fold"])]) for r in rows}
    return {name: peaks[name].samples[is_step] / GRID_HZ for name, is_step in chosen.items()}
