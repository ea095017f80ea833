"""Filters, peak picking and checks that the published methods share."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from schemas.vocabulary import LEG_POSITIONS, Position
from tasks.common.signal import Floats, Signal
from tasks.count.method import CannotApply, Count

Indices = NDArray[np.intp]

# Several times a consumer accelerometer's noise, and under half of a slow walk with a held phone.
STILL_MPS2 = 0.2
MIN_DURATION_S = 0.5
# Long enough for a filter to settle, and for a shake at a chunk's edge to stay out of its core.
MARGIN_S = 10.0


def holds_no_step(signal: Signal) -> bool:
    """Tell a piece too short for a step, or one in which no second moves more than noise.

    Thresholds that follow the signal would otherwise count the noise of a sensor on a table.
    """
    if signal.duration_s < MIN_DURATION_S or len(signal) < 3:
        return True
    width = min(max(round(signal.rate_hz), 3), len(signal))
    whole = signal.acc_mps2[: len(signal) // width * width].reshape(-1, width, 3)
    loudest = max(whole.var(axis=1).sum(axis=1).max(), signal.acc_mps2[-width:].var(axis=0).sum())
    return bool(loudest < STILL_MPS2**2)


def require_gravity(signal: Signal) -> None:
    if not signal.has_gravity:
        raise CannotApply("It needs acceleration with gravity, and gravity was removed here.")


def require_gyro(signal: Signal) -> Floats:
    if signal.gyro_radps is None:
        raise CannotApply("It needs a gyroscope, and no angular rate was recorded here.")
    return signal.gyro_radps


def own_steps(both_feet: Count, position: Position) -> Count:
    """A method made for the body finds both feet's steps: a leg's own are every second one."""
    if position not in LEG_POSITIONS:
        return both_feet
    times_s = None if both_feet.step_times_s is None else both_feet.step_times_s[::2]
    return replace(both_feet, steps=(both_feet.steps + 1) // 2, step_times_s=times_s)


def samples_in(span_s: float, rate_hz: float) -> int:
    """Give the fewest samples that last `span_s`, forgiving a measured 100.001 Hz."""
    return max(math.ceil(span_s * rate_hz - 0.01), 1)


def moving_average(values: Floats, width_s: float, rate_hz: float) -> Floats:
    """Centred. The outer samples count in part, so that the width is the same at any rate."""
    from scipy.ndimage import correlate1d

    reach = max(width_s * rate_hz, 1) / 2 + 0.5
    weights = np.clip(reach - np.abs(np.arange(-int(reach), int(reach) + 1)), 0, 1)
    return np.asarray(correlate1d(values, weights / weights.sum(), mode="nearest"))


def low_pass(values: Floats, cutoff_hz: float, order: int, rate_hz: float) -> Floats:
    """Zero-phase Butterworth along the first axis, with the cut-off held under Nyquist."""
    from scipy.signal import butter, sosfiltfilt

    sections = butter(order, min(cutoff_hz / (rate_hz / 2), 0.99), output="sos")
    padding = min(3 * (order + 1), len(values) - 1)
    return np.ascontiguousarray(sosfiltfilt(sections, values, axis=0, padlen=padding))


def spaced_peaks(
    values: Floats,
    min_interval_s: float,
    rate_hz: float,
    *,
    above: float | None = None,
    prominence: float | None = None,
) -> Indices:
    from scipy.signal import find_peaks

    distance = samples_in(min_interval_s, rate_hz)
    return find_peaks(values, height=above, prominence=prominence, distance=distance)[0]
