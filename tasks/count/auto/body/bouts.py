"""From each candidate's odds to bouts of steps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.body.candidates import Candidates
from tasks.count.auto.body.motion import GRID_HZ, Motion
from tasks.count.auto.body.viterbi import best_path

Mask = NDArray[np.bool_]

MIN_BOUT_STEPS = 4
# No gait does this to a sensor off the lower leg, once the heel strike's spike is filtered out.
VIOLENT_MPS2 = 100.0

_SURE_LOG_ODDS = 4.0
_DOUBT = 0.3
_COST_OF_START_OR_STOP = 5.0
# Lower, since the recording may have been cut mid-walk.
_COST_AT_SPAN_END = 1.0
_CORE_LOG_ODDS = 2.5
_CORE_REACH_S = 25.0
_TURN_STEPS = 5
_TURN_SWAY_MPS2 = 0.4
_CUT_TURN_STEPS = 3
_HANDLED_MPS2 = 1.5  # a tilt of about 9°
# Shares of the usual peak nearby.
_LULL_SHARE, _FIRST_STEP_SHARE, _PIVOT_SHARE = 0.35, 0.25, 0.09


def choose_steps(motion: Motion, candidates: Candidates, log_odds: Floats) -> Mask:
    if len(log_odds) < MIN_BOUT_STEPS:
        return np.zeros(len(log_odds), bool)
    chosen = _likely_runs(log_odds, candidates.spans) & ~_violent(motion, candidates)
    chosen = _near_clear_walking(chosen, log_odds, candidates.samples)
    _bridge_turns(chosen, motion, candidates)
    _finish_cut_turn(chosen, motion, candidates)
    return chosen & ~_no_footfall(chosen, candidates)


def _likely_runs(log_odds: Floats, spans: dsp.Indices) -> Mask:
    """The runs of candidates whose evidence pays for a start and a stop."""
    scores = np.zeros((len(log_odds), 2))
    scores[:, 1] = np.clip(log_odds - _DOUBT, -_SURE_LOG_ODDS, _SURE_LOG_ODDS)
    scores[spans[:, 0], 1] -= _COST_AT_SPAN_END
    scores[spans[:, 1] - 1, 1] -= _COST_AT_SPAN_END
    chosen: Mask = best_path(scores, _COST_OF_START_OR_STOP * (1 - np.eye(2)), spans) == 1
    return chosen


def _violent(motion: Motion, candidates: Candidates) -> Mask:
    """The candidates within a second of a violent jolt."""
    size = np.sqrt(motion.bounce**2 + motion.sway_size**2) + motion.jitter
    jolts = np.flatnonzero(size > VIOLENT_MPS2)
    return _any_within(jolts.astype(np.float64), candidates.samples, GRID_HZ)


def _near_clear_walking(chosen: Mask, log_odds: Floats, samples: Floats) -> Mask:
    """A doubtful step counts only in a run with a few clear steps, and not far from them."""
    kept = np.zeros(len(chosen), bool)
    clear = sliding_window_view(log_odds, MIN_BOUT_STEPS).mean(axis=1) > _CORE_LOG_ODDS
    for start, stop in dsp.runs(chosen):
        cores = start + np.flatnonzero(clear[start : max(stop - MIN_BOUT_STEPS + 1, 0)])
        kept[start:stop] = _any_within(samples[cores], samples[start:stop], _CORE_REACH_S * GRID_HZ)
    return kept


def _bridge_turns(chosen: Mask, motion: Motion, candidates: Candidates) -> None:
    """Between two bouts, a few beats of swaying with little bounce are steps round a turn."""
    gaps = dsp.runs(~chosen)
    inside = (gaps[:, 0] > 0) & (gaps[:, 1] < len(chosen))
    for start, stop in gaps[inside & (gaps[:, 1] - gaps[:, 0] <= _TURN_STEPS)]:
        chosen[start:stop] = _sways(motion, *candidates.samples[[start, stop - 1]])


def _finish_cut_turn(chosen: Mask, motion: Motion, candidates: Candidates) -> None:
    """The same for a recording that ends within a turn, unless the sensor is being picked up."""
    if chosen[-1] or not chosen[-_CUT_TURN_STEPS - 1 :].any():
        return
    start = np.flatnonzero(chosen)[-1] + 1
    first, last = candidates.samples[start], len(motion.bounce) - 1
    tilt = np.linalg.norm(motion.posture[last] - motion.posture[int(first)])
    if last - first < _CUT_TURN_STEPS * GRID_HZ and tilt < _HANDLED_MPS2:
        chosen[start:] = _sways(motion, first, last)


def _sways(motion: Motion, first: float, last: float) -> bool:
    sway = motion.sway_size[int(first) : int(last) + 5]
    return bool(sway.mean() > _TURN_SWAY_MPS2 and sway.max() < VIOLENT_MPS2 / 5)


def _no_footfall(chosen: Mask, candidates: Candidates) -> Mask:
    """Beats too faint to be steps: the shift of weight before the first, and a pivot in a turn.

    A faint beat between two strong ones stays, since an arm's swing can hide every second step.
    So does the one that brings the feet together at the end.
    """
    peaks = candidates.pulse[np.rint(candidates.samples).astype(np.int64)]
    around = sliding_window_view(np.pad(peaks, 6, mode="edge"), 13)
    usual = np.sort(around, axis=1)[:, 9]
    in_lull = around[:, 5:8].mean(axis=1) < _LULL_SHARE * usual
    faint: Mask = in_lull & (peaks < _PIVOT_SHARE * usual) & (peaks <= around[:, 3:10].min(axis=1))
    for start, stop in dsp.runs(chosen):
        faint[max(stop - 2, start) : stop] = False
        faint[start] = peaks[start] < _FIRST_STEP_SHARE * usual[start]
    return faint


def _any_within(marks: Floats, places: Floats, reach: float) -> Mask:
    return np.searchsorted(marks, places + reach) > np.searchsorted(marks, places - reach)
