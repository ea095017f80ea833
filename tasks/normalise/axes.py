"""Find a gyroscope whose axes are not the accelerometer's: negated, swapped, or both.

1. Pick a few brisk movements that start and end in a calm moment.
2. Follow each with the gyroscope. If the axes agree, gravity points the same way at both ends,
   and the mean acceleration between them is gravity too.
3. If it does not, try all 48 ways to negate and swap the axes, and take one only if it mends
   nearly every movement.
"""

from dataclasses import dataclass
from itertools import pairwise, permutations, product

import numpy as np

from tasks.common.signal import GRAVITY_MPS2, Floats, Signal, magnitude
from tasks.common.spool import Spool
from tasks.common.strapdown import VELOCITY, strapdown
from tasks.normalise.notes import Notes
from tasks.normalise.recording import Segment

PROBE_S = 30.0
MOST_PROBES = 64
BIN_HZ = 25.0
LOWEST_RATE_HZ = 19.0
# Acceleration other than gravity counts as this much angular rate, per m/s².
DEPARTURE_RADPS = 0.2
CALM_RADPS = 1.0
# A calm moment is the calmest within this time either side.
CALM_REACH_S = 0.4
LONGEST_MOVEMENT_S = 2.5
LEAST_TURNED_RAD = 1.0
FEWEST_MOVEMENTS, MOST_MOVEMENTS = 3, 8

# Misfits are geometric means over the movements. A sound sensor on a foot shows about 0.35 m/s².
SOUND_MPS2 = 0.45
MOST_MENDED_MPS2 = 0.8
NOISE_MPS2 = 0.05
# A mapping must shrink the misfit by this much, and either the tilt's part of it as much or the
# whole by the second figure. A thigh that is calm but not at rest can mimic anything less.
LEAST_GAIN = 1.6
DECISIVE_GAIN = 3.0
LEAST_MENDED_SHARE = 0.75
# Movement in one plane fits several mappings. Of those this near the best, the simplest is taken.
TIE = 1.08

# The axes as they are come first, and the fewer changes the earlier.
_MAPPINGS = np.array(
    sorted(
        (
            np.eye(3)[list(order)] * np.array(signs)[:, None]
            for order in permutations(range(3))
            for signs in product((1, -1), repeat=3)
        ),
        key=lambda mapping: (np.count_nonzero(np.diag(mapping) == 0), -np.trace(mapping)),
    )
)


@dataclass(frozen=True)
class _Movement:
    unrest_radps: float  # at the livelier end
    rate_hz: float
    acc_mps2: Floats
    gyro_radps: Floats


def with_matching_axes(gyro: Spool, segments: list[Segment], notes: Notes) -> Spool:
    """Give the angular rate in the accelerometer's axes. `segments` give both in SI units."""
    mapping = _find_mapping(_calmest_movements(segments))
    if mapping is None:
        return gyro
    changes = [
        f"{'xyz'[axis]} from {'-' * int(row.sum() < 0)}{'xyz'[np.flatnonzero(row)[0]]}"
        for axis, row in enumerate(mapping)
        if row[axis] != 1
    ]
    notes.repair(
        f"The gyroscope's axes disagree with the accelerometer's: took its {', '.join(changes)}."
    )
    return gyro.refilled(block @ mapping.T for block in gyro.blocks())


def _find_mapping(movements: list[_Movement]) -> Floats | None:
    if len(movements) < FEWEST_MOVEMENTS:
        return None
    as_they_are = np.array([_misfits_mps2(each, _MAPPINGS[:1]) for each in movements])
    if _typical(as_they_are)[0, 0] < SOUND_MPS2:
        return None
    misfits = np.array([_misfits_mps2(each, _MAPPINGS) for each in movements])
    whole, tilt = _typical(misfits)
    best = int(np.argmax(whole <= TIE * whole.min()))
    gain, tilt_gain = whole[0] / whole[best], tilt[0] / tilt[best]
    clear = min(gain, tilt_gain) > LEAST_GAIN or gain > DECISIVE_GAIN
    throughout = np.mean(misfits[:, 0, best] < misfits[:, 0, 0]) >= LEAST_MENDED_SHARE
    return _MAPPINGS[best] if clear and throughout and whole[best] < MOST_MENDED_MPS2 else None


def _typical(misfits_mps2: Floats) -> Floats:
    return np.asarray(np.exp(np.log(misfits_mps2 + NOISE_MPS2).mean(axis=0)))


def _calmest_movements(segments: list[Segment]) -> list[_Movement]:
    probes = [
        (segment, start)
        for segment in segments
        if segment.rate_hz >= LOWEST_RATE_HZ
        for start in range(0, segment.length, round(PROBE_S * segment.rate_hz))
    ]
    found: list[_Movement] = []
    for segment, start in probes[:: 1 + len(probes) // MOST_PROBES]:
        found += _movements(segment.read(start, start + round(PROBE_S * segment.rate_hz)))
        if len(found) >= 2 * MOST_MOVEMENTS:
            break
    return sorted(found, key=lambda each: each.unrest_radps)[:MOST_MOVEMENTS]


def _movements(signal: Signal) -> list[_Movement]:
    rows = max(int(signal.rate_hz / BIN_HZ), 1)
    bins, rate_hz = len(signal) // rows, signal.rate_hz / rows
    reach = round(CALM_REACH_S * rate_hz)
    if signal.gyro_radps is None or not signal.has_gravity or bins <= 2 * reach:
        return []
    acc, gyro = (
        np.full(rows, 1 / rows) @ each[: bins * rows].reshape(bins, rows, 3)
        for each in (signal.acc_mps2, signal.gyro_radps)
    )
    rate_radps = magnitude(gyro)
    unrest = np.hypot(rate_radps, DEPARTURE_RADPS * (magnitude(acc) - GRAVITY_MPS2))
    unrest = (unrest[:-2] + unrest[1:-1] + unrest[2:]) / 3
    around = unrest.take(
        np.arange(len(unrest)) + np.arange(-reach, reach + 1)[:, None], mode="clip"
    )
    calm = np.flatnonzero((unrest <= around.min(axis=0)) & (unrest < CALM_RADPS))
    turned_rad = np.cumsum(rate_radps) / rate_hz
    # Each keeps a bin beyond both of its calm moments, to average gravity over.
    return [
        _Movement(max(unrest[a], unrest[b]), rate_hz, acc[a : b + 3], gyro[a : b + 3])
        for a, b in pairwise(calm.tolist())
        if b - a <= LONGEST_MOVEMENT_S * rate_hz
        and turned_rad[b] - turned_rad[a] > LEAST_TURNED_RAD
    ]


def _misfits_mps2(movement: _Movement, mappings: Floats) -> Floats:
    """Give, for each mapping, how far apart the three views of gravity lie, and the outer two."""
    length = len(movement.acc_mps2)
    acc = np.tile(movement.acc_mps2, (len(mappings), 1))
    gyro = (movement.gyro_radps @ mappings.swapaxes(1, 2)).reshape(-1, 3)
    velocity = strapdown(acc, gyro, movement.rate_hz)[:, VELOCITY].reshape(-1, length, 3)
    first, last = velocity[:, 2] - velocity[:, 0], velocity[:, -1] - velocity[:, -3]
    mean = (velocity[:, -2] - velocity[:, 1]) * 2 / (length - 3)
    tilt, left = magnitude(first - last), magnitude((first + last) / 2 - mean)
    return np.asarray(np.array([np.hypot(tilt, left / 2), tilt]) * (movement.rate_hz / 2))
