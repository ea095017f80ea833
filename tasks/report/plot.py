"""`footfall count --plot`: the session page's picture, and each method's working, in one file."""

from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from schemas.errors import UsageError
from tasks.count.method import Panel
from tasks.report.chart import INK, PALETTE, Chart, Series, axis_over, exact_axis, time_axis
from tasks.report.picture import Picture, Row, Scene, SessionRows, sensor_title
from tasks.report.render import render
from tasks.report.session_page import SessionView, session_view
from tasks.report.thinning import thin
from tasks.session import CountedSession
from tasks.summarise.minutes import Columns
from tasks.summarise.rows import session_rows

SUFFIXES = (".png", ".svg", ".pdf", ".html")
MOST_SESSIONS_IN_AN_IMAGE = 30
# A method's working is about single steps, which a longer or denser panel would blur.
LONGEST_PANEL_S = 90.0
MOST_PANEL_POINTS = 2000
_FIGURES = ("steps", "left_steps", "right_steps", "cadence_spm", "symmetry_pct", "walking_s")


def check_plot_file(file: Path) -> None:
    if file.suffix.lower() not in SUFFIXES:
        raise UsageError(
            f"A plot cannot be written as {file.name}.", f"End its name in {', '.join(SUFFIXES)}."
        )


def plot_sessions(sessions: list[CountedSession], file: Path) -> None:
    check_plot_file(file)
    suffix = file.suffix.lower()
    if not sessions:
        return
    if suffix in (".png", ".svg") and len(sessions) > MOST_SESSIONS_IN_AN_IMAGE:
        raise UsageError(
            f"{len(sessions)} sessions are too many for one image.", "Plot to a .pdf or an .html."
        )
    views = [_view(session) for session in sessions]
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        if suffix == ".html":
            html = "<!doctype html>\n" + render("plot.html", views=views)
            file.write_text(html, encoding="utf-8", errors="replace")
        else:
            from tasks.report.figure import save_figures

            save_figures(views, file)
    except OSError as error:
        raise UsageError(
            f"{file} cannot be written: {error.strerror}.", "Give --plot another file."
        ) from None


def _view(session: CountedSession) -> SessionView:
    picture = Picture(_rows(session))
    for sensor in session.recording.sensors:
        for block in sensor.sample_blocks():
            picture.tracers[sensor.name].add(
                block.elapsed_s, np.linalg.norm(block.acc_mps2, axis=1)
            )
    view = session_view(picture)
    titles = {row["sensor"]: sensor_title(row) for row in picture.rows.sensors}
    workings = [
        Scene(
            f"Working of {method}",
            [
                _panel_chart(panel, titles[counted.sensor.name])
                for counted in session.counted
                for panel in counted.by_method[method].working()
            ],
        )
        for method in session.counted[0].by_method
    ]
    return replace(view, scenes=view.scenes + [scene for scene in workings if scene.charts])


def _rows(session: CountedSession) -> SessionRows:
    recording, summary = session.recording, session.summary
    tables = session_rows(recording, session.counted, summary)
    start, end = recording.clock.local(np.array([0, recording.duration_s])).tolist()
    row = {
        "session_id": session.name,
        "participant": session.participant,
        "cohort": session.cohort,
        "path": session.path,
        "format": recording.format,
        "start_time": start,
        "end_time": end,
        "timezone": recording.clock.timezone,
        "session_duration": recording.duration_s,
        "num_measurements": sum(sensor.num_measurements for sensor in recording.sensors),
        "true_steps": session.true_steps,
        "method": session.counted[0].method,
        "attributes": "{}",
        **{name: getattr(summary, name) for name in (*_FIGURES, "wear_s", "warnings")},
    }
    return SessionRows(
        row,
        sorted(_by_row(tables["sensors"]), key=lambda each: (each["side"] or "Z", each["sensor"])),
        _by_row(tables["bouts"]),
        _by_row(tables["stretches"]),
        _by_row(tables["counts"]),
        {c.sensor.name: c.step_times_s for c in session.counted if c.step_times_s is not None},
    )


def _by_row(columns: Columns) -> list[Row]:
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _panel_chart(panel: Panel, sensor: str) -> Chart:
    window = _panel_window(panel)
    series = [
        Series("line", label, colour, *thin(x, y, window), width_px=1.2)
        for (label, (x, y)), colour in zip(panel.lines.items(), cycle(PALETTE))
    ]
    for (label, (x, y)), colour in zip(panel.marks.items(), cycle((INK, *PALETTE[:0:-1]))):
        shown = (x >= window[0]) & (x <= window[1]) & np.isfinite(y)
        series.append(Series("dots", label, colour, x[shown], y[shown]))
    x_axis = time_axis(*window) if panel.x_label is None else exact_axis(*window, panel.x_label)
    y_axis = axis_over(np.concatenate([np.empty(0), *(each.y for each in series)]), panel.y_label)
    return Chart(f"{sensor}: {panel.title}", x_axis, y_axis, series, height_px=120)


def _panel_window(panel: Panel) -> tuple[float, float]:
    marks = np.concatenate([np.empty(0), *(x for x, _ in panel.marks.values())])
    xs = np.concatenate([marks, *(x for x, _ in panel.lines.values())])
    if not len(xs):
        return 0.0, 1.0
    low, high = float(np.nanmin(xs)), float(np.nanmax(xs))
    if panel.x_label is None and high - low > LONGEST_PANEL_S and len(xs) > MOST_PANEL_POINTS:
        middle = float(np.sort(marks)[len(marks) // 2]) if len(marks) else (low + high) / 2
        low = min(max(middle - LONGEST_PANEL_S / 4, low), high - LONGEST_PANEL_S / 2)
        high = low + LONGEST_PANEL_S / 2
    return low, high if high > low else low + 1
