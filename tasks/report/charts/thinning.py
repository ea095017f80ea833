"""Thins a signal of any length to what a chart can show, keeping every peak and trough."""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats

COLUMNS = 500
BLOCK_ROWS = 2**19
# A Hann window this long halves 3 Hz: steps stay, and the ringing of each impact goes.
SMOOTHING_S = 1 / 3
# A wider window has several steps to a column, so a filtered line would show nothing more.
WIDEST_FILTERED_S = 600.0

Window = tuple[float, float]
Line = tuple[Floats, Floats]


def thin(x: Floats, y: Floats, window: Window) -> Line:
    """Keep the lowest and the highest point of each column of the window. `x` ascends."""
    start, stop = np.searchsorted(x, window[0]), np.searchsorted(x, window[1], side="right")
    x, y = x[start:stop], y[start:stop]
    edges = np.linspace(*window, COLUMNS, endpoint=False)
    firsts = np.unique(np.searchsorted(x, edges))
    firsts = firsts[firsts < len(x)]
    if len(x) <= 2 * len(firsts):
        return x.copy(), y.copy()  # a slice would keep the whole block in memory
    sizes = np.diff(firsts, append=len(x))
    kept = np.zeros(len(x), np.bool_)
    for extreme in (np.fmin, np.fmax):
        hits = np.flatnonzero(y == np.repeat(extreme.reduceat(y, firsts), sizes))
        nearest = np.searchsorted(hits, firsts)
        kept[hits[nearest[nearest < len(hits)]]] = True
    kept[firsts[np.isnan(y[firsts])]] = True  # a break in the line stays one
    return x[kept], y[kept]


def smooth(times_s: Floats, values: Floats, rate_hz: float) -> Floats:
    """Low-pass each unbroken run of samples on its own."""
    half = round(SMOOTHING_S * rate_hz / 2)
    if half < 2:
        return values
    weights = np.hanning(2 * half + 1)
    weights /= weights.sum()
    runs = np.split(values, np.flatnonzero(np.diff(times_s) > SMOOTHING_S) + 1)
    padded = (np.pad(run, half, mode="reflect") for run in runs)
    return np.concatenate([np.convolve(run, weights, mode="valid") for run in padded])


@dataclass(frozen=True)
class Trace:
    raw: Line
    filtered: Line


def trace_of(samples: Line, window: Window, rate_hz: float) -> Trace:
    near = slice(*np.searchsorted(samples[0], (window[0] - SMOOTHING_S, window[1] + SMOOTHING_S)))
    times_s, values = samples[0][near], samples[1][near]
    raw = thin(times_s, values, window)
    if window[1] - window[0] > WIDEST_FILTERED_S or not len(times_s):
        return Trace(raw, (np.empty(0), np.empty(0)))
    return Trace(raw, thin(times_s, smooth(times_s, values, rate_hz), window))


class Tracer:
    """Takes one sensor's samples a block at a time, and keeps only each window's outline."""

    def __init__(self, windows: list[Window], rate_hz: float) -> None:
        self._windows = windows
        self._rate_hz = rate_hz
        self._waiting: list[Line] = []
        self._waiting_rows = 0
        self._traces: list[list[Trace]] = [[] for _ in windows]

    def add(self, times_s: Floats, values: Floats) -> None:
        self._waiting.append((times_s, values))
        self._waiting_rows += len(times_s)
        if self._waiting_rows >= BLOCK_ROWS:
            self.flush()

    def flush(self) -> None:
        """Thin the samples that are waiting, and let go of them."""
        times_s, values = _joined(self._waiting)
        self._waiting, self._waiting_rows = [], 0
        if not len(times_s):
            return
        for window, traces in zip(self._windows, self._traces, strict=True):
            traces.append(trace_of((times_s, values), window, self._rate_hz))

    def traces(self) -> list[Trace]:
        self.flush()
        return [
            Trace(_joined([each.raw for each in parts]), _joined([each.filtered for each in parts]))
            for parts in self._traces
        ]


def _joined(lines: list[Line]) -> Line:
    if len(lines) == 1 and not np.any(lines[0][0][1:] < lines[0][0][:-1]):
        return lines[0]
    x, y = (np.concatenate([np.empty(0), *(line[axis] for line in lines)]) for axis in (0, 1))
    order = np.argsort(x, kind="stable")
    return x[order], y[order]
