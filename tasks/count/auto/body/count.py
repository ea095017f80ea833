"""One method for every position off the lower leg."""

import numpy as np

from schemas.vocabulary import Position
from tasks.common.signal import Signal
from tasks.count.auto.body.bouts import in_company
from tasks.count.auto.body.reasons import explain_rejections
from tasks.count.auto.pulse.network import Model, shipped_model
from tasks.count.auto.pulse.steps import find_steps, step_times_s
from tasks.count.method import Count

# The network sees 13 s either way, and a turn 20 s more. Without gravity, the vertical takes 20 s.
MARGIN_S = 60.0


def count_body(signal: Signal, position: Position) -> Count:
    """Both feet's steps. The position is not needed, so a wrong or unknown one costs nothing."""
    return count_with(signal, shipped_model("body"))


def count_with(signal: Signal, model: Model) -> Count:
    found = [in_company(each) for each in find_steps(signal, model)]
    times_s = step_times_s(found)
    return Count(
        len(times_s),
        times_s,
        rejected=tuple(stretch for each in found for stretch in explain_rejections(each)),
        working=max(found, key=lambda each: each.is_step.sum()).panels if found else list,
        doubts=np.vstack([np.empty((0, 2)), *(each.doubts for each in found)]),
    )
