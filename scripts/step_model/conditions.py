"""A signal as a poorer device would have given it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tasks.common.signal import Signal
from tasks.count.auto import dsp


def at_rate(signal: Signal, rate_hz: float) -> Signal:
    """Sampled with no filter, as a phone does it."""
    times_s = np.arange(signal.start_s, signal.times_s[-1], 1 / rate_hz)
    acc = np.column_stack([np.interp(times_s, signal.times_s, axis) for axis in signal.acc_mps2.T])
    return Signal(rate_hz, acc, has_gravity=signal.has_gravity, start_s=signal.start_s)


def without_gravity(signal: Signal) -> Signal:
    gravity = dsp.lowpass(signal.acc_mps2, 0.3, signal.rate_hz)
    return replace(signal, acc_mps2=signal.acc_mps2 - gravity, has_gravity=False)


CONDITIONS: dict[str, Callable[[Signal], Signal]] = {
    "as recorded": lambda signal: signal,
    "at 10 Hz": lambda signal: at_rate(signal, 10),
    "without gravity": without_gravity,
}
