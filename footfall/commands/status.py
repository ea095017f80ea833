"""`footfall status`."""

import json
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import notice, say
from schemas.errors import FootfallError, UsageError
from schemas.text import counted

if TYPE_CHECKING:
    from schemas.settings import Settings

_STALE_SHOWN = 20
_FATES = ("done", "failed", "duplicate", "ignored")
_HOLES = ("missing", "doubled", "failed", "excluded")
_ENDINGS = {"good": "went well", "failed": "had failed uploads", "crashed": "crashed"}


def status(
    lake: LakeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    test_alert: Annotated[
        bool, typer.Option("--test-alert", help="Only send a test to each of alerts.urls.")
    ] = False,
) -> None:
    """Show what failed, why, and what to do, the study's holes, and stale sessions."""
    from tasks.store.lake_settings import settings_for_lake

    if test_alert:
        _send_test(lake)
    elif as_json:
        print(json.dumps(_gather(settings_for_lake(lake=lake)), indent=2, default=_iso_time))
    else:
        settings = settings_for_lake(lake=lake)
        _show(_gather(settings), _sessions_with_warnings(settings))


def _iso_time(time: Any) -> str:
    return str(time.isoformat(timespec="seconds"))


def _gather(settings: "Settings") -> dict[str, Any]:
    import shutil

    from msgspec.structs import asdict

    from flows.server.nights import last_upload_at, read_nights
    from storage.manifest import LakeDamaged
    from storage.snapshot import whole_manifest
    from tasks.plan.doubts import cohort_doubts
    from tasks.plan.listing import file_counts
    from tasks.plan.register import read_register
    from tasks.store.intake import stale_sessions, uploads_without_copy

    if whole_manifest(settings.lake).to_rebuild:
        raise LakeDamaged.at(settings.lake, "a repair is not finished")
    register = read_register(settings.lake)
    files = file_counts(register)
    states = Counter(session.state for session in register.sessions.values())
    try:
        stale = [
            {"session_id": each.session_id, "participant": each.labels.participant}
            for each in sorted(stale_sessions(register, settings), key=lambda s: s.session_id)
        ]
        staleness: dict[str, Any] = {"stale": stale}
    except UsageError as error:
        staleness = {"stale": None, "stale_error": str(error)}
    return {
        "lake": str(settings.lake),
        **asdict(read_nights(settings.lake)),
        "last_upload_at": last_upload_at(register),
        "disk_free_gb": round(shutil.disk_usage(settings.lake).free / 1e9, 1),
        "sessions": states["counted"],
        "excluded": states["excluded"],
        "files": {fate: files[fate] for fate in _FATES},
        "lost_copies": uploads_without_copy(register, settings.lake),
        "failed": [
            {"path": register.path_of(each.uploads[0]), "error": each.error}
            for each in register.failures()
        ],
        **staleness,
        "completeness": _completeness(settings),
        "cohort_doubts": cohort_doubts(register),
    }


def _completeness(settings: "Settings") -> dict[str, int]:
    from storage.catalogue import connect
    from storage.study_views import completeness_totals

    with connect(settings.lake) as connection:
        return completeness_totals(connection)


def _sessions_with_warnings(settings: "Settings") -> int:
    from storage.catalogue import connect

    with connect(settings.lake) as connection:
        return len(connection.sql("SELECT 1 FROM sessions WHERE len(warnings) > 0").fetchall())


def _show(state: dict[str, Any], with_warnings: int) -> None:
    from tasks.plan.outcome import with_wearer
    from tasks.store.intake import missing_copies_note

    excluded = f", and {state['excluded']:,} excluded" if state["excluded"] else ""
    files = ", ".join(f"{number} {fate}" for fate, number in state["files"].items())
    say(f"{state['lake']}: {counted(state['sessions'], 'session')}{excluded}. Files: {files}.")
    if ending := state["last_night"]:
        line = f"The last run, at {state['last_night_at']:%Y-%m-%d %H:%M} UTC, {_ENDINGS[ending]}."
        if ending != "good" and (good_at := state["last_good_night_at"]):
            line += f" The last good one was at {good_at:%Y-%m-%d %H:%M} UTC."
        say(line)
    _show_completeness(state["completeness"])
    if with_warnings:
        say(f"Warnings stand on {counted(with_warnings, 'session')}. `footfall review` shows them.")
    for doubt in state["cohort_doubts"]:
        say(f"Warning: {doubt}")
    if state["lost_copies"]:
        say(missing_copies_note(state["lost_copies"]))
    if state["failed"]:
        say()
        say("Failed:")
        for failure in state["failed"]:
            say(f"  {failure['error']}")
        say(
            "Mend the file or sessions.csv, then run the inbox again, or `footfall rerun --failed`."
        )
    if state["stale"] is None:
        say(f"Stale sessions cannot be told. {state['stale_error']}")
    elif names := [with_wearer(**each) for each in state["stale"]]:
        say()
        say(f"Stale, since the settings, sessions.csv or a method changed: {len(names):,}")
        for name in names[:_STALE_SHOWN] + ["..."] * (len(names) > _STALE_SHOWN):
            say(f"  {name}")
        say("Run `footfall rerun` to redo them.")


def _show_completeness(totals: dict[str, int]) -> None:
    if not totals["participants"]:
        return
    people = counted(totals["participants"], "participant")
    holes = ", ".join(f"{totals[hole]:,} {hole}" for hole in _HOLES)
    say(f"Recordings of {people}: {holes}.")
    if any(totals[hole] for hole in _HOLES):
        say("The report and the view `completeness` say whose.")


def _send_test(lake: LakeOption) -> None:
    from flows.server.alerts import Alerts
    from schemas.settings import load_settings

    settings = load_settings(lake=lake)
    if not settings.alerts.urls:
        raise UsageError("No alert is set up.", "Give `urls` under [alerts] in footfall.toml.")
    if unsent := Alerts(settings.alerts, settings.lake).send("a test", "Alerts reach you here."):
        for line in unsent:
            notice(line)
        raise FootfallError("The test did not reach every URL.", "Correct alerts.urls.")
    say(f"Sent a test to {counted(len(settings.alerts.urls), 'URL')}.")
