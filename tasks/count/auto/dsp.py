"""Filters, resampling and peak finding for the default counter, which must start without scipy.

Every function takes one channel, (n,), or several, (n, k), unless it says otherwise.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel
from tasks.common.signal import Floats

Indices = NDArray[np.int64]

# A windowed sinc, tabulated by distance from its centre in zero crossings.
_SINC_LOBES = 4
_SINC_POINTS_PER_LOBE = 512
_SINC_X = np.arange(_SINC_LOBES * _SINC_POINTS_PER_LOBE + 2) / _SINC_POINTS_PER_LOBE
_SINC = np.sinc(_SINC_X) * np.sinc(_SINC_X / _SINC_LOBES)


def _columns(values: Floats) -> Floats:
    """One array type for the kernels, so that each is compiled once."""
    table = values[:, None] if values.ndim == 1 else values
    return np.require(table, np.float64, ["C", "W"])


def magnitude(vectors: Floats) -> Floats:
    """The length of each row."""
    return np.sqrt(row_dot(vectors, vectors))


def row_dot(left: Floats, right: Floats) -> Floats:
    """The dot product of each pair of rows."""
    return _row_dot(_columns(left), _columns(right))


@kernel
def _row_dot(left: Floats, right: Floats) -> Floats:
    out = np.empty(len(left))
    for i in range(len(left)):
        total = 0.0
        for channel in range(left.shape[1]):
            total += left[i, channel] * right[i, channel]
        out[i] = total
    return out


def resample(
    values: Floats, rate_hz: float, start_s: float, grid_hz: float, cutoff_hz: float | None = None
) -> tuple[int, Floats]:
    """Resample, without aliasing, at the times k / grid_hz that lie within the samples.

    Returns the first k and the values. The grid is fixed to session time, so two overlapping
    chunks get the same samples. `cutoff_hz` is by default 0.4 of the grid's rate.
    """
    first = math.ceil(start_s * grid_hz - 1e-6)
    last = math.floor((start_s + (len(values) - 1) / rate_hz) * grid_hz + 1e-6)
    count = max(last - first + 1, 0) if len(values) else 0
    cutoff_hz = min(cutoff_hz or 0.4 * grid_hz, rate_hz / 2)
    offset = (first / grid_hz - start_s) * rate_hz
    lobe = rate_hz / (2 * cutoff_hz)
    out = _interpolate(_columns(values), offset, rate_hz / grid_hz, count, lobe, _SINC)
    return first, out.reshape(count, *values.shape[1:])


@kernel
def _interpolate(
    values: Floats, offset: float, stride: float, count: int, lobe: float, sinc: Floats
) -> Floats:
    rows, channels = values.shape
    out = np.empty((count, channels))
    reach = _SINC_LOBES * lobe
    scale = _SINC_POINTS_PER_LOBE / lobe
    weights = np.empty(int(2 * reach) + 2)
    phase, weighed_taps, total = -1.0, 0, 1.0
    for k in range(count):
        centre = offset + k * stride
        low = max(math.ceil(centre - reach), 0)
        taps = min(math.floor(centre + reach), rows - 1) - low + 1
        # At a whole multiple of the grid's rate, every sample has the same weights.
        if abs(centre - low - phase) > 1e-9 or taps != weighed_taps:
            phase, weighed_taps, total = centre - low, taps, 0.0
            for i in range(taps):
                weights[i] = sinc[np.uint64(abs(i - phase) * scale + 0.5)]
                total += weights[i]
        near = values[low : low + taps]
        # Three sums at once do not wait on each other, and most signals have three axes.
        for x in range(0, channels, 3):
            y, z = min(x + 1, channels - 1), min(x + 2, channels - 1)
            sum_x = sum_y = sum_z = 0.0
            for i in range(taps):
                sum_x += weights[i] * near[i, x]
                sum_y += weights[i] * near[i, y]
                sum_z += weights[i] * near[i, z]
            out[k, x], out[k, y], out[k, z] = sum_x / total, sum_y / total, sum_z / total
    return out


def lowpass(values: Floats, cutoff_hz: float, rate_hz: float) -> Floats:
    """A second-order Butterworth filter run forwards and backwards, so with no delay."""
    if len(values) < 2 or cutoff_hz >= rate_hz / 2:
        return values.astype(np.float64)
    warped = math.tan(math.pi * cutoff_hz / rate_hz)
    norm = 1 + math.sqrt(2) * warped + warped**2
    gain = warped**2 / norm
    a1 = 2 * (warped**2 - 1) / norm
    a2 = (1 - math.sqrt(2) * warped + warped**2) / norm
    pad = min(math.ceil(2 * rate_hz / cutoff_hz), len(values) - 1)
    return _filter_both_ways(_columns(values), gain, a1, a2, pad).reshape(values.shape)


def bandpass(values: Floats, low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    return lowpass(values - lowpass(values, low_hz, rate_hz), high_hz, rate_hz)


@kernel
def _filter_both_ways(values: Floats, gain: float, a1: float, a2: float, pad: int) -> Floats:
    rows, channels = values.shape
    lines = np.empty((rows + 2 * pad, channels))
    source, target = values.ravel(), lines[pad:].ravel()
    for i in range(len(source)):
        target[i] = source[i]
    # Mirrored ends let the filter settle before it reaches the data.
    for i in range(1, pad + 1):
        for channel in range(channels):
            lines[pad - i, channel] = values[i, channel]
            lines[pad + rows - 1 + i, channel] = values[rows - 1 - i, channel]
    # Each output waits on the last, so three channels side by side cost little more than one.
    for x in range(0, channels, 3):
        y, z = min(x + 1, channels - 1), min(x + 2, channels - 1)
        for direction in (1, -1):
            run = lines[::direction]
            in1 = in2 = out1 = out2 = (run[0, x], run[0, y], run[0, z])
            for i in range(len(run)):
                now = (run[i, x], run[i, y], run[i, z])
                out = (
                    gain * (now[0] + 2 * in1[0] + in2[0]) - a2 * out2[0] - a1 * out1[0],
                    gain * (now[1] + 2 * in1[1] + in2[1]) - a2 * out2[1] - a1 * out1[1],
                    gain * (now[2] + 2 * in1[2] + in2[2]) - a2 * out2[2] - a1 * out1[2],
                )
                in2, in1, out2, out1 = in1, now, out1, out
                run[i, x], run[i, y], run[i, z] = out
    return lines[pad : pad + rows]


def moving_mean(values: Floats, half_width: int) -> Floats:
    """The mean of each sample and `half_width` either side; of fewer at the ends."""
    return _moving_mean(_columns(values), half_width).reshape(values.shape)


@kernel
def _moving_mean(values: Floats, half_width: int) -> Floats:
    rows, channels = values.shape
    out = np.empty((rows, channels))
    for channel in range(channels):
        total = 0.0
        for i in range(-half_width, rows):
            enters, leaves = i + half_width, i - half_width - 1
            change = values[enters, channel] if enters < rows else 0.0
            total += change - values[leaves, channel] if leaves >= 0 else change
            if i >= 0:
                out[i, channel] = total / (min(enters, rows - 1) - max(leaves, -1))
    return out


def find_peaks(values: Floats, height: float = -math.inf, distance: int = 1) -> Indices:
    """One channel's maxima of at least `height`; of two nearer than `distance`, the higher."""
    inner = values[1:-1]
    peaks = np.flatnonzero((inner > values[:-2]) & (inner >= values[2:]) & (inner >= height)) + 1
    if distance <= 2:
        return peaks
    kept: Indices = peaks[_spaced(peaks, np.argsort(-values[peaks], kind="stable"), distance)]
    return kept


@kernel
def _spaced(peaks: Indices, highest_first: Indices, distance: int) -> NDArray[np.bool_]:
    keep = np.ones(len(peaks), np.bool_)
    for i in highest_first:
        if keep[i]:
            for direction in (-1, 1):
                j = i + direction
                while 0 <= j < len(peaks) and abs(peaks[j] - peaks[i]) < distance:
                    keep[j] = False
                    j += direction
    return keep


def block_ranges(vectors: Floats, block: int) -> Floats:
    """The furthest that each block of (n, 3) samples strays from its first."""
    return _ranges(_columns(vectors), block)


@kernel
def _ranges(values: Floats, block: int) -> Floats:
    out = np.zeros((len(values) + block - 1) // block)
    for k in range(len(out)):
        rows = values[k * block : (k + 1) * block + 1]
        x, y, z, furthest = rows[0, 0], rows[0, 1], rows[0, 2], 0.0
        for i in range(len(rows)):
            squares = (rows[i, 0] - x) ** 2 + (rows[i, 1] - y) ** 2 + (rows[i, 2] - z) ** 2
            furthest = squares if squares > furthest else furthest
        out[k] = math.sqrt(furthest)
    return out


def runs(mask: NDArray[np.bool_]) -> Indices:
    """A row (start, stop) for each run of true values; stop is exclusive."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
