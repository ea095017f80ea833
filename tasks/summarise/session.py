"""A session's figures, from its counted sensors."""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats
from tasks.count import spans
from tasks.count.sensor import CountedSensor
from tasks.gait.strides import Strides
from tasks.normalise.recording import Recording
from tasks.summarise.bouts import Bout, find_bouts
from tasks.summarise.gait import Gait, summarise_gait
from tasks.summarise.sources import Sources, choose_sources
from tasks.summarise.step_range import StepRange, disputed_steps, range_warnings, step_range
from tasks.summarise.warnings import pace_warnings, session_warnings


@dataclass(frozen=True)
class SessionSummary:
    left_steps: int | None
    right_steps: int | None
    steps: int | None
    cadence_spm: float | None
    walking_s: float | None
    wear_s: float
    symmetry_pct: float | None
    warnings: list[str]
    bouts: list[Bout]
    sources: Sources
    worn_spans: Floats
    gait: Gait
    step_range: StepRange | None


def summarise(
    recording: Recording, counted: list[CountedSensor], strides: list[Strides | None] | None = None
) -> SessionSummary:
    """`strides` has an entry per sensor. Without it, the gait is left unknown."""
    sources = choose_sources(counted, counted[0].method) if counted else Sources(())
    bouts = find_bouts(sources)
    # Time in which only an unused sensor was worn has unknown steps, so it is not wear.
    worn = [each.worn_spans for each in sources.sensors or counted]
    worn_spans = spans.merged(np.concatenate([np.empty((0, 2)), *worn]))
    gait = summarise_gait(counted, strides or [None] * len(counted), sources, bouts or [])
    wear_s = spans.length_s(worn_spans)
    cadence_spm = _cadence_spm(bouts or [])
    likely = step_range(sources)
    rate_doubt = sources.sensors[0].sensor.rate_doubt if sources.sensors else ""
    return SessionSummary(
        left_steps=sources.left.steps if sources.left else None,
        right_steps=sources.right.steps if sources.right else None,
        steps=sources.steps,
        cadence_spm=cadence_spm,
        walking_s=None if bouts is None else float(sum(bout.duration_s for bout in bouts)),
        wear_s=wear_s,
        symmetry_pct=gait.symmetry_pct,
        warnings=[
            *recording.warnings,
            *session_warnings(counted, sources, bouts),
            *pace_warnings(sources, cadence_spm),
            *range_warnings(sources.steps, likely, wear_s, disputed_steps(sources), rate_doubt),
            *gait.warnings,
        ],
        bouts=bouts or [],
        sources=sources,
        worn_spans=worn_spans,
        gait=gait,
        step_range=likely,
    )


def _cadence_spm(bouts: list[Bout]) -> float | None:
    paced = [(bout.cadence_spm, bout.duration_s) for bout in bouts if bout.cadence_spm]
    total_s = sum(time_s for _, time_s in paced)
    return sum(cadence * time_s for cadence, time_s in paced) / total_s if total_s else None
