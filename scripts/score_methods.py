"""Score the published signal methods on the corpus, and print the table in docs/methods.md.

Groups and measures are those of the corpus's own score.py. Where a method applies to only some of
a group's recordings, it is scored on those, and their number follows in brackets.
"""

import os
import runpy
from pathlib import Path

from schemas.settings import Settings
from tasks.count.registry import SIGNAL_METHODS
from tasks.pipeline import count_path

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")) / "corpus"
METHODS = tuple(name for name in SIGNAL_METHODS if name != "auto")


def count_all(rows: list[dict[str, str]]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {method: {} for method in METHODS}
    for row in rows:
        file = CORPUS / "recordings" / row["dataset"] / f"{row['id']}.parquet"
        [session] = count_path(file, Settings(method=METHODS, placement=row["placement"]))
        for method, result in session.counted[0].by_method.items():
            if result.steps is not None:
                counts[method][row["id"]] = result.steps
    return counts


def print_table() -> None:
    scorer = runpy.run_path(str(CORPUS / "score.py"))
    rows = [row for row in scorer["read"](CORPUS / "manifest.csv") if scorer["group_of"](row)]
    counts = count_all(rows)
    print(f"| Group (recordings) | Unit | {' | '.join(METHODS)} |")
    print("|---|---|" + "--:|" * len(METHODS))
    for group, (measure, unit, _) in scorer["GROUPS"].items():
        members = [row for row in rows if scorer["group_of"](row) == group]
        cells = []
        for found in counts.values():
            pairs = [
                (row, scorer["own_count"](row, found)) for row in members if row["id"] in found
            ]
            score = f"{measure(pairs):.{0 if unit == 'steps/hour' else 1}f}" if pairs else "-"
            cells.append(f"{score} ({len(pairs)})" if 0 < len(pairs) < len(members) else score)
        print(f"| {group} ({len(members)}) | {unit} | {' | '.join(cells)} |")


if __name__ == "__main__":
    print_table()
