"""The evaluate flow."""

from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_table_artifact

from flows.prefect_tasks import as_task
from schemas.settings import load_settings
from schemas.text import printable
from schemas.vocabulary import Placement
from tasks.evaluate.cases import find_cases
from tasks.evaluate.output import as_rows, failures
from tasks.evaluate.run import run_cases
from tasks.evaluate.scores import score_trials
from tasks.evaluate.trials import Trial


@flow(name="evaluate", persist_result=False)
def evaluate(
    source: str, placement: Placement | None = None, settings: dict[str, Any] | None = None
) -> list[Trial]:
    """Score methods against true counts. The scores are kept as a table artifact.

    Args:
        source: Absolute path of a manifest, or of a folder with a manifest.csv or sessions.csv.
        placement: Counts every sensor as worn here, whatever is stated; auto tests the guess.
        settings: Settings that override FOOTFALL_* and footfall.toml, such as `method`.
    """
    chosen = load_settings(**(settings or {}))
    cases = as_task("find true counts", partial(find_cases, Path(source), chosen))
    trials = as_task("count", partial(run_cases, cases.scored, chosen, placement))
    for failure in failures(trials):
        get_run_logger().warning("%s", printable(failure))
    create_table_artifact(as_rows(score_trials(trials)), key="footfall-evaluation")
    return trials
