"""Reasons to distrust a session's figures."""

from collections import Counter
from itertools import islice

import numpy as np

from tasks.count import spans
from tasks.count.auto.body.reasons import RHYTHM
from tasks.count.auto.leg.verdict import REASONS, Verdict
from tasks.count.sensor import CountedSensor
from tasks.normalise.notes import lasting
from tasks.summarise.bouts import Bout
from tasks.summarise.movement import moving_mps2, spreads_mps2, times_within
from tasks.summarise.sources import Sources, was_left_behind

# Feet alternate, so a start, a stop and a turn cannot part them by more.
MOST_STEPS_APART = 2
# Two sensors that should see the same steps may differ by the larger of these.
DISAGREEMENT_STEPS = 10
DISAGREEMENT_SHARE = 0.2
# A counter needs a few steps in a row to know a walk.
SHORTEST_WALK_S = 4.0
PROBED_WINDOWS = 300
# A longer recording may be a piece of daily life, such as an hour asleep or at a desk.
LONGEST_TEST_S = 20 * 60
RHYTHMIC_REASONS = (RHYTHM, REASONS[Verdict.UNPLANTED])
# Rejected rhythm is much if, as a walk, it would have added a tenth to the steps.
MUCH_RHYTHM_S, MUCH_RHYTHM_S_IF_LONG, MUCH_RHYTHM_S_PER_STEP = 8.0, 60.0, 0.05
# A common walk, of 95 to 125 steps a minute, is outside these at half or twice its rate.
USUAL_PACES_SPM = (63, 189)
_IF_IT_WAS_A_WALK = "If it was a walk, the count is too low: look at it with --plot or in review."


def session_warnings(
    counted: list[CountedSensor], sources: Sources, bouts: list[Bout] | None
) -> list[str]:
    warnings = [
        warning if len(counted) == 1 else f"Sensor {each.sensor.name}: {warning}"
        for each in counted
        for warning in each.warnings
    ]
    if sources.steps == 0:
        reasons = (_why_no_steps(each) for each in (*sources.sensors, *counted) if each.steps == 0)
        warnings += islice(filter(None, reasons), 1)
    else:
        warnings += islice(filter(None, map(_about_rejected_rhythm, sources.sensors)), 1)
    if sources.lone_leg:
        warnings.append(
            "Only one leg was measured, so the steps are twice its count. If the other leg has a "
            "file, give both the same `pair` in sessions.csv."
        )
    if len(sources.sensors) == 2:
        warnings += _about_pair(*sources.sensors, bouts or [])
    return warnings + _about_others(counted, sources)


def pace_warnings(sources: Sources, cadence_spm: float | None) -> list[str]:
    """At half or twice the true rate the steps may still be found, but every time is wrong."""
    given_hz = [each.sensor.rate_hz for each in sources.sensors if each.sensor.is_rate_given]
    if not (given_hz and cadence_spm) or USUAL_PACES_SPM[0] <= cadence_spm <= USUAL_PACES_SPM[1]:
        return []
    return [
        f"A pace of {cadence_spm:.0f} steps a minute is unusual, so check the given rate of "
        f"{given_hz[0]:.4g} Hz (--rate, or rate_hz in sessions.csv). A wrong rate changes every "
        "time and pace."
    ]


def _why_no_steps(source: CountedSensor) -> str | None:
    """A 0 needs no reason if the sensor works and was at rest, or in a long recording mostly so."""
    worn = source.worn_spans
    if not len(worn):
        return None
    if (longest_s := float(np.max(worn[:, 1] - worn[:, 0]))) < SHORTEST_WALK_S:
        return (
            f"No steps were counted: the longest unbroken stretch is {lasting(longest_s)}, too "
            f"short to show a walk. Check that the export is whole. {source.sensor.rate_doubt}"
        ).strip()
    usual_s = source.wear_s / 2 if source.wear_s > LONGEST_TEST_S else 0
    if spans.length_s(spans.spans_of(source.rejected)) > usual_s:
        lengths_s: Counter[str] = Counter()
        for stretch in source.rejected:
            lengths_s[stretch.reason] += round(stretch.end_s - stretch.start_s)
        return f"No steps were counted, though the sensor moves for {lengths_s.total()} s. " + (
            source.sensor.rate_doubt
            or f"Most of that was taken for: {lengths_s.most_common(1)[0][0]}. {_IF_IT_WAS_A_WALK}"
        )
    if rhythm := _about_rejected_rhythm(source):
        return rhythm
    spreads = spreads_mps2(source.sensor, times_within(worn, PROBED_WINDOWS))
    if not np.any(spreads > 0):
        return "No steps were counted: the values never change, so the sensor may have been off."
    moving = spreads[spreads > moving_mps2(source.sensor)]
    if source.wear_s * len(moving) / len(spreads) <= usual_s:
        return None
    check = "placement" if source.sensor.has_gravity else "unit, which nothing else can show"
    return (
        f"No steps were counted, though the sensor moves by about {np.median(moving):.2g} m/s²: "
        f"too gently, briefly or unevenly for a walk. If it was one, look at it with --plot or in "
        f"review, and check the {check}. {source.sensor.rate_doubt}"
    ).strip()


def _about_rejected_rhythm(source: CountedSensor) -> str | None:
    """A walk that was taken for a ride or for exercise is lost whole, so that is always said."""
    rhythmic = [each for each in source.rejected if each.reason in RHYTHMIC_REASONS]
    rhythmic_s = spans.length_s(spans.spans_of(rhythmic))
    least_s = MUCH_RHYTHM_S_IF_LONG if source.wear_s > LONGEST_TEST_S else MUCH_RHYTHM_S
    if rhythmic_s < max(least_s, MUCH_RHYTHM_S_PER_STEP * (source.steps or 0)):
        return None
    return f"Rhythmic movement for {lasting(rhythmic_s)} was not counted" + (
        f". {source.sensor.rate_doubt}"
        if source.sensor.rate_doubt
        else f", as it looked like cycling or other exercise. {_IF_IT_WAS_A_WALK}"
    )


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
                f"{present.sensor.name}, so about as many are missing. Allow for them, or cut "
                "that stretch out."
            )
    ours = np.searchsorted(one.step_times_s, [bout.end_s for bout in bouts], side="right")
    apart = np.abs(2 * np.diff(ours, prepend=0) - [bout.steps for bout in bouts])
    if uneven := int(np.sum(apart > MOST_STEPS_APART)):
        worst = int(np.argmax(apart))
        warnings.append(
            f"The feet differ by {apart[worst]} steps in bout {worst + 1}"
            + (f", and by more than two in {uneven} bouts in all" if uneven > 1 else "")
            + ". Check that both sensors recorded the whole walk."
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
        if was_left_behind(each, list(sources.sensors), each.method):
            warnings.append(
                f"The {sources.steps} steps come from {used}. Sensor {each.sensor.name} shows "
                f"{implied}, and seems to have been left behind. If it was worn throughout, check "
                "that both sensors were on one person."
            )
        elif abs(implied - sources.steps) > allowed:
            warnings.append(
                f"The {sources.steps} steps come from {used}, but sensor {each.sensor.name} "
                f"implies {implied}. Check the placements."
            )
    return warnings
