"""A table's CSV, as a link that holds the file itself, so that a page needs no other."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

from storage.export import defused


def csv_link(columns: Iterable[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(defused, columns))
    writer.writerows(map(_cell, row) for row in rows)
    return "data:text/csv;charset=utf-8," + quote(text.getvalue(), safe=",:")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        # The last digits of a mean depend on the order of adding, and would redraw the page.
        return f"{value:.10g}"
    return defused(value) if isinstance(value, str) else value
