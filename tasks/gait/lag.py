"""Line the accelerometer up with a gyroscope that runs early or late.

Some devices filter or stamp the two apart, and each 5 ms changes a stride by about 2 cm. A lag
also leaves a velocity at the end of every stride, in proportion, which is how it is found.
"""

import math

import numpy as np

from tasks.common.signal import Floats
from tasks.gait.rests import Rests
from tasks.gait.travel import Travel, find_travel

TRIAL_LAG_S = 0.01
LONGEST_LAG_S = 0.018
FEWEST_STRIDES, MOST_STRIDES = 10, 60
# Evidence comes from real strides between good rests.
MOST_UNREST_RADPS = 1.0
SHORTEST_M = 0.3
# Sensors with no lag seem to have up to the first of each pair. The correction grows from nothing
# there to all of it at the second, so that like signals never get unlike lengths.
LAG_RAMP_S = (0.003, 0.006)
EXPLAINED_RAMP = (0.2, 0.4)
LEVEL_EXPLAINED_RAMP = (0.05, 0.15)


def gyro_lag_s(
    acc_mps2: Floats, gyro: Floats, rate_hz: float, landings: Floats, rests: Rests, travel: Travel
) -> float:
    """Give how late the gyroscope is, or 0 where that is not clear."""
    unrest = np.maximum(rests.unrest_radps[rests.before], rests.unrest_radps[rests.after])
    sound = np.flatnonzero((unrest < MOST_UNREST_RADPS) & (travel.length_m > SHORTEST_M))
    if len(sound) < FEWEST_STRIDES:
        return 0.0
    sound = sound[:MOST_STRIDES]
    stop = rests.after[sound[-1]] + round(rate_hz)
    chosen = Rests(rests.before[sound], rests.after[sound], rests.unrest_radps)
    trial = delayed(acc_mps2[:stop], TRIAL_LAG_S * rate_hz)
    tried = find_travel(trial, gyro[:stop], rate_hz, landings[sound], chosen)
    rising_s, explained = _best_lag_s(travel.rising_mps[sound], tried.rising_mps)
    level_s, level_explained = _best_lag_s(travel.level_mps[sound], tried.level_mps)
    # A landing's shock that is sampled badly leaves a rising velocity too, but no level one.
    if rising_s * level_s <= 0:
        return 0.0
    lag_s = min(abs(rising_s), abs(level_s), LONGEST_LAG_S)
    trust = np.interp(lag_s, LAG_RAMP_S, (0, 1)) * np.interp(explained, EXPLAINED_RAMP, (0, 1))
    trust *= np.interp(level_explained, LEVEL_EXPLAINED_RAMP, (0, 1))
    return math.copysign(float(trust) * lag_s, rising_s)


def _best_lag_s(left_mps: Floats, left_in_trial_mps: Floats) -> tuple[float, float]:
    """Give the lag that leaves the least velocity, and the share of its square that it removes."""
    left, change = left_mps.ravel(), (left_in_trial_mps - left_mps).ravel()
    shared, size = float(left @ change), float(change @ change) + 1e-18
    return -TRIAL_LAG_S * shared / size, shared**2 / (size * (float(left @ left) + 1e-18))


def delayed(values: Floats, samples: float) -> Floats:
    whole = math.floor(samples)
    rows = values.take(np.arange(-whole - 1, len(values) - whole), axis=0, mode="clip")
    return np.asarray(rows[1:] + (samples - whole) * (rows[:-1] - rows[1:]))
