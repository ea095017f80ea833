"""How much a sensor moves at chosen moments, whatever a counter made of it."""

import bisect

import numpy as np

from tasks.common.signal import Floats
from tasks.normalise.recording import Sensor

WINDOW_S = 2.0
# A phone on a table spreads by 0.02 m/s², one in a still hand by 0.1, and a slow walk by 0.7.
MOVING_MPS2 = 0.25
# Without gravity nothing proves the unit, and a walk in g that passed for m/s² is this faint.
MOVING_WITHOUT_GRAVITY_MPS2 = 0.1


def spreads_mps2(sensor: Sensor, times_s: Floats) -> Floats:
    """Give the acceleration's standard deviation around each time, or NaN in a gap."""
    spreads = np.full(len(times_s), np.nan)
    for index, time_s in enumerate(times_s.tolist()):
        place = bisect.bisect_right(sensor.segments, time_s, key=lambda each: each.start_s)
        if place and time_s <= (segment := sensor.segments[place - 1]).end_s:
            start = round((time_s - WINDOW_S / 2 - segment.start_s) * segment.rate_hz)
            stop = min(start + round(WINDOW_S * segment.rate_hz), segment.length)
            acc = segment.read(max(start, 0), stop).acc_mps2
            spreads[index] = np.sqrt((acc - acc[0]).var(axis=0).sum())
    return spreads


def moving_mps2(sensor: Sensor) -> float:
    """Give the spread above which this sensor is moving."""
    return MOVING_MPS2 if sensor.has_gravity else MOVING_WITHOUT_GRAVITY_MPS2


def times_within(spans: Floats, most: int) -> Floats:
    """Give up to `most` moments, spread evenly over the spans and about a window apart."""
    ends_s = np.cumsum(spans[:, 1] - spans[:, 0])
    count = min(int(ends_s[-1] / WINDOW_S) + 1, most)
    along_s = (np.arange(count) + 0.5) * ends_s[-1] / count
    homes = np.searchsorted(ends_s, along_s)
    return np.asarray(spans[homes, 1] - (ends_s[homes] - along_s))
