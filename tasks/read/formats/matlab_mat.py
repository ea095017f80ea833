"""MAT files up to v7.3: MATLAB Mobile's timetables, other tables, and plain `[a, t]` arrays."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.errors import UploadError
from schemas.read_settings import ReadSettings
from tasks.files.names import Kind, sensor_name
from tasks.read.columns.layout import find_layout
from tasks.read.columns.vocabulary import time_of
from tasks.read.formats.mat_check import check_mat
from tasks.read.formats.matlab_csv import UNITS
from tasks.read.reading import NoAcceleration, NoSamples, Reading
from tasks.read.settings import collect_export, collect_plain
from tasks.read.source import Source
from tasks.read.tables.table import ArrayTable

Arrays = dict[str, NDArray[Any]]

# The names in MathWorks' examples, as in `[a, t] = accellog(m)`.
_SHORT_NAMES: dict[str, Kind] = {
    **{"a": "acc", "av": "gyro", "w": "gyro", "g": "gyro"},
    **{"m": "field", "mf": "field", "o": "other"},
}


def recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB") and source.head[126:128] in (b"IM", b"MI")


def read(source: Source) -> list[Reading]:
    variables, zones = _load(source)
    arrays = {name: value for name, value in variables.items() if isinstance(value, np.ndarray)}
    frames = {name: value for name, value in variables.items() if hasattr(value, "columns")}
    tables = [(name, _frame_table(frame, zones.get(name))) for name, frame in frames.items()]
    readings = list(_read_tables(tables, source.settings, plain=False))
    # Beside timetables, arrays are someone's workings on the same data.
    if not any(channel.kind == "acc" for reading in readings for channel in reading.channels):
        readings += _read_tables(list(_array_tables(arrays, zones)), source.settings, plain=True)
    if not readings:
        held = ", ".join(list(variables)[:12]) or "no variables"
        raise NoAcceleration(
            f"There is no acceleration: the file holds {held}.",
            "Record again with Acceleration switched on, or save an N-by-3 array `a` with its "
            "times `t`.",
        )
    return readings


def _load(source: Source) -> tuple[dict[str, Any], dict[str, str]]:
    """Give the variables, and the zone of each whose datetimes have one."""
    from matio import load_from_mat

    try:
        check_mat(source.path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            variables = dict(_flatten(load_from_mat(str(source.path))))
            # MATLAB stores such times in UTC. mat-io drops the zone, and only warns that it did.
            if not any("timezone" in str(warning.message) for warning in caught):
                return variables, {}
            stored = _flatten(load_from_mat(str(source.path), raw_data=True))
            return variables, {name: zone for name, value in stored if (zone := _zone_in(value))}
    except UploadError:
        raise
    except Exception as error:  # a damaged file fails in any of the library's layers
        raise UploadError(
            f"The MAT file is damaged or incomplete: {str(error)[:200] or type(error).__name__}.",
            "Copy it again, or save the acceleration from MATLAB with writetimetable.",
        ) from None


def _zone_in(value: Any) -> str | None:
    if isinstance(properties := getattr(value, "properties", None), dict):
        if value.classname == "datetime":
            zone = str(next(iter(np.ravel(properties.get("tz", []))), ""))
            return zone.removesuffix("LeapSeconds") or None
        members = list(properties.values())
    elif isinstance(value, np.ndarray) and value.dtype.names:
        members = [value[name] for name in value.dtype.names]
    else:
        members = list(value.flat) if getattr(value, "dtype", None) == np.object_ else []
    return next(filter(None, map(_zone_in, members)), None)


def _flatten(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Open structs, giving their fields dotted names."""
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            fields = {field: value.flat[0][field] for field in value.dtype.names}
            yield from _flatten(fields, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _frame_table(frame: Any, zone: str | None) -> ArrayTable:
    series = {str(name): frame[name] for name in frame.columns}
    if frame.index.dtype.kind in "Mm":
        series = {"time": frame.index} | {n: s for n, s in series.items() if n != "time"}
    table = ArrayTable(
        {
            # mat-io splits an N-by-3 variable into name_1, name_2 and name_3.
            name[:-1] + "xyz"[int(name[-1]) - 1] if name[-2:] in ("_1", "_2", "_3") else name: (
                values.to_numpy("datetime64[ns]" if values.dtype.kind == "M" else None)
            )
            for name, values in series.items()
        }
    )
    table.timezones = dict.fromkeys(range(len(series)), zone) if zone else {}
    return table


def _array_tables(arrays: Arrays, zones: dict[str, str]) -> Iterator[tuple[str, ArrayTable]]:
    """Make a table of each N-by-3 or N-by-4 array, or else of the vectors of one length."""
    usable = {n: a for n, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "iufMm"}
    upright = {n: a.T if a.shape[0] < a.shape[1] else a for n, a in usable.items() if a.size > 16}
    vectors = {name: array[:, 0] for name, array in upright.items() if array.shape[1] == 1}
    matrices = {name: array for name, array in upright.items() if array.shape[1] in (3, 4)}
    named = {name: array for name, array in matrices.items() if _kind_and_part(name)[0]}
    for name, matrix in (named or matrices).items():
        columns = dict(zip("xyz" if matrix.shape[1] == 3 else "1234", matrix.T, strict=True))
        time = _time_for(name, len(matrix), vectors) if matrix.shape[1] == 3 else None
        if time:
            columns["time"] = vectors[time]
        table = ArrayTable(columns)
        table.timezones = {3: zones[time]} if time in zones else {}
        table.has_header = matrix.shape[1] == 3
        yield name, table
    for length in () if named else sorted({len(vector) for vector in vectors.values()}):
        same = {n.rpartition(".")[2]: n for n, v in vectors.items() if len(v) == length}
        table = ArrayTable({short: vectors[name] for short, name in same.items()})
        table.timezones = {i: zones[n] for i, n in enumerate(same.values()) if n in zones}
        yield "", table


def _time_for(name: str, length: int, vectors: Arrays) -> str | None:
    """Find the rising vector of the same length, preferring `t_a` or `ta` to `t` for `a`."""
    own = name.rpartition(".")[2].lower()

    def merit(candidate: str) -> tuple[bool, bool, bool]:
        struct, _, short = candidate.rpartition(".")
        return struct == name.rpartition(".")[0], own in short.lower(), bool(time_of(short))

    rising = [
        candidate
        for candidate, vector in vectors.items()
        if len(vector) == length and np.mean(vector[1:] >= vector[:-1]) > 0.95
        if candidate.rpartition(".")[2].lower().startswith("t") or "time" in candidate.lower()
    ]
    return max(rising, key=merit, default=None)


def _kind_and_part(name: str) -> tuple[Kind | None, str]:
    struct, _, short = name.rpartition(".")
    if short.lower() in _SHORT_NAMES:
        return _SHORT_NAMES[short.lower()], struct
    if found := sensor_name(name):
        return found.kind, "_".join(found.rest)
    return None, name


def _read_tables(
    tables: list[tuple[str, ArrayTable]], settings: ReadSettings, plain: bool
) -> Iterator[Reading]:
    for name, table in tables:
        kind, part = _kind_and_part(name)
        layout = find_layout(table, kind, settings)
        if kind == "other" or not layout.axes:
            continue
        collect = collect_plain if plain else collect_export
        layout.claim_units(UNITS)
        try:
            reading = collect("matlab_mat", table, layout, settings)
        except NoSamples:
            continue  # the app saves an empty timetable for a sensor that was off
        reading.claim_gravity()
        reading.part = part
        if not plain and table.names == ["time", "X", "Y", "Z"]:  # as MATLAB Mobile logs them
            reading.device_kind = "phone"
        yield reading
