"""Where the `[read]` settings on units and time apply.

Those given for one upload apply to any format. An inbox's apply to plain tables, and to an app's
export only where its own unit is missing or fails, so that one inbox can hold both.
"""

from schemas.errors import UploadError
from schemas.read_settings import ReadSettings
from tasks.files.names import Kind
from tasks.read.columns.by_content import complete_layout
from tasks.read.columns.collect import collect
from tasks.read.columns.layout import Layout
from tasks.read.raw import Unit
from tasks.read.reading import ACCELERATIONS, Reading
from tasks.read.stamps.counted import SET_TIME_UNIT
from tasks.read.stamps.preamble import apply_rate, apply_start, stated_rate_hz, stated_zone
from tasks.read.tables.table import Table


def collect_plain(
    format_name: str, table: Table, layout: Layout, settings: ReadSettings
) -> Reading:
    """Read a table that anybody might have written."""
    rate_hz = None if settings.time_unit == "row" else stated_rate_hz(table.titles)
    rising = complete_layout(table, layout, None if settings.time_unit else rate_hz)
    layout.time_unit = settings.time_unit or layout.time_unit
    for axes in layout.axes:
        unit, axes.scale = _unit_and_scale("acc" if axes.kind == "gravity" else axes.kind, settings)
        axes.unit = unit or axes.unit
    reading = collect(format_name, table, layout, settings.date_order)
    reading.is_plain = True
    if reading.clock == "none" and rising and settings.time_unit != "row":
        reading.time_advice = _name_the_time(table, rising[0])
    elif reading.stamps_are_numbers:
        reading.time_advice = f"If the time column's unit was misread, {SET_TIME_UNIT}."
    if rate_hz:
        apply_rate(reading, rate_hz)
    apply_start(reading, table.titles, settings.date_order)
    if reading.timezone is None:
        reading.timezone = stated_zone([f"zone {reading.facts.get('zone')}", *table.titles])
    return reading


def collect_export(
    format_name: str, table: Table, layout: Layout, settings: ReadSettings
) -> Reading:
    """Read an app's table. The inbox's `time_unit` serves only where its clock is in doubt."""
    if not settings.is_for_path("time_unit"):
        try:
            reading = collect(format_name, table, layout, settings.date_order)
            if not (reading.time_guess and settings.time_unit):
                return reading
        except UploadError as fault:
            if settings.time_unit is None or "time_unit" not in fault.remedy:
                raise
    layout.time_unit = settings.time_unit
    return collect(format_name, table, layout, settings.date_order)


def apply_units(reading: Reading, settings: ReadSettings) -> None:
    for channel in reading.channels:
        unit, scale = _unit_and_scale(channel.kind, settings)
        if unit is None and scale == 1:
            continue
        quantity = "acc" if channel.kind in ACCELERATIONS else "gyro"
        is_own = settings.is_for_path(f"{quantity}_unit", f"{quantity}_scale")
        if channel.unit and not reading.is_plain and not is_own:
            channel.fallback = unit or channel.unit, scale
            continue
        if scale != 1 and not reading.is_plain:
            channel.xyz = channel.xyz.refilled(block * scale for block in channel.xyz.blocks())
        channel.unit, channel.unit_is_set = unit or channel.unit, unit is not None


def _unit_and_scale(kind: Kind, settings: ReadSettings) -> tuple[Unit | None, float]:
    if kind in ACCELERATIONS:
        return settings.acc_unit, settings.acc_scale
    return (settings.gyro_unit, settings.gyro_scale) if kind in ("gyro", "raw_gyro") else (None, 1)


def _name_the_time(table: Table, column: int) -> str:
    name = table.names[column][:40] if table.has_header and table.names[column] else column + 1
    return (
        f'If the column {name!r} holds the time, set time = "{name}" under [read.columns] in '
        "footfall.toml, or columns.time in this file's row of sessions.csv."
    )
