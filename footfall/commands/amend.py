"""`footfall amend`."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from footfall.commands.options import JobsOption, LakeOption, PlacementOption, option
from footfall.commands.run import catch_up
from footfall.terminal import notice, say
from schemas.errors import UsageError
from schemas.text import counted


class AmendCommand(TyperCommand):
    """Typer has no option that takes two values and may be repeated, so each gets its own flag."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread = []
        for index, word in enumerate(args):
            is_second = index > 1 and args[index - 2] == "--cut" and not word.startswith("--")
            spread += ["--cut", word] if is_second else [word]
        return super().parse_args(ctx, spread)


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
    from_s: Annotated[str | None, option("--from", "TIME", "Count from here.")] = None,
    to_s: Annotated[str | None, option("--to", "TIME", "Count up to here; inf is the end.")] = None,
    cuts: Annotated[
        list[str] | None, option("--cut", "FROM TO", "Leave a stretch out, as time not recorded.")
    ] = None,
    uncut: Annotated[bool, typer.Option("--uncut", help="Take all cuts back.")] = False,
    lake: LakeOption = None,
    jobs: JobsOption = None,
) -> None:
    """Exclude, trim, cut or reassign sessions. It wins over sessions.csv, and can be undone.

    A time is seconds from the start of the untrimmed recording, or a local time such as
    "2026-03-02 14:00". The upload is kept, and the view `history` has each amendment with the
    command that undoes it.
    """
    from tasks.plan.outcome import with_undo, with_wearer
    from tasks.store import amend as amending
    from tasks.store.lake_run import LakeRun
    from tasks.store.lake_settings import settings_for_lake

    if wrong := [cell for cell in cells or () if "=" not in cell]:
        raise UsageError(f"--set {wrong[0]} has no value.", "Write NAME=VALUE.")
    named = {"participant": participant, "cohort": cohort, "placement": placement}
    given = dict(cell.split("=", 1) for cell in cells or ())
    given |= {name: cell for name, cell in named.items() if cell is not None}
    times = cuts or []
    if len(times) % 2:
        raise UsageError("--cut needs two times.", "Write --cut FROM TO.")
    stretches = tuple(zip(times[::2], times[1::2], strict=True))
    request = amending.Request(given, exclude, include, from_s, to_s, stretches, uncut)
    if request == amending.Request():
        raise UsageError("There is nothing to amend.", "`footfall amend --help` lists the flags.")
    lines: list[str] = []

    def record(run: LakeRun) -> None:
        amending.amend(run, sessions, request)
        lines.extend(
            f"{with_wearer(row.session_id, row.participant)} is {row.change}: {with_undo(row)}"
            for row in run.outcome.changes
        )

    outcome = catch_up(settings_for_lake(lake=lake, jobs=jobs), record)
    for line in (*(lines or ["Nothing was changed."]), *outcome.guesses(), *outcome.notes):
        say(line)
    for session_id, steps in sorted(outcome.steps.items()):
        whose = with_wearer(session_id, outcome.participants[session_id])
        warnings = len(outcome.warnings[session_id])
        doubt = f", and {counted(warnings, 'warning')}" if warnings else ""
        say(f"{whose} now has {'unknown' if steps is None else steps} steps{doubt}.")
    for error in outcome.failed.values():
        notice(f"Failed: {error}")
    if outcome.failed:
        raise typer.Exit(1)
