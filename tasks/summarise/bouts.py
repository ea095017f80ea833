"""Group a session's steps into stretches of unbroken walking."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import Floats, Ints
from tasks.count import spans
from tasks.count.sensor import CountedSensor
from tasks.summarise.sources import LONGEST_STRIDE_S, Sources

LONGEST_STEP_S = 3.0


@dataclass(frozen=True)
class Bout:
    start_s: float
    end_s: float
    steps: int
    left_steps: int | None
    right_steps: int | None
    cadence_spm: float | None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def find_bouts(sources: Sources) -> list[Bout] | None:
    """Split at each pause and each gap in the data. None without step times."""
    trains = [each.step_times_s for each in sources.sensors if each.step_times_s is not None]
    if not trains or len(trains) < len(sources.sensors):
        return None
    times_s = np.sort(np.concatenate(trains))
    if not len(times_s):
        return []
    recorded = spans.merged(np.concatenate([each.recorded_spans for each in sources.sensors]))
    longest_s = LONGEST_STRIDE_S if sources.lone_leg else LONGEST_STEP_S
    breaks = (np.diff(times_s) > longest_s) | across_gap(times_s, recorded)
    starts_s, ends_s = times_s[np.append(True, breaks)], times_s[np.append(breaks, True)]
    steps = sources.weight * _steps_between(times_s, starts_s, ends_s)
    left, right = (
        _steps_between(leg.step_times_s, starts_s, ends_s).tolist()
        if leg and leg.step_times_s is not None and sources.includes(leg)
        else [None] * len(starts_s)
        for leg in (sources.left, sources.right)
    )
    cadences = _cadences_spm(sources.sensors, starts_s)
    columns = starts_s.tolist(), ends_s.tolist(), steps.tolist(), left, right, cadences
    return [Bout(*values) for values in zip(*columns, strict=True)]


def across_gap(times_s: Floats, recorded: Floats) -> NDArray[np.bool_]:
    """Tell, for each step but the first, whether data is missing since the one before."""
    return np.asarray(np.diff(np.searchsorted(recorded[:, 0], times_s, side="right")) > 0)


def bout_numbers(bouts: list[Bout], times_s: Floats, slack_s: float) -> Ints:
    """Number each time's bout from 1; 0 if it is more than `slack_s` from every bout."""
    if not bouts:
        return np.zeros(len(times_s), np.int64)
    starts_s, ends_s = np.array([(bout.start_s, bout.end_s) for bout in bouts]).T
    nearest = np.searchsorted((ends_s[:-1] + starts_s[1:]) / 2, times_s)
    near = (times_s >= starts_s[nearest] - slack_s) & (times_s <= ends_s[nearest] + slack_s)
    return np.asarray((nearest + 1) * near)


def _steps_between(times_s: Floats, starts_s: Floats, ends_s: Floats) -> NDArray[np.intp]:
    return np.searchsorted(times_s, ends_s, side="right") - np.searchsorted(times_s, starts_s)


def _cadences_spm(sensors: tuple[CountedSensor, ...], starts_s: Floats) -> list[float | None]:
    """Work from each sensor's own intervals, which stay right if the other leg drops out."""
    steps, seconds = np.zeros(len(starts_s)), np.zeros(len(starts_s))
    for each in sensors:
        times_s = np.empty(0) if each.step_times_s is None else each.step_times_s
        bout = np.searchsorted(starts_s, times_s, side="right") - 1
        intervals_s = np.diff(times_s)
        kept = (np.diff(bout) == 0) & ~across_gap(times_s, each.recorded_spans)
        kept &= intervals_s <= LONGEST_STRIDE_S
        steps += (2 if each.on_leg else 1) * np.bincount(bout[1:][kept], minlength=len(starts_s))
        seconds += np.bincount(bout[1:][kept], intervals_s[kept], minlength=len(starts_s))
    pairs = zip(steps.tolist(), seconds.tolist(), strict=True)
    return [60 * count / time_s if time_s > 0 else None for count, time_s in pairs]
