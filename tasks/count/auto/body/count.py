"""One method for every position off the lower leg."""

from dataclasses import replace

import numpy as np

from schemas.vocabulary import Position
from tasks.common.signal import Signal
from tasks.count.auto.body.bouts import in_company
from tasks.count.auto.body.reasons import explain_rejections
from tasks.count.auto.pulse.network import Model, shipped_model
from tasks.count.auto.pulse.steps import Found, find_steps, step_times_s
from tasks.count.method import Count

# The network sees 13 s either way, and a turn 20 s more. Without gravity, the vertical takes 20 s.
MARGIN_S = 60.0
_HALF_STEP_SAMPLES = 9
_MOST_JOINED_CHANCE = 0.8  # Two weak peaks never make a sure one.
_ALLOWANCE_WITHOUT_GRAVITY = 0.025


def count_body(signal: Signal, position: Position) -> Count:
    """Both feet's steps. The position is not needed, so a wrong or unknown one costs nothing."""
    return count_with(signal, shipped_model("body"))


def count_with(signal: Signal, model: Model) -> Count:
    found = find_steps(signal, model)
    if not signal.has_gravity:
        found = [_unhedged(each, model.threshold) for each in found]
    found = [in_company(each) for each in found]
    times_s = step_times_s(found)
    return Count(
        len(times_s),
        times_s,
        rejected=tuple(stretch for each in found for stretch in explain_rejections(each)),
        working=max(found, key=lambda each: each.is_step.sum()).panels if found else list,
        doubts=np.vstack([np.empty((0, 2)), *(each.doubts for each in found)]),
    )


def _unhedged(found: Found, threshold: float) -> Found:
    """Unsure which way is up, the network splits a step between two peaks. The higher gets it."""
    own = found.peaks.chances
    pairs = np.flatnonzero(np.diff(found.peaks.samples) < _HALF_STEP_SAMPLES)
    joined = own.copy()
    np.add.at(joined, pairs + (own[pairs + 1] > own[pairs]), np.minimum(own[pairs], own[pairs + 1]))
    chances = np.maximum(own, np.minimum(joined, _MOST_JOINED_CHANCE))
    is_step = chances > threshold - _ALLOWANCE_WITHOUT_GRAVITY
    return replace(found, peaks=replace(found.peaks, chances=chances), is_step=is_step)
