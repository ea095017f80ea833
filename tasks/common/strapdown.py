"""Follow a sensor's orientation by its gyroscope alone, and add up its acceleration."""

import math
from dataclasses import dataclass

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats


@dataclass(frozen=True)
class Strapdown:
    """A row per sample, in the fixed axes that the sensor had at the first. Gravity is left in."""

    orientation: Floats  # sensor-to-fixed quaternions (w, x, y, z)
    velocity_mps: Floats
    place_m: Floats


def strapdown(acc_mps2: Floats, gyro_radps: Floats, rate_hz: float) -> Strapdown:
    # One array type, so that the kernel is compiled once.
    acc, gyro = (np.require(each, np.float64, ["C", "W"]) for each in (acc_mps2, gyro_radps))
    rows = _integrate(acc, gyro, 1 / float(rate_hz))
    return Strapdown(rows[:, :4], rows[:, 4:7], rows[:, 7:])


def to_fixed(orientations: Floats, vectors: Floats) -> Floats:
    axis = orientations[..., 1:]
    twice = 2 * cross(axis, vectors)
    return np.asarray(vectors + orientations[..., :1] * twice + cross(axis, twice))


def cross(a: Floats, b: Floats) -> Floats:
    """As numpy's, which takes longer to set up than a short walk takes to measure."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b))


@kernel
def _integrate(acc: Floats, gyro: Floats, step_s: float) -> Floats:
    out = np.empty((len(acc), 10))
    w, x, y, z = 1.0, 0.0, 0.0, 0.0
    fx = fy = fz = vx = vy = vz = px = py = pz = 0.0
    half_s = 0.0  # the first sample has no interval before it
    for i in range(len(acc)):
        h, j, k = max(i - 2, 0), max(i - 1, 0), min(i + 1, len(acc) - 1)
        ax, ay, az = gyro[j, 0], gyro[j, 1], gyro[j, 2]
        bx, by, bz = gyro[i, 0], gyro[i, 1], gyro[i, 2]
        # Half the angle turned: a cubic through four rates, and the coning of a moving axis.
        # At 50 Hz a straight line between two rates would lose 1% of a swing.
        cubic, coning = half_s / 24, half_s * step_s / 12
        p = cubic * (13 * (ax + bx) - gyro[h, 0] - gyro[k, 0]) + coning * (ay * bz - az * by)
        q = cubic * (13 * (ay + by) - gyro[h, 1] - gyro[k, 1]) + coning * (az * bx - ax * bz)
        r = cubic * (13 * (az + bz) - gyro[h, 2] - gyro[k, 2]) + coning * (ax * by - ay * bx)
        squared = p * p + q * q + r * r
        real = 1 - squared / 3  # the angle over its tangent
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
