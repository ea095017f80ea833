"""How much a leg moves at each moment, whatever the sensor's axes, rate or gravity."""

from dataclasses import dataclass

import numpy as np

from tasks.count.auto import dsp
from tasks.signal import Floats, Signal

GRID_HZ = 50.0
# Decisions use only the band that a 10 Hz recording also holds.
BAND_HZ = 4.0
# These bring each part of the effort to a like size in a usual stride, in m/s².
JERK_WEIGHT_S = 0.1
DEPARTURE_WEIGHT = 0.5
TURNING_WEIGHT_MPS = 2.0
QUIET_JERK_MPS3 = 2.0


@dataclass(frozen=True)
class Motion:
    """Series on the grid. Without a gyroscope, the angular rates are all 0."""

    first: int  # the first sample's index on the session's grid
    has_gyro: bool
    sharp_acc_mps2: Floats
    sharp_gyro_radps: Floats
    acc_mps2: Floats
    gyro_radps: Floats
    jerk_mps3: Floats
    effort_mps2: Floats

    def times_s(self, samples: Floats) -> Floats:
        return (self.first + samples) / GRID_HZ


def leg_motion(signal: Signal) -> Motion:
    first, sharp_acc = dsp.resample(signal.acc_mps2, signal.rate_hz, signal.start_s, GRID_HZ)
    acc = dsp.lowpass(sharp_acc, BAND_HZ, GRID_HZ)
    jerk = dsp.magnitude(np.gradient(acc, axis=0)) * GRID_HZ
    effort = JERK_WEIGHT_S * jerk + DEPARTURE_WEIGHT * dsp.magnitude(acc - _at_rest(acc, jerk))
    if signal.gyro_radps is None:
        none = np.zeros_like(acc)
        return Motion(first, False, sharp_acc, none, acc, none, jerk, effort)
    _, sharp_gyro = dsp.resample(signal.gyro_radps, signal.rate_hz, signal.start_s, GRID_HZ)
    gyro = dsp.lowpass(sharp_gyro, BAND_HZ, GRID_HZ)
    effort = (effort + TURNING_WEIGHT_MPS * dsp.magnitude(gyro)) / 2
    return Motion(first, True, sharp_acc, sharp_gyro, acc, gyro, jerk, effort)


def _at_rest(acc_mps2: Floats, jerk_mps3: Floats) -> Floats:
    """What the sensor reads in the quietest moments nearby: gravity, or whatever is left of it."""
    unrest = dsp.moving_mean(jerk_mps3, round(0.08 * GRID_HZ)) + QUIET_JERK_MPS3
    weights = 1 / (unrest * unrest * unrest)
    sums = np.column_stack([acc_mps2 * weights[:, None], weights])
    sums = dsp.moving_mean(dsp.moving_mean(sums, round(GRID_HZ)), round(GRID_HZ / 2))
    return np.asarray(sums[:, :3] / np.maximum(sums[:, 3:], 1e-15))
