"""The picture of a session, which its page and `footfall count --plot` share."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from schemas.vocabulary import LEG_POSITIONS
from tasks.common.signal import Floats
from tasks.report import text
from tasks.report.charts.chart import BLUE, GREEN, GREY, ORANGE, Chart, Series, axis_over, time_axis
from tasks.report.charts.thinning import COLUMNS, Line, Trace, Tracer, Window

Row = dict[str, Any]

WHOLE = "Whole recording"
CLOSE_UP_S = 12.0
LONGEST_WITHOUT_CLOSE_UP_S = 30.0
SIDE_NAMES = {"L": "Left", "R": "Right"}
STRETCH_NAMES = {"gap": "Gap", "non_wear": "Not worn", "rejected": "Rejected"}
_STRETCH_COLOURS = {"gap": "#f6cdd0", "non_wear": "#e0e3e7", "rejected": "#fcecc0"}
_BOUT_COLOUR = "#e6f3ee"
_SIDE_COLOURS = {"L": BLUE, "R": ORANGE}


@dataclass
class SessionRows:
    """One session's rows of the lake's tables. Bouts and stretches are in order of time."""

    session: Row
    sensors: list[Row]
    bouts: list[Row]
    stretches: list[Row]
    counts: list[Row]
    step_times_s: dict[str, Floats] = field(default_factory=dict)  # by sensor

    def title_of(self, sensor: Row) -> str:
        """Name a sensor by where it was worn, and by its own name too if that is not enough."""
        place = placement(sensor)
        shared = sum(placement(each) == place for each in self.sensors) > 1
        return f"{place}, {sensor['sensor']}" if shared else place


@dataclass(frozen=True)
class Scene:
    title: str
    charts: list[Chart]


class Picture:
    """Give each of `tracers` its sensor's acceleration magnitude, then ask for the scenes."""

    def __init__(self, rows: SessionRows) -> None:
        self.rows = rows
        self._windows = _windows(rows)
        windows = list(self._windows.values())
        self.tracers = {each["sensor"]: Tracer(windows, each["rate_hz"]) for each in rows.sensors}

    def scenes(self) -> list[Scene]:
        traces = {sensor: tracer.traces() for sensor, tracer in self.tracers.items()}
        return [
            self._scene(title, window, {sensor: own[number] for sensor, own in traces.items()})
            for number, (title, window) in enumerate(self._windows.items())
        ]

    def _scene(self, title: str, window: Window, traces: dict[str, Trace]) -> Scene:
        x_axis = time_axis(*window, _steady_origin(self.rows.session))
        charts = []
        for sensor in self.rows.sensors:
            # Left and right share a scale, so that a weaker side looks weaker.
            alike = [each for each in self.rows.sensors if each["placement"] == sensor["placement"]]
            heights = np.concatenate([traces[each["sensor"]].raw[1] for each in alike])
            y_axis = axis_over(
                heights, "acceleration, m/s²", least_span=4, limits=(0, np.inf), headroom=0.14
            )
            name = self.rows.title_of(sensor)
            if title == WHOLE and sensor["steps"] is not None:
                name += f": {text.counted(sensor['steps'], 'step')}"
            series = self._series(sensor, traces[sensor["sensor"]], window)
            charts.append(Chart(name, x_axis, y_axis, series))
        return Scene(title, charts)

    def _series(self, sensor: Row, trace: Trace, window: Window) -> list[Series]:
        side = sensor["side"] if sensor["placement"] in LEG_POSITIONS else None
        colour = _SIDE_COLOURS.get(side or "", GREEN)
        own = [each for each in self.rows.stretches if each["sensor"] == sensor["sensor"]]
        bands = [_bands("Bout", _BOUT_COLOUR, self.rows.bouts, window)]
        for kind, name in STRETCH_NAMES.items():
            stretches = [each for each in own if each["kind"] == kind]
            bands.append(_bands(name, _STRETCH_COLOURS[kind], stretches, window))
        gaps = _spans([each for each in own if each["kind"] == "gap"], window)
        steps_s = self.rows.step_times_s.get(sensor["sensor"], np.empty(0))
        steps_s = steps_s[(steps_s >= window[0]) & (steps_s <= window[1])]
        series = [
            *bands,
            Series("line", "Raw", GREY, *_broken(trace.raw, gaps, window), width_px=1),
            Series("line", "Filtered", colour, *_broken(trace.filtered, gaps, window)),
            Series("marks", f"{SIDE_NAMES[side]} step" if side else "Step", colour, steps_s),
        ]
        return [each for each in series if np.size(each.x)]


def placement(sensor: Row) -> str:
    place = f"{SIDE_NAMES.get(sensor['side'], '')} {sensor['placement']}".strip().capitalize()
    return f"{place} (guessed)" if sensor["placement_guessed"] else place


def _windows(rows: SessionRows) -> dict[str, Window]:
    duration_s = max(rows.session["session_duration"], 0.1)
    windows = {WHOLE: (0.0, duration_s)}
    if duration_s <= LONGEST_WITHOUT_CLOSE_UP_S:
        return windows
    rejected = [each for each in rows.stretches if each["kind"] == "rejected"]
    for name, spans in (("bout", rows.bouts), ("rejected stretch", rejected)):
        if spans:
            longest = max(spans, key=lambda span: span["duration_s"])
            start_s = longest["start_s"] + (longest["duration_s"] - CLOSE_UP_S) / 2
            start_s = min(max(start_s, 0), duration_s - CLOSE_UP_S)
            windows[f"Close-up of the longest {name}"] = (start_s, start_s + CLOSE_UP_S)
    return windows


def _steady_origin(session: Row) -> dt.datetime | None:
    """Give the start, unless the clock changed on the way and so cannot label an even axis."""
    start: dt.datetime | None = session["start_time"]
    if start is None:
        return None
    drift_s = (session["end_time"] - start).total_seconds() - session["session_duration"]
    return start if abs(drift_s) < 1 else None


def _spans(rows: list[Row], window: Window) -> Floats:
    spans = np.array([(row["start_s"], row["start_s"] + row["duration_s"]) for row in rows])
    spans = spans.reshape(-1, 2)
    return spans[(spans[:, 1] >= window[0]) & (spans[:, 0] <= window[1])]


def _bands(label: str, colour: str, rows: list[Row], window: Window) -> Series:
    spans = _spans(rows, window)
    return Series("bands", label, colour, spans[:, 0], upto=spans[:, 1])


def _broken(line: Line, gaps: Floats, window: Window) -> Line:
    """Lift the pen over each gap that is wide enough to see."""
    middles_s = gaps[gaps[:, 1] - gaps[:, 0] > (window[1] - window[0]) / COLUMNS].mean(axis=1)
    if not len(middles_s):
        return line
    places = np.searchsorted(line[0], middles_s)
    return np.insert(line[0], places, middles_s), np.insert(line[1], places, np.nan)
