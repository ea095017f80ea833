"""The first stage of the hand-held methods: movement with gravity taken out."""

import numpy as np

from tasks.common.signal import Floats, Signal, magnitude
from tasks.count.method import Panel


def estimate_gravity(signal: Signal, cutoff_hz: float) -> Floats:
    """First-order exponential low-pass of each axis, started at the first sample."""
    from scipy.signal import lfilter

    alpha = np.exp(-2 * np.pi * cutoff_hz / signal.rate_hz)
    start = alpha * signal.acc_mps2[:1]
    return np.asarray(lfilter([1 - alpha], [1, -alpha], signal.acc_mps2, axis=0, zi=start)[0])


def movement(signal: Signal, cutoff_hz: float) -> Floats:
    return magnitude(signal.acc_mps2 - estimate_gravity(signal, cutoff_hz))


def gravity_panel(signal: Signal, cutoff_hz: float) -> Panel:
    gravity = estimate_gravity(signal, cutoff_hz)
    lines = {axis: (signal.times_s, gravity[:, column]) for column, axis in enumerate("xyz")}
    return Panel("Gravity estimate", "m/s²", lines)
