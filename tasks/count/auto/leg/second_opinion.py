"""Without a gyroscope, a network checks the rules' steps.

The rules then take shifts of weight for steps, and lose quick stairs. The network knows those, but
was fitted on few people and misses much of a patient's faint gait. So it may always add a step,
and may strike one out only where it recognises the walker.
"""

from typing import NamedTuple

import numpy as np

from tasks.common.signal import Floats, Signal
from tasks.count.auto.leg.measures import Measures
from tasks.count.auto.leg.verdict import Mask
from tasks.count.auto.pulse.network import shipped_model
from tasks.count.auto.pulse.steps import find_steps, step_times_s

# These were chosen on clemson's ankles, and on all feet with their gyroscopes left out.
_NEARBY_S = 40.0
_RECOGNISED_SHARE = 0.5
# A step in a steady rhythm is never struck out.
_RHYTHMIC_LIKENESS = 0.5
# Nor is a foot's, which lies stiller in its stance than a shank. The rules do well there.
_FLAT_FOOT_UNREST = 0.045
_SAME_STEP_STRIDES = 0.45


class Opinion(NamedTuple):
    struck: Mask  # of the rules' landings
    added_s: Floats


def network_landings_s(signal: Signal) -> Floats:
    """It was taught to find none anywhere but on a foot or shank."""
    return step_times_s(find_steps(signal, shipped_model("leg")))


def second_opinion(signal: Signal, landings_s: Floats, measures: Measures, steps: Mask) -> Opinion:
    """`landings_s` are those of the movements marked in `steps`."""
    seen_s = network_landings_s(signal)
    nearby = count_within(landings_s, landings_s, _NEARBY_S)
    flat_s = landings_s[measures.unrest[steps] < _FLAT_FOOT_UNREST]
    struck = count_within(seen_s, landings_s, _SAME_STEP_STRIDES * measures.stride_s[steps]) == 0
    struck &= measures.likeness[steps] < _RHYTHMIC_LIKENESS
    struck &= count_within(seen_s, landings_s, _NEARBY_S) >= _RECOGNISED_SHARE * nearby
    struck &= 2 * count_within(flat_s, landings_s, _NEARBY_S) < nearby
    strides_s = np.interp(seen_s, measures.time_s, measures.stride_s) if len(steps) else 1.0
    new = count_within(landings_s[~struck], seen_s, _SAME_STEP_STRIDES * strides_s) == 0
    return Opinion(struck, seen_s[new])


def count_within(marks_s: Floats, times_s: Floats, reach_s: Floats | float) -> Floats:
    first, stop = np.searchsorted(marks_s, [times_s - reach_s, times_s + reach_s])
    return np.asarray(stop - first, np.float64)
