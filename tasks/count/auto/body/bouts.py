"""Judge the network's steps by their company: a walk keeps its pace, and handling does not.

The thresholds were chosen on pulses of people whom the network had not been fitted on.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.pulse.motion import GRID_HZ, Motion, length
from tasks.count.auto.pulse.peaks import Peaks
from tasks.count.auto.pulse.steps import Found

Mask = NDArray[np.bool_]

# No gait does this to a sensor off the lower leg, once the heel strike's spike is filtered out.
VIOLENT_MPS2 = 100.0
LONGEST_STEP_SAMPLES = 1.6 * GRID_HZ
_BOUT_PAUSE_SAMPLES = 3 * GRID_HZ

_SURE, _SURE_WITHOUT_GRAVITY = 0.75, 0.82
_FAINTEST_BEAT, _FEWEST_BEATS, _FEWEST_SURE = 0.08, 10, 5
_EVEN_LOG = 0.25  # of one step's length over the last
_REACH = 15 * GRID_HZ
_AS_HARD_SHARE = 0.7
# Pocketing a phone gives a few bumps while it is turned by 60° or more.
_HANDLED_STEPS, _HANDLED_MPS2, _SURE_WHILE_HANDLED = 6, 10.0, 0.9
# A turn is a break of this many usual steps, between two steady walks of ten steps.
_TURN_STEPS, _WALK_STEPS, _STEADY_SHARE = (2.0, 5.0), 10, 1.3
_TURN_SWAY_MPS2 = 0.5
_CHANCE_IN_A_TURN = 0.6


def in_company(found: Found) -> Found:
    is_step = found.is_step | _keeps_the_beat(found)
    for is_false in (_near_a_jolt, _in_a_stray_bout):
        if is_step.any():
            samples, chances = found.peaks.samples[is_step], found.peaks.chances[is_step]
            is_step[is_step] = ~is_false(found.motion, samples, chances)
    return _with_turns(replace(found, is_step=is_step))


def bout_bounds(samples: Floats, pause_samples: float) -> list[tuple[int, int]]:
    """(start, stop) of each run of steps with no longer pause."""
    edges = (np.flatnonzero(samples[1:] - samples[:-1] > pause_samples) + 1).tolist()
    return list(zip([0, *edges], [*edges, len(samples)], strict=True)) if len(samples) else []


def _sure_chance(motion: Motion) -> float:
    """Without gravity any rhythm may pass for a bounce, so it takes more to be sure of a step."""
    return _SURE if motion.has_gravity else _SURE_WITHOUT_GRAVITY


def _keeps_the_beat(found: Found) -> Mask:
    """A weak peak is a step if it carries on a sure walk's beat, and bounces as hard."""
    kept = np.zeros(len(found.is_step), bool)
    beats = np.flatnonzero(found.peaks.chances > _FAINTEST_BEAT)
    if len(beats) < _FEWEST_BEATS or found.is_step[beats].all():
        return kept
    samples = found.peaks.samples[beats]
    sure = found.peaks.chances[beats] > _sure_chance(found.motion)
    gaps = np.diff(samples)
    even = (np.abs(np.log(gaps[1:] / gaps[:-1])) < _EVEN_LOG) & (gaps[1:] < LONGEST_STEP_SAMPLES)
    bounces = _bounces_mps2(found.motion, samples)
    for start, stop in dsp.runs(even).tolist():
        run = slice(start, stop + 2)
        if stop + 2 - start < _FEWEST_BEATS or found.is_step[beats[run]].all():
            continue
        first, last = np.searchsorted(samples[run], samples[run] + [[-_REACH], [_REACH]])
        totals = np.cumsum(np.pad([sure[run], sure[run] * bounces[run]], ((0, 0), (1, 0))), axis=1)
        sure_steps, sure_bounces = totals[:, last] - totals[:, first]
        as_hard = bounces[run] * sure_steps > _AS_HARD_SHARE * sure_bounces
        kept[beats[run]] = as_hard & (sure_steps >= _FEWEST_SURE)
    return kept


def _bounces_mps2(motion: Motion, samples: Floats) -> Floats:
    around = np.rint(samples).astype(np.int64)[:, None] + np.arange(-6, 7)
    return np.asarray(np.ptp(motion.bounce.take(around, mode="clip"), axis=1), np.float64)


def _near_a_jolt(motion: Motion, samples: Floats, chances: Floats) -> Mask:
    jolts = np.flatnonzero(length(motion.moving) > VIOLENT_MPS2)
    return np.searchsorted(jolts, samples - GRID_HZ) < np.searchsorted(jolts, samples + GRID_HZ)


def _in_a_stray_bout(motion: Motion, samples: Floats, chances: Floats) -> Mask:
    """A bout needs a sure step. A few steps while the sensor is turned over must be surer still."""
    stray = np.zeros(len(samples), bool)
    for start, stop in bout_bounds(samples, _BOUT_PAUSE_SAMPLES):
        own = chances[start:stop]
        if own.max() < _sure_chance(motion):
            stray[start:stop] = True
        elif len(own) <= _HANDLED_STEPS and own.mean() < _SURE_WHILE_HANDLED:
            first, last = max(int(samples[start] - GRID_HZ), 0), int(samples[stop - 1] + GRID_HZ)
            turned = np.linalg.norm(np.ptp(motion.posture[:, first:last], axis=1))
            stray[start:stop] = turned > _HANDLED_MPS2
    return stray


def _with_turns(found: Found) -> Found:
    """In a turn on the spot the steps go on and the body sways, but it hardly bounces."""
    steps, chances = found.peaks.samples[found.is_step], found.peaks.chances[found.is_step]
    gaps = np.diff(steps)
    if len(gaps) <= 2 * _WALK_STEPS:
        return found
    flanks = np.delete(sliding_window_view(gaps, 2 * _WALK_STEPS + 1), _WALK_STEPS, axis=1)
    flanks = np.sort(flanks)
    usual = flanks[:, _WALK_STEPS]
    lengths = gaps[_WALK_STEPS:-_WALK_STEPS] / usual
    turns = (lengths > _TURN_STEPS[0]) & (lengths < _TURN_STEPS[1])
    turns &= flanks[:, -1] < _STEADY_SHARE * usual
    samples, all_chances, is_step = found.peaks.samples, found.peaks.chances, found.is_step
    for turn in np.flatnonzero(turns).tolist():
        before, after = steps[turn + _WALK_STEPS :][:2]
        between = slice(int(before + usual[turn] / 2), int(after - usual[turn] / 2) + 1)
        sways = length(found.motion.sway[:, between]).mean() > _TURN_SWAY_MPS2
        usual_chance = np.median(chances[turn : turn + 2 * _WALK_STEPS + 2])
        if sways and usual_chance > _sure_chance(found.motion):
            # Steps round a turn are a little slower than the walk's.
            added = np.linspace(before, after, int(0.95 * lengths[turn] + 0.1) + 1)[1:-1]
            kept = (samples <= before) | (samples >= after)
            samples = np.append(samples[kept], added)
            all_chances = np.append(all_chances[kept], np.full(len(added), _CHANCE_IN_A_TURN))
            is_step = np.append(is_step[kept], np.ones(len(added), bool))
    order = np.argsort(samples)
    return replace(found, peaks=Peaks(samples[order], all_chances[order]), is_step=is_step[order])
