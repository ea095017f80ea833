"""Check normalised recordings against their schema.

Only a lake's run imports this module: pandera and polars would slow `footfall count`.
"""

import polars as pl
from pandera.errors import SchemaError

from schemas.errors import BrokenRule
from schemas.normalised import RULES, NormalisedStretches
from schemas.tables import polars_schema
from tasks.normalise.recording import Recording


class RecordingChecks:
    """Gathers a batch's recordings, since pandera takes as long over one as over a hundred."""

    def __init__(self) -> None:
        self._rows: list[tuple[object, ...]] = []

    def add(self, recording: Recording) -> None:
        clock, offset_h = recording.clock, None
        if clock.start_local and clock.start_utc:
            offset_h = (clock.start_local - clock.start_utc).total_seconds() / 3600
        session = (len(self._rows), recording.duration_s, offset_h, clock.timezone is not None)
        for sensor in recording.sensors:
            which = (sensor.name, len(self._rows))
            facts = (sensor.side, sensor.rate_hz, sensor.num_measurements, sensor.clipped_samples)
            stretches = [
                *((each.start_s, each.end_s, each.rate_hz) for each in sensor.segments),
                *((each.start_s, each.end_s, None) for each in sensor.gaps),
            ]
            stretches.sort(key=lambda stretch: stretch[:2])
            self._rows += [(*which, *facts, *stretch, *session) for stretch in stretches]

    def validate(self) -> None:
        """Raise BrokenRule if any recording's sensors, segments, gaps or clock break a rule."""
        frame = pl.DataFrame(self._rows, polars_schema(NormalisedStretches), orient="row")
        try:
            NormalisedStretches.validate(frame)
        except SchemaError as error:
            broken = [rule for rule, holds in RULES.items() if not frame.select(holds.all()).item()]
            raise BrokenRule("; ".join(broken) or str(error).partition("\n")[0]) from None
