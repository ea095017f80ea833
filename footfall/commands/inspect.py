"""`footfall inspect`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from footfall.commands.options import PlacementOption, RateOption, TimezoneOption
from footfall.terminal import say
from schemas.text import counted

if TYPE_CHECKING:
    from tasks.direct.inspection import Inspection, RecordingReport, Refusal, UploadReport
    from tasks.read.report import FileReport, TableReport

_CLOCKS = {
    "local": "local date and time",
    "utc": "UTC",
    "time_of_day": "time of day, with no date",
    "elapsed": "elapsed time, with no date",
    "none": "none in the rows, so the given rate",
}


def inspect(
    path: Annotated[
        Path,
        typer.Argument(metavar="PATH", help="A file, an archive, or a folder of uploads."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    placement: PlacementOption = None,
    rate: RateOption = None,
    timezone: TimezoneOption = None,
) -> None:
    """Show how a file is read, or how far reading got.

    It gives the format, each column's use, the clock, units, sensors and repairs. For a refused
    file it gives the lines of footfall.toml to fill in.
    """
    from schemas.settings import load_settings
    from tasks.common.compiled import without_waiting_to_compile
    from tasks.direct.inspection import inspect_path

    settings = load_settings(placement=placement, rate_hz=rate, timezone=timezone)
    with without_waiting_to_compile():
        inspection = inspect_path(path, settings)
    if as_json:
        print(json.dumps(asdict(inspection), indent=2))
    else:
        for upload in inspection.uploads:
            _show_upload(upload)
        _show_sessions(inspection)
    if inspection.failures:
        raise typer.Exit(1)


def _show_upload(upload: "UploadReport") -> None:
    say(upload.path)
    if upload.why_ignored:
        say(f"  Ignored: {upload.why_ignored}")
    for file in upload.files:
        _show_file(file, len(upload.files) == 1, with_values=bool(upload.refusals))
    for recording in upload.recordings:
        _show_recording(recording)
    for refusal in upload.refusals:
        _show_refusal(refusal)
    if upload.recordings and not upload.sessions:
        say("  It has no session of its own: it was joined to another upload, or is a copy of one.")
    say()


def _show_file(file: "FileReport", is_alone: bool, with_values: bool) -> None:
    if is_alone:
        say(f"  Format: {file.format or 'not recognised'}")
    else:
        not_read = file.why_not_read and f"Not read: {file.why_not_read}"
        say(f"  File {file.name}: {'. '.join(filter(None, [file.format, not_read]))}")
    for table in file.tables:
        _show_table(table, with_values)


def _show_table(table: "TableReport", with_values: bool) -> None:
    say(f"  Columns of {table.name}:" if table.name else "  Columns:")
    name_width = max((len(column.name or "") for column in table.columns), default=0)
    for column in table.columns:
        use = column.use if column.used else f"not used: {column.use}"
        values = f"  [{', '.join(column.first_values)}]" if with_values else ""
        say(f"    {column.number:>2}  {column.name or '':<{min(name_width, 40)}}  {use}{values}")
    for setting in table.unused_settings:
        say(f"  Not used: {setting}")


def _show_recording(recording: "RecordingReport") -> None:
    if recording.part:
        say(f"  Recording {recording.part}")
    say(f"  Clock: {_CLOCKS[recording.clock]}")
    if recording.start_time:
        start = recording.start_time.replace("T", " ")[:-3]
        say(f"  Start: {start} ({recording.timezone or 'zone unknown'})")
    say(f"  Length: {recording.duration_s:,.1f} s")
    for sensor in recording.sensors:
        side = {"L": " (left)", "R": " (right)"}.get(sensor.side or "", "")
        name = "" if sensor.name == "sensor" else f" {sensor.name}"
        say(f"  Sensor{name}{side}: {counted(sensor.rows, 'row')} at {sensor.rate_hz:.4g} Hz")
        gravity = "with" if sensor.has_gravity else "without"
        say(f"    Acceleration: {sensor.acc_unit}, {gravity} gravity")
        say(f"    Angular velocity: {sensor.gyro_unit or 'none'}")
        for repair in sensor.repairs:
            say(f"    Repair: {repair}")


def _show_refusal(refusal: "Refusal") -> None:
    say(f"  Refused{f' ({refusal.part})' if refusal.part else ''}: {refusal.cause}")
    say(f"  {refusal.remedy}")
    for suggestion in refusal.suggestions:
        say()
        say(
            f"  {suggestion.when}, fill this in and put it in footfall.toml where you run Footfall:"
        )
        for line in suggestion.toml.splitlines():
            say(f"    {line}")
    if refusal.suggestions:
        say()
        say("  For this file alone, give it a row in sessions.csv instead.")
        say("  Each setting is a column there, named like rate_hz, acc_unit or columns.ax.")


def _show_sessions(inspection: "Inspection") -> None:
    for session in inspection.sessions:
        steps = "steps unknown" if session.steps is None else counted(session.steps, "step")
        sensors = f", from {' and '.join(session.sensors)}" if len(session.sensors) > 1 else ""
        placements = ", ".join(dict.fromkeys(session.placements))
        say(f"Session {session.id}: {steps}{sensors} (placement: {placements})")
        for warning in session.warnings:
            say(f"  Warning: {warning}")
    shown = [refusal.cause for upload in inspection.uploads for refusal in upload.refusals]
    for failure in inspection.failures:
        if not any(cause in failure for cause in shown):
            say(f"Failed: {failure}")
