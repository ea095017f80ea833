"""Reasons to distrust a session's figures."""

import numpy as np

from tasks.count import spans
from tasks.count.sensor import CountedSensor
from tasks.summarise.bouts import Bout
from tasks.summarise.sources import Sources

# Feet alternate, so a start, a stop and a turn cannot part them by more.
MOST_STEPS_APART = 2
# Two sensors that should see the same steps may differ by the larger of these.
DISAGREEMENT_STEPS = 10
DISAGREEMENT_SHARE = 0.2


def session_warnings(
    counted: list[CountedSensor], sources: Sources, bouts: list[Bout] | None
) -> list[str]:
    warnings = [
        warning if len(counted) == 1 else f"Sensor {each.sensor.name}: {warning}"
        for each in counted
        for warning in each.warnings
    ]
    if sources.lone_leg:
        warnings.append("Only one leg was measured, so the steps are twice its count.")
    if len(sources.sensors) == 2:
        warnings += _about_pair(*sources.sensors, bouts or [])
    return warnings + _about_others(counted, sources)


def _about_pair(one: CountedSensor, other: CountedSensor, bouts: list[Bout]) -> list[str]:
    warnings = []
    if one.sensor.side is None or other.sensor.side is None:
        warnings.append(
            f"Sensors {one.sensor.name} and {other.sensor.name} step in turn, so they were added "
            "as two legs. Give their sides in sessions.csv for left and right counts."
        )
    if one.step_times_s is None or other.step_times_s is None:
        return warnings
    for present, absent, times_s in (
        (one, other, one.step_times_s),
        (other, one, other.step_times_s),
    ):
        alone = int(np.sum(~spans.inside(times_s, absent.worn_spans)))
        if alone > MOST_STEPS_APART:
            warnings.append(
                f"Sensor {absent.sensor.name} was off or not worn during {alone} steps of sensor "
                f"{present.sensor.name}, so about as many are missing."
            )
    ours = np.searchsorted(one.step_times_s, [bout.end_s for bout in bouts], side="right")
    apart = np.abs(2 * np.diff(ours, prepend=0) - [bout.steps for bout in bouts])
    if uneven := int(np.sum(apart > MOST_STEPS_APART)):
        worst = int(np.argmax(apart))
        warnings.append(
            f"The feet differ by {apart[worst]} steps in bout {worst + 1}"
            + (f", and by more than two in {uneven} bouts in all" if uneven > 1 else "")
            + ". Check that both sensors were firmly fixed."
        )
    return warnings


def _about_others(counted: list[CountedSensor], sources: Sources) -> list[str]:
    warnings = []
    used = " and ".join(each.sensor.name for each in sources.sensors)
    for each in counted:
        if sources.steps is None or each.steps is None or sources.includes(each):
            continue
        implied = each.steps * (2 if each.on_leg else 1)
        allowed = max(DISAGREEMENT_STEPS, DISAGREEMENT_SHARE * max(implied, sources.steps))
        if abs(implied - sources.steps) > allowed:
            warnings.append(
                f"The {sources.steps} steps come from {used}, but sensor {each.sensor.name} "
                f"implies {implied}. Check the placements."
            )
    return warnings
