"""A run's outcome as the Markdown of its Prefect artifact."""

import re
from collections.abc import Mapping
from dataclasses import replace

from schemas.text import printable
from tasks.plan.outcome import RunOutcome, with_wearer

_LINES_SHOWN = 200


def summary_markdown(
    outcome: RunOutcome, failed_run_urls: Mapping[str, str | None], report_url: str | None
) -> str:
    """`failed_run_urls` are by the path of each standing failure."""

    def whose(session_id: str) -> str:
        return with_wearer(session_id, outcome.participants.get(session_id))

    def with_link(path: str, text: str) -> str:
        url = failed_run_urls.get(path)
        return _code(text) + (f" [Open the failed run](<{url}>)" if url else "")

    replaced = [each for each in outcome.changes if each.change == "superseded"]
    others = [each for each in outcome.changes if each.change != "superseded"]
    sections = {
        "Failed": [with_link(path, error) for path, error in sorted(outcome.failed.items())],
        "Failed earlier": [
            with_link(path, path) for path in failed_run_urls if path not in outcome.failed
        ],
        "Doubtful": [
            _code(f"{whose(name)}: {' '.join(outcome.warnings[name])}") for name in outcome.doubtful
        ],
        "Replaced": [_code(line) for line in RunOutcome(changes=replaced).guesses(_LINES_SHOWN)],
        "Notes": [_code(line) for line in replace(outcome, changes=others, warnings={}).notices()],
        "Duplicates": [_code(f"{path} repeats {was}") for path, was in outcome.duplicates.items()],
        "Done": [
            _code(f"{whose(session_id)}: {'unknown' if steps is None else steps} steps")
            for session_id, steps in sorted(outcome.steps.items())
        ],
    }
    lines = [outcome.headline() + (f" [Open the report](<{report_url}>)" if report_url else "")]
    for title, items in sections.items():
        if items:
            lines += ["", f"## {title}", "", *(f"- {item}" for item in items[:_LINES_SHOWN])]
        if len(items) > _LINES_SHOWN:
            lines.append(f"- and {len(items) - _LINES_SHOWN:,} more")
    return "\n".join(lines)


def _code(text: str) -> str:
    """Fence users' text, so that no link, image or HTML in a file name takes effect."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(text)} {fence}"
