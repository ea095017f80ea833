"""Where alerts go, and when: the `[alerts]` table of footfall.toml."""

import json
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, SecretStr
from pydantic_settings import NoDecode


def _split_urls(value: Any) -> Any:
    """A variable holds a JSON list, or URLs between spaces: a comma may be part of a URL."""
    if not isinstance(value, str):
        return value
    return json.loads(value) if value.lstrip().startswith("[") else value.split()


class AlertSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    # Apprise URLs. They hold passwords and tokens.
    urls: Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split_urls)] = ()
    no_upload_days: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    low_disk_gb: float = Field(default=5, ge=0, allow_inf_nan=False)
    with_names: bool = False
