"""What tells a step from other movement: its size, its likeness to others, and its company."""

import numpy as np

from tasks.common.signal import Floats
from tasks.count.auto import dsp
from tasks.count.auto.body.cadence import CADENCES_HZ, Evidence, Track
from tasks.count.auto.body.candidates import Candidates
from tasks.count.auto.body.motion import GRID_HZ, Motion
from tasks.count.auto.body.network import Singles

_PHASES = (np.arange(10) - 4.5) / 10  # where a step's shape is sampled, in periods
# The company of a candidate: ranges of its neighbours, both ends included.
_COMPANY = ((-1, -1), (1, 1), (-5, -2), (2, 5), (-14, 14))


def describe_candidates(
    motion: Motion, evidence: Evidence, track: Track, candidates: Candidates
) -> Singles:
    """A row of features for each: its own measures, its neighbours', and its cadence's evidence."""
    sizes = candidates.spans[:, 1] - candidates.spans[:, 0]
    first = np.repeat(candidates.spans[:, 0], sizes)
    last = np.repeat(candidates.spans[:, 1] - 1, sizes)
    own = _measure(motion, track, candidates, first, last)
    totals = np.vstack([np.zeros(own.shape[1]), np.cumsum(own, axis=0)])
    index = np.arange(len(own))
    blocks = [own]
    for nearest, furthest in _COMPANY:
        low, high = np.clip(index + nearest, first, last), np.clip(index + furthest, first, last)
        blocks.append((totals[high + 1] - totals[low]) / (high + 1 - low)[:, None])
    at_cadence = evidence.features_at(candidates.frames, track.bins[candidates.frames])
    return np.hstack([*blocks, at_cadence], dtype=np.float32)


def _measure(
    motion: Motion, track: Track, candidates: Candidates, first: dsp.Indices, last: dsp.Indices
) -> Floats:
    at = candidates.samples
    index = np.arange(len(at))
    period = GRID_HZ / CADENCES_HZ[track.bins[candidates.frames]]

    def neighbour(offset: int) -> dsp.Indices:
        """The candidate `offset` away, or failing that the one as far the other way."""
        wanted = index + offset
        inside = (wanted >= first) & (wanted <= last)
        return np.clip(np.where(inside, wanted, index - offset), first, last)

    back_2, back_1, on_1, on_2 = (neighbour(offset) for offset in (-2, -1, 1, 2))
    where = np.clip(at[:, None] + period[:, None] * _PHASES, 0, len(motion.bounce) - 1)
    bounce = _sample(motion.bounce, where)
    sway = _sample(motion.sway, where)
    flat_sway = sway.reshape(-1, 3 * len(_PHASES))
    bounce_power, sway_power = _product(bounce, bounce), _product(flat_sway, flat_sway)
    nearest = np.rint(at).astype(np.int64)
    posture = motion.posture[nearest]
    gap_before, gap_after = np.abs(at - at[back_1]) + 1, np.abs(at[on_1] - at) + 1
    peak = candidates.pulse[nearest]

    def likeness(shapes: Floats, power: Floats, other: dsp.Indices) -> Floats:
        return 2 * _product(shapes, shapes[other]) / (power + power[other] + 0.01)

    # Over one stride: does sway keep to one line, and is it only an echo of the bounce?
    spread = sway.transpose(0, 2, 1) @ sway
    spread = (spread + spread[on_1]).reshape(-1, 9) / len(_PHASES)
    echo = np.einsum("ij,ijk->ik", bounce, sway) / len(_PHASES)
    stride_sway = sway_power + sway_power[on_1] + 0.01
    stride_bounce = bounce_power + bounce_power[on_1] + 0.01
    return np.column_stack(
        [
            np.log(np.maximum(peak, 0) + 0.05),
            np.log(bounce_power + 0.002) / 2,
            np.log(sway_power + 0.002) / 2,
            np.log(motion.jitter[np.rint(where).astype(np.int64)].mean(axis=1) + 0.03),
            peak / np.sqrt(bounce_power + 0.002),
            (bounce.max(axis=1) + bounce.min(axis=1)) / np.sqrt(bounce_power + 0.002),
            np.sqrt(np.abs(np.log(gap_after / gap_before)) + 0.02),
            np.abs(np.log((gap_before + gap_after) / (2 * period + 2))),
            np.log(dsp.magnitude(posture[on_1] - posture[back_1]) + 0.1),
            np.clip(track.log_odds[candidates.frames], -8, 8),
            np.log(period),
            dsp.magnitude(spread) / stride_sway,
            dsp.magnitude(echo + echo[on_1]) / np.sqrt(stride_sway * stride_bounce),
            likeness(bounce, bounce_power, on_1),
            likeness(bounce, bounce_power, back_2),
            likeness(bounce, bounce_power, on_2),
            likeness(flat_sway, sway_power, on_1),
            likeness(flat_sway, sway_power, back_2),
            likeness(flat_sway, sway_power, on_2),
        ]
    )


def _sample(values: Floats, where: Floats) -> Floats:
    below = np.minimum(where.astype(np.int64), len(values) - 2)
    share = (where - below).reshape(where.shape + (1,) * (values.ndim - 1))
    low = values.take(below, axis=0)
    between: Floats = low + share * (values.take(below + 1, axis=0) - low)
    return between


def _product(left: Floats, right: Floats) -> Floats:
    means: Floats = np.einsum("ij,ij->i", left, right) / len(_PHASES)
    return means
