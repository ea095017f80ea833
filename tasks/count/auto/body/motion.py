"""Split acceleration into bounce and sway, neither of which depends on how the sensor is turned."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import GRAVITY_MPS2, Floats, Signal
from tasks.count.auto import dsp

GRID_HZ = 25.0
FRAME_SAMPLES = 12
# Anything that samples at 20 Hz sees this band, so faster devices give the same answer.
BAND_HZ = 8.0
POSTURE_HZ = 0.3
# Half of the slowest supported rate, less room for the filter.
GAIT_HZ = 4.5
STILL_MPS2 = 0.13
# Stillness kept either side of a movement, so that its first and last steps have neighbours.
LEAD_IN_FRAMES = 4


@dataclass(frozen=True)
class Motion:
    """One signal on the grid. Frames are every twelfth sample, fixed to session time."""

    start_s: float
    has_gravity: bool
    band_share: float  # how much of the band the sensor's rate covers, up to 1
    bounce: Floats  # (n,) along the vertical, in m/s²
    sway: Floats  # (n, 3) across the vertical, in the sensor's axes
    sway_size: Floats  # (n,)
    jitter: Floats  # (n,) the size of what is faster than gait
    posture: Floats  # (n, 3) gravity, or 0 if the signal has none
    lift: Floats  # (n,) how far the mean magnitude exceeds the posture's: a limb's swing
    frames: dsp.Indices  # the sample of each frame in or near a movement

    @property
    def spans(self) -> dsp.Indices:
        """A row (start, stop) of indices into `frames` for each unbroken movement."""
        starts = np.flatnonzero(np.diff(self.frames, prepend=-2 * FRAME_SAMPLES) > FRAME_SAMPLES)
        return np.column_stack([starts, np.append(starts[1:], len(self.frames))[: len(starts)]])

    def times_s(self, samples: NDArray[np.int64] | Floats) -> Floats:
        return self.start_s + samples.astype(np.float64) / GRID_HZ


def split_motion(signal: Signal) -> Motion:
    first, acc = dsp.resample(signal.acc_mps2, signal.rate_hz, signal.start_s, GRID_HZ, BAND_HZ)
    frames = np.arange(-first % FRAME_SAMPLES, len(acc), FRAME_SAMPLES)
    posture = dsp.lowpass(acc, POSTURE_HZ, GRID_HZ)
    moving = acc - posture
    gait = dsp.lowpass(moving, GAIT_HZ, GRID_HZ)
    if signal.has_gravity:
        gravity = dsp.magnitude(posture)
        up, up_length = posture, np.maximum(gravity, 0.1 * GRAVITY_MPS2)
        # Unlike a projection on `up`, the magnitude is right even while a limb turns the sensor.
        size = dsp.magnitude(acc)
        mean_size = dsp.lowpass(size, POSTURE_HZ, GRID_HZ)
        bounce = dsp.lowpass(size - mean_size, GAIT_HZ, GRID_HZ)
        lift = mean_size - gravity
    else:
        up, up_length = _main_axis(gait, frames), np.ones(len(acc))
        bounce = dsp.row_dot(gait, up)
        # What is left of the slow part depends on how the device removed gravity.
        posture, lift = np.zeros_like(acc), np.zeros(len(acc))
    active = local_rms(dsp.row_dot(gait, gait), FRAME_SAMPLES)[frames] > STILL_MPS2
    near = dsp.moving_mean(active.astype(np.float64), LEAD_IN_FRAMES) > 0
    sway = gait - up * (dsp.row_dot(gait, up) / up_length**2)[:, None]
    return Motion(
        start_s=first / GRID_HZ,
        has_gravity=signal.has_gravity,
        band_share=min(signal.rate_hz / (2 * BAND_HZ), 1.0),
        bounce=bounce,
        sway=sway,
        sway_size=dsp.magnitude(sway),
        jitter=dsp.magnitude(moving - gait),
        posture=posture,
        lift=lift,
        frames=frames[near],
    )


def local_rms(squares: Floats, half_width: int) -> Floats:
    return np.sqrt(np.maximum(dsp.moving_mean(squares, half_width), 0))


def _main_axis(gait: Floats, frames: dsp.Indices) -> Floats:
    """Without gravity, take for the vertical the direction that moves most at step rates."""
    if not len(frames):
        return np.zeros_like(gait)
    stepping = gait
    for _ in range(2):  # once leaves enough of a strong arm swing to win
        stepping = stepping - dsp.lowpass(stepping, 1.4, GRID_HZ)
    products = (stepping[:, :, None] * stepping[:, None, :]).reshape(-1, 9)
    spread = dsp.moving_mean(products, FRAME_SAMPLES)[frames]
    spread /= spread[:, ::4].sum(axis=1, keepdims=True) + 1e-3
    axes = np.linalg.eigh(dsp.moving_mean(spread, 5).reshape(-1, 3, 3))[1][:, :, -1]
    axes[1:] *= np.cumprod(np.where(dsp.row_dot(axes[1:], axes[:-1]) < 0, -1.0, 1.0))[:, None]
    samples = np.arange(len(gait))
    up = np.column_stack([np.interp(samples, frames, axis) for axis in axes.T])
    up /= dsp.magnitude(up)[:, None]
    # An axis has two ends. Up is the one to which the sharp peaks point.
    along = dsp.row_dot(gait, up)
    along /= local_rms(along * along, 25) + 0.1
    skew = dsp.moving_mean(dsp.moving_mean(along * along * along, 200), 200)
    return up * np.where(skew < 0, -1.0, 1.0)[:, None]
