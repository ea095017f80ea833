"""Score the real `footfall count` on the step-count corpus, with the corpus's own scorer.

    python scripts/score_corpus.py [--method M] [--keep DIR]

It counts twice: with each recording's placement, and with none. The corpus is the folder
corpus/ in FOOTFALL_TEST_DATA, by default ../shared. Exits 1 if, with placements, a group
misses its target.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")).resolve() / "corpus"
LEG_PLACEMENTS = ("foot", "ankle")

Row = dict[str, str]


def count(rows: list[Row], flags: list[str]) -> dict[str, int]:
    files = [f"recordings/{row['dataset']}/{row['id']}.parquet" for row in rows]
    command = [sys.executable, "-m", "footfall", "count", "--json", *flags, *files]
    result = subprocess.run(command, cwd=CORPUS, stdout=subprocess.PIPE, check=False)
    if result.returncode > 1 or not result.stdout:
        sys.exit(2)
    sessions = {session["id"]: session for session in json.loads(result.stdout)}
    counts = {}
    for row in rows:
        session = sessions[row["id"]]
        if session.get("steps") is not None:
            # The scorer wants one leg's steps from a leg. A wrong guess is not put right here.
            on_leg = row["placement"] in LEG_PLACEMENTS
            counts[row["id"]] = (session["sensors"][0] if on_leg else session)["steps"]
    return counts


def score(title: str, counts: dict[str, int], file: Path) -> int:
    with file.open("w", newline="", encoding="utf-8") as out:
        csv.writer(out).writerows([("id", "steps"), *counts.items()])
    print(title, flush=True)
    return subprocess.run([sys.executable, CORPUS / "score.py", file], check=False).returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="Keep the counts here.")
    arguments = parser.parse_args()
    if not (CORPUS / "manifest.csv").is_file():
        parser.error(f"No corpus at {CORPUS}. Set FOOTFALL_TEST_DATA to the folder that holds it.")
    with (CORPUS / "manifest.csv").open(newline="", encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest))
    by_placement = defaultdict(list)
    for row in rows:
        by_placement[row["placement"]].append(row)
    method = ["--method", arguments.method]
    stated: dict[str, int] = {}
    for placement, group in by_placement.items():
        stated |= count(group, [*method, "--placement", placement])
    guessed = count(rows, [*method, "--placement", "auto"])
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        status = score("With the placement given:", stated, folder / "stated.csv")
        score("\nWith the placement guessed:", guessed, folder / "guessed.csv")
    return status


if __name__ == "__main__":
    sys.exit(main())
