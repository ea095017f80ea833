"""`footfall run` and `footfall rerun`."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from footfall.commands.options import (
    InboxArgument,
    JobsOption,
    LakeOption,
    MethodOption,
    PlacementOption,
    RateOption,
    TimezoneOption,
)
from footfall.terminal import notice, progress_bar, say

if TYPE_CHECKING:
    from schemas.settings import Settings
    from tasks.store.outcome import RunOutcome
    from tasks.store.run import Run


def run(
    inbox: InboxArgument,
    lake: LakeOption = None,
    jobs: JobsOption = None,
    timezone: TimezoneOption = None,
    method: MethodOption = None,
    placement: PlacementOption = None,
    rate: RateOption = None,
) -> None:
    """Count what is new or changed in an inbox, and store it in the lake."""
    from schemas.settings import load_settings
    from storage.manifest import is_lake

    settings = load_settings(
        lake=lake, jobs=jobs, timezone=timezone, method=method, placement=placement, rate_hz=rate
    )
    if inbox.is_dir() and not is_lake(settings.lake):
        _prepare_workers(settings)  # A first run is sure to need them.
    from flows.server.nights import night_crashed, night_ended
    from flows.watch import watching

    with watching() as seen:
        try:
            outcome = run_inbox(inbox, settings)
            if seen.unsent is None:  # It needed no flow.
                seen.unsent = night_ended(settings, outcome)
        except Exception as error:
            if seen.unsent is None:
                seen.unsent = night_crashed(settings.lake, error)
            raise
        finally:
            for line in seen.unsent or ():
                notice(line)
    finish(outcome)


def rerun(
    sessions: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SESSION]...", help="Session ids, or paths inside the inbox."),
    ] = None,
    failed: Annotated[bool, typer.Option("--failed", help="Redo every failed upload.")] = False,
    lake: LakeOption = None,
    jobs: JobsOption = None,
) -> None:
    """Count sessions again: those named, the failed ones, or else the stale ones.

    A mended file or sessions.csv is picked up from the inbox. An upload that has left the inbox
    is read from the lake's copy. The flags of the last `footfall run` still apply.
    """
    from tasks.plan.register import read_register
    from tasks.store.intake import Redo, chosen_uploads
    from tasks.store.lake_settings import has_report, settings_for_lake

    settings = settings_for_lake(lake=lake, jobs=jobs)
    redo = Redo(tuple(sessions or ()), failed)
    if not chosen_uploads(read_register(settings.lake), settings, redo):
        say("No upload has failed." if failed else "No session is stale.")
        if not failed and (outcome := catch_up(settings)).steps | outcome.failed:
            finish(outcome)
        return

    def start() -> Any:
        from flows.nightly import rerun as flow

        root = str(settings.lake.resolve())
        report = has_report(settings.lake)
        return flow(root, sessions, failed, settings.flags, report, return_state=True)

    finish(_through_prefect(settings, start))


def run_inbox(inbox: Path, settings: "Settings") -> "RunOutcome":
    from flows.watch import watching
    from tasks.store.head_start import HeadStart
    from tasks.store.intake import checked_inbox, scan_inbox
    from tasks.store.lake_settings import has_report
    from tasks.store.run import open_run

    def start() -> Any:
        from flows.nightly import nightly

        paths = str(inbox), str(settings.lake.resolve())
        return nightly(*paths, settings.flags, has_report(settings.lake), return_state=True)

    inbox = checked_inbox(inbox, settings)
    with ExitStack() as holding, watching() as seen:
        current = holding.enter_context(open_run(settings, may_create=True))
        had_failures = bool(current.register.failures())
        scan_inbox(current, inbox)
        if (outcome := _without_workers(current)) is None:
            seen.head_start = HeadStart(current, holding)
            return _through_prefect(settings, start)
    # A lasting server is owed the failures, and the mending, of runs that it did not see.
    if had_failures and os.environ.get("PREFECT_API_URL"):
        _file_failures(settings)
    return outcome


def catch_up(settings: "Settings", first: "Callable[[Run], None] | None" = None) -> "RunOutcome":
    """Bring the tables up to the journal, after `first` has added to it."""
    from tasks.store.lake_settings import has_report
    from tasks.store.run import open_run

    with open_run(settings) as current:
        if first:
            first(current)
        outcome = _without_workers(current)

    def start() -> Any:
        from flows.nightly import catch_up as flow

        root, report = str(settings.lake.resolve()), has_report(settings.lake)
        return flow(root, settings.flags, report, return_state=True)

    return outcome or _through_prefect(settings, start)


def _without_workers(current: "Run") -> "RunOutcome | None":
    """Finish a run that is mere bookkeeping. Give None, and store nothing more, if it has jobs."""
    from tasks.store.commits import compact
    from tasks.store.lake_settings import has_report

    if current.jobs():
        return None
    has_news = bool(current.unrecorded) or current.lake.is_behind
    outcome = compact(current)
    if has_news and has_report(current.lake.root):
        from tasks.report.site import write_report

        write_report(current.lake.root)
    return outcome


def _prepare_workers(settings: "Settings") -> None:
    from tasks.common.workers import preload_workers

    if not settings.dask_address:
        preload_workers("tasks.store.preload")


def _file_failures(settings: "Settings") -> None:
    from flows.server.runtime import prefect_session
    from schemas.errors import UsageError

    try:
        with prefect_session(settings):
            from flows.server.failures import file_failures

            file_failures(settings.lake)
    except UsageError as error:
        notice(str(error))


def _through_prefect(settings: "Settings", start: Callable[[], Any]) -> "RunOutcome":
    from flows.server.runtime import prefect_session
    from flows.watch import watching

    _prepare_workers(settings)
    with (
        progress_bar("Counting") as progress,
        prefect_session(settings),
        watching() as seen,
    ):
        seen.progress = progress
        state = start()
        # A run that ends failed because uploads did holds no exception.
        if seen.outcome is None or state.message != seen.outcome.headline():
            state.result()
    assert seen.outcome is not None
    return seen.outcome


def show_outcome(outcome: "RunOutcome") -> None:
    for error in sorted(outcome.failed.values()):
        notice(f"Failed: {error}")
    say(outcome.headline())
    for line in outcome.notices():
        say(line)


def finish(outcome: "RunOutcome") -> None:
    show_outcome(outcome)
    if outcome.failed:
        raise typer.Exit(1)
