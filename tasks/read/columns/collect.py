"""Stream a table's rows into a channel per device and quantity."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.errors import UploadError
from schemas.read_settings import DateOrder
from schemas.vocabulary import Side
from tasks.files import limits
from tasks.files.names import SENSOR_WORDS, Kind
from tasks.read.columns.layout import MAP_COLUMNS, Layout
from tasks.read.columns.tracks import Track
from tasks.read.columns.vocabulary import side_of, squash
from tasks.read.reading import UNNAMED, NoAcceleration, NoSamples, Reading
from tasks.read.stamps.column import TimeColumn
from tasks.read.stamps.dates import MonthComesFirst
from tasks.read.stamps.moments import MISSING_NS
from tasks.read.tables.cells import Ints
from tasks.read.tables.table import Batch, Table, as_cells, as_numbers

# A device's name, its side, and what its rows measure if a column says so.
Key = tuple[str, Side | None, Kind | None]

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
    if not table.has_header:
        cause = f"The table has no header to say which of its {len(table.names)} columns is which."
        return NoAcceleration(cause, f"{MAP_COLUMNS} Use the columns' numbers, from 1.")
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
        self._tracks: dict[Key, Track] = {}
        self._rows = 0
        self._timed_rows = 0
        self._stray_rows = 0
        self._zone: str | None = None
        self._names_quantities: bool | None = None

    def read(self, format_name: str) -> Reading:
        for batch in self._table.batches(self._layout.columns()):
            self._stray_rows += batch.damaged_rows
            if count := len(next(iter(batch.columns.values()))):
                self._add(batch, count)
        self._time.dates.finish()
        has_clock = self._time.clock != "none"
        channels = [
            channel for track in self._real_tracks() for channel in track.channels(has_clock)
        ]
        if not channels:
            raise self._why_empty()
        return Reading(
            format_name,
            self._time.clock,
            channels,
            self._time.timezone or self._zone,
            [*self._table.warnings, *self._time.warnings],
        )

    def _add(self, batch: Batch, count: int) -> None:
        layout = self._layout
        self._rows += count
        if self._rows > limits.ROWS:
            raise limits.over_limit("The table", limits.ROWS, "rows")
        stamps = self._time.read(batch)
        if stamps is None:
            stamps = np.zeros(count, np.int64)
        self._timed_rows += int(np.count_nonzero(stamps != MISSING_NS))
        if layout.zone is not None and self._zone is None:
            self._zone = next(iter(as_cells(batch.columns[layout.zone]).examples(1)), None)
        values = [np.array([as_numbers(batch.columns[c]) for c in a.columns]) for a in layout.axes]
        for axes, xyz in zip(layout.axes, values, strict=True):
            if axes.scale != 1:
                xyz *= axes.scale

        for (device, side, kind), rows in self._groups(batch, count):
            for wide_side in dict.fromkeys(axes.side for axes in layout.axes):
                chosen = [i for i, axes in enumerate(layout.axes) if axes.side == wide_side]
                key = (device, wide_side or side, kind)
                if key not in self._tracks:
                    axes_list = [layout.axes[index] for index in chosen]
                    if kind:
                        axes_list = [replace(axes_list[0], kind=kind)]
                    self._tracks[key] = Track(device or key[1] or UNNAMED, key[1], axes_list)
                self._tracks[key].append(
                    stamps[rows], [values[i][:, rows] for i in chosen[: 1 if kind else None]]
                )
        if len(self._tracks) > 16 * limits.SENSORS:
            raise self._too_many_devices()

    def _groups(self, batch: Batch, count: int) -> Iterator[tuple[Key, Ints | slice]]:
        """Give each device's rows, in file order."""
        layout = self._layout
        quantities, quantity_codes = self._labels(batch, layout.quantity, count)
        if self._names_quantities is None:
            self._names_quantities = any(squash(text) in SENSOR_WORDS for text in quantities) or (
                bool(layout.quantity_kinds) and layout.quantity is not None
            )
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
            kind = layout.quantity_kinds.get(word, SENSOR_WORDS.get(word))
            if not self._names_quantities or kind not in (None, "other"):
                by_key.setdefault((*_identify(devices[device], sides[side]), kind), []).append(code)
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

    def _real_tracks(self) -> list[Track]:
        """Leave out the rows whose device or side is missing or garbled, and count them."""
        most_rows = max((track.rows for track in self._tracks.values()), default=0)
        any_named = any(device or side for device, side, _ in self._tracks)
        real = []
        for (device, side, kind), track in self._tracks.items():
            unnamed = any_named and not (device or side) and track.rows < most_rows / 2
            if unnamed or (kind is None and track.rows < min(10, most_rows / 10)):
                self._stray_rows += track.rows
            else:
                real.append(track)
        if len({(track.device, track.side) for track in real}) > limits.SENSORS:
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
                'Write them like 2024-06-14 07:19:32.380, or set time_unit = "row" under [read] '
                "in footfall.toml and give the rate.",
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
