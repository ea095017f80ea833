"""Check a normalised recording against its schema.

Only a lake's run imports this module: pandera and polars would slow `footfall count`.
"""

import polars as pl
from pandera.errors import SchemaError
from pandera.polars import DataFrameSchema

from schemas.errors import UploadError
from schemas.normalised import RULES, NormalisedStretches
from tasks.normalise.recording import Recording

_SCHEMA = NormalisedStretches.to_schema()
# The frame is built with the columns' types, and to check those again would take 3 ms.
_RULES_ONLY = DataFrameSchema(checks=_SCHEMA.checks)
_TYPES = {name: column.dtype.type for name, column in _SCHEMA.columns.items()}


def check_recording(recording: Recording) -> None:
    """Raise UploadError if the sensors, segments, gaps or clock break a rule."""
    frame = pl.DataFrame(_rows(recording), _TYPES, orient="row")
    try:
        _RULES_ONLY.validate(frame)
    except SchemaError as error:
        broken = [rule for rule, holds in RULES.items() if not frame.select(holds.all()).item()]
        reason = "; ".join(broken) or str(error).partition("\n")[0]
        raise UploadError(
            f"Footfall's own repair of this file breaks a rule ({reason}), so it is not stored.",
            "Please report it, with the file if you may share it.",
        ) from None


def _rows(recording: Recording) -> list[tuple[object, ...]]:
    clock, offset_h = recording.clock, None
    if clock.start_local and clock.start_utc:
        offset_h = (clock.start_local - clock.start_utc).total_seconds() / 3600
    session = (recording.duration_s, offset_h, clock.timezone is not None)
    rows: list[tuple[object, ...]] = []
    for number, sensor in enumerate(recording.sensors):
        facts = (sensor.side, sensor.rate_hz, sensor.num_measurements, sensor.clipped_samples)
        stretches = [
            *((each.start_s, each.end_s, each.rate_hz) for each in sensor.segments),
            *((each.start_s, each.end_s, None) for each in sensor.gaps),
        ]
        stretches.sort(key=lambda stretch: stretch[:2])
        rows += [(sensor.name, number, *facts, *stretch, *session) for stretch in stretches]
    return rows
