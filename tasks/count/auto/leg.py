"""Count one leg's steps from a sensor on its foot or ankle."""

import numpy as np

from tasks.count.method import Count
from tasks.signal import Signal


def count_leg(signal: Signal) -> Count:
    if signal.gyro_radps is not None:
        motion = np.linalg.norm(signal.gyro_radps, axis=1)
    else:
        motion = np.linalg.norm(signal.acc_mps2 - np.median(signal.acc_mps2, axis=0), axis=1) / 4
    width = min(max(round(0.15 * signal.rate_hz), 1), len(signal))
    moving = np.convolve(motion, np.ones(width) / width, "same") > 1.0
    starts, stops = np.flatnonzero(np.diff(moving, prepend=False, append=False)).reshape(-1, 2).T
    times_s = signal.times_s[stops[stops - starts > 0.25 * signal.rate_hz] - 1]
    return Count(len(times_s), times_s)
