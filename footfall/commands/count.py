"""`footfall count`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from footfall.commands.options import (
    JobsOption,
    MethodOption,
    PlacementOption,
    RateOption,
    TimezoneOption,
)
from footfall.terminal import notice, progress_bar, show_table
from schemas.errors import UsageError
from schemas.results import FailedUpload, SessionResult

if TYPE_CHECKING:
    from tasks.pipeline import CountedSession

_SESSIONS_PLOTTED = 12


def count(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", help="Files, archives, recordings' folders or folders of uploads."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON array.")] = False,
    method: MethodOption = None,
    placement: PlacementOption = None,
    rate: RateOption = None,
    timezone: TimezoneOption = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the signal and its steps: .png, .svg, .pdf, .html."
        ),
    ] = None,
    jobs: JobsOption = None,
) -> None:
    """Count the steps in files, with no lake and no server."""
    from schemas.settings import load_settings
    from tasks.common.compiled import without_waiting_to_compile
    from tasks.direct.paths import count_paths

    settings = load_settings(
        method=method, placement=placement, rate_hz=rate, timezone=timezone, jobs=jobs
    )
    if method and len(settings.method) > 1:
        raise UsageError(
            "`footfall count` shows one method at a time.",
            "Give one --method, or compare several with `footfall run` and the counts view.",
        )
    if plot:
        from tasks.report.plot import check_plot_file

        check_plot_file(plot)
    to_draw: list[CountedSession] = []
    with progress_bar("Counting") as progress, without_waiting_to_compile():
        results = count_paths(
            paths, settings, progress, kept=to_draw, keep=_SESSIONS_PLOTTED if plot else 0
        )
    if as_json:
        print(json.dumps([_as_json(result) for result in results], indent=2))
    else:
        _show(results)
    failures = [result for result in results if isinstance(result, FailedUpload)]
    for failure in failures:
        notice(f"Failed: {failure.error}")
    if plot and to_draw:
        _plot(to_draw, len(results) - len(failures), plot)
    if failures:
        raise typer.Exit(1)


def _as_json(result: SessionResult | FailedUpload) -> dict[str, Any]:
    fields = dict(vars(result))
    if isinstance(result, SessionResult):
        for name in ("start_time", "end_time"):
            fields[name] = fields[name] and fields[name].isoformat(timespec="microseconds")
        fields["sensors"] = [
            {name: value for name, value in vars(sensor).items() if name != "step_times_s"}
            for sensor in result.sensors
        ]
    return fields


def _show(results: list[SessionResult | FailedUpload]) -> None:
    sessions = [result for result in results if isinstance(result, SessionResult)]
    whose = ("participant",) if any(each.participant for each in sessions) else ()
    rows = [
        (
            each.id,
            *([each.participant] if whose else []),
            each.steps,
            each.left_steps,
            each.right_steps,
            f"{each.session_duration:.1f}",
            each.cadence_spm and f"{each.cadence_spm:.0f}",
            ", ".join(dict.fromkeys(sensor.placement for sensor in each.sensors)),
            None if each.steps_low is None else f"{each.steps_low}-{each.steps_high}",
        )
        for each in sessions
    ]
    if rows:
        headers = ("session", *whose, "steps", "left", "right", "seconds", "steps/min", "placement")
        show_table((*headers, "likely steps"), rows)
    for session in sessions:
        name = f"{session.id} ({session.participant})" if session.participant else session.id
        for warning in session.warnings:
            notice(f"Warning: {name}: {warning}")


def _plot(sessions: "list[CountedSession]", counted: int, file: Path) -> None:
    from tasks.report.plot import plot_sessions

    plot_sessions(sessions[:_SESSIONS_PLOTTED], file)
    if counted > _SESSIONS_PLOTTED:
        notice(f"Only the first {_SESSIONS_PLOTTED} sessions are drawn.")
    notice(f"Drew {file}")
