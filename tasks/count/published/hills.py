"""What the two angle methods share: hills of the raw magnitude, and the alignment angle."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.method_settings import Trimmed
from tasks.common.signal import Floats, Signal, Stretch, magnitude
from tasks.count.method import Count, Panel
from tasks.count.published.common import Indices, holds_no_step, require_gravity
from tasks.count.published.panels import at

SHAKE_WITHIN_S = 5.0


@dataclass(frozen=True)
class Hills:
    """The trimmed signal, its two series, and the samples at which the magnitude has a hill."""

    signal: Signal
    magnitude_mps2: Floats
    angle_deg: Floats
    indices: Indices
    trimmed: tuple[Stretch, ...]


def find_hills(signal: Signal, chosen: Trimmed) -> Hills | None:
    """Give None where nothing is left that could hold a step."""
    require_gravity(signal)
    if chosen.trim_start_samples is None and chosen.trim_end_samples is None:
        head, tail = marking_shakes(signal, chosen.shake_mps2)
        reason = "a shake that marks the recording's start or end"
    else:
        head, tail = chosen.trim_start_samples or 0, chosen.trim_end_samples or 0
        reason = "trimmed by the settings"
    kept = replace(
        signal,
        acc_mps2=signal.acc_mps2[head : max(len(signal) - tail, 0)],
        gyro_radps=None,
        field_ut=None,
        start_s=signal.start_s + head / signal.rate_hz,
    )
    if holds_no_step(kept):
        return None
    size = magnitude(kept.acc_mps2)
    cosine = np.abs(kept.acc_mps2).max(axis=1) / np.maximum(size, np.finfo(float).tiny)
    is_hill = (size[1:-1] > size[:-2]) & (size[1:-1] > size[2:])
    times_s = signal.times_s
    spans = [(times_s[0], times_s[head]), (times_s[-1 - tail], times_s[-1])]
    return Hills(
        kept,
        size,
        np.degrees(np.arccos(np.minimum(cosine, 1.0))),
        np.flatnonzero(is_hill) + 1,
        tuple(Stretch(float(start), float(end), reason) for start, end in spans if end > start),
    )


def marking_shakes(signal: Signal, shake_mps2: float) -> tuple[int, int]:
    """Give the samples to drop at the start and the end, if a shake marks both.

    A jolt at one end only, or more of them in between, is the activity itself.
    """
    size = magnitude(signal.acc_mps2)
    jolts = np.flatnonzero(size > shake_mps2)
    edge = min(round(SHAKE_WITHIN_S * signal.rate_hz), len(signal) // 3)
    early, late = jolts[jolts < edge], jolts[jolts >= len(signal) - edge]
    if not len(early) or not len(late) or len(early) + len(late) < len(jolts):
        return 0, 0
    calm = np.flatnonzero(size <= np.median(size))
    calm = calm[(calm > early[-1]) & (calm < late[0])]
    return (int(calm[0]), len(signal) - 1 - int(calm[-1])) if len(calm) else (0, 0)


def count_hills(hills: Hills, above_mps2: Floats, below_deg: Floats) -> Count:
    """Count the hills that pass both thresholds, each given per sample."""
    signal, indices = hills.signal, hills.indices
    passes = (hills.magnitude_mps2 > above_mps2) & (hills.angle_deg < below_deg)
    steps, others = indices[passes[indices]], indices[~passes[indices]]

    def chart(name: str, unit: str, values: Floats, threshold: Floats) -> Panel:
        mean = f", mean {values[indices].mean():.4f} {unit}" if len(indices) else ""
        return Panel(
            f"{name.capitalize()}: {len(indices)} hills{mean}",
            unit,
            {name: (signal.times_s, values), "threshold": (signal.times_s, threshold)},
            {"steps": at(signal, values, steps), "other hills": at(signal, values, others)},
        )

    def working() -> list[Panel]:
        return [
            chart("magnitude", "m/s²", hills.magnitude_mps2, above_mps2),
            chart("alignment angle", "°", hills.angle_deg, below_deg),
        ]

    return Count(len(steps), signal.times_s[steps], rejected=hills.trimmed, working=working)
