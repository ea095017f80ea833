"""`footfall erase`."""

import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from footfall.commands.options import LakeOption
from footfall.terminal import say

if TYPE_CHECKING:
    from schemas.settings import Settings
    from tasks.inbox.erased import Erasure


def erase(
    participant: Annotated[str, typer.Argument(metavar="PARTICIPANT", help="Their id.")],
    lake: LakeOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask, even at a terminal.")] = False,
) -> None:
    """Erase a participant from the lake for good: rows, copies of uploads and report pages.

    The inbox is not changed, but their uploads are never taken in again.
    """
    from schemas.settings import load_settings
    from schemas.text import counted
    from tasks.inbox.erased import erase_participant
    from tasks.inbox.lake_settings import has_report

    settings = load_settings(lake=lake)
    if sys.stdin.isatty() and not yes:
        typer.confirm(f"Erase {participant!r} from {settings.lake}? There is no undo.", abort=True)
    erasure = erase_participant(settings.lake, participant)
    if has_report(settings.lake):
        from tasks.report.site import write_report

        write_report(settings.lake)
    _forget_runs(settings, erasure)
    say(
        f"Erased {participant}: {counted(len(erasure.session_ids), 'session')} and "
        f"{counted(len(erasure.upload_paths), 'upload')}."
    )
    say("The inbox, exports, reports written elsewhere and back-ups are yours to clear.")


def _forget_runs(settings: "Settings", erasure: "Erasure") -> None:
    from flows.server.runtime import prefect_session
    from storage.service import drop_history, serving_url

    drop_history(settings.lake)
    if os.environ.get("PREFECT_API_URL") or serving_url(settings.lake):
        with prefect_session(settings):
            from flows.server.history import forget_runs

            forget_runs(settings.lake, erasure.upload_paths, erasure.session_ids)
