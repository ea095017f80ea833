"""Which columns of a table hold what."""

from dataclasses import dataclass, field

import numpy as np

from schemas.read_settings import ColumnRole, ReadSettings, TimeUnit
from tasks.files.names import Kind
from tasks.read.columns import vocabulary
from tasks.read.columns.axes import Axes, mapped_kind, named_axes, names_suffice
from tasks.read.columns.vocabulary import squash
from tasks.read.raw import Unit
from tasks.read.tables.table import Table, as_cells, as_numbers

__all__ = ["Axes", "Layout", "find_layout"]

_MAPPED_AXES: dict[Kind, tuple[ColumnRole, ...]] = {
    "acc": ("ax", "ay", "az"),
    "gyro": ("gx", "gy", "gz"),
}


@dataclass
class Layout:
    axes: list[Axes] = field(default_factory=list)
    time: int | None = None
    time_unit: TimeUnit | None = None
    seconds: int | None = None  # to fall back on, if a spreadsheet has flattened `time`
    date: int | None = None
    side: int | None = None
    device: int | None = None
    quantity: int | None = None  # says, row by row, what bare axes measure
    quantity_kinds: dict[str, Kind] = field(default_factory=dict)  # an app's own use of words
    wide_labels: frozenset[str] = frozenset()  # of `quantity`, for rows that fill the named axes
    facts: dict[str, int] = field(default_factory=dict)  # columns whose first cell is wanted
    other_clocks: list[int] = field(default_factory=list)  # may give the local time
    time_is_set: bool = False  # the settings name the column

    def columns(self) -> list[int]:
        labels = (self.side, self.device, self.quantity, *self.facts.values())
        others = (self.time, self.seconds, self.date, *self.other_clocks, *labels)
        axes = (column for axes in self.axes for column in axes.columns)
        return sorted({*axes, *(column for column in others if column is not None)})

    def claim_units(self, units: dict[Kind, Unit]) -> None:
        """Fill in a format's usual units where the header gives none."""
        for axes in self.axes:
            axes.unit = axes.unit or units.get(axes.kind)


def find_layout(table: Table, file_kind: Kind | None, settings: ReadSettings) -> Layout:
    """Match columns by name. `file_kind` is what the file's name says that it holds."""
    keys = [squash(name) for name in table.names]
    mapped = _mapped_columns(table, keys, settings)
    if not table.has_header and not mapped.keys() - {"time"}:
        return _by_position(table, file_kind or "acc")

    def first(*names: str) -> int | None:
        return next((keys.index(name) for name in names if name in keys), None)

    layout = Layout(time_is_set="time" in mapped)
    times = sorted(
        (time.rank, index)
        for index, name in enumerate(table.names)
        if (time := vocabulary.time_of(name))
    )
    layout.time = mapped.get("time", times[0][1] if times else _unnamed_stamps(table))
    if layout.time is not None:
        layout.time_unit = vocabulary.time_unit_of(table.names[layout.time])
        if time := vocabulary.time_of(table.names[layout.time]):
            file_kind, layout.time_unit = time.kind or file_kind, time.unit
        if (date := first("date", "datum", "日期")) != layout.time:
            layout.date = date
        if (seconds := first("secondselapsed")) != layout.time:
            layout.seconds = seconds
    layout.side = mapped.get("side", first(*vocabulary.SIDE_NAMES))
    if layout.side is None and (limb := first("foot", "leg")) is not None:
        # Such a column may as well hold a contact switch or an angle.
        layout.side = limb if any(map(vocabulary.side_of, _examples(table, limb))) else None
    if (zone := first("timezone", "tz")) is not None:
        layout.facts["zone"] = zone
    layout.device = mapped.get("device", first(*vocabulary.DEVICE_NAMES))

    for kind, roles in _MAPPED_AXES.items():
        if all(role in mapped for role in roles):
            columns = tuple(mapped[role] for role in roles)
            layout.axes.append(Axes(kind, columns, vocabulary.unit_in(table.names[columns[0]])))
    layout.axes += named_axes(table.names, file_kind, layout.axes)
    if "ax" in mapped and len(layout.axes) == 1:
        layout.axes[0].kind = mapped_kind(table.names[mapped["ax"]], file_kind)
        layout.axes[0].bare = True
    if any(axes.bare for axes in layout.axes):
        layout.quantity = first("sensor", "sensortype", "type", "name")
    return layout


def _mapped_columns(table: Table, keys: list[str], settings: ReadSettings) -> dict[ColumnRole, int]:
    """A mapping is for the files that it fits, since an inbox may hold other kinds too."""
    is_own = settings.is_for_path("columns")
    numbers = [str(number) for number in range(1, len(keys) + 1)]
    # Numbers fit any table, so they serve only where the names do not.
    by_number = any(map(str.isdigit, settings.columns.values())) and (
        is_own or not names_suffice(table.names)
    )
    mapped: dict[ColumnRole, int] = {}
    for role, name in settings.columns.items():
        if name in table.names:
            mapped[role] = table.names.index(name)
        elif squash(name) and squash(name) in keys:
            mapped[role] = keys.index(squash(name))
        elif by_number and name in numbers:
            mapped[role] = numbers.index(name)
    if is_own or len(mapped) == len(settings.columns) or {"ax", "ay", "az"} <= mapped.keys():
        return mapped
    # The gyroscope's file has axes of its own, and the same odd name for its time.
    lacks_time = not any(map(vocabulary.time_of, table.names))
    return {"time": mapped["time"]} if lacks_time and "time" in mapped else {}


def _unnamed_stamps(table: Table) -> int | None:
    """pandas writes its index first, and with no name."""
    return 0 if table.names[:1] == [""] and any(":" in t for t in _examples(table, 0)) else None


def _examples(table: Table, column: int) -> list[str]:
    batch = next(table.batches([column]), None)
    return as_cells(batch.columns[column]).examples(5) if batch else []


def _by_position(table: Table, kind: Kind) -> Layout:
    """Without names, only X, Y, Z with a time or a row number before or after them is clear."""
    if len(table.names) == 3:
        return Layout([Axes(kind, (0, 1, 2), bare=True)])
    if len(table.names) == 4 and (batch := next(table.batches([0, 3]), None)):
        for time, columns in ((0, (1, 2, 3)), (3, (0, 1, 2))):
            values = as_numbers(batch.columns[time])
            steps = np.diff(values[np.isfinite(values)])
            is_text = len(steps) < len(values) / 2
            if is_text or (steps.any() and np.mean(steps >= 0) > 0.95):
                return Layout([Axes(kind, columns, bare=True)], time)
    return Layout()
