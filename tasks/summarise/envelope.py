"""A long recording's least and greatest acceleration in every few seconds."""

import numpy as np

from tasks.common.signal import Floats
from tasks.normalise.recording import Recording, SampleBlock
from tasks.summarise.minutes import Columns

# A wider window is drawn from the envelope, in which it has about a row per column of the chart.
WIDEST_FROM_SAMPLES_S = 1800.0
ROW_S = 4.0
# Finer than a chart shows, and a power of two, so that the floats end in zeros and pack well.
_RESOLUTION_MPS2 = 1 / 32


def envelope_columns(recording: Recording) -> Columns:
    """Give the rows of `envelope`. Seconds that two blocks of samples share get two rows."""
    sensors = recording.sensors if recording.duration_s > WIDEST_FROM_SAMPLES_S else []
    names: list[str] = []
    parts = [np.empty((3, 0))]
    for sensor in sensors:
        for block in sensor.sample_blocks():
            parts.append(_extremes(block))
            names += [sensor.name] * parts[-1].shape[1]
    elapsed_s, low, high = np.hstack(parts)
    return {
        "sensor": names,
        "elapsed_s": elapsed_s,
        "low": (np.floor(low / _RESOLUTION_MPS2) * _RESOLUTION_MPS2).astype(np.float32),
        "high": (np.ceil(high / _RESOLUTION_MPS2) * _RESOLUTION_MPS2).astype(np.float32),
    }


def _extremes(block: SampleBlock) -> Floats:
    numbers = np.floor(block.elapsed_s / ROW_S)
    firsts = np.flatnonzero(np.diff(numbers, prepend=-1))
    squares = np.einsum("ij,ij->i", block.acc_mps2, block.acc_mps2)
    low, high = (np.sqrt(each.reduceat(squares, firsts)) for each in (np.minimum, np.maximum))
    return np.array([numbers[firsts] * ROW_S, low, high])
