"""Follow the step rate through time, telling steps from strides and from their harmonics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.body.motion import FRAME_SAMPLES, GRID_HZ, Motion, local_rms
from tasks.count.auto.body.network import Network, Singles
from tasks.count.auto.body.viterbi import best_path

BINS_PER_OCTAVE = 12
CADENCES_HZ = 0.6 * 2 ** (np.arange(33) / BINS_PER_OCTAVE)  # 36 to 229 steps a minute

# The evidence for a cadence: the spectrum at these multiples of it, and the autocorrelation at
# these multiples of its period. Bounce repeats every step, and sway every second step.
BOUNCE_HARMONICS = (1 / 2, 2 / 3, 4 / 5, 1, 5 / 4, 3 / 2, 2, 3)
SWAY_HARMONICS = (1 / 2, 2 / 3, 1, 3 / 2, 2)
BOUNCE_LAGS = (1 / 3, 1 / 2, 1, 3 / 2, 2)
SWAY_LAGS = (1 / 2, 1, 2)

_REPEAT_HZ = CADENCES_HZ[0] / 2 * 2 ** (np.arange(64) / BINS_PER_OCTAVE)
_SPECTRUM_HZ = _REPEAT_HZ[:57]  # up to the edge of the band
_HALF_WINDOW = 80
_LAGS = 88
_SHORT_FRAMES, _LONG_FRAMES = 2, 7
_BATCH_FRAMES = 128  # keeps the features in the processor's cache
_COST_PER_BIN, _COST_OF_JUMP = 0.7, 9.0


@dataclass(frozen=True)
class Evidence:
    """Measures of each frame, and which of them bear on each cadence."""

    measures: Singles  # (frames, measures)
    columns: dsp.Indices  # (cadences, features), into a row of `measures`

    def features_at(self, frames: dsp.Indices, bins: dsp.Indices) -> Singles:
        return self.measures[frames[:, None], self.columns[bins]]


@dataclass(frozen=True)
class Track:
    """For each frame: the cadence's bin, and its log-odds against not walking."""

    bins: dsp.Indices
    log_odds: Floats


def gather_evidence(motion: Motion) -> Evidence:
    frames = motion.frames
    bounce_rms = local_rms(motion.bounce**2, 25)
    sway_rms = local_rms(motion.sway_size**2, 25)
    # At one loudness, so that a jolt does not drown the steps beside it.
    levelled = np.zeros((4, len(bounce_rms) + 2 * _HALF_WINDOW), np.float32)
    levelled[0, _HALF_WINDOW:-_HALF_WINDOW] = motion.bounce / (bounce_rms + 0.05)
    levelled[1:, _HALF_WINDOW:-_HALF_WINDOW] = motion.sway.T / (sway_rms + 0.05)

    # With a reversed copy the kernels read only forwards, which the processor does in bulk.
    backwards = levelled[:, ::-1].copy()

    bounce_spectrum, sway_spectrum = _spectra(levelled, backwards, frames)
    blocks = [
        (bounce_spectrum, _nearest(_SPECTRUM_HZ, BOUNCE_HARMONICS)),
        (sway_spectrum, _nearest(_SPECTRUM_HZ, SWAY_HARMONICS)),
    ]
    products = _lag_products(levelled, backwards, frames + _HALF_WINDOW)
    at_lags = (products.reshape(-1, _LAGS) @ _lag_weights()).reshape(len(frames), -1)
    for half_width in (_SHORT_FRAMES, _LONG_FRAMES):
        means = _span_means(at_lags, motion.spans, half_width).reshape(len(frames), 2, -1)
        means /= means[:, :, -1:] + np.float32(0.1)
        for part, lags in enumerate((BOUNCE_LAGS, SWAY_LAGS)):
            blocks.append((means[:, part], _nearest(_REPEAT_HZ, [1 / lag for lag in lags])))

    level = levelled[0, _HALF_WINDOW:-_HALF_WINDOW].astype(np.float64)
    before, after = np.maximum(frames - 25, 0), np.minimum(frames + 25, len(level) - 1)
    general = np.column_stack(
        [
            np.log(bounce_rms[frames] + 0.03),
            np.log(sway_rms[frames] + 0.03),
            np.log(dsp.moving_mean(motion.jitter, 25)[frames] + 0.03),
            dsp.moving_mean(level * level * level, 40)[frames],
            np.log(dsp.magnitude(motion.posture[after] - motion.posture[before]) + 0.2),
            np.log(np.maximum(motion.lift[frames], 0) + 0.05),
            np.full(len(frames), float(motion.has_gravity)),
            np.full(len(frames), motion.band_share),
        ]
    ).astype(np.float32)
    blocks.append((general, np.tile(np.arange(general.shape[1]), (len(CADENCES_HZ), 1))))
    rates = np.broadcast_to(np.log(CADENCES_HZ).astype(np.float32), (len(frames), len(CADENCES_HZ)))
    blocks.append((rates, np.arange(len(CADENCES_HZ))[:, None]))

    offsets = np.cumsum([0] + [measures.shape[1] for measures, _ in blocks])
    return Evidence(
        np.hstack([measures for measures, _ in blocks]),
        np.hstack([columns + offsets[i] for i, (_, columns) in enumerate(blocks)]),
    )


def score_cadences(evidence: Evidence, network: Network) -> Floats:
    """(frames, cadences): the log-odds of walking at that cadence against not walking."""
    bins, features = evidence.columns.shape
    log_odds = np.empty((len(evidence.measures), bins))
    for start in range(0, len(log_odds), _BATCH_FRAMES):
        batch = slice(start, start + _BATCH_FRAMES)
        by_feature = np.ascontiguousarray(evidence.measures[batch].T)[evidence.columns.T]
        log_odds[batch] = network(by_feature.reshape(features, -1).T).reshape(bins, -1).T
    return log_odds


def track_cadence(log_odds: Floats, spans: dsp.Indices) -> Track:
    # Where nothing looks like walking, all cadences score alike and the neighbours decide.
    odds = np.exp(np.clip(log_odds, -30, 30))
    scores = np.log((odds + 0.003) / (odds.sum(axis=1, keepdims=True) + 1) + 0.001)
    bins = np.arange(len(CADENCES_HZ))
    costs = np.minimum(_COST_PER_BIN * np.abs(bins[:, None] - bins), _COST_OF_JUMP)
    path = best_path(scores, costs, spans)
    near = np.clip(path[:, None] + np.arange(-1, 2), 0, bins[-1])
    return Track(path, np.log(np.take_along_axis(odds, near, axis=1).sum(axis=1)))


def _spectra(levelled: Singles, backwards: Singles, frames: dsp.Indices) -> tuple[Singles, Singles]:
    cosines, sines = _wavelets()
    power = np.empty((4, len(frames), len(_SPECTRUM_HZ)), np.float32)
    for start in range(0, len(frames), _BATCH_FRAMES):
        batch = slice(start, start + _BATCH_FRAMES)
        even, odd = _fold_windows(levelled, backwards, frames[batch] + _HALF_WINDOW)
        power[:, batch] = np.square(even @ cosines) + np.square(odd @ sines)
    return np.sqrt(power[0]), np.sqrt(power[1:].sum(axis=0))


@kernel
def _fold_windows(levelled: Singles, backwards: Singles, centres: dsp.Indices) -> Singles:
    """Each window's even and odd halves: a cosine sees only one, and a sine only the other."""
    out = np.empty((2, 4, len(centres), _HALF_WINDOW), np.float32)
    for channel in range(4):
        for frame in range(len(centres)):
            early = backwards[channel, backwards.shape[1] - 1 - centres[frame] :]
            late = levelled[channel, centres[frame] :]
            even, odd = out[0, channel, frame], out[1, channel, frame]
            for k in range(_HALF_WINDOW):
                even[k], odd[k] = late[k] + early[k], late[k] - early[k]
    return out


@cache
def _wavelets() -> tuple[Singles, Singles]:
    """The later halves of cosines and sines under Hann windows of about six cycles."""
    time_s = np.arange(_HALF_WINDOW)[:, None] / GRID_HZ
    half_s = np.clip(3 / _SPECTRUM_HZ, 1.5, _HALF_WINDOW / GRID_HZ)
    window = 1 + np.cos(np.pi * np.minimum(time_s / half_s, 1))
    window[0] /= 2  # the centre is in both halves
    waves = np.exp(2j * np.pi * _SPECTRUM_HZ * time_s) * window / (2 * window.sum(axis=0))
    return waves.real.astype(np.float32), waves.imag.astype(np.float32)


def _nearest(scale_hz: Floats, multiples: Sequence[float]) -> dsp.Indices:
    """Where on a scale these multiples of every cadence lie."""
    octaves = np.log2(np.outer(CADENCES_HZ, multiples) / scale_hz[0])
    bins: dsp.Indices = np.rint(BINS_PER_OCTAVE * octaves).astype(np.int64)
    return np.minimum(bins, len(scale_hz) - 1)


@cache
def _lag_weights() -> Singles:
    """Interpolates from whole lags to the periods of `_REPEAT_HZ`, and last to lag 0."""
    wanted = np.append(GRID_HZ / _REPEAT_HZ, 0)
    weights: Singles = np.maximum(1 - np.abs(np.arange(_LAGS)[:, None] - wanted), 0)
    return weights.astype(np.float32)


@kernel
def _lag_products(levelled: Singles, backwards: Singles, centres: dsp.Indices) -> Singles:
    """Each frame's mean product of samples a lag apart: of bounce, then of sway."""
    half = _LAGS // 2
    out = np.empty((len(centres), 2 * _LAGS), np.float32)
    sums = np.empty((4, half), np.float32)  # even and odd lags, of bounce and of sway
    for frame in range(len(centres)):
        sums[:] = 0
        for channel in range(4):
            even, odd = sums[2 if channel else 0], sums[3 if channel else 1]
            for i in range(
                centres[frame] - FRAME_SAMPLES // 2, centres[frame] + FRAME_SAMPLES // 2
            ):
                early, late = (
                    backwards[channel, backwards.shape[1] - 1 - i :],
                    levelled[channel, i:],
                )
                for k in range(half):
                    even[k] += early[k] * late[k]
                    odd[k] += early[k] * late[k + 1]
        for row in range(4):
            for k in range(half):
                out[frame, row // 2 * _LAGS + 2 * k + row % 2] = sums[row, k] / FRAME_SAMPLES
    return out


@kernel
def _span_means(values: Singles, spans: dsp.Indices, half_width: int) -> Singles:
    """Moving means that stay within each span."""
    out = np.empty_like(values)
    for span in range(len(spans)):
        start, stop = spans[span, 0], spans[span, 1]
        totals = np.zeros(values.shape[1])
        for row in range(start - half_width, stop):
            enters, leaves = row + half_width, row - half_width - 1
            if enters < stop:
                for column in range(len(totals)):
                    totals[column] += values[enters, column]
            if leaves >= start:
                for column in range(len(totals)):
                    totals[column] -= values[leaves, column]
            if row >= start:
                share = 1 / (min(enters, stop - 1) - max(leaves, start - 1))
                for column in range(len(totals)):
                    out[row, column] = share * totals[column]
    return out
