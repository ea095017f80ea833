"""Find a plain table's clocks by their content, where the names fall short."""

import numpy as np

from schemas.errors import UploadError
from tasks.read.columns.layout import Layout
from tasks.read.columns.vocabulary import squash, time_of, time_unit_of
from tasks.read.stamps.counted import find_scale
from tasks.read.stamps.dates import DateReader
from tasks.read.stamps.moments import SECOND_NS, parse_moment
from tasks.read.tables.table import Column, Table, as_cells, as_numbers

_MOST_COLUMNS = 40
_PROBE_ROWS = 2000
# Even at 8 Hz, a stamp in whole minutes is shared by more rows than this.
_ROWS_A_COARSE_STAMP = 400


def find_clocks(table: Table, layout: Layout) -> list[int]:
    """Complete `layout`, and give the unused columns that rise as a time would."""
    used = set(layout.columns()) - {layout.date}
    spare = [column for column in range(len(table.names)) if column not in used][:_MOST_COLUMNS]
    wanted = sorted({*spare, *([] if layout.time is None else [layout.time])})
    if not spare or not layout.axes or not (batch := next(table.batches(wanted), None)):
        return []
    written = [column for column in spare if _is_written_time(batch.columns[column])]
    rising = [column for column in spare if _rises(batch.columns[column])]
    epochs = [column for column in rising if _is_epoch(batch.columns[column])]
    named = [column for column in rising if time_of(table.names[column])]
    if layout.time is None:
        ticking = [column for column in written if not _is_coarse(batch.columns[column])]
        _use(next(iter(epochs + ticking), None), table, layout)
    elif not layout.time_is_set and epochs + named and _is_coarse(batch.columns[layout.time]):
        written += [layout.time] * _is_written_time(batch.columns[layout.time])
        _use((epochs + named)[0], table, layout)
    layout.other_clocks = [
        column
        for column in written
        if column != layout.time and not squash(table.names[column]).startswith(("end", "stop"))
    ][:3]
    return [column for column in rising if column != layout.time]


def _use(column: int | None, table: Table, layout: Layout) -> None:
    if column is not None:
        layout.time, layout.time_unit = column, time_unit_of(table.names[column])
        layout.date = None if layout.date == column else layout.date


def _head(column: Column) -> Column:
    return column[:_PROBE_ROWS] if isinstance(column, np.ndarray) else column.head(_PROBE_ROWS)


def _is_written_time(column: Column) -> bool:
    texts = as_cells(_head(column)).examples(3)
    moments = (parse_moment(text, DateReader("day-first")) for text in texts)
    return bool(texts) and all(":" in text for text in texts) and all(moments)


def _is_coarse(column: Column) -> bool:
    cells = as_cells(_head(column))
    return len(cells.labels()[0]) <= 1 + len(cells) // _ROWS_A_COARSE_STAMP


def _rises(column: Column) -> bool:
    values = as_numbers(_head(column))
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) <= len(values) / 2:
        return False
    return bool(np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.01)


def _is_epoch(column: Column) -> bool:
    """A counter can be as large as an epoch in seconds, but then rises by 1 or more a row."""
    values = as_numbers(_head(column))
    try:
        scale = find_scale(values, None)
    except UploadError:
        return False
    values = values[np.isfinite(values)]
    return scale.kind == "utc" and float(np.median(np.diff(values))) * scale.unit_ns < SECOND_NS / 2
