"""What every kind of table offers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.read.tables.cells import Cells

# Text, or an array of numbers, datetimes or durations.
Column = Cells | NDArray[Any]


@dataclass
class Batch:
    columns: dict[int, Column]  # by position in `Table.names`
    damaged_rows: int = 0  # left out, because their cells could not be told apart


class Table:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self.has_header = True  # if not, the names are "1", "2" and so on
        self.titles: list[str] = []  # the lines above the header
        self.timezones: dict[int, str] = {}  # of the datetime columns that are in UTC
        self.warnings: list[str] = []

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        """Go through the rows from the top, giving the wanted columns."""
        raise NotImplementedError


class ArrayTable(Table):
    """Columns that are already in memory."""

    BATCH_ROWS = 2**18

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        super().__init__(list(columns))
        self._arrays = list(columns.values())

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        for start in range(0, len(self._arrays[0]), self.BATCH_ROWS):
            rows = slice(start, start + self.BATCH_ROWS)
            parts = {index: self._arrays[index][rows] for index in wanted}
            yield Batch(
                {i: p if p.dtype.kind in "iufMm" else as_cells(p) for i, p in parts.items()}
            )


def as_numbers(column: Column) -> NDArray[np.float64]:
    """Give NaN for each cell that holds no number."""
    if isinstance(column, Cells):
        return column.numbers()
    return column.astype(np.float64) if column.dtype.kind in "iuf" else np.full(len(column), np.nan)


def as_cells(column: Column) -> Cells:
    if isinstance(column, Cells):
        return column
    return Cells.of(["" if value is None or value != value else str(value) for value in column])
