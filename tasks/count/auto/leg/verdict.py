"""Which movements are steps, and why the others are not."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import Floats
from tasks.count.auto.dsp import Indices
from tasks.count.auto.leg.measures import Measures

Mask = NDArray[np.bool_]

# The least that a shuffle or a step of a turn shows.
LEAST_SIZE_MPS2 = 10.0
LEAST_TURNED_RAD = 0.2
LEAST_TURNED_RAD_PER_MPS2 = 0.01
LEAST_TRAVEL_M = 0.03
LEAST_SHARE_OF_STRIDE = 0.2
# A tapping foot stays nearer than this; a stride goes further.
STRIDE_TRAVEL_M = 0.1
STRIDE_TURNED_RAD = 0.4
# A foot flat on the ground is this calm. A shank leans on over it; a pedalling leg never slows.
FLAT_UNREST = 0.08
LEANING_UNREST = 0.27
LEANING_UNREST_WITHOUT_GYRO = 0.2
# A leg that swings gently rests well between its swings, unless it is pedalling gently.
GENTLE_RATE_RADPS = 1.9
GENTLE_UNREST = 0.16
# A loosely strapped sensor wobbles on through the stance, so there a steady rhythm must vouch.
WOBBLING_UNREST = 0.38
STEADY_LIKENESS = 0.65
STEADY_ROUNDNESS = 0.45
STEADY_SIZE_MPS2 = 30.0
# A runner's leg is never that calm either, but swings harder than a cyclist's.
BRISK_RATE_RADPS = 4.5
BRISK_TURNED_RAD = 1.8
BRISK_SIZE_MPS2 = 62.0
BRISK_LIKENESS = 0.45
PEDAL_ROUNDNESS = 0.65
SWEEP_ROUNDNESS = 0.55
RUNNING_STRIDE_S = 0.9
SHAKING_LIKENESS = 0.6
FLICK_FLUTTER = 0.9
FLICK_LIKENESS = 0.55
# Beyond a sprinter's foot. A heel strike's brief peak is filtered out, so it never gets here.
VIOLENT_SIZE_MPS2 = 420.0
VIOLENT_RATE_RADPS = 22.0
# Each movement is judged with up to this many either side, if none is further from the next.
NEIGHBOURS = 3
LONGEST_PAUSE_S = 5.0
FEWEST_STRIDES = 2
FEWEST_STRIDES_WITHOUT_GYRO = 3
BORDERLINE_CHANCE = 0.3


class Verdict(IntEnum):
    STEP = 0
    SLIGHT = 1
    SHAKING = 2
    UNPLANTED = 3
    JOLT = 4
    FIDGET = 5
    LONE = 6


REASONS = {
    Verdict.SHAKING: "shaking",
    Verdict.UNPLANTED: "movement with no stance, such as pedalling",
    Verdict.JOLT: "jolts with no swing of the leg, as in a vehicle",
    Verdict.FIDGET: "tapping or fidgeting on the spot",
    Verdict.LONE: "a leg movement with no walk around it",
}


def judge(measures: Measures) -> NDArray[np.int64]:
    """Give each movement's Verdict."""
    sizeable = measures.size_mps2 >= LEAST_SIZE_MPS2
    shaking = is_shaking(measures)
    # A hard heel strike flutters as a flick of the hand does, but keeps a steadier rhythm.
    flicks = (measures.flutter > FLICK_FLUTTER) & (measures.likeness < FLICK_LIKENESS)
    planted = _planted(measures)
    faults = [shaking, _jolts(measures), flicks, ~planted, ~_travels(measures)]
    names = [Verdict.SHAKING, Verdict.JOLT, Verdict.SHAKING, Verdict.UNPLANTED, Verdict.FIDGET]
    possible = sizeable & ~shaking
    if measures.has_gyro:
        possible &= measures.turned_rad >= LEAST_TURNED_RAD
        possible &= measures.travel_m >= LEAST_TRAVEL_M
        shifts = _weight_shifts(measures, possible)
        sizeable, possible = sizeable & ~shifts, possible & ~shifts
    # A movement with a fault, such as a step of a turn, still counts among clear strides.
    clear = possible & ~np.any(faults, axis=0)
    fewest = FEWEST_STRIDES if measures.has_gyro else FEWEST_STRIDES_WITHOUT_GYRO
    voters = possible | (sizeable & shaking)
    steps = possible.copy()
    steps[voters] &= _in_a_walk(measures.time_s[voters], clear[voters], fewest)
    # A smooth sweep with no stance, at either end of a walk, is the leg of someone seated.
    sweeps = (measures.roundness > SWEEP_ROUNDNESS) & ~planted
    steps[steps] = ~sweeps[steps] | _between_strides(measures.time_s[steps], clear[steps])
    first, stop = _neighbourhoods(measures.time_s[steps])
    steps[steps] = stop - first > 1
    slight = ~sizeable & ~shaking
    return np.select([steps, slight, *faults], [Verdict.STEP, Verdict.SLIGHT, *names], Verdict.LONE)


def doubts(measures: Measures, verdicts: NDArray[np.int64]) -> Floats:
    """As `Count.doubts`. The rules give no chances, so each borderline verdict weighs the same."""
    is_step = verdicts == Verdict.STEP
    faint = is_step & ((measures.likeness < STEADY_LIKENESS / 2) | ~_travels(measures))
    passed_over = np.isin(verdicts, (Verdict.LONE, Verdict.FIDGET, Verdict.JOLT))
    passed_over |= (verdicts == Verdict.UNPLANTED) & (measures.roundness < STEADY_ROUNDNESS)
    steps = BORDERLINE_CHANCE * (passed_over.astype(np.float64) - faint)
    return np.column_stack([measures.time_s, steps]).compress(faint | passed_over, axis=0)


def is_shaking(measures: Measures) -> Mask:
    quick: Mask = measures.quick_likeness > SHAKING_LIKENESS
    violent: Mask = measures.size_mps2 > VIOLENT_SIZE_MPS2
    violent |= measures.top_rate_radps > VIOLENT_RATE_RADPS
    return quick | violent


def _jolts(measures: Measures) -> Mask:
    if measures.has_gyro:
        least_rad = np.maximum(LEAST_TURNED_RAD, LEAST_TURNED_RAD_PER_MPS2 * measures.size_mps2)
        return np.asarray(measures.turned_rad < least_rad)
    return np.asarray((measures.likeness == 0) & (measures.unrest > FLAT_UNREST))


def _planted(measures: Measures) -> Mask:
    """Tell which movements start and end with the foot on the ground."""
    wavy = measures.roundness > PEDAL_ROUNDNESS
    leaning = LEANING_UNREST if measures.has_gyro else LEANING_UNREST_WITHOUT_GYRO
    resting = measures.unrest < np.where(wavy, FLAT_UNREST, leaning)
    steady = (measures.likeness > STEADY_LIKENESS) & (measures.roundness < STEADY_ROUNDNESS)
    steady &= measures.size_mps2 > STEADY_SIZE_MPS2
    resting |= steady & (measures.unrest < WOBBLING_UNREST)
    brisk = (measures.size_mps2 > BRISK_SIZE_MPS2) & (measures.likeness > BRISK_LIKENESS) & ~wavy
    if measures.has_gyro:
        resting &= (measures.unrest < GENTLE_UNREST) | (measures.top_rate_radps > GENTLE_RATE_RADPS)
        # A clipped gyroscope hides a runner's top rate, but not the whole turn.
        brisk &= measures.turned_rad > BRISK_TURNED_RAD
        swift = (measures.top_rate_radps > BRISK_RATE_RADPS) & (measures.likeness > 0)
        brisk |= swift & (~wavy | (measures.stride_s < RUNNING_STRIDE_S))
    return np.asarray(resting | brisk)


def _travels(measures: Measures) -> Mask:
    if not measures.has_gyro:
        return np.ones(len(measures.time_s), np.bool_)
    return (measures.travel_m >= STRIDE_TRAVEL_M) & (measures.turned_rad >= STRIDE_TURNED_RAD)


def _weight_shifts(measures: Measures, possible: Mask) -> Mask:
    """Tell which movements are slight beside this walker's own strides."""
    shifts = possible.copy()
    if possible.any():
        bounds = np.column_stack(_neighbourhoods(measures.time_s[possible])).ravel()
        for values in (measures.size_mps2[possible], measures.turned_rad[possible]):
            largest = np.maximum.reduceat(np.append(values, 0), bounds)[::2]
            shifts[possible] &= values < LEAST_SHARE_OF_STRIDE * largest
    return shifts


def _in_a_walk(times_s: Floats, is_stride: Mask, fewest: int) -> Mask:
    """Keep the movements among which clear strides are at least half, and not too few."""
    first, stop = _neighbourhoods(times_s)
    totals = np.append(0, np.cumsum(is_stride))
    strides = totals[stop] - totals[first]
    kept: Mask = (strides >= fewest) & (2 * strides >= stop - first)
    # Fidgeting straight after a walk must not outvote its last strides, nor before it its first.
    index = np.arange(len(times_s))
    kept |= totals[index + 1] - totals[first] > NEIGHBOURS
    kept |= totals[stop] - totals[index] > NEIGHBOURS
    return kept


def _between_strides(times_s: Floats, is_stride: Mask) -> Mask:
    first, stop = _neighbourhoods(times_s)
    totals = np.append(0, np.cumsum(is_stride))
    return np.asarray((totals[:-1] > totals[first]) & (totals[stop] > totals[1:]))


def _neighbourhoods(times_s: Floats) -> tuple[Indices, Indices]:
    """Give each movement's first neighbour, and the one after its last."""
    chain = np.cumsum(np.diff(times_s, prepend=times_s[:1]) > LONGEST_PAUSE_S)
    index = np.arange(len(times_s))
    return (
        np.maximum(index - NEIGHBOURS, np.searchsorted(chain, chain)),
        np.minimum(index + NEIGHBOURS + 1, np.searchsorted(chain, chain, side="right")),
    )
