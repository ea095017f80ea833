"""A table as plain data, for the templates."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from tasks.report import text
from tasks.report.downloads import csv_link
from tasks.report.queries.rows import Row


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    spell: Callable[[Any], str] | None = text.number  # None for words
    unit: str = ""
    link: Callable[[str], str] | None = None  # the page for a value, from the report's folder
    prose: bool = False  # sentences, which wrap
    flag: bool = False  # a count that stands out unless it is 0
    on_page: bool = True
    in_csv: bool = True

    @cached_property
    def style(self) -> str:
        if self.spell is None:
            return "prose" if self.prose else "words"
        return "date" if self.spell in (text.date, text.weekday, text.moment) else ""


class Cell(NamedTuple):
    text: str
    style: str
    order: str  # what it sorts by, where the text would mislead
    link: str


class PageTable:
    """Columns with no value in any row are left out."""

    def __init__(
        self, columns: Sequence[Column], rows: Sequence[Row], limit: int | None = None
    ) -> None:
        filled = [each for each in columns if any(row[each.key] is not None for row in rows)]
        self.columns = [each for each in filled if each.on_page]
        self._saved = [each.key for each in filled if each.in_csv]
        self._source = rows
        self.total = len(rows)
        self.rows = [[_cell(each, row[each.key]) for each in self.columns] for row in rows[:limit]]

    @property
    def csv(self) -> str | None:
        """Give a link to the unrounded values. A table that is cut short has none."""
        if self.total > len(self.rows):
            return None
        return csv_link(self._saved, ([row[key] for key in self._saved] for row in self._source))


def _cell(column: Column, value: Any) -> Cell:
    if value is None:
        return Cell(text.UNKNOWN, column.style, "", "")
    if column.spell is None:
        return Cell(value, column.style, "", column.link(value) if column.link else "")
    if isinstance(value, dt.date):
        order = "".join(filter(str.isdigit, value.isoformat()[:19]))
    else:
        order = "" if column.spell in (text.number, text.tenths) else f"{value:.3f}"
    return Cell(column.spell(value), "flag" if column.flag and value else column.style, order, "")


class Tile(NamedTuple):
    """A headline figure."""

    key: str
    label: str
    value: str
    note: str = ""
