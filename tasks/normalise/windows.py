"""A sample of short windows from all over a stream, from which its unit is judged."""

import numpy as np

from tasks.common.signal import Floats, magnitude
from tasks.common.spool import Spool

WINDOW_S = 2.0
MAX_WINDOWS = 400


def windows_of(xyz: Spool, rate_hz: float) -> Floats:
    """Give them as (window, row, axis)."""
    rows = min(max(round(WINDOW_S * rate_hz), 1), len(xyz))
    count = len(xyz) // rows
    if count <= MAX_WINDOWS:
        windows = xyz.read(0, count * rows).reshape(count, rows, 3)
    else:
        starts = np.linspace(0, len(xyz) - rows, MAX_WINDOWS).astype(int)
        windows = np.stack([xyz.read(start, start + rows) for start in starts])
    return tamed(windows)


def means_and_sizes(windows: Floats) -> tuple[Floats, Floats]:
    """The length of the mean vector, and the root mean square, of each window that is not zero."""
    rows = windows.shape[1]
    means = magnitude(np.ones(rows) @ windows) / rows
    sizes = np.sqrt(np.einsum("wra,wra->w", windows, windows) / rows)
    return means[sizes > 0], sizes[sizes > 0]


def tamed(values: Floats) -> Floats:
    """Zero the wild values, which are dealt with once the unit is known."""
    sizes = np.abs(values)
    limit = min(1000 * max(middle(sizes.ravel()[:: 1 + values.size // 600 * 3]), 1.0), 1e12)
    return values if sizes.max() < limit else np.where(sizes < limit, values, 0.0)


def middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])
