"""Means, spreads and totals of strides, for many groups at once: a week has thousands of bouts."""

import numpy as np

from schemas.vocabulary import Side
from tasks.common.signal import Floats, Ints
from tasks.summarise.legs import Flags, Leg
from tasks.summarise.turns import Turn

# A value per group, by the name of its column. NaN is unknown.
Measures = dict[str, Floats]

FEWEST_FOR_SPREAD = 3
# With fewer of its strides measured, a foot's distance and turns would be mostly guesswork.
LEAST_MEASURED_SHARE = 0.8
# A foot with fewer strides than this share of the other's, less one, missed part of the walk.
LEAST_STRIDES_SHARE = 0.9

_MEANS = ("speed_m_s", "stride_length_m", "stride_time_s", "swing_time_s", "stance_time_s")
_SPREADS = ("speed_cv_pct", "stride_length_cv_pct", "stride_time_cv_pct")
_ASYMMETRIES = {
    "length_asymmetry_pct": "stride_length_m",
    "swing_asymmetry_pct": "swing_time_s",
    "stance_asymmetry_pct": "stance_time_s",
}


def leg_measures(leg: Leg, chosen: Flags, group: Ints, groups: int) -> Measures:
    """Average the chosen strides of each group. Totals use every stride."""
    length_m = leg.strides.length_m
    # Swing and stance come from the same strides, so that they add up to a stride.
    swing_s = np.where(np.isnan(leg.stance_time_s), np.nan, leg.swing_time_s)
    phases_s = leg.stride_time_s, swing_s, leg.stance_time_s, leg.double_support_s
    values = np.where(chosen, [leg.speed_m_s, length_m, *phases_s], np.nan)
    values = np.vstack([values, length_m, leg.strides.turn_deg])
    known = ~np.isnan(values)
    cells = (group + groups * np.arange(len(values))[:, None])[known]

    def sums(weights: Floats | None) -> Floats:
        return np.bincount(cells, weights, groups * len(values)).reshape(-1, groups).astype(float)

    counts = sums(None)
    means = ratio(sums(values[known]), counts)
    squares = sums((values[known] - means.ravel()[cells]) ** 2)
    spreads = 100 * ratio(np.sqrt(ratio(squares, counts - 1)), means)
    spreads[counts < FEWEST_FOR_SPREAD] = np.nan
    strides = np.bincount(group, minlength=groups).astype(float)
    enough = (counts[-2:] >= LEAST_MEASURED_SHARE * strides) & (strides > 0)
    return {
        **dict(zip((*_MEANS, "double_support_s"), means, strict=False)),
        **dict(zip(_SPREADS, spreads, strict=False)),
        # A stride without a length is taken to be as long as the others.
        "distance_m": np.where(enough[0], means[-2] * strides, np.nan),
        "steady_strides": np.bincount(group, leg.steady, groups),
        "strides": strides,
        "turns": np.where(enough[1], 0.0, np.nan),
    }


def walker_measures(
    legs: list[Measures], sides: list[Side | None], turns: list[Turn], group: Ints, groups: int
) -> Measures:
    """Join the legs, which weigh equally. `group` is that of each turn."""
    names = [*_MEANS, "double_support_s", *_SPREADS, "distance_m", "turns"]
    values = np.array([[leg[name] for name in names] for leg in legs])
    values = values.reshape(len(legs), len(names), groups)
    strides = np.array([leg["strides"] for leg in legs]).reshape(len(legs), groups)
    missed_part = strides < LEAST_STRIDES_SHARE * strides.max(axis=0, initial=0) - 1
    values[:, names.index("distance_m")][missed_part] = np.nan
    means = ratio(np.nansum(values, axis=0), np.sum(~np.isnan(values), axis=0))
    measures = dict(zip(names, means, strict=True))

    unknown = np.full(groups, np.nan)
    steady = [leg["steady_strides"] for leg in legs]
    measures["steady_strides"] = np.sum(steady, axis=0) if legs else unknown
    by_side = {str(side): leg for side, leg in zip(sides, legs, strict=True)}
    for name, source in _ASYMMETRIES.items():
        left, right = (by_side[side][source] if side in by_side else unknown for side in "LR")
        measures[name] = 200 * ratio(left - right, left + right)
    counts = np.bincount(group, minlength=groups).astype(float)
    measures["turns"] = np.where(counts > 0, counts, measures["turns"])
    for name, each in (
        ("turn_angle_deg", [abs(turn.angle_deg) for turn in turns]),
        ("turn_duration_s", [turn.duration_s for turn in turns]),
    ):
        measures[name] = ratio(np.bincount(group, each, groups).astype(float), counts)
    return measures


def ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))
