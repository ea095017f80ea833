"""Which columns of a table hold what."""

from dataclasses import dataclass, field

import numpy as np

from schemas.errors import UploadError
from schemas.read_settings import ColumnRole, ReadSettings, TimeUnit
from schemas.vocabulary import Side
from tasks.files.names import Kind
from tasks.read.columns import vocabulary
from tasks.read.columns.vocabulary import AxesKind, squash
from tasks.read.raw import Unit
from tasks.read.tables.table import Table, as_cells, as_numbers

MAP_COLUMNS = (
    'If it is a recording, name its columns in footfall.toml, under [read.columns]: time = "...", '
    'ax = "...", ay = "...", az = "...".'
)
_KIND_BY_UNIT: dict[Unit | None, Kind] = {"rad/s": "gyro", "deg/s": "gyro", "uT": "field"}
_MAPPED_AXES: dict[Kind, tuple[ColumnRole, ...]] = {
    "acc": ("ax", "ay", "az"),
    "gyro": ("gx", "gy", "gz"),
}


@dataclass
class Axes:
    kind: Kind
    columns: tuple[int, ...]
    unit: Unit | None = None
    side: Side | None = None
    scale: float = 1.0
    bare: bool = False  # named only X, Y and Z, so that `kind` rests on the file's name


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
    zone: int | None = None
    mapped: bool = False  # by the settings

    def columns(self) -> list[int]:
        others = (
            self.time,
            self.seconds,
            self.date,
            self.side,
            self.device,
            self.quantity,
            self.zone,
        )
        axes = (column for axes in self.axes for column in axes.columns)
        return sorted({*axes, *(column for column in others if column is not None)})

    def claim_units(self, units: dict[Kind, Unit]) -> None:
        """Fill in a format's usual units where the header gives none."""
        for axes in self.axes:
            axes.unit = axes.unit or units.get(axes.kind)


def find_layout(table: Table, file_kind: Kind | None, settings: ReadSettings) -> Layout:
    """Match columns by name. `file_kind` is what the file's name says that it holds."""
    keys = [squash(name) for name in table.names]
    mapped = {
        role: table.names.index(name) if name in table.names else keys.index(squash(name))
        for role, name in settings.columns.items()
        if squash(name) in keys
    }
    # A mapping is for the files that it fits; the inbox may hold other kinds too.
    if len(mapped) < len(settings.columns) and not {"ax", "ay", "az"} <= mapped.keys():
        mapped = {}
    if not table.has_header and not mapped:
        return _by_position(table, file_kind or "acc")

    def first(*names: str) -> int | None:
        return next((keys.index(name) for name in names if name in keys), None)

    layout = Layout(mapped=bool(mapped))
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
    layout.device = mapped.get("device", first(*vocabulary.DEVICE_NAMES))

    for kind, roles in _MAPPED_AXES.items():
        if all(role in mapped for role in roles):
            columns = tuple(mapped[role] for role in roles)
            layout.axes.append(Axes(kind, columns, vocabulary.bundle_of(table.names[columns[0]])))
    layout.axes += _named_axes(table.names, file_kind, layout.axes)
    if any(axes.bare for axes in layout.axes):
        layout.quantity = first("sensor", "sensortype", "type")
    return layout


def _named_axes(names: list[str], file_kind: Kind | None, mapped: list[Axes]) -> list[Axes]:
    taken = {column for axes in mapped for column in axes.columns}
    found: dict[tuple[AxesKind, Side | None], list[tuple[vocabulary.Axis, int]]] = {}
    for index, name in enumerate(names):
        if index not in taken and (axis := vocabulary.axis_of(name)):
            kind = axis.kind
            if kind == "bare" and axis.unit in _KIND_BY_UNIT:
                kind = _KIND_BY_UNIT[axis.unit]
            elif kind == "gyro" and axis.unit in ("g", "m/s2"):
                kind = "acc"  # as in "Gx (g)"
            if kind != "other" and all(axes.kind != kind for axes in mapped):
                found.setdefault((kind, axis.side), []).append((axis, index))
    complete = {key: axes for key, axes in found.items() if len({a.axis for a, _ in axes}) == 3}
    # Beside named acceleration, plain X, Y and Z are something else, such as a position.
    has_acceleration = bool(mapped) or any(k in ("acc", "linear", "raw_acc") for k, _ in found)
    result = []
    for (kind, side), axes in complete.items():
        if kind == "bare" and has_acceleration:
            continue
        if len(axes) > 3:
            listed = ", ".join(repr(names[index]) for _, index in axes[:6])
            raise UploadError(f"Several columns name the same axis: {listed}.", MAP_COLUMNS)
        columns = tuple(index for _, index in sorted(axes, key=lambda pair: pair[0].axis))
        units = {axis.unit for axis, _ in axes} - {None}
        if len(units) > 1:
            listed = ", ".join(repr(names[index]) for index in columns)
            raise UploadError(f"The axes differ in their unit: {listed}.", "Give them one unit.")
        measured = (file_kind or "acc") if kind == "bare" else kind
        result.append(Axes(measured, columns, next(iter(units), None), side, bare=kind == "bare"))
    return result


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
