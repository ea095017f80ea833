"""What a run leaves in Prefect: its last log lines, its failed uploads, its summary and state."""

from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import ArtifactCreate
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from flows.run_log import log_unsent, this_run
from flows.server.failures import file_failures
from flows.server.history import SUMMARY_KEY, lake_tag, write_summary
from flows.server.links import report_url, run_url
from flows.server.nights import night_ended
from flows.server.runtime import is_server_temporary
from flows.server.summary import summary_markdown
from flows.watch import watcher
from schemas.settings import Settings
from schemas.text import printable
from tasks.plan.outcome import RunOutcome
from tasks.store.lake_settings import has_report


def conclude(outcome: RunOutcome, lake: Path) -> State[Any]:
    """Log the outcome and leave it on the server. The run ends failed if an upload did."""
    watcher().outcome = outcome
    log = get_run_logger()
    log.info("%s", outcome.headline())
    for line in (*outcome.failed.values(), *outcome.notices()):
        log.warning("%s", printable(line))
    if not is_server_temporary():
        failed_runs = {path: run_url(lake, run) for path, run in file_failures(lake).items()}
        report = report_url(lake) if has_report(lake) else None
        _publish(lake, summary_markdown(outcome, failed_runs, report))
    return (Failed if outcome.failed else Completed)(message=outcome.headline())


def conclude_night(outcome: RunOutcome, settings: Settings) -> State[Any]:
    """Alerts go last, so that whoever follows one finds the summary and the failed runs."""
    state = conclude(outcome, settings.lake)
    log_unsent(night_ended(settings, outcome, run_url(settings.lake, this_run().id)))
    return state


def _publish(lake: Path, markdown: str) -> None:
    empty = ArtifactCreate(
        key=SUMMARY_KEY,
        type="markdown",
        description=f"Summary of a run on {lake_tag(lake)}",
        data="",
        flow_run_id=this_run().id,
    )
    with get_client(sync_client=True) as client:
        write_summary(client, client.create_artifact(empty).id, markdown)
