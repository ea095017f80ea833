"""When each step landed."""

import math

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.dsp import Indices
from tasks.count.auto.leg.motion import GRID_HZ, Motion

TIMING_BAND_HZ = 12.0
STRIDES_AROUND = 4
# The swing is timed where the pitch rate passes this, which is clear of a resting leg's noise.
MOVING_RADPS = 0.15
LEAST_SWING_RAD = math.radians(8)
# With no swing to see, a foot lands when this share of its movement's effort is spent.
EFFORT_BEFORE_LANDING = 0.85


def time_steps(motion: Motion, starts: Indices, stops: Indices) -> Floats:
    """Give each step's landing, in samples."""
    landings = _effort_spent(starts, stops, motion.effort_mps2)
    if not motion.has_gyro or not len(starts):
        return landings
    gyro = dsp.lowpass(motion.sharp_gyro_radps, TIMING_BAND_HZ, GRID_HZ)
    axes = -dsp.moving_mean(_toe_down(starts, stops, gyro), STRIDES_AROUND)
    axes /= np.maximum(dsp.magnitude(axes), 1e-12)[:, None]
    touches, angles_rad = _widest_lobes(starts, stops, gyro, axes)
    # In a pivot or a side step the lobe is small, or is not what ends the movement.
    clear = (angles_rad > LEAST_SWING_RAD) & (np.abs(touches - landings) < 0.3 * GRID_HZ)
    return np.where(clear, touches, landings)


@kernel
def _effort_spent(starts: Indices, stops: Indices, effort: Floats) -> Floats:
    out = np.empty(len(starts))
    for k in range(len(starts)):
        left = 0.0
        for i in range(starts[k], stops[k]):
            left += EFFORT_BEFORE_LANDING * effort[i] ** 2
        for i in range(starts[k], stops[k]):
            out[k] = i - 0.5 + min(left / (effort[i] ** 2 + 1e-12), 1.0)
            left -= effort[i] ** 2
            if left <= 0:
                break
    return out


@kernel
def _toe_down(starts: Indices, stops: Indices, gyro: Floats) -> Floats:
    """Find each stride's pitch axis, with its sign: the leg tips furthest at push-off."""
    out = np.zeros((len(starts), 3))
    net, angle = np.zeros(3), np.zeros(3)
    for k in range(len(starts)):
        net[:] = 0.0
        angle[:] = 0.0
        for i in range(starts[k], stops[k]):
            for axis in range(3):
                net[axis] += gyro[i, axis] / (stops[k] - starts[k])
        for i in range(starts[k], stops[k]):
            for axis in range(3):
                angle[axis] += (gyro[i, axis] - net[axis]) / GRID_HZ
            squared = angle[0] ** 2 + angle[1] ** 2 + angle[2] ** 2
            for axis in range(3):
                out[k, axis] += angle[axis] * squared
    return out


@kernel
def _widest_lobes(starts: Indices, stops: Indices, gyro: Floats, axes: Floats) -> Floats:
    """Find each stride's largest forward rotation: its end and its angle."""
    out = np.zeros((2, len(starts)))
    for k in range(len(starts)):
        total, before, leading = 0.0, 0.0, False
        for i in range(starts[k], stops[k]):
            rate = -MOVING_RADPS
            for axis in range(3):
                rate += gyro[i, axis] * axes[k, axis]
            if leading and rate <= 0:
                out[0, k] = i - rate / (rate - before)
            total = max(total + rate / GRID_HZ, 0.0)
            leading = total > out[1, k]
            if leading:
                out[0, k], out[1, k] = i, total
            before = rate
    return out
