"""What the network sees: the movement's shape at every sample, and its rhythm at every frame.

All are lengths and dot products, so turning the sensor changes none of them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tasks.count.auto.pulse.motion import FRAME_SAMPLES, Motion, Singles, dot, length

SHAPE_CHANNELS = 11
# Every second sample, up to 2.2 s: a slow stride.
_LAGS = 28
RHYTHM_CHANNELS = 2 * _LAGS
_PAIRS_PER_FRAME = FRAME_SAMPLES // 2
# Movement well under this, in m/s², is not scaled up to the loudness of a walk.
_QUIET_MPS2 = 0.1


@dataclass(frozen=True)
class Features:
    """Whole frames, with zeros before the motion's first sample and after its last."""

    lead: int  # samples of zeros before the first
    shape: Singles  # (SHAPE_CHANNELS, samples)
    rhythm: Singles  # (RHYTHM_CHANNELS, frames)


def describe(motion: Motion) -> Features:
    lead = motion.first % FRAME_SAMPLES
    samples = -(-(lead + len(motion)) // FRAME_SAMPLES) * FRAME_SAMPLES
    own = slice(lead, lead + len(motion))

    def framed(values: Singles) -> Singles:
        padded = np.zeros((*values.shape[:-1], samples), np.float32)
        padded[..., own] = values
        return padded

    bounce, sway = framed(motion.bounce), framed(motion.sway)
    sway_size = length(sway)
    level_bounce, level_sway = bounce / _loudness(bounce), sway / _loudness(sway_size)
    rising = _change(level_bounce)
    shape = np.zeros((SHAPE_CHANNELS, samples), np.float32)
    shape[0], shape[1, own], shape[2] = bounce, motion.vertical, sway_size
    shape[3, own] = length(_change(motion.moving)) / 2
    shape[4, own] = 5 * length(_change(motion.posture))
    shape[5, own] = 2 * motion.lift
    # Sway has no sign of its own. It gets one from the direction in which it follows the bounce.
    for channel, guide in ((6, level_bounce), (7, rising)):
        shape[channel] = 2 * dot(sway, _at_samples(_frame_means(level_sway * guide, 4)))
    shape[:8] /= np.sqrt(1 + np.abs(shape[:8]))  # a sprint must not dwarf a shuffle
    shape[8] = level_bounce
    shape[9 if motion.has_gravity else 10, own] = 1
    rhythm = np.vstack([_likeness(level_bounce[None]), _likeness(level_sway)])
    return Features(lead, shape, rhythm)


def _change(values: Singles) -> Singles:
    change = np.zeros_like(values)
    np.subtract(values[..., 2:], values[..., :-2], out=change[..., 1:-1])
    return change


def _loudness(values: Singles) -> Singles:
    return _at_samples(np.sqrt(_frame_means(values * values, 3)) + np.float32(_QUIET_MPS2))


def _frame_means(values: Singles, reach: int, per_frame: int = FRAME_SAMPLES) -> Singles:
    """The mean over each frame and `reach` frames either side."""
    own = values.reshape(-1, per_frame) @ np.full(per_frame, 1 / per_frame, np.float32)
    frames = values.shape[-1] // per_frame
    # One convolution serves every row, given zeros between them.
    spaced = np.zeros((len(own) // frames, frames + reach), np.float32)
    spaced[:, :frames] = own.reshape(-1, frames)
    window = np.full(2 * reach + 1, 1 / (2 * reach + 1), np.float32)
    means = np.convolve(spaced.ravel(), window)[reach:-reach].reshape(spaced.shape)
    return np.asarray(means[:, :frames].reshape(*values.shape[:-1], frames), np.float32)


def _at_samples(by_frame: Singles) -> Singles:
    return np.repeat(by_frame, FRAME_SAMPLES, axis=-1)


def _likeness(level: Singles) -> Singles:
    """(lags, frames): the autocorrelation around each frame. Bounce repeats every step, and sway
    every second step."""
    pairs = (level[:, ::2] + level[:, 1::2]) / 2
    count = pairs.shape[1]
    reach = _LAGS // 2
    padded = np.zeros((len(pairs), count + 2 * reach), np.float32)
    padded[:, reach:-reach] = pairs
    shifted = sliding_window_view(padded, count, axis=1)
    early, late = shifted[:, reach::-1], shifted[:, reach + 1 :]
    products = np.empty((_LAGS, count), np.float32)
    np.einsum("ilj,ilj->lj", early[:, :-1], late, out=products[::2])
    np.einsum("ilj,ilj->lj", early[:, 1:], late, out=products[1::2])
    return _frame_means(products, 3, _PAIRS_PER_FRAME)
