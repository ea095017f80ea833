"""A run's outcome as the Markdown of its Prefect artifact."""

import re

from schemas.text import printable
from tasks.store.outcome import RunOutcome, with_wearer

_LINES_SHOWN = 200


def summary_markdown(outcome: RunOutcome) -> str:
    sections = {
        "Failed": sorted(outcome.failed.values()),
        "Notes": outcome.notices(),
        "Duplicates": [f"{path} repeats {first}" for path, first in outcome.duplicates.items()],
        "Done": [
            f"{with_wearer(session_id, outcome.participants.get(session_id))}: "
            f"{'unknown' if steps is None else steps} steps"
            for session_id, steps in sorted(outcome.steps.items())
        ],
    }
    lines = [outcome.headline()]
    for title, items in sections.items():
        if items:
            lines += ["", f"## {title}", "", *(f"- {_code(item)}" for item in items[:_LINES_SHOWN])]
        if len(items) > _LINES_SHOWN:
            lines.append(f"- and {len(items) - _LINES_SHOWN:,} more")
    return "\n".join(lines)


def _code(text: str) -> str:
    """Fence users' text, so that no link, image or HTML in a file name takes effect."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {printable(text)} {fence}"
