"""Find a plain table's clocks and row labels by their content, where the names fall short."""

import numpy as np

from schemas.errors import UploadError
from tasks.files.names import SENSOR_WORDS
from tasks.read.columns.layout import Layout
from tasks.read.columns.vocabulary import squash, time_of, time_unit_of
from tasks.read.raw import GROSS_RATE_FACTOR
from tasks.read.reading import ACCELERATIONS
from tasks.read.stamps.counted import find_scale
from tasks.read.stamps.dates import DateReader
from tasks.read.stamps.moments import SECOND_NS, parse_moment
from tasks.read.tables.cells import Cells
from tasks.read.tables.table import Column, Table, as_cells, as_numbers

_MOST_COLUMNS = 40
_MOST_LABELS = 50
_PROBE_ROWS = 2000
# Even at 8 Hz, a stamp in whole minutes is shared by more rows than this.
_ROWS_A_COARSE_STAMP = 400


def complete_layout(table: Table, layout: Layout, stated_rate_hz: float | None) -> list[int]:
    """Complete `layout`, and give the unused columns that rise as a time would."""
    used = set(layout.columns()) - {layout.date}
    spare = [column for column in range(len(table.names)) if column not in used][:_MOST_COLUMNS]
    wanted = sorted({*spare, *([] if layout.time is None else [layout.time])})
    may_count_ticks = stated_rate_hz and layout.time is not None and layout.time_unit is None
    if not (layout.axes and (spare or may_count_ticks)):
        return []
    if not (batch := next(table.batches(wanted), None)):
        return []
    if layout.quantity is None and len(layout.axes) == 1 and layout.axes[0].bare:
        layout.quantity = next((c for c in spare if _names_sensors(batch.columns[c])), None)
    if stated_rate_hz and layout.time is not None and layout.time_unit is None:
        is_ticks = _counts_ticks(batch.columns[layout.time], stated_rate_hz)
        layout.time = None if is_ticks else layout.time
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


def _names_sensors(column: Column) -> bool:
    """Know a column that says, row by row, which of a device's sensors gave the values."""
    labels = column.labels()[0] if isinstance(column, Cells) and not _is_numbers(column) else []
    return any(SENSOR_WORDS.get(squash(label)) in ACCELERATIONS for label in labels[:_MOST_LABELS])


def _is_numbers(column: Cells) -> bool:
    return all(text[:1].isdigit() or text[:1] in "+-." for text in column.examples(5))


def _counts_ticks(column: Column, rate_hz: float) -> bool:
    """Tell whether no unit of time brings the column near the rate that the file states."""
    if not _rises(column):
        return False
    values = as_numbers(_head(column))
    values = values[np.isfinite(values)]
    try:
        scale = find_scale(values, None)
    except UploadError:
        return True
    # Seconds may rise slowly in earnest. A guessed unit, or a count of rows, is no evidence.
    if not scale.warning and not np.all(np.diff(values) == 1):
        return False
    implied_hz = (len(values) - 1) * SECOND_NS / (np.ptp(values) * scale.unit_ns)
    return not 1 / GROSS_RATE_FACTOR <= implied_hz / rate_hz <= GROSS_RATE_FACTOR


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
