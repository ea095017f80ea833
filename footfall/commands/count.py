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
    from schemas.settings import Settings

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
    from tasks.count_paths import count_paths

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
    with progress_bar("Counting") as progress, without_waiting_to_compile():
        results = count_paths(paths, settings, progress)
    if as_json:
        print(json.dumps([_as_json(result) for result in results], indent=2))
    else:
        _show(results)
    failures = [result for result in results if isinstance(result, FailedUpload)]
    for failure in failures:
        notice(f"Failed: {failure.error}")
    if plot:
        _plot(paths, settings, plot)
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
    rows = [
        (
            each.id,
            each.steps,
            each.left_steps,
            each.right_steps,
            f"{each.session_duration:.1f}",
            each.cadence_spm and f"{each.cadence_spm:.0f}",
            ", ".join(dict.fromkeys(sensor.placement for sensor in each.sensors)),
        )
        for each in sessions
    ]
    if rows:
        show_table(("session", "steps", "left", "right", "seconds", "steps/min", "placement"), rows)
    for session in sessions:
        for warning in session.warnings:
            notice(f"Warning: {session.id}: {warning}")


def _plot(paths: list[Path], settings: "Settings", file: Path) -> None:
    from tasks.count_paths import count_to_results
    from tasks.discover.bundles import bundles_at
    from tasks.pipeline import CountedSession
    from tasks.report.plot import plot_sessions

    sessions: list[CountedSession] = []
    for bundle in (bundle for path in paths for bundle in bundles_at(path, settings.read)):
        if len(sessions) >= _SESSIONS_PLOTTED:
            notice(f"Only the first {len(sessions)} sessions are drawn.")
            break
        count_to_results(bundle, settings, sessions)
    if sessions:
        plot_sessions(sessions, file)
        notice(f"Drew {file}")
