"""The gait of a session, of each bout and of each leg, from their strides."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.stride_reasons import REASON_TEXTS, Reason
from tasks.count.sensor import CountedSensor
from tasks.gait.strides import Strides
from tasks.summarise.bouts import Bout
from tasks.summarise.legs import Leg, double_support_s, place_strides
from tasks.summarise.means import LEAST_MEASURED_SHARE, Measures, leg_measures, walker_measures
from tasks.summarise.sources import Sources
from tasks.summarise.turns import Turn, find_turns

# Two feet cover the same ground, and each is measured to about half of this.
MOST_DISTANCE_APART = 0.05
# These say that something went wrong. The other reasons follow from the choice of sensor.
FAULTS = (Reason.NO_REST, Reason.CLIPPED, Reason.GAP, Reason.DRIFT)
ADVICE = {
    Reason.NO_REST: "If it was a walk, check that the sensor sat firmly on the shoe.",
    Reason.CLIPPED: "Set a wider range on the sensor.",
    Reason.GAP: "Stand still at both ends, and keep a wireless sensor near its receiver.",
    Reason.DRIFT: "Check the gyroscope's unit and axes, and record at 100 Hz or more.",
    Reason.NO_GYROSCOPE: "Record and upload its gyroscope too.",
    Reason.NO_GRAVITY: "Export the acceleration with gravity.",
    Reason.LOW_RATE: "Record at 100 Hz or more.",
    Reason.SHANK: "For a distance, wear it on the shoe.",
    Reason.OTHER_METHOD: "For a distance, put auto first among the methods.",
}
TIMINGS = ("stride_time_s", "stride_time_cv_pct", "swing_time_s", "stance_time_s")
COUNTS = ("steady_strides", "turns")

Figures = dict[str, float | None]  # by the name of its column


@dataclass(frozen=True)
class Gait:
    legs: list[Leg]  # the sensors on a leg whose steps have times
    turns: list[Turn]
    session: Figures
    by_sensor: dict[str, Figures]
    by_bout: Measures
    symmetry_pct: float | None
    warnings: list[str]


def summarise_gait(
    counted: list[CountedSensor], strides: list[Strides | None], sources: Sources, bouts: list[Bout]
) -> Gait:
    """Turn the legs' strides into the gait measures of each sensor, each bout and the session."""
    legs = [
        place_strides(sensor, own, bouts)
        for sensor, own in zip(counted, strides, strict=True)
        if own is not None
    ]
    used = [leg for leg in legs if sources.includes(leg.counted)]
    unused = [leg for leg in legs if not sources.includes(leg.counted)]
    if len(used) == 2:
        used = [
            replace(leg, double_support_s=double_support_s(leg, other))
            for leg, other in (used, used[::-1])
        ]
    legs = used + unused
    turns = find_turns(used)
    sides = [leg.counted.sensor.side for leg in used]

    wholes = [leg_measures(leg, leg.steady, leg.bout * 0, 1) for leg in legs]
    session = walker_measures(wholes[: len(used)], sides, turns, np.zeros(len(turns), int), 1)
    figures = [_leg_figures(leg, whole) for leg, whole in zip(legs, wholes, strict=True)]
    swings_s = [swing_s for each in figures[: len(used)] if (swing_s := each["swing_time_s"])]
    return Gait(
        legs=legs,
        turns=turns,
        session=_figures(session),
        by_sensor={leg.name: each for leg, each in zip(legs, figures, strict=True)},
        by_bout=session if len(bouts) == 1 else _by_bout(used, turns, len(bouts)),
        symmetry_pct=100 * (min(swings_s) / max(swings_s)) if len(swings_s) == 2 else None,
        warnings=_warnings(used, [each["distance_m"] for each in figures[: len(used)]]),
    )


def _by_bout(legs: list[Leg], turns: list[Turn], bouts: int) -> Measures:
    parts = [leg_measures(leg, leg.steady, leg.bout, bouts + 1) for leg in legs]
    sides = [leg.counted.sensor.side for leg in legs]
    group = np.array([turn.bout for turn in turns], int)
    measures = walker_measures(parts, sides, turns, group, bouts + 1)
    return {name: values[1:] for name, values in measures.items()}


def _figures(measures: Measures) -> Figures:
    values = {name: float(each[0]) for name, each in measures.items()}
    return {
        name: None if value != value else int(value) if name in COUNTS else value
        for name, value in values.items()
    }


def _leg_figures(leg: Leg, steady: Measures) -> Figures:
    """A leg with too few steady strides, as in a walk of a few steps, is timed on them all."""
    figures = _figures(steady)
    if figures["stride_time_cv_pct"] is None:
        every = _figures(leg_measures(leg, np.ones_like(leg.steady), leg.bout * 0, 1))
        figures |= {name: every[name] for name in TIMINGS}
    return figures


def _warnings(legs: list[Leg], distances_m: list[float | None]) -> list[str]:
    warnings = []
    known_m = [distance_m for distance_m in distances_m if distance_m is not None]
    if len(known_m) == 2 and max(known_m) - min(known_m) > MOST_DISTANCE_APART * sum(known_m) / 2:
        warnings.append(
            f"The feet disagree on the distance: {known_m[0]:.1f} m by sensor {legs[0].name} and "
            f"{known_m[1]:.1f} m by sensor {legs[1].name}. {_why_distances_differ(legs)}"
        )
    for leg in legs:
        reasons = leg.strides.reason[leg.strides.reason != Reason.MEASURED]
        if len(leg.strides) - len(reasons) >= LEAST_MEASURED_SHARE * len(leg.strides):
            continue
        reason = Reason(int(np.bincount(reasons).argmax()))
        said_foot = leg.counted.position == "foot" and not leg.counted.guessed
        if reason in FAULTS or known_m or (reason == Reason.SHANK and said_foot):
            who = "The sensor" if leg.name == "sensor" else f"Sensor {leg.name}"
            warnings.append(
                f"{who} gives no distance: {len(reasons)} of its {len(leg.strides)} "
                f"strides have no length, as {REASON_TEXTS[reason.name.lower()]}. {ADVICE[reason]}"
            )
    return warnings


def _why_distances_differ(legs: list[Leg]) -> str:
    """Give only a cause that the strides show."""
    fewer, more = sorted(legs, key=lambda leg: len(leg.strides))
    if len(more.strides) - len(fewer.strides) > 1:
        return (
            f"Sensor {fewer.name} has {len(fewer.strides)} strides to the other's "
            f"{len(more.strides)}, so check that it recorded the whole walk."
        )
    doubtful = [np.count_nonzero(leg.odd | np.isnan(leg.strides.length_m)) for leg in legs]
    worse = legs[int(np.argmax(doubtful))]
    if max(doubtful) > MOST_DISTANCE_APART * len(worse.strides):
        return (
            f"Of sensor {worse.name}'s {len(worse.strides)} strides, {max(doubtful)} had no length "
            "or were nothing like their neighbours. Look at them in the session's report."
        )
    return "The strides show no cause. Walk a known distance to see which sensor is off."
