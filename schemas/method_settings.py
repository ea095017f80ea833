"""Each method's parameters: the `[parameters.<method>]` tables of footfall.toml."""

from pydantic import BaseModel, ConfigDict


class MethodSettings(BaseModel):
    """One field per method, named as the method with `_` for `-`."""

    model_config = ConfigDict(extra="forbid", frozen=True)
