"""A sensor's orientation over time, as sensor-to-world quaternions (w, x, y, z) with z up."""

import numpy as np
from ahrs.common.orientation import acc2q, ecompass
from ahrs.filters import EKF, Mahony

from tasks.common.signal import Floats
from tasks.count.published.madgwick_filter import run_madgwick

GAIN_WITHOUT_FIELD = 0.033
GAIN_WITH_FIELD = 0.041
# As near to off as ahrs allows: at its 0.3, a swinging arm winds the bias up until the track spins.
MAHONY_BIAS_GAIN = 1e-9


def madgwick(
    gyro: Floats, acc: Floats, field: Floats | None, rate_hz: float, gain: float | None = None
) -> Floats:
    """What `ahrs.filters.Madgwick(...).Q` gives, compiled."""
    if gain is None:
        gain = GAIN_WITHOUT_FIELD if field is None else GAIN_WITH_FIELD
    # One array type, so that the kernel is compiled once.
    gyro, acc, rows = (
        np.require(array, np.float64, ["C", "W"])
        for array in (gyro, acc, np.empty((0, 3)) if field is None else field)
    )
    return run_madgwick(first_orientation(acc, field, "NED"), gyro, acc, rows, 1 / rate_hz, gain)


def mahony(gyro: Floats, acc: Floats, field: Floats | None, rate_hz: float) -> Floats:
    start = first_orientation(acc, field, "ENU")
    return np.asarray(Mahony(gyro, acc, field, rate_hz, k_I=MAHONY_BIAS_GAIN, q0=start).Q)


def ekf(gyro: Floats, acc: Floats, field: Floats | None, rate_hz: float) -> Floats:
    if field is not None and not field.any(axis=1).all():
        field = None  # ahrs's EKF raises on a row of zeros
    start = first_orientation(acc, field, "NED")
    # Left to itself, ahrs would assume the field in Munich on today's date.
    reference = np.array([1.0, 0, 0]) if field is None else to_world(start[None], field[:1])[0]
    return np.asarray(EKF(gyro, acc, field, rate_hz, q0=start, magnetic_ref=reference).Q)


def first_orientation(acc: Floats, field: Floats | None, frame: str) -> Floats:
    """Tilt from gravity, and heading from the field where that is not zero or vertical."""
    if field is not None and np.cross(acc[0], field[0]).any():
        return np.asarray(ecompass(acc[0], field[0], frame=frame, representation="quaternion"))
    return np.asarray(acc2q(acc[0]))


def to_world(orientations: Floats, vectors: Floats) -> Floats:
    axis = orientations[:, 1:]
    twice = 2 * np.cross(axis, vectors)
    return np.asarray(vectors + orientations[:, :1] * twice + np.cross(axis, twice))
