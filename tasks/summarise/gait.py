"""The timing of one leg's strides, and how evenly two legs swing."""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats
from tasks.count.sensor import CountedSensor
from tasks.summarise.bouts import across_gap
from tasks.summarise.sources import LONGEST_STRIDE_S

# An interval this many times those around it holds a halt, and is no stride.
HALT_RATIO = 1.6
NEIGHBOURS = 4
FEWEST_FOR_SPREAD = 3


@dataclass(frozen=True)
class LegGait:
    stride_time_s: float | None = None
    stride_time_cv_pct: float | None = None
    swing_time_s: float | None = None
    stance_time_s: float | None = None


def leg_gait(counted: CountedSensor) -> LegGait:
    """Average over whole strides, each from a landing to the next, so swing and stance add up."""
    times_s = counted.step_times_s
    if not counted.on_leg or times_s is None or len(times_s) < 2:
        return LegGait()
    intervals_s = np.diff(times_s)
    whole = (intervals_s > 0) & (intervals_s <= LONGEST_STRIDE_S)
    whole &= ~across_gap(times_s, counted.recorded_spans)
    if not whole.any():
        return LegGait()
    whole[whole] = intervals_s[whole] <= HALT_RATIO * _local_median(intervals_s[whole])
    strides_s = intervals_s[whole]
    swings_s = np.full(len(times_s), np.nan) if counted.swing_s is None else counted.swing_s
    swings_s = swings_s[1:][whole]
    known = (swings_s > 0) & (swings_s < strides_s)
    spread_known = len(strides_s) >= FEWEST_FOR_SPREAD
    return LegGait(
        float(strides_s.mean()),
        float(100 * strides_s.std(ddof=1) / strides_s.mean()) if spread_known else None,
        float(swings_s[known].mean()) if known.any() else None,
        float((strides_s - swings_s)[known].mean()) if known.any() else None,
    )


def symmetry_pct(legs: tuple[CountedSensor, ...]) -> float | None:
    swings_s = [swing_s for leg in legs if (swing_s := leg_gait(leg).swing_time_s)]
    return 100 * (min(swings_s) / max(swings_s)) if len(swings_s) == 2 else None


def _local_median(values: Floats) -> Floats:
    padded = np.pad(values, NEIGHBOURS, mode="symmetric")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * NEIGHBOURS + 1)
    return np.asarray(np.sort(windows, axis=1)[:, NEIGHBOURS])
