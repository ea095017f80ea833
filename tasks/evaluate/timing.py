"""Match counted steps to true ones in time."""

from pathlib import Path

import numpy as np
import polars as pl

from schemas.errors import UploadError
from tasks.common.signal import Floats

USUAL_STEP_S = 0.55


def read_events(path: Path) -> Floats:
    """Read the column `t`: seconds from the recording's first sample."""
    try:
        table = (
            pl.read_parquet(path, glob=False)
            if path.suffix == ".parquet"
            else pl.read_csv(path, glob=False, infer_schema=False)
        )
        times_s = table["t"].cast(pl.Float64).drop_nulls().sort().to_numpy()
    except (OSError, pl.exceptions.PolarsError):
        times_s = np.array([np.nan])
    if not np.isfinite(times_s).all():
        raise UploadError(
            f"The step times in {path} cannot be read.",
            "Give a CSV or Parquet file with a column `t` of seconds.",
        )
    return times_s


def matched_steps(counted_s: Floats, true_s: Floats, *, one_leg: bool) -> int:
    """Count the pairs within half a step, each step used once, after removing a constant lag.

    The lag is there because labellers mark different moments: heel strike, mid-swing, a peak.
    """
    if not len(counted_s) or not len(true_s):
        return 0
    step_s = USUAL_STEP_S
    if len(true_s) > 1:
        step_s = float(np.median(np.diff(true_s))) / (2 if one_leg else 1)
    offsets_s = _nearest(counted_s, true_s) - true_s
    # A lag of half the spacing scatters the offsets to both signs, so try each side's too.
    sides = (offsets_s, offsets_s[offsets_s > 0], offsets_s[offsets_s < 0])
    lags_s = [float(np.median(side)) for side in sides if len(side)]
    lags_s = [lag_s for lag_s in lags_s if abs(lag_s) <= step_s] or [0.0]
    return max(_pairs(counted_s - lag_s, true_s, step_s / 2) for lag_s in lags_s)


def _nearest(times_s: Floats, to_s: Floats) -> Floats:
    return times_s[np.searchsorted((times_s[:-1] + times_s[1:]) / 2, to_s)]


def _pairs(counted_s: Floats, true_s: Floats, within_s: float) -> int:
    counted, pairs, index = counted_s.tolist(), 0, 0
    for time_s in true_s.tolist():
        while index < len(counted) and counted[index] < time_s - within_s:
            index += 1
        if index < len(counted) and counted[index] <= time_s + within_s:
            pairs, index = pairs + 1, index + 1
    return pairs
