"""Place a candidate step on every beat of the tracked cadence, locked to the bounce's peaks."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.body.cadence import CADENCES_HZ, Track
from tasks.count.auto.body.motion import FRAME_SAMPLES, GRID_HZ, Motion, local_rms

_PERIODS = GRID_HZ / CADENCES_HZ  # in samples
_WIDTH_PERIODS = 0.4
_RAW_SHARE = 0.3
# What a step off the beat costs, per squared log of its length over the period.
_STIFFNESS = 10.0


@dataclass(frozen=True)
class Candidates:
    samples: Floats  # on the motion's grid, between samples too
    frames: dsp.Indices  # the nearest of the motion's frames
    spans: dsp.Indices  # a row (start, stop) of candidates for each unbroken movement
    pulse: Floats  # (n,) the bounce, filtered around the cadence


def place_candidates(motion: Motion, track: Track) -> Candidates:
    length = len(motion.bounce)
    # Not rounded to even: a sample midway between frames must not depend on where a chunk starts.
    frame_of = np.searchsorted((motion.frames[:-1] + motion.frames[1:]) // 2, np.arange(length))
    bins = track.bins[frame_of]
    spans = motion.spans
    starts = np.maximum(motion.frames[spans[:, 0]] - FRAME_SAMPLES + 1, 0)
    stops = np.minimum(motion.frames[spans[:, 1] - 1] + FRAME_SAMPLES, length)

    pulse = _filter_at_cadence(motion.bounce, bins, _PERIODS, _step_wavelets())
    mixed = pulse + _RAW_SHARE * motion.bounce
    strength = mixed / (local_rms(mixed * mixed, 15) + 0.05)
    beats = np.flatnonzero(_best_beats(strength, bins, _PERIODS, _gap_costs(), starts, stops))
    beats = beats[(beats > 0) & (beats < length - 1)]  # a slope cut off by an end is no peak

    left, middle, right = (mixed[beats + k] for k in (-1, 0, 1))
    shift = 0.5 * (right - left) / np.maximum(2 * middle - left - right, 1e-6)
    samples = beats.astype(np.float64) + np.clip(shift, -0.5, 0.5)
    bounds = np.searchsorted(beats, np.column_stack([starts, stops]))
    return Candidates(samples, frame_of[beats], bounds[bounds[:, 1] > bounds[:, 0]], pulse)


@cache
def _step_wavelets() -> Floats:
    """For each cadence, one side of a filter that passes it unchanged and damps the stride."""
    cycles = np.arange(int(1.25 * _PERIODS[0]) + 1) / _PERIODS[:, None]
    window = np.exp(-0.5 * (cycles / _WIDTH_PERIODS) ** 2) * (cycles <= 1.25)
    window[:, 0] /= 2  # the centre is counted from both sides
    wave = np.cos(2 * np.pi * cycles)
    wavelets = window * (wave - np.average(wave, axis=1, weights=window)[:, None])
    scaled: Floats = wavelets / (2 * (wavelets * wave).sum(axis=1, keepdims=True))
    return scaled


@cache
def _gap_costs() -> Floats:
    gaps = np.maximum(np.arange(int(2 * _PERIODS[0])), 1)
    costs: Floats = _STIFFNESS * np.log(gaps / _PERIODS[:, None]) ** 2
    return costs


@kernel
def _filter_at_cadence(
    bounce: Floats, bins: dsp.Indices, periods: Floats, wavelets: Floats
) -> Floats:
    out = np.zeros(len(bounce))
    for i in range(len(bounce)):
        total, wavelet = 0.0, wavelets[bins[i]]
        for k in range(int(1.25 * periods[bins[i]]) + 1):
            before = bounce[np.uint64(i - k)] if i >= k else 0.0
            after = bounce[np.uint64(i + k)] if i + k < len(bounce) else 0.0
            total += wavelet[k] * (before + after)
        out[i] = total
    return out


@kernel
def _best_beats(
    strength: Floats,
    bins: dsp.Indices,
    periods: Floats,
    gap_costs: Floats,
    starts: dsp.Indices,
    stops: dsp.Indices,
) -> dsp.Indices:
    """1 at the samples whose strength, less the cost of the gaps between them, is greatest."""
    chosen = np.zeros(len(strength), np.int64)
    totals = np.zeros(len(strength))
    previous = np.zeros(len(strength), np.int64)
    for span in range(len(starts)):
        start, stop = starts[span], stops[span]
        last = stop - 1
        for i in range(start, stop):
            period = periods[bins[i]]
            best = 0.0 if i - start < 1.1 * period else -np.inf
            source, costs = -1, gap_costs[bins[i]]
            for gap in range(int(0.6 * period) + 1, min(int(1.7 * period), i - start) + 1):
                total = totals[np.uint64(i - gap)] - costs[np.uint64(gap)]
                if total > best:
                    best, source = total, i - gap
            totals[i], previous[i] = best + strength[i], source
        for i in range(max(stop - int(1.1 * periods[bins[last]]), start), stop):
            if totals[i] > totals[last]:
                last = i
        while last >= 0:
            chosen[last] = 1
            last = previous[last]
    return chosen
