"""Settings that settle what a file leaves unsaid: the `[read]` table of footfall.toml."""

from pydantic import BaseModel, ConfigDict


class ReadSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
