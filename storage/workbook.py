"""Writes rows as an .xlsx workbook, in which text is never a formula, a link or a number."""

import datetime as dt
import math
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from schemas.errors import UsageError

# Excel's limits.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
MOST_LETTERS = 32_767
MOST_EXACT = 10**15
FIRST_DAY = dt.date(1900, 3, 1)

_WIDTH_LETTERS = 12
_TIME_WIDTH_LETTERS = 20


def write_workbook(
    file: Path, columns: Sequence[str], kinds: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """`kinds` are the columns' DuckDB types."""
    if len(columns) > MOST_COLUMNS:
        raise _too_large(f"{MOST_COLUMNS:,} columns")
    try:
        with (
            tempfile.TemporaryDirectory(prefix=".footfall-", dir=file.parent) as folder,
            xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder}) as book,
        ):
            sheet = _Sheet(book)
            sheet.write_header(columns, kinds)
            for number, row in enumerate(rows, start=1):
                if number == MOST_ROWS:
                    raise _too_large(f"{MOST_ROWS - 1:,} rows")
                for place, value in enumerate(row):
                    sheet.write(number, place, value)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps


class _Sheet:
    def __init__(self, book: Any) -> None:
        book.use_zip64()
        self._cells = book.add_worksheet("Footfall")
        self._bold = book.add_format({"bold": True})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def write_header(self, columns: Sequence[str], kinds: Sequence[str]) -> None:
        self._cells.freeze_panes(1, 0)
        for place, (name, kind) in enumerate(zip(columns, kinds, strict=True)):
            # A time too wide for its column shows as ####.
            least = _TIME_WIDTH_LETTERS if kind.startswith("timestamp") else _WIDTH_LETTERS
            self._cells.set_column(place, place, max(least, len(name) + 2))
            self._write_text(0, place, name, self._bold)

    def write(self, row: int, place: int, value: Any) -> None:
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return
        if isinstance(value, bool):
            self._cells.write_boolean(row, place, value)
        elif isinstance(value, float) or (
            isinstance(value, int | Decimal) and -MOST_EXACT < value < MOST_EXACT
        ):
            self._cells.write_number(row, place, value)
        elif isinstance(value, dt.date) and value.toordinal() >= FIRST_DAY.toordinal():
            style = self._time if isinstance(value, dt.datetime) else self._day
            self._cells.write_datetime(row, place, value, style)
        else:
            self._write_text(row, place, str(value))

    def _write_text(self, row: int, place: int, text: str, *style: Any) -> None:
        if len(text) > MOST_LETTERS:
            raise _too_large(f"{MOST_LETTERS:,} characters in a cell")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and write it unescaped.
            self._cells.write_rich_string(row, place, text[0], text[1], text[2:], *style)
        else:
            self._cells.write_string(row, place, text, *style)


def _too_large(limit: str) -> UsageError:
    return UsageError(f"A workbook holds at most {limit}.", "Export to .csv or .parquet instead.")
