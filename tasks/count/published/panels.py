"""Charts of a method's working that several methods draw alike."""

import numpy as np

from tasks.common.signal import Floats, Signal
from tasks.count.method import Count, Panel
from tasks.count.published.common import Indices

NO_STEPS = Count(0, np.empty(0))
NO_TOTAL = Count(0)


def level(signal: Signal, value: float) -> tuple[Floats, Floats]:
    """A horizontal line over the whole signal."""
    return signal.times_s[[0, -1]], np.array([value, value])


def at(signal: Signal, values: Floats, indices: Indices) -> tuple[Floats, Floats]:
    return signal.times_s[indices], values[indices]


def peaks_panel(
    title: str, signal: Signal, values: Floats, threshold: float, peaks: Indices
) -> Panel:
    return Panel(
        title,
        "m/s²",
        {"magnitude": (signal.times_s, values), "threshold": level(signal, threshold)},
        {"steps": at(signal, values, peaks)},
    )
