"""Steps as regular peaks of the acceleration's magnitude."""

import numpy as np

from schemas.vocabulary import Position
from tasks.count.auto import dsp
from tasks.count.method import Count
from tasks.signal import Signal

GRID_HZ = 25.0
MARGIN_S = 60.0


def count_body(signal: Signal, position: Position) -> Count:
    first, acc = dsp.resample(signal.acc_mps2, signal.rate_hz, signal.start_s, GRID_HZ)
    bounce = dsp.bandpass(dsp.magnitude(acc), 0.7, 2.8, GRID_HZ)
    times_s = (first + dsp.find_peaks(bounce, 0.4, 8)) / GRID_HZ
    keep = np.zeros(len(times_s), bool)
    for start, stop in dsp.runs(np.diff(times_s) < 1.2):
        keep[start : stop + 1] = stop - start >= 4
    return Count(int(keep.sum()), times_s[keep])
