"""One session's rows, as its charts take them, whether they come from a lake or from a count."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from schemas.vocabulary import LEG_POSITIONS
from tasks.common.signal import Floats
from tasks.report.charts.chart import BLUE, GREEN, ORANGE

Row = dict[str, Any]

SIDE_NAMES = {"L": "Left", "R": "Right"}
STRETCH_NAMES = {"gap": "Gap", "non_wear": "Not worn", "rejected": "Rejected"}
BAND_COLOURS = {
    "Bout": "#e6f3ee",
    "Gap": "#f6cdd0",
    "Not worn": "#e0e3e7",
    "Rejected": "#fcecc0",
    "Not recorded": "#f1f3f5",
}
STRIDE_COLUMNS = ("landing_s", "length_m", "speed_m_s", "bout", "x_m", "y_m")
_SIDE_COLOURS = {"L": BLUE, "R": ORANGE}


@dataclass
class SessionRows:
    """Rows of the lake's tables. Bouts and stretches are in order of time."""

    session: Row
    sensors: list[Row]
    bouts: list[Row]
    stretches: list[Row]
    counts: list[Row]
    step_times_s: dict[str, Floats] = field(default_factory=dict)  # by sensor
    # The steps that give the session's count: seconds since 1970 on the local clock, or from the
    # start of a session that has no date.
    counted_clock_s: Floats = field(default_factory=lambda: np.empty(0))
    # By sensor, STRIDE_COLUMNS in order of time, with NaN for null.
    strides: dict[str, dict[str, Floats]] = field(default_factory=dict)
    stride_reasons: Counter[str] = field(default_factory=Counter)  # why lengths are null


def placement(sensor: Row) -> str:
    place = f"{SIDE_NAMES.get(sensor['side'], '')} {sensor['placement']}".strip().capitalize()
    return f"{place} (guessed)" if sensor["placement_guessed"] else place


def sensor_title(sensor: Row, sensors: list[Row]) -> str:
    """Name a sensor by where it was worn, and by its own name too if that is not enough."""
    place = placement(sensor)
    shared = sum(placement(each) == place for each in sensors) > 1
    return f"{place}, {sensor['sensor']}" if shared else place


def step_style(sensor: Row) -> tuple[str, str]:
    """Give the label and the colour of a sensor's steps."""
    side = sensor["side"] if sensor["placement"] in LEG_POSITIONS else None
    return (f"{SIDE_NAMES[side]} step", _SIDE_COLOURS[side]) if side else ("Step", GREEN)


def steady_origin(session: Row) -> dt.datetime | None:
    """Give the start, unless the clock changed on the way and so cannot label an even axis."""
    start: dt.datetime | None = session["start_time"]
    if start is None:
        return None
    drift_s = (session["end_time"] - start).total_seconds() - session["session_duration"]
    return start if abs(drift_s) < 1 else None
