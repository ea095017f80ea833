"""`footfall evaluate`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from footfall.commands.options import JobsOption, RateOption
from footfall.terminal import notice, progress_bar, show_table

if TYPE_CHECKING:
    from tasks.evaluate.output import Row

# A terminal is too narrow for every column: name, heading and number format.
_SCORE_COLUMNS = (
    ("method", "method", ""),
    ("placement", "placement", ""),
    ("activity", "activity", ""),
    ("recordings", "n", ""),
    ("failed", "failed", ""),
    ("mape_pct", "MAPE %", ".1f"),
    ("bias_pct", "bias %", ".1f"),
    ("mae_steps", "MAE", ".2f"),
    ("max_error_steps", "max", ""),
    ("mse_steps2", "MSE", ".1f"),
    ("rmse_steps", "RMSE", ".1f"),
    ("false_steps_per_hour", "false/h", ".0f"),
    ("timing_f1", "F1", ".3f"),
)
_TRIAL_COLUMNS = tuple(
    (name, name.replace("_", " "), "")
    for name in ("recording", "method", "placement", "activity", "true_steps", "steps")
)


def evaluate(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A manifest, or a folder with a manifest.csv or sessions.csv."
        ),
    ],
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="A method to score; repeat it to compare. Default: auto."),
    ] = None,
    placement: Annotated[
        str | None,
        typer.Option(metavar="P", help="Override the stated placements; auto tests the guess."),
    ] = None,
    rate: RateOption = None,
    each: Annotated[
        bool, typer.Option("--each", help="Give a row per recording, not the scores.")
    ] = False,
    format: Annotated[
        Literal["table", "csv", "json"], typer.Option(help="How to print the result.")
    ] = "table",
    jobs: JobsOption = None,
) -> None:
    """Score methods against true step counts, by placement and activity.

    It needs no lake and no server. With PREFECT_API_URL set, it runs there as a flow.
    """
    from schemas.settings import load_settings
    from tasks.evaluate import output
    from tasks.evaluate.cases import find_cases
    from tasks.evaluate.run import run_cases
    from tasks.evaluate.scores import score_trials

    flags = {"method": method, "rate_hz": rate, "jobs": jobs}
    settings = load_settings(placement=placement, **flags)
    override = settings.placement if placement else None
    cases = find_cases(source, settings)
    if os.environ.get("PREFECT_API_URL"):
        from flows.server.runtime import prefect_session

        with prefect_session(settings):
            from flows.evaluate import evaluate as flow

            trials = flow(str(source.absolute()), override, flags)
    else:
        with progress_bar("Counting") as progress:
            trials = run_cases(cases.scored, settings, override, progress)
    rows = output.as_rows(trials if each else score_trials(trials))
    if format == "table":
        _show(rows, _TRIAL_COLUMNS if each else _SCORE_COLUMNS)
    else:
        print(output.as_csv(rows) if format == "csv" else output.as_json(rows), end="")
    if cases.doubtful:
        notice(f"Left out, since their true count is marked as doubtful: {cases.doubtful}.")
    for failure in output.failures(trials):
        notice(f"Not scored: {failure}")
    if any(trial.error for trial in trials):
        raise typer.Exit(1)


def _show(rows: "list[Row]", columns: tuple[tuple[str, str, str], ...]) -> None:
    shown = [
        column
        for column in columns
        if any(
            row[column[0]] not in ((None, 0) if column[0] == "failed" else (None,)) for row in rows
        )
    ]
    show_table(
        [heading for _, heading, _ in shown],
        [
            [None if row[name] is None else format(row[name], style) for name, _, style in shown]
            for row in rows
        ],
    )
