"""A session's gait as the columns of the lake's tables."""

import numpy as np

from schemas.stride_reasons import Reason
from tasks.count.sensor import CountedSensor
from tasks.summarise.gait import COUNTS, TIMINGS, Gait
from tasks.summarise.legs import path_m
from tasks.summarise.minutes import Columns
from tasks.summarise.sources import Sources

_OF_A_SENSOR = (
    *TIMINGS,
    *("distance_m", "speed_m_s", "speed_cv_pct", "stride_length_m", "stride_length_cv_pct"),
    *("double_support_s", "steady_strides"),
)
_OF_A_STRIDE = (
    *("toe_off_s", "landing_s", "length_m", "speed_m_s", "turn_deg", "stride_time_s"),
    *("swing_time_s", "stance_time_s", "double_support_s", "x_m", "y_m"),
)
_REASON_NAMES = [each.name.lower() if each else None for each in Reason]


def sensor_columns(counted: list[CountedSensor], gait: Gait) -> Columns:
    figures = [gait.by_sensor.get(each.sensor.name, {}) for each in counted]
    return {name: [each.get(name) for each in figures] for name in _OF_A_SENSOR}


def bout_columns(gait: Gait) -> Columns:
    return {
        name: [None if n != n else int(n) for n in values.tolist()] if name in COUNTS else values
        for name, values in gait.by_bout.items()
    }


def stride_columns(gait: Gait, sources: Sources) -> Columns:
    """Give every leg's strides, in order of landing."""
    tables = [np.empty((len(_OF_A_STRIDE) + 4, 0))]
    for number, leg in enumerate(gait.legs):
        own = leg.strides
        measures = own.toe_off_s, own.landing_s, own.length_m, leg.speed_m_s, own.turn_deg
        phases_s = leg.stride_time_s, leg.swing_time_s, leg.stance_time_s, leg.double_support_s
        labels = np.full(len(own), number), leg.bout, leg.steady, own.reason
        tables.append(np.array([*measures, *phases_s, *path_m(leg), *labels]))
    table = np.concatenate(tables, axis=1)
    table = table[:, np.argsort(table[_OF_A_STRIDE.index("landing_s")], kind="stable")]
    owners, bouts, steady, reasons = table[len(_OF_A_STRIDE) :].astype(int).tolist()
    sensors = [leg.counted.sensor for leg in gait.legs]
    is_source = [sources.includes(leg.counted) for leg in gait.legs]
    return {
        "sensor": [sensors[owner].name for owner in owners],
        "side": [sensors[owner].side for owner in owners],
        "bout": [bout or None for bout in bouts],
        **dict(zip(_OF_A_STRIDE, table, strict=False)),
        "steady": [bool(each) for each in steady],
        "reason": [_REASON_NAMES[reason] for reason in reasons],
        "counted": [is_source[owner] for owner in owners],
    }


def turn_columns(gait: Gait) -> Columns:
    return {
        "turn": list(range(1, len(gait.turns) + 1)),
        "bout": [turn.bout or None for turn in gait.turns],
        "start_s": [turn.start_s for turn in gait.turns],
        "duration_s": [turn.duration_s for turn in gait.turns],
        "angle_deg": [turn.angle_deg for turn in gait.turns],
        "steps": [turn.steps for turn in gait.turns],
    }
