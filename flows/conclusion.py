"""What a run leaves in Prefect: its log, its summary, its failed uploads and its state."""

from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed

from flows.server.summary import summary_markdown
from flows.watch import watcher
from schemas.text import printable
from tasks.store.outcome import RunOutcome


def conclude(outcome: RunOutcome, lake: Path) -> State[Any]:
    from flows.server.failures import file_failures  # It imports the session flow, as that does us.

    watcher().outcome = outcome
    log = get_run_logger()
    log.info("%s", outcome.headline())
    for line in (*outcome.failed.values(), *outcome.notices()):
        log.warning("%s", printable(line))
    create_markdown_artifact(summary_markdown(outcome), key="footfall-run", description="Summary")
    file_failures(lake)
    return (Failed if outcome.failed else Completed)(message=outcome.headline())
