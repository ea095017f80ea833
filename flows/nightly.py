"""The flows that fill the lake: every new upload, or a choice of stored ones again."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from flows.prefect_tasks import as_task, batch_tasks
from flows.server.failures import file_failures
from flows.server.summary import summary_markdown
from flows.watch import watcher
from schemas.settings import load_settings
from schemas.text import printable
from tasks.inbox.lake_settings import settings_for_lake
from tasks.inbox.outcome import RunOutcome
from tasks.inbox.process import process_inbox, redo
from tasks.inbox.survey import Selection


@flow(name="nightly", persist_result=False)
def nightly(
    inbox: str, lake: str, settings: dict[str, Any] | None = None, report: bool = True
) -> State[Any]:
    """Store what is new or changed in the inbox. Ends failed if an upload failed.

    Args:
        inbox: Absolute path of the folder of uploads.
        lake: Absolute path of the lake.
        settings: Settings that override FOOTFALL_* and footfall.toml.
        report: Whether to refresh the report in the lake's `report` folder.
    """
    chosen = load_settings(**{**(settings or {}), "lake": lake})
    outcome = process_inbox(
        Path(inbox), chosen, open_workers=batch_tasks, progress=watcher().progress
    )
    return _conclude(outcome, chosen.lake, report)


@flow(name="rerun", persist_result=False)
def rerun(
    lake: str,
    sessions: list[str] | None = None,
    failed: bool = False,
    settings: dict[str, Any] | None = None,
    report: bool = True,
) -> State[Any]:
    """Count stored uploads again: those named, the failed ones, or else the stale ones.

    Args:
        lake: Absolute path of the lake.
        sessions: Session ids or uploads' paths.
        failed: Whether to redo every failed upload.
        settings: Settings that override those of the lake's last run.
        report: Whether to refresh the report in the lake's `report` folder.
    """
    chosen = settings_for_lake(**{**(settings or {}), "lake": lake})
    selection = Selection(tuple(sessions or ()), failed)
    outcome = redo(chosen, selection, open_workers=batch_tasks, progress=watcher().progress)
    return _conclude(outcome, chosen.lake, report)


def _conclude(outcome: RunOutcome, lake: Path, report: bool) -> State[Any]:
    watcher().outcome = outcome
    log = get_run_logger()
    log.info("%s", outcome.headline())
    for line in (*outcome.failed.values(), *outcome.notices()):
        log.warning("%s", printable(line))
    create_markdown_artifact(summary_markdown(outcome), key="footfall-run", description="Summary")
    file_failures(lake)
    if report:
        from tasks.report.site import write_report

        as_task("report", partial(write_report, lake))
    return (Failed if outcome.failed else Completed)(message=outcome.headline())
