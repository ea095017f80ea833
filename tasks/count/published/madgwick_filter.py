"""Madgwick's gradient-descent orientation filter, compiled. It is tested against ahrs."""

import math

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats

Quaternion = tuple[float, float, float, float]


@kernel
def _mismatch_gradient(
    q: Quaternion, north: float, up: float, seen_x: float, seen_y: float, seen_z: float
) -> Quaternion:
    """Gradient in q of the gap between the world vector (north, 0, up) and its unit reading."""
    w, x, y, z = q
    gap_x = 2 * north * (0.5 - y * y - z * z) + 2 * up * (x * z - w * y) - seen_x
    gap_y = 2 * north * (x * y - w * z) + 2 * up * (w * x + y * z) - seen_y
    gap_z = 2 * north * (w * y + x * z) + 2 * up * (0.5 - x * x - y * y) - seen_z
    nw, nx, ny, nz = 2 * north * w, 2 * north * x, 2 * north * y, 2 * north * z
    uw, ux, uy, uz = 2 * up * w, 2 * up * x, 2 * up * y, 2 * up * z
    return (
        -uy * gap_x + (ux - nz) * gap_y + ny * gap_z,
        uz * gap_x + (ny + uw) * gap_y + (nz - 2 * ux) * gap_z,
        (-2 * ny - uw) * gap_x + (nx + uz) * gap_y + (nw - 2 * uy) * gap_z,
        (ux - 2 * nz) * gap_x + (uy - nw) * gap_y + nx * gap_z,
    )


@kernel
def _field_gradient(q: Quaternion, mx: float, my: float, mz: float) -> Quaternion:
    """The field's reference is its own reading, turned to point north, so the dip needs no map."""
    size = math.sqrt(mx * mx + my * my + mz * mz)
    if size == 0:
        return 0.0, 0.0, 0.0, 0.0
    w, x, y, z = q
    mx, my, mz = mx / size, my / size, mz / size
    hx = 2 * ((0.5 - y * y - z * z) * mx + (x * y - w * z) * my + (x * z + w * y) * mz)
    hy = 2 * ((x * y + w * z) * mx + (0.5 - x * x - z * z) * my + (y * z - w * x) * mz)
    hz = 2 * ((x * z - w * y) * mx + (y * z + w * x) * my + (0.5 - x * x - y * y) * mz)
    return _mismatch_gradient(q, math.sqrt(hx * hx + hy * hy), hz, mx, my, mz)


@kernel
def run_madgwick(
    start: Floats, gyro: Floats, acc: Floats, field: Floats, step_s: float, gain: float
) -> Floats:
    """Give a sensor-to-world quaternion (w, x, y, z) per sample. `field` may have no rows.

    As in ahrs, a row with no angular rate at all leaves the orientation unchanged.
    """
    track = np.empty((len(acc), 4))
    track[0] = start
    w, x, y, z = start[0], start[1], start[2], start[3]
    for row in range(1, len(acc)):
        gx, gy, gz = gyro[row, 0], gyro[row, 1], gyro[row, 2]
        if gx != 0 or gy != 0 or gz != 0:
            dw = 0.5 * (-x * gx - y * gy - z * gz)
            dx = 0.5 * (w * gx + y * gz - z * gy)
            dy = 0.5 * (w * gy - x * gz + z * gx)
            dz = 0.5 * (w * gz + x * gy - y * gx)
            ax, ay, az = acc[row, 0], acc[row, 1], acc[row, 2]
            size = math.sqrt(ax * ax + ay * ay + az * az)
            if size > 0:
                q = (w, x, y, z)
                sw, sx, sy, sz = _mismatch_gradient(q, 0.0, 1.0, ax / size, ay / size, az / size)
                if len(field):
                    fw, fx, fy, fz = _field_gradient(q, field[row, 0], field[row, 1], field[row, 2])
                    sw, sx, sy, sz = sw + fw, sx + fx, sy + fy, sz + fz
                slope = math.sqrt(sw * sw + sx * sx + sy * sy + sz * sz)
                if slope > 0:
                    pull = gain / slope
                    dw, dx, dy, dz = dw - pull * sw, dx - pull * sx, dy - pull * sy, dz - pull * sz
            w, x, y, z = w + dw * step_s, x + dx * step_s, y + dy * step_s, z + dz * step_s
            shrink = 1 / math.sqrt(w * w + x * x + y * y + z * z)
            w, x, y, z = w * shrink, x * shrink, y * shrink, z * shrink
        track[row, 0], track[row, 1], track[row, 2], track[row, 3] = w, x, y, z
    return track
