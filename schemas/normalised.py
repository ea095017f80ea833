"""What normalising hands on to counting. A lake's run checks each session against it."""

from typing import get_args

import pandera.polars as pa
import polars as pl

from schemas.column import Table, optional
from schemas.vocabulary import Side

# Rounding, and the half period by which a grid may pass a rebuilt clock's last row.
SLACK_S = 0.25
FURTHEST_ZONE_H = 24
SLOWEST_GRID_HZ = 7.4


class NormalisedStretches(Table):
    """A row per segment or gap, in order, with the facts of its sensor and its session."""

    sensor: str = optional("The sensor's name.")
    sensor_number: int = optional("Tells it from every other sensor.")
    side: str = optional("Its leg.")
    sensor_rate_hz: float = optional("Its rows over time, gaps left out.", "Hz")
    num_measurements: int = optional("Its rows.", "rows")
    clipped_samples: int = optional("Those at the end of its range.", "rows")
    start_s: float = optional("From the session's start.", "s")
    end_s: float = optional("From the session's start.", "s")
    grid_hz: float = optional("A segment's even rate; null for a gap.", "Hz")
    session_number: int = optional("Tells its session from every other.")
    duration_s: float = optional("The session's length.", "s")
    utc_offset_h: float = optional("Local time less UTC at the start; null if unknown.", "h")
    has_zone: bool = optional("Whether the session names its zone.")

    # One check holds all the rules, nulls included: pandera's cost is per check, not per row.
    @pa.dataframe_check
    @classmethod
    def keeps_the_rules(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return data.lazyframe.select(pl.all_horizontal(RULES.values()))


_before = {name: pl.col(name).shift() for name in ("sensor_number", "end_s")}
_start_s, _end_s = pl.col("start_s"), pl.col("end_s")
RULES: dict[str, pl.Expr] = {
    rule: holds.fill_null(True)
    for rule, holds in {
        "no needed value is null": pl.all_horizontal(
            pl.exclude("side", "grid_hz", "utc_offset_h").is_not_null()
        ),
        "sensors have names of their own": (
            pl.col("sensor").n_unique() == pl.col("sensor_number").n_unique()
        ).over("session_number"),
        "a side is L or R": pl.col("side").is_in(get_args(Side)),
        "a rate is positive": pl.col("sensor_rate_hz").is_between(0, 1e6, closed="none"),
        "a sensor has rows": pl.col("num_measurements") > 0,
        "clipping is counted from 0": pl.col("clipped_samples") >= 0,
        "a grid can show steps": pl.col("grid_hz").is_between(SLOWEST_GRID_HZ, 1e9),
        "a stretch has a length": _end_s > _start_s,
        "a stretch lies within the session": (
            (_start_s >= -SLACK_S)
            & (_end_s <= pl.col("duration_s") + SLACK_S)
            & pl.col("duration_s").is_finite()
        ),
        "a sensor's stretches do not overlap": (
            (pl.col("sensor_number") != _before["sensor_number"])
            | (_start_s >= _before["end_s"] - 1e-6)
        ),
        "local time is within a day of UTC": pl.col("utc_offset_h").abs() < FURTHEST_ZONE_H,
        "UTC is known just if the zone is": pl.col("utc_offset_h").is_not_null()
        == pl.col("has_zone"),
    }.items()
}
