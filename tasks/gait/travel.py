"""How far a foot went and turned between two rests.

The integrated velocity should be nil while the foot rests. What it shows there instead is error,
which is fitted over both rests by weighted least squares, as the sum of four parts:

1. a constant, the velocity that had built up before;
2. a slope, which is gravity, and so also tells which way is up;
3. a curve, from the tilt that the gyroscope gains or loses in the stride;
4. a jump at the landing, whose shock is too brief to be sampled well.

The stiller a moment, the more it weighs. A runner's rests are too short to show the last two
parts, so those shrink to nothing, and what remains is the usual removal of a linear drift.
"""

from dataclasses import dataclass

import numpy as np

from tasks.common.signal import Floats, Ints, magnitude
from tasks.common.strapdown import Strapdown, cross, dot, strapdown, to_fixed
from tasks.gait.rests import Rests

# The moments that are fitted, around each rest.
SPACING_S = 0.02
AROUND_REST_S = SPACING_S * np.arange(-12, 13)
# The next six were chosen on the gaitmap, TRIPOD and PyShoe sets, where the error is flat around
# them. A resting foot still rolls a little, about a point this far below the sensor.
SENSOR_HEIGHT_M = 0.08
# A moment's velocity is uncertain by the first, and by the second times its unrest squared.
STILL_MPS = 0.005
UNREST_MPS = 0.2
# The usual sizes of the curve and of the jump, and how long after the landing the shock comes.
USUAL_TILT_MPS2 = 0.7
USUAL_JUMP_MPS = 0.3
SHOCK_S = 0.03


@dataclass(frozen=True)
class Travel:
    """One entry per stride."""

    length_m: Floats
    turn_deg: Floats
    veer_deg: Floats
    # Signs of a wrong result: gravity as fitted, and the velocity that it leaves unexplained.
    gravity_mps2: Floats
    rising_mps: Floats  # the jump's vertical part
    level_mps: Floats  # the level parts of the jump and of the curve, as two vectors

    @property
    def drift_mps(self) -> Floats:
        return np.asarray(np.sqrt(self.rising_mps**2 + (self.level_mps**2).sum(axis=(1, 2))))


def find_travel(
    acc_mps2: Floats, gyro_radps: Floats, rate_hz: float, landings: Floats, rests: Rests
) -> Travel:
    motion = strapdown(acc_mps2, gyro_radps, rate_hz)
    start, stop = rests.before, rests.after
    span_s = np.maximum(stop - start, 1) / rate_hz
    shock_s = np.minimum((landings - start) / rate_hz + SHOCK_S, span_s - 0.5 / rate_hz)
    errors = _fit_errors(motion, gyro_radps, rate_hz, rests, span_s, shock_s)
    _, slope, curve, jump = errors.swapaxes(0, 1)

    integrals = np.column_stack([span_s, span_s**2 / 2, span_s**2 / 6, span_s - shock_s])
    moved_m = motion.place_m[stop] - motion.place_m[start]
    moved_m -= motion.velocity_mps[start] * span_s[:, None]
    moved_m -= np.einsum("ij,ijk->ik", integrals, errors)
    gravity = slope + curve / 2
    gravity_mps2 = np.maximum(magnitude(gravity), 1e-9)
    up = gravity / gravity_mps2[:, None]
    level_m = moved_m - up * dot(moved_m, up)[:, None]

    earlier_m = np.concatenate([level_m[:1], level_m[:-1]])
    veer_rad = np.arctan2(dot(cross(earlier_m, level_m), up), dot(earlier_m, level_m))
    turn_rad = _turn_rad(motion.orientation[start], motion.orientation[stop], up)
    left_mps = np.stack([jump, curve * span_s[:, None] / 2], axis=1)
    rising_mps = dot(left_mps, up[:, None])
    level_mps = left_mps - rising_mps[..., None] * up[:, None]
    angles_deg = np.degrees(turn_rad), np.degrees(veer_rad)
    return Travel(magnitude(level_m), *angles_deg, gravity_mps2, rising_mps[:, 0], level_mps)


def _fit_errors(
    motion: Strapdown, gyro: Floats, rate_hz: float, rests: Rests, span_s: Floats, shock_s: Floats
) -> Floats:
    """Give the four parts of the error, each a vector: (strides, 4, 3)."""
    start, stop = rests.before[:, None], rests.after[:, None]
    around = np.rint(AROUND_REST_S * rate_hz).astype(np.int64)
    rows: Ints = np.hstack([start + around, stop + around]).clip(0, len(gyro) - 1)
    time_s = (rows - start) / rate_hz
    landed = time_s > shock_s[:, None]
    parts = np.stack([np.ones_like(time_s), time_s, time_s**2 / 2 / span_s[:, None], landed], 1)

    built_up = motion.velocity_mps[start]
    up = motion.velocity_mps[stop] - built_up
    up /= np.maximum(np.sqrt(dot(up, up)), 1e-9)[..., None]
    rolling = SENSOR_HEIGHT_M * cross(to_fixed(motion.orientation[rows], gyro[rows]), up)
    seen = motion.velocity_mps[rows] - built_up - rolling

    weights = SPACING_S / (STILL_MPS**2 + (UNREST_MPS * rests.unrest_radps[rows] ** 2) ** 2)
    weighted = parts * weights[:, None]
    priors = np.diag([1e-9, 1e-9, USUAL_TILT_MPS2**-2, USUAL_JUMP_MPS**-2])
    return np.asarray(np.linalg.solve(weighted @ parts.swapaxes(1, 2) + priors, weighted @ seen))


def _turn_rad(first: Floats, last: Floats, up: Floats) -> Floats:
    """Give the part of the rotation that is about the vertical. It may pass half a circle."""
    axis = first[:, :1] * last[:, 1:] - last[:, :1] * first[:, 1:]
    axis += cross(first[:, 1:], last[:, 1:])
    return np.asarray(2 * np.arctan2(dot(axis, up), dot(first, last)))
