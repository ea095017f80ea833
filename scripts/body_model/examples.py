"""Labelled recordings to fit on, and the corpus that they come from."""

import csv
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from tasks.common.signal import Floats, Signal
from tasks.count.auto import dsp
from tasks.count.auto.body.motion import GRID_HZ, split_motion

Row = dict[str, str]

# The sets under the MIT, Apache-2.0 and CC BY licences. No other may reach the fit.
FITTED_SETS = frozenset({"mobgap", "oxford", "oxwalk", "pebble", "tripod", "wisdm"})
FOLDS = 3


@dataclass(frozen=True)
class Example:
    """Acceleration with gravity, on the counter's grid from time 0, and its steps."""

    acc: Floats
    steps_s: Floats = field(default_factory=lambda: np.empty(0))
    # Instants around which the truth is not known.
    unsure_s: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def times_s(self) -> Floats:
        return np.arange(len(self.acc)) / GRID_HZ

    def cut(self, start_s: float, end_s: float) -> "Example":
        first = max(round(start_s * GRID_HZ), 0)
        acc = self.acc[first : round(end_s * GRID_HZ)]

        def within(times_s: Floats) -> Floats:
            moved = times_s - first / GRID_HZ
            return moved[(moved >= 0) & (moved < len(acc) / GRID_HZ)]

        return Example(acc, within(self.steps_s), within(self.unsure_s))

    def truth_at(self, times_s: Floats) -> tuple[Floats, Floats]:
        """At each time: 1 walking, 0 not or NaN unknown; and the cadence in Hz."""
        walking, cadence_hz = np.zeros(len(times_s)), np.ones(len(times_s))
        if len(self.steps_s) > 2:
            gaps = np.diff(self.steps_s)
            # Whole strides, so that a limp has one cadence; the median passes over pauses.
            strides = np.pad(gaps[1:] + gaps[:-1], 3, mode="reflect")
            period = np.median(np.lib.stride_tricks.sliding_window_view(strides, 5), axis=1) / 2
            period = np.minimum(np.interp(times_s, self.steps_s, period), 1.7)
            after = np.clip(np.searchsorted(self.steps_s, times_s), 1, len(gaps))
            between = (times_s > self.steps_s[0]) & (times_s < self.steps_s[-1])
            in_bout = between & (gaps[after - 1] < 1.7 * period)
            walking[in_bout | (_distance(times_s, self.steps_s) < period / 2)] = 1
            cadence_hz = 1 / period
        if len(self.unsure_s):
            walking[_distance(times_s, self.unsure_s) < 0.4] = np.nan
        return walking, cadence_hz


def _distance(times_s: Floats, marks_s: Floats) -> Floats:
    nearest = np.rint(np.interp(times_s, marks_s, np.arange(len(marks_s)))).astype(int)
    return np.abs(times_s - marks_s[nearest])


def fold_of(row: Row) -> int:
    return zlib.crc32(row["subject"].encode()) % FOLDS


def body_rows(corpus: Path) -> list[Row]:
    with (corpus / "manifest.csv").open(newline="", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["placement"] not in ("foot", "ankle")]


def read_signal(corpus: Path, row: Row) -> Signal:
    table = pl.read_parquet(corpus / "recordings" / row["dataset"] / f"{row['id']}.parquet")
    time_s = table["t"].to_numpy().astype(np.float64)
    even_s = np.linspace(time_s[0], time_s[-1], len(time_s))
    acc = np.column_stack([np.interp(even_s, time_s, table[axis]) for axis in ("ax", "ay", "az")])
    return Signal((len(time_s) - 1) / (time_s[-1] - time_s[0]), acc, start_s=time_s[0])


def read_step_times(corpus: Path, row: Row) -> Floats:
    table = pl.read_parquet(corpus / "events" / row["dataset"] / f"{row['id']}.parquet")
    return np.sort(table["t"].to_numpy().astype(np.float64))


def read_example(corpus: Path, row: Row) -> Example:
    """With no steps if only their number is known."""
    if row["dataset"] not in FITTED_SETS:
        raise ValueError(f"The licence of {row['dataset']} does not allow fitting on it.")
    signal = read_signal(corpus, row)
    acc = dsp.resample(signal.acc_mps2, signal.rate_hz, 0.0, GRID_HZ, GRID_HZ / 2)[1]
    if row["has_events"] != "True":
        return Example(acc)
    # Each set marks its own instant of the step: move the marks onto the bounce's peaks.
    steps_s = read_step_times(corpus, row) - signal.start_s
    bounce = split_motion(Signal(GRID_HZ, acc)).bounce
    lags_s = np.arange(-0.28, 0.29, 0.02)
    heights = [
        np.interp((steps_s + lag) * GRID_HZ, range(len(acc)), bounce).sum() for lag in lags_s
    ]
    return Example(acc, steps_s + lags_s[np.argmax(heights)])
