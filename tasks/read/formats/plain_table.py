"""Any other table with acceleration: delimited text, JSON records or Parquet."""

from schemas.read_settings import ReadSettings
from tasks.read.columns.layout import Layout
from tasks.read.reading import ACCELERATIONS, Reading
from tasks.read.source import Source


def recognises(source: Source) -> bool:
    return source.is_parquet or not source.text.is_binary


def read(source: Source) -> list[Reading]:
    apply_unit_settings(source.layout, source.settings)
    return [source.collect("table")]


def apply_unit_settings(layout: Layout, settings: ReadSettings) -> None:
    layout.time_unit = settings.time_unit or layout.time_unit
    for axes in layout.axes:
        if axes.kind in (*ACCELERATIONS, "gravity"):
            axes.unit, axes.scale = settings.acc_unit or axes.unit, settings.acc_scale
        elif axes.kind in ("gyro", "raw_gyro"):
            axes.unit, axes.scale = settings.gyro_unit or axes.unit, settings.gyro_scale
