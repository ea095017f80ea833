"""How many distinct poses a wrist was in: one or two in a walk, more in other handiwork."""

import math

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats


@kernel
def _largest_euler_angle(origin: Floats, pose: Floats) -> float:
    """The largest of roll, pitch and yaw, unsigned, of the turn from `origin` to `pose`."""
    a, b, c, d = origin / math.sqrt((origin * origin).sum())
    w = a * pose[0] + b * pose[1] + c * pose[2] + d * pose[3]
    x = a * pose[1] - b * pose[0] - c * pose[3] + d * pose[2]
    y = a * pose[2] + b * pose[3] - c * pose[0] - d * pose[1]
    z = a * pose[3] - b * pose[2] + c * pose[1] - d * pose[0]
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    pitch = math.asin(min(abs(2 * (w * y - x * z)), 1.0))
    yaw = math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return max(abs(roll), pitch, abs(yaw))


@kernel
def count_groups(poses: Floats, within_deg: float) -> int:
    """Put each pose in the first group whose mean is near enough, or else in a new one."""
    sums = np.zeros_like(poses)
    groups = 0
    for pose in poses:
        group = 0
        while group < groups and _largest_euler_angle(sums[group], pose) > math.radians(within_deg):
            group += 1
        groups = max(groups, group + 1)
        # q and -q are one orientation, and would cancel in the mean.
        sums[group] += -pose if (sums[group] * pose).sum() < 0 else pose
    return groups
