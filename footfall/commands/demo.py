"""`footfall demo`."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from footfall.commands.run import run_inbox, show_outcome
from footfall.terminal import notice, progress_bar, say, show_table

_RESULTS = """
SELECT cohort, participant, count(*) AS sessions, sum(steps) AS steps,
       sum(true_steps) AS simulated_steps, round(avg(cadence_spm))::INT AS "steps/min"
FROM sessions GROUP BY ALL ORDER BY ALL
"""
_SUGGESTED = "select participant, visit, task, steps, speed_m_s from results"


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the demo's inbox and lake.")
    ] = Path("footfall-demo"),
) -> None:
    """Run the whole job on simulated uploads, one of them broken, and write a report."""
    from schemas.errors import FootfallError
    from schemas.settings import load_settings
    from storage.catalogue import connect
    from storage.export import text_rows
    from tasks.report.site import write_report
    from tasks.simulate.demo import write_demo_inbox

    inbox, lake = out / "inbox", out / "lake"
    notice(f"Writing simulated uploads to {inbox}")
    with progress_bar("Simulating"):
        write_demo_inbox(inbox)
    notice(f"Counting them into {lake}")
    show_outcome(run_inbox(inbox, load_settings(lake=lake)))
    with connect(lake) as connection:
        results = connection.sql(_RESULTS)
        rows = text_rows(results, 100)
        if not rows:
            raise FootfallError("The demo stored no session.", "The failures above say why.")
        say()
        show_table(results.columns, rows)
    with progress_bar("Writing the report"):
        report = write_report(lake).resolve()
    say()
    say("The data is simulated, so it shows the pipeline and says nothing about accuracy.")
    say(f"The broken upload: footfall status --lake {_quoted(lake)}")
    say(f'Query it:          footfall sql "{_SUGGESTED}" --lake {_quoted(lake)}')
    say("Take it further:   docs/lab-study.md works through this study.")
    say(f"Open the report:   {report}")


def _quoted(path: Path) -> str:
    return subprocess.list2cmdline([path]) if sys.platform == "win32" else shlex.quote(str(path))
