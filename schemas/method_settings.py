"""Each method's parameters: the `[parameters.<method>]` tables of footfall.toml."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class HandHeld(Parameters):
    gravity_cutoff_hz: float = Field(default=0.3, gt=0, le=10)


class AdaptivePeaks(HandHeld):
    smoothing_s: float = Field(default=0.05, ge=0, le=2)
    threshold_sd: float = Field(default=0.3, ge=-10, le=10)
    min_interval_s: float = Field(default=0.3, gt=0, le=10)


class Autocorrelation(HandHeld):
    min_period_s: float = Field(default=0.3, gt=0, le=10)
    max_period_s: float = Field(default=2.0, gt=0, le=10)

    @model_validator(mode="after")
    def _periods_in_order(self) -> Self:
        if self.min_period_s >= self.max_period_s:
            raise ValueError("min_period_s must be less than max_period_s")
        return self


class ZeroCrossing(HandHeld):
    smoothing_s: float = Field(default=0.1, ge=0, le=2)


class Trimmed(Parameters):
    """Giving either number of samples turns off the search for shakes."""

    shake_mps2: float = Field(default=50.0, gt=0)
    trim_start_samples: int | None = Field(default=None, ge=0)
    trim_end_samples: int | None = Field(default=None, ge=0)


class StaticAngle(Trimmed):
    # None were published: these come from calibrating on the publication's three recordings.
    threshold_mps2: float = Field(default=11.28, ge=0)
    threshold_deg: float = Field(default=29.85, ge=0, le=90)


class DynamicAngle(Trimmed):
    window_samples: int = Field(default=20, ge=3, le=10_000)


class LowPassed(Parameters):
    cutoff_hz: float = Field(default=3.0, ge=0.1)
    order: int = Field(default=4, ge=1, le=10)


class HeightPeaks(LowPassed):
    threshold_sd: float = Field(default=0.5, ge=-10, le=10)
    min_interval_s: float = Field(default=0.5, gt=0, le=10)


class ButterworthPeaks(LowPassed):
    prominence_g: float = Field(default=0.2, gt=0)
    min_interval_s: float = Field(default=0.3, gt=0, le=10)


class Madgwick(LowPassed):
    filter: Literal["madgwick", "mahony", "ekf"] = "madgwick"
    # Madgwick's beta. None takes his own: 0.033, or 0.041 with a magnetometer.
    gain: float | None = Field(default=None, gt=0, le=10)
    use_magnetometer: bool = True
    threshold_mps2: float = Field(default=11.0, ge=0)
    min_interval_s: float = Field(default=1 / 3, gt=0, le=10)
    window_s: float = Field(default=10.0, ge=1, le=30)
    shake_mps2: float = Field(default=100.0, gt=0)
    group_deg: float = Field(default=45.0, gt=0, le=180)
    max_groups: int = Field(default=2, ge=1)


class MethodSettings(Parameters):
    """One table per method, named as the method with `_` or `-`."""

    # The folder in which `footfall train` saves, and the learned methods look.
    models: Path = Field(default=Path("models"), validate_default=True)

    adaptive_peaks: AdaptivePeaks = Field(default_factory=AdaptivePeaks)
    autocorrelation: Autocorrelation = Field(default_factory=Autocorrelation)
    zero_crossing: ZeroCrossing = Field(default_factory=ZeroCrossing)
    static_angle: StaticAngle = Field(default_factory=StaticAngle)
    dynamic_angle: DynamicAngle = Field(default_factory=DynamicAngle)
    height_peaks: HeightPeaks = Field(default_factory=HeightPeaks)
    butterworth_peaks: ButterworthPeaks = Field(default_factory=ButterworthPeaks)
    madgwick: Madgwick = Field(default_factory=Madgwick)

    @model_validator(mode="before")
    @classmethod
    def _accept_hyphens(cls, given: Any) -> Any:
        """Merge the two spellings. A variable can only hold `_`, so that one wins."""
        if not isinstance(given, dict):
            return given
        merged: dict[str, Any] = {}
        for name in sorted(given, key=lambda name: "-" not in name):
            table, earlier = given[name], merged.get(table_name(name))
            both = isinstance(table, dict) and isinstance(earlier, dict)
            merged[table_name(name)] = earlier | table if both else table
        return merged

    @field_validator("models")
    @classmethod
    def _anchor(cls, folder: Path) -> Path:
        """A scheduled run starts in another folder."""
        return folder.expanduser().absolute()

    def used_by(self, methods: Iterable[str]) -> dict[str, Any]:
        """Give the tables that these methods read: a change to any other alters no count."""
        tables = {table_name(method) for method in methods} - {"models"}
        if "median" in tables:
            tables |= {"adaptive_peaks", "autocorrelation", "zero_crossing"}
        return self.model_dump(mode="json", include=tables)

    def changed(self, method: str, values: dict[str, float]) -> Self:
        """Give a copy with some of one method's parameters replaced, and checked."""
        table: Parameters = getattr(self, table_name(method))
        checked = table.model_validate(table.model_dump() | values)
        return self.model_copy(update={table_name(method): checked})


def table_name(method: str) -> str:
    return method.replace("-", "_")
