"""The settings. A flag wins over `FOOTFALL_*`, which wins over footfall.toml."""

import codecs
import datetime as dt
import json
import tomllib
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, ValidationError
from pydantic_settings import (
    BaseSettings,
    NoDecode,
    PydanticBaseSettingsSource,
    SettingsConfigDict,
    SettingsError,
    TomlConfigSettingsSource,
)

from schemas.alert_settings import AlertSettings
from schemas.errors import UsageError
from schemas.method_settings import MethodSettings
from schemas.protocol_settings import ProtocolSettings
from schemas.read_settings import ReadSettings
from schemas.vocabulary import Placement

SETTINGS_FILE = "footfall.toml"
_SHAPING = {"timezone", "placement", "rate_hz", "method"}


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone name such as Europe/Berlin") from None
    return name


def _split_names(value: Any) -> Any:
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple):
        return value
    names = (name.strip() for item in items for name in str(item).split(","))
    return tuple(dict.fromkeys(name for name in names if name))


def _split_levels(value: Any) -> Any:
    """Take a variable's `participant,visit`, or the same as a JSON list."""
    if not isinstance(value, str):
        return value
    return json.loads(value) if value.lstrip().startswith("[") else value.split(",")


def _distinct_levels(levels: tuple[str, ...]) -> tuple[str, ...]:
    names = [level.strip() for level in levels if level.strip()]
    if len({name.casefold() for name in names}) < len(names):
        raise ValueError('two levels have one name; write "" for a level that means nothing')
    if {"path", "device"} & {name.casefold() for name in names}:
        raise ValueError("a level cannot be named path or device")
    return tuple(level.strip() for level in levels)


class _SettingsFile(TomlConfigSettingsSource):
    def _read_file(self, file_path: Path | Traversable) -> dict[str, Any]:
        """Notepad and PowerShell put a byte-order mark first, which TOML does not allow."""
        content = file_path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))


FolderLevels = Annotated[
    tuple[str, ...], NoDecode, BeforeValidator(_split_levels), AfterValidator(_distinct_levels)
]
Zone = Annotated[str, AfterValidator(known_zone)]
RateHz = Annotated[float, Field(gt=0, allow_inf_nan=False)]
MethodNames = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_names)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FOOTFALL_",
        env_nested_delimiter="__",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
    )

    lake: Path = Path("lake")
    timezone: Zone | None = None
    placement: Placement = "auto"
    rate_hz: RateHz | None = None
    # The first method gives a session's steps; every one fills `counts`.
    method: MethodNames = Field(default=("auto",), min_length=1)
    # What each level of the inbox's folders means. A name other than these two is a free column.
    folders: FolderLevels = ("cohort", "participant")
    read: ReadSettings = Field(default_factory=ReadSettings)
    parameters: MethodSettings = Field(default_factory=MethodSettings)
    protocol: ProtocolSettings = Field(default_factory=ProtocolSettings)

    jobs: int | None = Field(default=None, ge=1)
    dask_address: str | None = None
    session_timeout_s: float = Field(default=600, gt=0)
    settle_s: float = Field(default=2, ge=0, le=600)
    nightly_time: dt.time = dt.time(2, 0)
    nightly_timezone: Zone | None = None
    port: int = Field(default=4200, ge=1, le=65535)
    alerts: AlertSettings = Field(default_factory=AlertSettings)

    _flags: dict[str, Any] = PrivateAttr(default_factory=dict)

    @property
    def flags(self) -> dict[str, Any]:
        """What was given as flags, but for the lake, as a flow's `settings` parameter."""
        return self.model_dump(mode="json", include=self._flags.keys() - {"lake"})

    @property
    def shaping_flags(self) -> dict[str, Any]:
        """The flags that shape sessions. A lake remembers its last run's, for reruns."""
        return self.model_dump(mode="json", include=_SHAPING & self._flags.keys())

    def timeout_s(self, size_bytes: int) -> float:
        """How long a worker may take: the setting, and as long again for each gigabyte."""
        return self.session_timeout_s * (1 + size_bytes / 1e9)

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return init_settings, env_settings, _SettingsFile(settings_cls, SETTINGS_FILE)


def load_settings(**flags: Any) -> Settings:
    """Merge the flags that were given with the environment and the settings file."""
    given = {name: value for name, value in flags.items() if value not in (None, [], ())}
    remedy = f"Correct the flag, the FOOTFALL_ variable or the line in {SETTINGS_FILE}."
    try:
        settings = Settings(**given)
    except ValidationError as error:
        faults = "; ".join(
            f"{'.'.join(map(str, fault['loc']))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise UsageError(f"Wrong setting. {faults}.", remedy) from None
    except (tomllib.TOMLDecodeError, UnicodeError, SettingsError, OSError) as error:
        raise UsageError(f"The settings cannot be read: {error}.", remedy) from None
    settings._flags = given
    return settings
