"""What the models see: 13 channels on one slow grid, or a summary of them."""

import numpy as np

from schemas.vocabulary import Side
from tasks.common.signal import Floats, Signal, magnitude
from tasks.count.published.common import low_pass, require_gravity, require_gyro

# About twelve samples a stride: enough to see each swing, and quick to train on.
GRID_HZ = 12.5
ANTI_ALIAS_HZ = 5.0
MAGNITUDE_CUTOFF_HZ = 3.0
FILTER_ORDER = 4
ACC_MAGNITUDE, GYRO_MAGNITUDE = 6, 7


def channels(signal: Signal, side: Side) -> Floats:
    """Acceleration (3), angular rate (3), their magnitudes, the rate's changes (3), dt, side."""
    gyro = require_gyro(signal)
    require_gravity(signal)
    rate_hz = signal.rate_hz
    size = low_pass(magnitude(signal.acc_mps2), MAGNITUDE_CUTOFF_HZ, FILTER_ORDER, rate_hz)
    measured = np.column_stack([signal.acc_mps2, gyro, size, magnitude(gyro)])
    smooth = low_pass(measured, ANTI_ALIAS_HZ, FILTER_ORDER, rate_hz)
    rows = max(round(signal.duration_s * GRID_HZ), 1)
    places = np.arange(rows) * rate_hz / GRID_HZ
    slow = np.column_stack([np.interp(places, np.arange(len(signal)), each) for each in smooth.T])
    changes = np.diff(slow[:, 3:6], axis=0, prepend=slow[:1, 3:6])
    return np.column_stack([slow, changes, np.full(rows, 1 / GRID_HZ), np.full(rows, side == "R")])


def duration_s(rows: Floats) -> float:
    return len(rows) / GRID_HZ


def summary(rows: Floats) -> Floats:
    """Mean, sd, maximum and minimum of each channel, and the duration."""
    measures = [rows.mean(axis=0), rows.std(axis=0), rows.max(axis=0), rows.min(axis=0)]
    # The tree libraries split in single precision.
    return np.concatenate([*measures, [duration_s(rows)]]).astype(np.float32).astype(np.float64)
