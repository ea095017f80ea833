"""Follow a sensor's orientation by its gyroscope alone, and add up its acceleration."""

import math

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats

# The columns of the result. The orientation is a sensor-to-fixed quaternion (w, x, y, z).
ORIENTATION, VELOCITY, PLACE = slice(0, 4), slice(4, 7), slice(7, 10)


def strapdown(acc_mps2: Floats, gyro_radps: Floats, rate_hz: float) -> Floats:
    """Give a row per sample, in the axes that the sensor had at the first. Gravity is left in."""
    # One array type, so that the kernel is compiled once.
    acc, gyro = (np.require(each, np.float64, ["C", "W"]) for each in (acc_mps2, gyro_radps))
    return _integrate(acc, gyro, 1 / float(rate_hz))


def cross(a: Floats, b: Floats) -> Floats:
    """Of each pair of rows. numpy's takes longer to set up than a short walk takes to measure."""
    a, b = np.concatenate([a, a], axis=1), np.concatenate([b, b], axis=1)
    return np.asarray(a[:, 1:4] * b[:, 2:5] - a[:, 2:5] * b[:, 1:4])


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


@kernel
def _integrate(acc: Floats, gyro: Floats, step_s: float) -> Floats:
    out = np.empty((len(acc), 10))
    w, x, y, z = 1.0, 0.0, 0.0, 0.0
    fx = fy = fz = vx = vy = vz = px = py = pz = 0.0
    half_s = 0.0  # the first sample has no interval before it
    earlier = now = later = (gyro[0, 0], gyro[0, 1], gyro[0, 2])
    for i in range(len(acc)):
        k = min(i + 1, len(acc) - 1)
        earliest, earlier, now, later = earlier, now, later, (gyro[k, 0], gyro[k, 1], gyro[k, 2])
        ax, ay, az = earlier
        bx, by, bz = now
        # Half the angle turned: a cubic through four rates, and the coning of a moving axis.
        # At 50 Hz a straight line between two rates would lose 1% of a swing.
        cubic, coning = half_s * (1 / 24), half_s * step_s * (1 / 12)
        p = cubic * (13 * (ax + bx) - earliest[0] - later[0]) + coning * (ay * bz - az * by)
        q = cubic * (13 * (ay + by) - earliest[1] - later[1]) + coning * (az * bx - ax * bz)
        r = cubic * (13 * (az + bz) - earliest[2] - later[2]) + coning * (ax * by - ay * bx)
        squared = p * p + q * q + r * r
        real = 1 - squared * (1 / 3)  # the angle over its tangent
        scale = 1 / math.sqrt(real * real + squared)
        w, x, y, z = (
            scale * (w * real - x * p - y * q - z * r),
            scale * (x * real + w * p + y * r - z * q),
            scale * (y * real + w * q + z * p - x * r),
            scale * (z * real + w * r + x * q - y * p),
        )
        ax, ay, az = acc[i, 0], acc[i, 1], acc[i, 2]
        p, q, r = 2 * (y * az - z * ay), 2 * (z * ax - x * az), 2 * (x * ay - y * ax)
        ax, ay, az = (
            ax + w * p + y * r - z * q,
            ay + w * q + z * p - x * r,
            az + w * r + x * q - y * p,
        )
        bx, by, bz = vx + half_s * (fx + ax), vy + half_s * (fy + ay), vz + half_s * (fz + az)
        px, py, pz = px + half_s * (vx + bx), py + half_s * (vy + by), pz + half_s * (vz + bz)
        fx, fy, fz, vx, vy, vz, half_s = ax, ay, az, bx, by, bz, step_s / 2
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = w, x, y, z
        out[i, 4], out[i, 5], out[i, 6], out[i, 7], out[i, 8], out[i, 9] = vx, vy, vz, px, py, pz
    return out
