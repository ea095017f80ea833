"""Split acceleration into bounce and sway, neither of which depends on how the sensor is turned."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import GRAVITY_MPS2, Floats, Signal
from tasks.count.auto import dsp

Singles = NDArray[np.float32]

GRID_HZ = 25.0
# The network's slowest layers take one frame at a time. Frames are fixed to session time.
FRAME_SAMPLES = 8
# Anything that samples at 20 Hz sees this band, so faster devices give the same answer.
BAND_HZ = 8.0
POSTURE_HZ = 0.3
# Above an arm's swing, and below most step rates.
_STEPPING_HZ = 1.4


@dataclass(frozen=True)
class Motion:
    """One signal on the grid, in m/s². Time runs along the last axis."""

    first: int  # the first sample's number, counted from the session's start
    has_gravity: bool
    moving: Singles  # (3, n) all but the posture, in the sensor's axes
    vertical: Singles  # (n,) the part of it along gravity
    sway: Singles  # (3, n) the rest of it
    bounce: Singles  # (n,) the change of the magnitude: right even while a limb turns the sensor
    posture: Singles  # (3, n) gravity, or 0 if the signal has none
    lift: Singles  # (n,) how far the mean magnitude exceeds the posture's: a limb's swing

    def __len__(self) -> int:
        return len(self.bounce)

    def times_s(self, samples: dsp.Indices | Floats) -> Floats:
        return (self.first + samples.astype(np.float64)) / GRID_HZ


def split_motion(signal: Signal) -> Motion:
    first, acc = dsp.resample(signal.acc_mps2, signal.rate_hz, signal.start_s, GRID_HZ, BAND_HZ)
    slow = dsp.lowpass(acc, POSTURE_HZ, GRID_HZ)
    moving = _by_axis(acc - slow)
    if signal.has_gravity:
        posture = _by_axis(slow)
        gravity = length(posture)
        up = np.asarray(posture / np.maximum(gravity, 0.1 * GRAVITY_MPS2), np.float32)
        size = dsp.magnitude(acc)
        mean_size = dsp.lowpass(size, POSTURE_HZ, GRID_HZ)
        vertical = dot(moving, up)
        bounce, lift = _by_axis(size - mean_size), _by_axis(mean_size) - gravity
    else:
        up = _by_axis(_main_axis(acc - slow, first))
        bounce = vertical = dot(moving, up)
        # What is left of the slow part depends on how the device removed gravity.
        posture, lift = np.zeros_like(moving), np.zeros_like(bounce)
    sway = moving - up * vertical
    return Motion(first, signal.has_gravity, moving, vertical, sway, bounce, posture, lift)


def dot(left: Singles, right: Singles) -> Singles:
    products: Singles = np.einsum("ij,ij->j", left, right)
    return products


def length(vectors: Singles) -> Singles:
    return np.sqrt(dot(vectors, vectors))


def local_rms(squares: Floats, half_width: int) -> Floats:
    return np.sqrt(np.maximum(dsp.moving_mean(squares, half_width), 0))


def _by_axis(rows: Floats) -> Singles:
    return np.ascontiguousarray(rows.T, np.float32)


def _main_axis(moving: Floats, first: int) -> Floats:
    """Without gravity, take for the vertical the direction that moves most at step rates."""
    frames = np.arange(-first % (2 * FRAME_SAMPLES), len(moving), 2 * FRAME_SAMPLES)
    if not len(frames):
        return np.zeros_like(moving)
    stepping = gait = dsp.lowpass(moving, 4.5, GRID_HZ)
    for _ in range(2):  # once leaves enough of a strong arm swing to win
        stepping = stepping - dsp.lowpass(stepping, _STEPPING_HZ, GRID_HZ)
    products = (stepping[:, :, None] * stepping[:, None, :]).reshape(-1, 9)
    spread = dsp.moving_mean(products, 12)[frames]
    spread /= spread[:, ::4].sum(axis=1, keepdims=True) + 1e-3
    axes = np.linalg.eigh(dsp.moving_mean(spread, 4).reshape(-1, 3, 3))[1][:, :, -1]
    axes[1:] *= np.cumprod(np.where(dsp.row_dot(axes[1:], axes[:-1]) < 0, -1.0, 1.0))[:, None]
    samples = np.arange(len(gait))
    up = np.column_stack([np.interp(samples, frames, axis) for axis in axes.T])
    up /= dsp.magnitude(up)[:, None]
    # An axis has two ends. Up is the one to which the sharp peaks point.
    along = dsp.row_dot(gait, up)
    along /= local_rms(along * along, 25) + 0.1
    skew = dsp.moving_mean(dsp.moving_mean(along * along * along, 200), 200)
    return up * np.where(skew < 0, -1.0, 1.0)[:, None]
