"""Scores and trials as rows, CSV or JSON."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict

from tasks.evaluate.scores import Score
from tasks.evaluate.trials import Trial

Row = dict[str, str | int | float | None]
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_rows(records: Sequence[Score | Trial]) -> list[Row]:
    return [
        {name: round(cell, 3) if isinstance(cell, float) else cell for name, cell in row.items()}
        for row in map(asdict, records)
    ]


def failures(trials: list[Trial]) -> list[str]:
    """Give each failure once, even if every method met it."""
    return list(dict.fromkeys(f"{each.recording}: {each.error}" for each in trials if each.error))


def as_json(rows: list[Row]) -> str:
    return json.dumps(rows, indent=2) + "\n"


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_inert, row.values()) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running a user's text as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
