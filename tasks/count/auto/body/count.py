"""One method for every position off the lower leg."""

from functools import partial

import numpy as np

from schemas.vocabulary import Position
from tasks.common.signal import Signal
from tasks.count.auto.body.analysis import analyse
from tasks.count.auto.body.motion import split_motion
from tasks.count.auto.body.network import Model, load_model
from tasks.count.auto.body.reasons import explain_rejections
from tasks.count.auto.body.working import working_panels
from tasks.count.method import Count

# A verdict looks 14 candidates either way, 23 s at the slowest cadence, and each of those 7 s more.
MARGIN_S = 60.0
_SHORTEST_S = 1.0


def count_body(signal: Signal, position: Position) -> Count:
    """Both feet's steps. The position is not needed, so a wrong or unknown one costs nothing."""
    return count_with(signal, load_model())


def count_with(signal: Signal, model: Model) -> Count:
    if signal.duration_s < _SHORTEST_S or len(signal) < 2:
        return Count(0, np.empty(0))
    motion = split_motion(signal)
    if not len(motion.frames):
        return Count(0, np.empty(0))
    analysis = analyse(motion, model)
    times_s = analysis.times_s[analysis.is_step]
    return Count(
        len(times_s),
        times_s,
        rejected=explain_rejections(analysis),
        working=partial(working_panels, analysis),
    )
