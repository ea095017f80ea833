"""Join the strides in which the feet change heading into the walker's turns."""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats
from tasks.summarise.legs import STRAIGHT_DEG, Leg

# The least angle that studies of turning in daily life commonly count.
LEAST_TURN_DEG = 45.0
# A foot may pivot all at once, so one straight step of the other does not end a turn.
MOST_STEPS_BETWEEN = 1
# Stands in for an unknown toe-off, which is common in a pivot.
USUAL_SWING_S = 0.4


@dataclass(frozen=True)
class Turn:
    bout: int
    start_s: float
    duration_s: float
    angle_deg: float  # anticlockwise from above
    steps: int  # of both feet


def find_turns(legs: list[Leg]) -> list[Turn]:
    """Find the turns of one leg or of a pair."""
    if not any((np.abs(leg.strides.turn_deg) >= STRAIGHT_DEG).any() for leg in legs):
        return []
    rows = np.concatenate([_rows(leg, number) for number, leg in enumerate(legs)], axis=1)
    landing_s, toe_off_s, turn_deg, bout, owner = rows[:, np.argsort(rows[0], kind="stable")]
    turning = np.flatnonzero(np.abs(turn_deg) >= STRAIGHT_DEG)
    apart = np.diff(turning) > 1 + MOST_STEPS_BETWEEN * (len(legs) - 1)
    apart |= (np.diff(np.sign(turn_deg[turning])) != 0) | (np.diff(bout[turning]) != 0)
    turns = []
    for run in np.split(turning, np.flatnonzero(apart) + 1):
        first, last = int(run[0]), int(run[-1])
        inside = slice(first, last + 1)
        by_leg = np.bincount(owner[inside].astype(int), np.nan_to_num(turn_deg[inside]))
        # A foot with an unmeasured stride falls short, so the one that turned further is taken.
        angle_deg = float(by_leg[np.argmax(np.abs(by_leg))])
        if abs(angle_deg) >= LEAST_TURN_DEG:
            lifted_s = toe_off_s[first]
            start_s = max(
                float(landing_s[first] - USUAL_SWING_S if np.isnan(lifted_s) else lifted_s), 0.0
            )
            duration_s = float(landing_s[last]) - start_s
            steps = (last + 1 - first) * 2 // len(legs)
            turns.append(Turn(int(bout[first]), start_s, duration_s, angle_deg, steps))
    return turns


def _rows(leg: Leg, number: int) -> Floats:
    strides = leg.strides
    owner = np.full(len(strides), number)
    return np.array([strides.landing_s, strides.toe_off_s, strides.turn_deg, leg.bout, owner])
