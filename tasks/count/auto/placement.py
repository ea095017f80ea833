"""Tell a sensor on the lower leg from one anywhere else, by its signal.

Only a foot, or the shank just above it, comes to rest once a stride. The rest of the body,
the thigh included, is carried on and is jolted by the other foot's step.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from schemas.vocabulary import Position
from tasks.count.auto import dsp
from tasks.count.auto.leg import verdict
from tasks.count.auto.leg.activity import active_parts
from tasks.count.auto.leg.measures import Measures, measure
from tasks.count.auto.leg.motion import motion_by_acceleration
from tasks.count.auto.leg.movements import find_movements
from tasks.signal import Floats, Signal

RHYTHMIC_LIKENESS = 0.4
RHYTHMIC_SIZE_MPS2 = 12.0
# Each of these lies between an ankle's value and a trouser pocket's.
BORDER_UNREST = 0.125
BORDER_DEPTH = 0.62
BORDER_TRAVEL_M = 0.6
BORDER_RATE_RADPS = 3.6
BORDER_RUNNING_RATE_RADPS = 6.5
BORDER_RUNNING_TURNED_RAD = 2.2
# Rowing is slow and gentle too, but a foot that steps so stands quite flat between its steps.
SLOW_STRIDE_S = 1.8
SLOW_UNREST = 0.06
ROWING_RATE_RADPS = 3.3
PEDAL_STRIDE_S = 0.6
PEDAL_SIZE_MPS2 = 22.0
# Pedalling, and running without a gyroscope, look much the same all over the body.
WEAK_VOTE = 0.1
FEWEST_LEG_STRIDES = 3
FEWEST_LEG_STRIDES_WITHOUT_GYRO = 4
DOUBTFUL_SHARES = (0.3, 0.6)
ENOUGH_VOTES = 500


@dataclass(frozen=True)
class Guess:
    position: Position
    doubtful: bool = False


def guess_position(signals: Iterable[Signal]) -> Guess:
    """Let the rhythmic movements vote. With no walking to go by, the guess is the body."""
    votes, has_gyro = np.zeros(4), False
    for part in (part for signal in signals for part in active_parts(signal)):
        motion = motion_by_acceleration(part)
        has_gyro = part.gyro_radps is not None
        votes += _votes(measure(motion, find_movements(motion)), has_gyro)
        if votes[0] + votes[1] >= ENOUGH_VOTES:
            break
    leg, body, pedalling, running = votes.tolist()
    if leg < (FEWEST_LEG_STRIDES if has_gyro else FEWEST_LEG_STRIDES_WITHOUT_GYRO):
        return Guess("body", doubtful=running > 4 * body + FEWEST_LEG_STRIDES)
    share = leg / (leg + body + WEAK_VOTE * (pedalling + running))
    doubtful = DOUBTFUL_SHARES[0] < share < DOUBTFUL_SHARES[1]
    return Guess("foot" if share > 0.5 else "body", doubtful)


def _votes(measures: Measures, has_gyro: bool) -> Floats:
    """Count the movements of a leg, of the body, of pedalling and of running that may be either."""
    rhythmic = (measures.likeness > RHYTHMIC_LIKENESS) & (measures.size_mps2 > RHYTHMIC_SIZE_MPS2)
    brisk = measures.stride_s < verdict.RUNNING_STRIDE_S
    running = brisk & (measures.size_mps2 > verdict.BRISK_SIZE_MPS2)
    round_share = dsp.moving_mean((measures.roundness > verdict.PEDAL_ROUNDNESS) * 1.0, 3)
    pedalling = (round_share > 0.3) & (measures.stride_s > PEDAL_STRIDE_S)
    pedalling &= measures.size_mps2 > PEDAL_SIZE_MPS2

    score = np.log(BORDER_UNREST / np.maximum(measures.unrest, 0.02))
    score += 1.5 * np.log(np.maximum(measures.depth, 0.01) / BORDER_DEPTH)
    if has_gyro:
        score += 0.7 * np.log(np.maximum(measures.travel_m, 0.01) / BORDER_TRAVEL_M)
        score += np.log(np.maximum(measures.top_rate_radps, 0.01) / BORDER_RATE_RADPS)
    rowing = measures.stride_s > SLOW_STRIDE_S
    rowing &= measures.top_rate_radps < ROWING_RATE_RADPS
    most_unrest = np.where(rowing, SLOW_UNREST, 2 * BORDER_UNREST)
    leg = (score > 0) & (measures.unrest < most_unrest)
    leg &= verdict.judge(measures) == verdict.Verdict.STEP
    if has_gyro:
        leg |= (
            brisk
            & ~verdict.is_shaking(measures)
            & (measures.top_rate_radps > BORDER_RUNNING_RATE_RADPS)
            & (measures.turned_rad > BORDER_RUNNING_TURNED_RAD)
        )
    kinds = np.select([leg, running & (not has_gyro), pedalling], [0, 3, 2], 1)
    return np.bincount(kinds[rhythmic], minlength=4).astype(np.float64)
