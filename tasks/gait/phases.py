"""When each step left the ground and landed, from the leg's pitch rate.

1. The pitch axis is the mean axis of the swings nearby, so the mounting does not matter.
2. The swing is the widest forward rotation that ends near the counter's step.
3. The foot lands as that rotation ends.
4. The toe leaves as the push-off before it starts to slow.
"""

import math
from dataclasses import dataclass

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats, Ints, magnitude
from tasks.count.auto import dsp

BAND_HZ = 12.0
# The leg rotates forwards for at least this long before it lands.
LATE_SWING_S = np.linspace(0.3, 0.0, 7)
STRIDES_AROUND = 20
# How far the end of the swing may lie from the counter's step.
LANDING_SLACK_S = 0.25
# In very fast walking the counter can mark the toe-off, so a full swing may end this much later,
# within this share of the time to the next step.
FULL_SWING_RAD = math.radians(80)
FULL_SWING_SLACK_S = 0.5
FULL_SWING_SLACK_SHARE = 0.7
SHORTEST_SWING_S, LONGEST_SWING_S = 0.15, 1.5
LEAST_SWING_RAD = math.radians(8)
# Clear of a resting leg's noise.
MOVING_RADPS = 0.15
PUSH_OFF_S = 0.25
# Of the push-off's top rate. Markers and a pressure treadmill put it between 0.85 and 1. The peak
# itself will not do: on a shank it is broad, and often double.
TOE_OFF_SHARE = 0.9

# A shank pushes off at about 0.6 of its top swing rate, and most feet at 0.75 to 2. A shank also
# keeps tilting through the stance, where a foot lies flat: its calmest quarter of a stride holds
# 4 to 9% of the stride's rotation. A runner's foot can look the same.
SHANK_PUSH = (0.42, 0.72)
SHANK_LEAST_STANCE_SHARE = 0.035
RUNNING_STRIDE_S = 0.9


@dataclass(frozen=True)
class Phases:
    """Per step, in samples. A step with no clear swing keeps its time, and has no toe-off."""

    toe_off: Floats
    landing: Floats
    push: Floats  # the push-off's top rate over the swing's
    stance_share: Floats


def find_phases(gyro_radps: Floats, rate_hz: float, steps: Floats) -> Phases:
    smooth = dsp.lowpass(gyro_radps, BAND_HZ, rate_hz)
    late = np.rint(steps[:, None] - LATE_SWING_S * rate_hz).astype(np.int64)
    swings = smooth.take(late, axis=0, mode="clip").sum(axis=1)
    axes = dsp.moving_mean(_unit(swings), STRIDES_AROUND)
    rows = np.rint(steps).astype(np.int64)
    toe_off, landing, push, stance_share = _time_swings(smooth, _unit(axes), rows, float(rate_hz))
    swing_s = (landing - toe_off) / rate_hz
    toe_off[(swing_s < SHORTEST_SWING_S) | (swing_s > LONGEST_SWING_S)] = np.nan
    return Phases(toe_off, np.where(np.isnan(landing), steps, landing), push, stance_share)


def is_shank(phases: Phases, rate_hz: float) -> bool:
    table = np.array([np.diff(phases.landing) / rate_hz, phases.push[1:], phases.stance_share[1:]])
    table = np.sort(table[:, ~np.isnan(table).any(axis=0)])
    if not table.size:
        return False
    stride_s, push, stance_share = table[:, table.shape[1] // 2].tolist()
    walking = stride_s > RUNNING_STRIDE_S
    like_a_shank = SHANK_PUSH[0] < push < SHANK_PUSH[1] and stance_share > SHANK_LEAST_STANCE_SHARE
    return bool(walking and like_a_shank)


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(magnitude(vectors), 1e-12)[:, None])


@kernel
def _time_swings(gyro: Floats, axes: Floats, steps: Ints, rate_hz: float) -> Floats:
    out = np.full((4, len(steps)), np.nan)
    slack, reach = int(LANDING_SLACK_S * rate_hz), int((LONGEST_SWING_S + PUSH_OFF_S) * rate_hz)
    most_late = int(FULL_SWING_SLACK_S * rate_hz)
    pitch = np.empty(reach + most_late + 1)
    first = 0
    for k in range(len(steps)):
        first = max(first, steps[k] - reach)
        late = most_late
        if k + 1 < len(steps):
            late = min(late, int(FULL_SWING_SLACK_SHARE * (steps[k + 1] - steps[k])))
        count = min(steps[k] + late + 1, len(gyro)) - first
        ex, ey, ez = axes[k, 0], axes[k, 1], axes[k, 2]
        angle = top = swing_top = turned = before = 0.0
        widest = LEAST_SWING_RAD * rate_hz
        began = swing_start = swing_end = 0
        for i in range(count):
            rate = gyro[first + i, 0] * ex + gyro[first + i, 1] * ey + gyro[first + i, 2] * ez
            pitch[i] = rate
            turned += abs(rate)
            ends = before > MOVING_RADPS >= rate and first + i >= steps[k] - slack
            in_time = first + i <= steps[k] + slack or angle > FULL_SWING_RAD * rate_hz
            if ends and in_time and angle > widest:
                widest, swing_start, swing_end, swing_top = angle, began, i, top
            # A brief stall, as of a dragged toe, does not end the rotation.
            angle, top, before = angle + rate - MOVING_RADPS, max(top, rate), rate
            if angle <= 0:
                angle, top, began = 0.0, 0.0, i
        if swing_end == 0:
            first = steps[k]
            continue
        over = pitch[swing_end - 1]
        out[1, k] = first + swing_end - 1 + (over - MOVING_RADPS) / (over - pitch[swing_end])

        push, push_start = 0.0, max(swing_start - int(PUSH_OFF_S * rate_hz), 0)
        for i in range(push_start, swing_start + 1):
            push = min(push, pitch[i])
        level = TOE_OFF_SHARE * push
        for i in range(max(push_start, 1), swing_start + 1):
            if push < -MOVING_RADPS and pitch[i] <= level < pitch[i + 1]:
                out[0, k] = first + i + (level - pitch[i]) / (pitch[i + 1] - pitch[i])
        out[2, k] = -push / swing_top

        quarter, held, calmest = swing_end // 4, 0.0, turned
        for i in range(swing_start):
            held += abs(pitch[i]) - (abs(pitch[i - quarter]) if i >= quarter else 0.0)
            calmest = min(calmest, held) if i >= quarter else calmest
        out[3, k] = calmest / turned if swing_start > quarter else np.nan
        first += swing_end
    return out
