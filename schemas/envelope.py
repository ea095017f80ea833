"""The coarse outline of a long recording, which `footfall review` draws when zoomed out."""

import polars as pl

from schemas.column import column
from schemas.tables import SensorTable


class Envelope(SensorTable):
    """One row per sensor and 4 s, for drawing. Sessions of up to 30 minutes have none."""

    elapsed_s: float = column("Start of the 4 s, from the session's start.", "s", ge=0)
    low: pl.Float32 = column("Least length of the acceleration vector.", "m/s²", ge=0)
    high: pl.Float32 = column("Greatest length of the acceleration vector.", "m/s²", ge=0)
