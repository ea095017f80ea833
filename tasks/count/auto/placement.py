"""Tell a sensor on the lower leg from one anywhere else, by its signal.

Only a foot, or the shank just above it, comes to rest once a stride. The rest of the body,
the thigh included, is carried on and is jolted by the other foot's step. Running and jumping
blur that, so there the leg's network decides. A vote that no gyroscope confirms must also pass
the body's second opinion, and be no swimmer's stroke.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from schemas.vocabulary import Position
from tasks.common.signal import GRAVITY_MPS2, Floats, Signal
from tasks.count.auto import dsp
from tasks.count.auto.body.opinion import STEPLESS, Activity, second_opinion
from tasks.count.auto.leg import verdict
from tasks.count.auto.leg.activity import active_parts
from tasks.count.auto.leg.measures import Measures, measure, roundness
from tasks.count.auto.leg.motion import GRID_HZ, Motion, motion_by_acceleration
from tasks.count.auto.leg.movements import Movements, find_movements
from tasks.count.auto.leg.second_opinion import count_within, network_landings_s
from tasks.count.auto.pulse.motion import split_motion
from tasks.count.auto.pulse.network import shipped_model
from tasks.read.raw import DeviceKind

LEG, BODY, PEDALLING = range(3)
# Where a device of these kinds is worn, unless the user says otherwise.
USUAL_POSITIONS: dict[DeviceKind, Position] = {
    "foot_sensor": "foot",
    "watch": "wrist",
    "headphones": "head",
}
RHYTHMIC_LIKENESS = 0.4
RHYTHMIC_SIZE_MPS2 = 12.0
# Each of these lies between an ankle's value and a trouser pocket's.
BORDER_UNREST = 0.125
BORDER_DEPTH = 0.62
BORDER_TRAVEL_M = 0.6
BORDER_RATE_RADPS = 3.6
# Rowing is slow and gentle too, but a foot that steps so stands quite flat between its steps.
SLOW_STRIDE_S = 1.8
SLOW_UNREST = 0.06
ROWING_RATE_RADPS = 3.3
# A swimmer's stroke is both slower and harder than these. A leg that is so slow is gentler.
STROKE_S, STROKE_SIZE_MPS2 = 1.35, 110.0
PEDAL_TURN_S = (0.6, 1.4)
PEDAL_SIZE_MPS2 = 22.0
PEDAL_RISE_ROUNDNESS = 0.8
SHORTEST_CRANK_M = 0.08  # as the signal shows it; a swinging arm shows half of this
TURNS_AROUND = 12
LEAST_SHARE_OF_TURNS = 0.15
FEWEST_LEG_STRIDES = 3
FEWEST_LEG_STRIDES_WITHOUT_GYRO = 4
DOUBTFUL_SHARE, CLEAR_MARGIN = 0.3, 0.1
# A phone is rarely strapped to a leg, so its votes must be nearly unanimous.
LEG_SHARE, LEG_SHARE_OF_A_PHONE = 0.5, 0.8
ENOUGH_VOTES = 500
# The second opinion was shown no patient's foot, so it may rule out a leg only when it is sure.
LEAST_LEG_CHANCE, LEAST_LEG_ODDS = 0.001, 0.3


@dataclass(frozen=True)
class Guess:
    position: Position
    doubtful: bool = False


def guess_position(signals: Iterable[Signal], device_kind: DeviceKind = "unknown") -> Guess:
    """Let the rhythmic movements vote. With nothing to go by, the guess is the body."""
    votes, has_gyro = np.zeros(3), False
    for part in (part for signal in signals for part in active_parts(signal)):
        votes += _votes(part)
        has_gyro = part.gyro_radps is not None
        if votes[LEG] + votes[BODY] >= ENOUGH_VOTES:
            break
    # Pedalling abstains, because a knee goes round much as a foot does.
    leg, body, _ = votes.tolist()
    if leg >= (FEWEST_LEG_STRIDES if has_gyro else FEWEST_LEG_STRIDES_WITHOUT_GYRO):
        share = leg / (leg + body)
        needed = LEG_SHARE_OF_A_PHONE if device_kind == "phone" else LEG_SHARE
        doubtful = DOUBTFUL_SHARE < share < needed + CLEAR_MARGIN
        return Guess("foot" if share > needed else "body", doubtful)
    return Guess("body")


def _votes(signal: Signal) -> Floats:
    motion = motion_by_acceleration(signal)
    movements = find_movements(motion)
    measures = measure(motion, movements)
    rhythmic = (measures.likeness > RHYTHMIC_LIKENESS) & (measures.size_mps2 > RHYTHMIC_SIZE_MPS2)
    if not rhythmic.any():
        return np.zeros(3)
    has_gyro = signal.gyro_radps is not None
    brisk = measures.size_mps2 > verdict.BRISK_SIZE_MPS2
    running = brisk & (measures.stride_s < verdict.RUNNING_STRIDE_S)
    rests = _rests_in_each_stride(measures, has_gyro) & ~(running if has_gyro else brisk)
    lands = count_within(network_landings_s(signal), measures.time_s, measures.stride_s / 2) > 0
    # An arm can swing as briskly as a foot, and pause between its strokes.
    leg = has_gyro & (rests & (lands | ~brisk) | running & lands)
    stroke = (measures.stride_s > STROKE_S) & (measures.size_mps2 > STROKE_SIZE_MPS2)
    if (unconfirmed := rhythmic & (rests | lands) & ~leg & ~stroke).any():
        leg |= unconfirmed & _could_be_a_leg(signal, measures.time_s)
    pedalling = _pedalling(motion, movements, measures, rhythmic & (has_gyro | ~running))
    kinds = np.select([leg, pedalling], [LEG, PEDALLING], BODY)
    return np.bincount(kinds[rhythmic], minlength=3).astype(np.float64)


def _could_be_a_leg(signal: Signal, times_s: Floats) -> verdict.Mask:
    """Ask the body's second opinion, which knows thighs and swimmers' arms as well as feet."""
    motion = split_motion(signal)
    opinion = second_opinion(motion, shipped_model("body"))
    on_a_leg, stepless = (
        np.interp(times_s, motion.times_s(opinion.centres), opinion.chance_of(*activities))
        for activities in ([Activity.ON_A_LEG], STEPLESS)
    )
    return np.asarray(on_a_leg > LEAST_LEG_CHANCE + LEAST_LEG_ODDS * stepless)


def _rests_in_each_stride(measures: Measures, has_gyro: bool) -> verdict.Mask:
    score = np.log(BORDER_UNREST / np.maximum(measures.unrest, 0.02))
    score += 1.5 * np.log(np.maximum(measures.depth, 0.01) / BORDER_DEPTH)
    if has_gyro:
        score += 0.7 * np.log(np.maximum(measures.travel_m, 0.01) / BORDER_TRAVEL_M)
        score += np.log(np.maximum(measures.top_rate_radps, 0.01) / BORDER_RATE_RADPS)
    rowing = (measures.stride_s > SLOW_STRIDE_S) & (measures.top_rate_radps < ROWING_RATE_RADPS)
    calm = measures.unrest < np.where(rowing, SLOW_UNREST, 2 * BORDER_UNREST)
    return np.asarray((score > 0) & calm & (verdict.judge(measures) == verdict.Verdict.STEP))


def _pedalling(
    motion: Motion, movements: Movements, measures: Measures, possible: verdict.Mask
) -> verdict.Mask:
    """Find the movements among smooth turns that each rise and fall as far as a crank does."""
    turns = possible & (measures.roundness > verdict.PEDAL_ROUNDNESS)
    turns &= (measures.stride_s > PEDAL_TURN_S[0]) & (measures.stride_s < PEDAL_TURN_S[1])
    turns &= measures.size_mps2 > PEDAL_SIZE_MPS2
    turns &= movements.stops - movements.starts > 0.75 * GRID_HZ * measures.stride_s
    if turns.any():
        strength = dsp.magnitude(motion.acc_mps2)
        turns &= (
            roundness(movements.starts, movements.stops, strength.reshape(-1, 1))
            > PEDAL_RISE_ROUNDNESS
        )
        lightest = np.minimum.reduceat(strength, movements.starts)
        crank_m = (GRAVITY_MPS2 - lightest) * (measures.stride_s / (2 * np.pi)) ** 2
        turns &= crank_m > SHORTEST_CRANK_M
    return dsp.moving_mean(turns.astype(np.float64), TURNS_AROUND) > LEAST_SHARE_OF_TURNS
