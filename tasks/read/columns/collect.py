"""Stream a table's rows into a channel per device and quantity."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from schemas.errors import UploadError
from schemas.read_settings import DateOrder, how_to_set
from schemas.text import counted
from schemas.vocabulary import Side
from tasks.common.signal import Floats
from tasks.files import limits
from tasks.files.names import SENSOR_WORDS, split_device
from tasks.read.columns.axes import MAP_COLUMNS, Axes
from tasks.read.columns.device_rows import DeviceRows
from tasks.read.columns.layout import Layout
from tasks.read.columns.vocabulary import side_of, squash
from tasks.read.reading import UNNAMED, NoAcceleration, NoSamples, Reading
from tasks.read.stamps.column import TimeColumn
from tasks.read.stamps.dates import MonthComesFirst
from tasks.read.stamps.moments import MISSING_NS
from tasks.read.stamps.wall_clock import WallClock
from tasks.read.tables.cells import Ints
from tasks.read.tables.table import Batch, Table, as_cells, as_numbers

# A device's name, its side, and the label of its rows if a column says what they measure.
Key = tuple[str, Side | None, str]
# For each device and side that a row holds: the place of its axes in the layout, and the axes.
Sets = dict[tuple[str, Side | None], list[tuple[int, Axes]]]

_NO_LABEL = frozenset({"", "null", "none", "nan", "na"})
_SIDE_IN_NAME = re.compile(r"(?<!c)(left)|(?<!up)(?<!b)(right)", re.IGNORECASE)


def collect(format_name: str, table: Table, layout: Layout, order: DateOrder | None) -> Reading:
    if not layout.axes:
        raise _no_axes(table)
    try:
        return _Collector(table, layout, order).read(format_name)
    except MonthComesFirst:
        return _Collector(table, layout, "month-first").read(format_name)


def _no_axes(table: Table) -> UploadError:
    if not table.names:
        return NoAcceleration(
            "The file holds no table of numbers, so no acceleration.", "Export the raw sensor data."
        )
    if len(table.names) < 3:
        return NoAcceleration(
            f"The table has {counted(len(table.names), 'column')}, too few for acceleration in "
            "X, Y and Z.",
            "Export the raw sensor data, with all three axes.",
        )
    if not table.has_header:
        cause = f"The table has no header to say which of its {len(table.names)} columns is which."
        return NoAcceleration(cause, MAP_COLUMNS)
    listed = ", ".join(repr(name[:40]) for name in table.names[:12])
    more = ", ..." if len(table.names) > 12 else ""
    return NoAcceleration(
        f"No three columns hold acceleration in X, Y and Z; the columns are {listed}{more}.",
        MAP_COLUMNS,
    )


class _Collector:
    def __init__(self, table: Table, layout: Layout, order: DateOrder | None) -> None:
        self._table = table
        self._layout = layout
        zone = None if layout.time is None else table.timezones.get(layout.time)
        self._time = TimeColumn(layout, order, zone)
        self._devices: dict[Key, DeviceRows] = {}
        self._rows = 0
        self._timed_rows = 0
        self._stray_rows = 0
        self._facts: dict[str, str] = {}
        self._wall_clock = WallClock(layout)
        self._names_quantities: bool | None = None

    def read(self, format_name: str) -> Reading:
        for batch in self._table.batches(self._layout.columns()):
            self._stray_rows += batch.damaged_rows
            if count := len(next(iter(batch.columns.values()))):
                self._add(batch, count)
        self._time.dates.finish()
        has_clock = self._time.clock != "none"
        channels = [
            channel for each in self._real_devices() for channel in each.channels(has_clock)
        ]
        if not channels:
            raise self._why_empty()
        reading = Reading(
            format_name,
            self._time.clock,
            channels,
            self._time.timezone,
            [*self._table.warnings, *self._time.warnings],
            facts=self._facts,
            stamps_are_numbers=self._time.reads_numbers,
            time_guess=self._time.guess,
        )
        self._wall_clock.apply(reading)
        return reading

    def _add(self, batch: Batch, count: int) -> None:
        layout = self._layout
        self._rows += count
        if self._rows > limits.ROWS:
            raise limits.over_limit("The table", limits.ROWS, "rows")
        stamps = self._time.read(batch)
        if stamps is None:
            stamps = np.zeros(count, np.int64)
        self._timed_rows += int(np.count_nonzero(stamps != MISSING_NS))
        self._wall_clock.see(batch, stamps)
        for name, column in layout.facts.items():
            if name not in self._facts and (cells := as_cells(batch.columns[column]).examples(1)):
                self._facts[name] = cells[0]

        @cache
        def values(index: int) -> Floats:
            axes = layout.axes[index]
            xyz = np.array([as_numbers(batch.columns[column]) for column in axes.columns])
            return xyz if axes.scale == 1 else xyz * axes.scale

        for (device, side, label), rows in self._groups(batch, count):
            for (own_device, own_side), chosen in self._sets(label).items():
                key = (own_device or device, own_side or side, label)
                if key not in self._devices:
                    name = key[0] or key[1] or UNNAMED
                    self._devices[key] = DeviceRows(name, key[1], [axes for _, axes in chosen])
                self._devices[key].append(stamps[rows], [values(i)[:, rows] for i, _ in chosen])
        if len(self._devices) > 16 * limits.SENSORS:
            raise self._too_many_devices()

    def _sets(self, label: str) -> Sets:
        """Give the axes that rows with this label fill; none if they measure something else."""
        layout, (device, word) = self._layout, split_device(label)
        numbered = list(enumerate(layout.axes))
        if label in layout.wide_labels:
            numbered = [(index, axes) for index, axes in numbered if not axes.bare]
        elif label:
            kind = layout.quantity_kinds.get(word, SENSOR_WORDS.get(word, "other"))
            bare = [(index, replace(axes, kind=kind)) for index, axes in numbered if axes.bare]
            numbered = [] if kind == "other" else bare[:1]
        sets: Sets = {}
        for index, axes in numbered:
            sets.setdefault((device or axes.device, axes.side), []).append((index, axes))
        return sets

    def _groups(self, batch: Batch, count: int) -> Iterator[tuple[Key, Ints | slice]]:
        """Give each device's rows, in file order."""
        layout = self._layout
        quantities, quantity_codes = self._labels(batch, layout.quantity, count)
        if self._names_quantities is None:
            self._names_quantities = any(
                split_device(squash(text))[1] in SENSOR_WORDS for text in quantities
            ) or (bool(layout.quantity_kinds) and layout.quantity is not None)
        device_column = layout.device
        if not self._names_quantities:
            quantities, quantity_codes = self._labels(batch, None, count)
        elif device_column == layout.quantity:
            device_column = None
        devices, device_codes = self._labels(batch, device_column, count)
        sides, side_codes = self._labels(batch, layout.side, count)

        codes = (device_codes * len(sides) + side_codes) * len(quantities) + quantity_codes
        present = codes[np.flatnonzero(np.diff(codes, prepend=-1))]
        by_key: dict[Key, list[int]] = {}
        for code in dict.fromkeys(present.tolist()):
            rest, quantity = divmod(code, len(quantities))
            device, side = divmod(rest, len(sides))
            word = squash(quantities[quantity])
            if not self._names_quantities or (word and self._sets(word)):
                by_key.setdefault((*_identify(devices[device], sides[side]), word), []).append(code)
        if len(by_key) > 16 * limits.SENSORS:
            raise self._too_many_devices()
        for key, own in by_key.items():
            rows = np.flatnonzero(codes == own[0] if len(own) == 1 else np.isin(codes, own))
            unbroken = rows[-1] - rows[0] + 1 == len(rows)
            yield key, slice(rows[0], rows[-1] + 1) if unbroken else rows

    @staticmethod
    def _labels(batch: Batch, column: int | None, count: int) -> tuple[list[str], Ints]:
        if column is None:
            return [""], np.zeros(count, np.int64)
        texts, codes = as_cells(batch.columns[column]).labels()
        return ["" if text.lower() in _NO_LABEL else text for text in texts], codes

    def _real_devices(self) -> list[DeviceRows]:
        """Leave out the rows whose device or side is missing or garbled, and count them."""
        most_rows = max((each.rows for each in self._devices.values()), default=0)
        any_named = any(
            device or side for device, side, label in self._devices if not split_device(label)[0]
        ) and not any(axes.device for axes in self._layout.axes)
        real = []
        for (device, side, label), each in self._devices.items():
            unnamed = any_named and not (device or side) and each.rows < most_rows / 2
            if unnamed or (not label and each.rows < min(10, most_rows / 10)):
                self._stray_rows += each.rows
            else:
                real.append(each)
        if len({(each.device, each.side) for each in real}) > limits.SENSORS:
            raise self._too_many_devices()
        if real:
            real[0].dropped_rows += self._stray_rows
        return real

    def _too_many_devices(self) -> UploadError:
        return UploadError(
            f"The device column names more than the limit of {limits.SENSORS} sensors.",
            "Split the file, or rename that column if it does not name devices.",
        )

    def _why_empty(self) -> UploadError:
        if not self._rows:
            return NoSamples("The file has no rows of data.", "Export the recording again.")
        if not self._timed_rows and self._layout.time is not None:
            return UploadError(
                f"The column {self._table.names[self._layout.time]!r} holds no times that can be "
                f"read, such as {(self._time.example or '')[:60]!r}.",
                "Write them like 2024-06-14 07:19:32.380, or give --rate and "
                + how_to_set('time_unit to "row"')
                + ".",
            )
        return NoAcceleration(
            f"None of the {self._rows:,} rows has acceleration in all of X, Y and Z.",
            "Record again with the accelerometer on, or check the export.",
        )


def _identify(device: str, side_text: str) -> tuple[str, Side | None]:
    """Give a device's name, which is empty if the side says it all, and its side."""
    if side := side_of(side_text):
        return device, side
    if named := _SIDE_IN_NAME.search(f"{device} {side_text}"):
        side = "L" if named[1] else "R"
    return f"{device} {side_text}".strip(), side or side_of(device)
