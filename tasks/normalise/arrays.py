"""A caller's own arrays as a raw recording, so that they get the same repairs as a file."""

import numpy as np
from numpy.typing import ArrayLike

from schemas.errors import UsageError
from tasks.common.signal import Floats
from tasks.common.spool import Spool
from tasks.read.raw import RawRecording, RawSensor, RawStream, Unit

ACC_UNITS: dict[str, Unit] = {"g": "g", "mg": "mg", "m/s2": "m/s2"}
GYRO_UNITS: dict[str, Unit] = {"rad/s": "rad/s", "deg/s": "deg/s"}
# Nanoseconds in 64 bits end here.
MAX_TIME_S = 9e9


def raw_from_arrays(
    acc: ArrayLike,
    *,
    time_s: ArrayLike | None = None,
    gyro: ArrayLike | None = None,
    acc_unit: str | None = None,
    gyro_unit: str | None = None,
) -> RawRecording:
    """Wrap (n, 3) arrays. Rows with a missing value are dropped and counted."""
    acc_rows = _three_columns("acc", acc)
    gyro_rows = None if gyro is None else _three_columns("gyro", gyro)
    times_s = None if time_s is None else _seconds(time_s)
    keep = np.isfinite(acc_rows).all(axis=1)
    for name, values in (("gyro", gyro_rows), ("time_s", times_s)):
        if values is None:
            continue
        if len(values) != len(acc_rows):
            raise UsageError(
                f"{name} has {len(values)} rows and acc has {len(acc_rows)}.",
                "Pass arrays of one length.",
            )
        keep &= np.isfinite(values if values.ndim == 2 else values[:, None]).all(axis=1)

    stamps = None
    if times_s is not None:
        kept_s = times_s[keep]
        elapsed_s = kept_s - kept_s[:1]
        if np.any(np.abs(elapsed_s) > MAX_TIME_S):
            raise UsageError("time_s spans centuries.", "Pass the times in seconds.")
        stamps = Spool.of(np.rint(elapsed_s * 1e9).astype(np.int64))
    sensor = RawSensor(
        "sensor",
        RawStream("acc", _unit("acc_unit", acc_unit, ACC_UNITS), Spool.of(acc_rows[keep]), stamps),
        dropped_rows=int(np.count_nonzero(~keep)),
    )
    claimed_gyro_unit = _unit("gyro_unit", gyro_unit, GYRO_UNITS)
    if gyro_rows is not None:
        sensor.gyro = RawStream("gyro", claimed_gyro_unit, Spool.of(gyro_rows[keep]), stamps)
    return RawRecording("arrays", "none" if stamps is None else "elapsed", [sensor])


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise UsageError(f"{name} is not an array of numbers.", "Pass numbers only.") from None


def _three_columns(name: str, values: ArrayLike) -> Floats:
    rows = _numbers(name, values)
    if rows.ndim != 2 or rows.shape[1] != 3:
        raise UsageError(
            f"{name} has the shape {rows.shape}.",
            "Pass one row per sample and one column per axis: the shape (n, 3).",
        )
    return rows


def _seconds(values: ArrayLike) -> Floats:
    given = np.asarray(values)
    # As plain numbers these would be counts of their own unit, not seconds.
    if given.dtype.kind in "mM" and given.ndim == 1:
        first = given[~np.isnat(given)][:1]
        given = (given - first) / np.timedelta64(1, "s") if len(first) else given.astype(float)
    times_s = _numbers("time_s", given)
    if times_s.ndim != 1:
        raise UsageError(f"time_s has the shape {times_s.shape}.", "Pass one time per sample.")
    return times_s


def _unit(name: str, given: str | None, units: dict[str, Unit]) -> Unit | None:
    if given is None:
        return None
    spelling = str(given).lower().replace("²", "2").replace("^", "").replace("°", "deg")
    if spelling not in units:
        raise UsageError(f"{name} cannot be {given!r}.", f"Use one of {', '.join(units)}.")
    return units[spelling]
