"""The rules that a study's protocol sets for days: the `[protocol]` table of footfall.toml."""

from pydantic import BaseModel, ConfigDict, Field


class ProtocolSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    # Ten hours is the usual rule in studies of daily activity, after NHANES.
    valid_day_hours: float = Field(default=10, gt=0, le=24)
    # With fewer valid days, a participant has no daily means.
    min_valid_days: int = Field(default=1, ge=1, le=10_000)
    # Of each wear period, since those days hold the handing out and the return of the sensor.
    drop_first_day: bool = False
    drop_last_day: bool = False
