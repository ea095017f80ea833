"""`footfall amend`."""

from typing import Annotated

import typer

from footfall.commands.options import JobsOption, LakeOption, PlacementOption, option
from footfall.commands.run import catch_up
from footfall.terminal import notice, say
from schemas.errors import UsageError


def amend(
    sessions: Annotated[
        list[str], typer.Argument(metavar="SESSION...", help="Session ids, or uploads' paths.")
    ],
    exclude: Annotated[
        str | None, option("--exclude", "REASON", "Leave it out of every result.")
    ] = None,
    include: Annotated[
        bool, typer.Option("--include", help="Count an excluded session or a hidden version.")
    ] = False,
    participant: Annotated[str | None, option("--participant", "P", "Whose it is.")] = None,
    cohort: Annotated[str | None, option("--cohort", "C", "The participant's group.")] = None,
    placement: PlacementOption = None,
    cells: Annotated[
        list[str] | None,
        option("--set", "NAME=VALUE", "Any column of sessions.csv. No value takes it back."),
    ] = None,
    from_s: Annotated[
        float | None, option("--from", "SECONDS", "Count from here, in the untrimmed recording.")
    ] = None,
    to_s: Annotated[
        float | None, option("--to", "SECONDS", "Count up to here; inf is the end.")
    ] = None,
    lake: LakeOption = None,
    jobs: JobsOption = None,
) -> None:
    """Exclude, trim or reassign sessions. It wins over sessions.csv, and can be undone.

    The upload is kept, and the view `history` has each amendment with the command that undoes it.
    """
    from tasks.store import amend as amending
    from tasks.store.lake_settings import settings_for_lake
    from tasks.store.outcome import with_wearer
    from tasks.store.run import Run

    if wrong := [cell for cell in cells or () if "=" not in cell]:
        raise UsageError(f"--set {wrong[0]} has no value.", "Write NAME=VALUE.")
    named = {"participant": participant, "cohort": cohort, "placement": placement}
    given = dict(cell.split("=", 1) for cell in cells or ())
    given |= {name: cell for name, cell in named.items() if cell is not None}
    request = amending.Request(given, exclude, include, from_s, to_s)
    if request == amending.Request():
        raise UsageError("There is nothing to amend.", "`footfall amend --help` lists the flags.")
    lines: list[str] = []

    def record(run: Run) -> None:
        amending.amend(run, sessions, request)
        lines.extend(
            f"{with_wearer(row.session_id, row.participant)} is {row.change}: {row.reason} "
            f"To undo: {row.undo}"
            for row in run.outcome.changes
        )

    outcome = catch_up(settings_for_lake(lake=lake, jobs=jobs), record)
    for line in (*(lines or ["Nothing was changed."]), *outcome.guesses()):
        say(line)
    for session_id, steps in sorted(outcome.steps.items()):
        whose = with_wearer(session_id, outcome.participants[session_id])
        say(f"{whose} now has {'unknown' if steps is None else steps} steps.")
    for error in outcome.failed.values():
        notice(f"Failed: {error}")
    if outcome.failed:
        raise typer.Exit(1)
