"""`footfall count --plot`: the session page's picture, and each method's working, in one file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from schemas.errors import UsageError
from tasks.pipeline import CountedSession
from tasks.report.charts.picture import Picture, Row, Scene, SessionRows
from tasks.report.charts.working import working_charts
from tasks.report.pages.session import SessionView, session_view
from tasks.report.render import render
from tasks.summarise.minutes import Columns
from tasks.summarise.rows import session_rows

SUFFIXES = (".png", ".svg", ".pdf", ".html")
MOST_SESSIONS_IN_AN_IMAGE = 30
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
            from tasks.report.charts.figure import save_figures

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
    titles = {row["sensor"]: picture.rows.title_of(row) for row in picture.rows.sensors}
    workings = [
        Scene(
            f"Working of {method}",
            [
                chart
                for counted in session.counted
                for chart in working_charts(
                    counted.by_method[method].working(),
                    titles[counted.sensor.name],
                    session.recording.duration_s,
                )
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
        "session_id": session.name.encode(errors="replace").decode(),  # a file name may not be text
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
