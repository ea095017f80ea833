"""Weigh the pulse against the second opinion, and note the steps on which the two differ."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.body.opinion import STEPLESS, Activity, Opinion
from tasks.count.auto.body.spectra import HOP_SAMPLES
from tasks.count.auto.pulse.motion import GRID_HZ
from tasks.count.auto.pulse.peaks import EVEN_CHANCE, find_peaks
from tasks.count.auto.pulse.steps import Found

# The pulse's own view of a window is its height within 2 s, which spans the slowest step.
_REACH_SAMPLES = 50
_SURE_HEIGHT = 0.9
# Neither network is ever as sure as it says.
_LEAST_CHANCE, _SUREST_PULSE = 0.0001, 0.99
# The second opinion's share of the say, in log odds.
_SAY_FOR, _SAY_AGAINST = 0.9, 0.45
# The pulse's floor is its lower quartile. A blur begins and is whole at these shares of its top.
_FLOOR_RANK, _BLURS = 25, (0.2, 0.35)
# In a sure walk a peak needs this much less chance to be a step.
_SURE_WALK, _ALLOWANCE_IN_A_WALK = 0.97, 0.2
_ECHO_SHARE, _SURE_PEAK = 0.7, 0.8
_SPRINT_STEP_SAMPLES = 0.26 * GRID_HZ  # 230 a minute
_FEWEST_STEPS_IN_A_WINDOW = 0.7
# A dispute begins, and is whole, at these chances of the other view.
_FALSE_CHANCES = (0.01, 0.2)
_MISSED_CHANCES = (0.2, 0.6)
# What is like nothing known may yet be someone's way of walking.
_MAYBE_WALKING = (Activity.WALKING, Activity.ON_A_LEG, Activity.UNFAMILIAR)
# The two place a bout's ends differently, so steps are compared over this many windows either way.
_COMPARED_WINDOWS = 3
_AGREED_SHARE = 0.7


def weigh(first: Found, opinion: Opinion) -> Found:
    """Find the steps anew, in the light of the second opinion."""
    pulse = _weighed_pulse(first.pulse, opinion)
    peaks = find_peaks(pulse)
    walking = np.interp(peaks.samples, opinion.centres, opinion.chance_of(Activity.WALKING))
    is_step = peaks.chances > EVEN_CHANCE - _ALLOWANCE_IN_A_WALK * (walking > _SURE_WALK)
    return Found(first.motion, pulse, peaks, is_step)


def without_echoes(found: Found, first: Found, opinion: Opinion) -> Found:
    """Of two steps too close for the walk's pace, drop the weaker, unless the pulse was sure."""
    steps = np.flatnonzero(found.is_step)
    samples, chances = found.peaks.samples[steps], found.peaks.chances[steps]
    walking = np.interp(samples, opinion.centres, opinion.chance_of(Activity.WALKING))
    shortest = _ECHO_SHARE * _step_samples(opinion, samples) * (walking > 0.5)
    close = np.flatnonzero(np.diff(samples) < np.maximum(shortest[1:], _SPRINT_STEP_SAMPLES))
    weaker = close + (chances[close + 1] < chances[close])
    unsure = first.pulse[np.rint(samples[weaker]).astype(np.int64)] < _SURE_PEAK
    is_step = found.is_step.copy()
    is_step[steps[weaker[unsure]]] = False
    return replace(found, is_step=is_step)


def _step_samples(opinion: Opinion, samples: Floats) -> Floats:
    """How long a step lasts there. A window at a bout's end is half empty, so it takes its pace
    from the fullest beside it."""
    fullest = sliding_window_view(np.pad(opinion.steps, 1), 3).max(axis=1)
    steps = np.interp(samples, opinion.centres, fullest)
    return np.asarray(HOP_SAMPLES / np.maximum(steps, _FEWEST_STEPS_IN_A_WINDOW))


def _weighed_pulse(pulse: Floats, opinion: Opinion) -> Floats:
    """Raise the pulse where the second opinion is surer of a walk, and lower it for exercise.

    Idleness lowers nothing, because the second opinion is too coarse to see a few steps.
    """
    around = _around_windows(pulse, opinion)
    own = _log_odds(_own_view(around))
    walking = _log_odds(opinion.chance_of(Activity.WALKING))
    possible = -_log_odds(opinion.chance_of(*STEPLESS))
    agreed = own + _SAY_FOR * _clarity(around) * np.maximum(walking - own, 0)
    agreed += _SAY_AGAINST * np.minimum(possible - own, 0)
    gains = (1 + np.exp(-own)) / (1 + np.exp(-agreed))
    weighed = pulse * np.interp(np.arange(len(pulse)), opinion.centres, gains)
    return np.asarray(np.minimum(weighed, 1))


def disputes(first: Found, opinion: Opinion, settled: Found) -> Floats:
    """As `Count.disputes`: where either network differs from the steps that were settled on."""
    steps = settled.peaks.samples[settled.is_step]
    edges = np.append(opinion.centres - HOP_SAMPLES / 2, np.inf)
    counted = np.diff(np.searchsorted(steps, edges)).astype(np.float64)
    own = _own_view(_around_windows(first.pulse, opinion))
    against = opinion.chance_of(*STEPLESS)
    # What moves like a foot, on a sensor that is counted as the body's, is no ordinary walk either.
    doubted = np.maximum(against, opinion.chance_of(Activity.ON_A_LEG) / 3)
    maybe_false = counted * np.interp(doubted, _FALSE_CHANCES, (0, 1))
    # The last term is a walk that the pulse saw and the second opinion struck out.
    walking = opinion.chance_of(*_MAYBE_WALKING) + own * against
    expected = opinion.steps * np.interp(walking, _MISSED_CHANCES, (0, 1))
    # How many of the steps that a walk would have had were counted.
    share = dsp.moving_mean(counted, _COMPARED_WINDOWS) / (
        dsp.moving_mean(expected, _COMPARED_WINDOWS) + 1e-6
    )
    maybe_missed = np.where(share < _AGREED_SHARE, expected * (1 - share), 0)
    times_s = first.motion.times_s(np.clip(opinion.centres, 0, len(first.motion) - 1))
    rows = np.column_stack([np.tile(times_s, 2), np.append(-maybe_false, maybe_missed)])
    return np.asarray(rows[rows[:, 1] != 0])


def _own_view(around: Floats) -> Floats:
    """The chance of walking in each window, by the pulse alone."""
    return np.minimum(dsp.moving_mean(around.max(axis=1), 1) / _SURE_HEIGHT, _SUREST_PULSE)


def _clarity(around: Floats) -> Floats:
    """1 where the pulse falls away between its peaks, and 0 where it is a blur with no beat."""
    floors = np.partition(around, _FLOOR_RANK, axis=1)[:, _FLOOR_RANK]
    return np.interp(dsp.moving_mean(floors / (around.max(axis=1) + 1e-6), 1), _BLURS, (1, 0))


def _around_windows(pulse: Floats, opinion: Opinion) -> Floats:
    """The pulse within 2 s of each window's centre, a row for each."""
    padding = _REACH_SAMPLES + HOP_SAMPLES
    windows = sliding_window_view(np.pad(pulse, padding, "reflect"), 2 * _REACH_SAMPLES + 1)
    return np.asarray(windows[opinion.centres.astype(np.int64) + HOP_SAMPLES])


def _log_odds(chances: Floats) -> Floats:
    held = np.clip(chances, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    return np.asarray(np.log(held / (1 - held)))
