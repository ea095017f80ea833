"""What a sensor on a simulated walker would record.

    stroll = walk(40, cadence_spm=105) + walk(0, rest_s=10)
    signal = record(stroll, "foot", side="L", rate_hz=200)

A body part pitches about one axis while it moves along and up, and a leg also turns. Gravity,
angular rate and acceleration therefore agree with each other, as they do in a real sensor.
"""

from dataclasses import dataclass

import numpy as np

from schemas.vocabulary import LEG_POSITIONS, Position, Side
from tasks.common.signal import GRAVITY_MPS2, Floats, Signal
from tasks.simulate.walks import Walk, still, vigour, walk

__all__ = ["Walk", "random_mounting", "record", "still", "walk"]

ACC_NOISE_MPS2 = 0.03
GYRO_NOISE_RADPS = 0.004
DERIVATIVE_STEP_S = 1e-3


@dataclass(frozen=True)
class _Motion:
    acc_mps2: Floats  # forward, left and up, without gravity
    pitch_rad: Floats
    pitch_radps: Floats
    yaw_radps: Floats | float = 0.0


def record(
    walk: Walk,
    position: Position = "foot",
    *,
    side: Side = "L",
    rate_hz: float = 100,
    seed: int = 0,
    mounting: Floats | None = None,
    worn: bool = True,
) -> Signal:
    """Give the sensor's signal. `mounting` is a 3 by 3 rotation, random by default.

    A sensor that is not `worn` lies on a table, and records noise alone.
    """
    rng = np.random.default_rng([seed, side == "L"])
    times_s = np.arange(int(walk.duration_s * rate_hz) + 1) / rate_hz
    if not worn:
        motion = _Motion(np.zeros((len(times_s), 3)), times_s * 0, times_s * 0)
    elif position in LEG_POSITIONS:
        motion = _leg_motion(walk, side, times_s, size=1.0 if position == "foot" else 0.8)
    else:
        motion = _body_motion(walk, side, times_s, position)

    forward, left, up = motion.acc_mps2.T
    up = up + GRAVITY_MPS2
    cos, sin = np.cos(motion.pitch_rad), np.sin(motion.pitch_rad)
    acc = np.column_stack([cos * forward - sin * up, left, sin * forward + cos * up])
    gyro = np.column_stack([-sin * motion.yaw_radps, motion.pitch_radps, cos * motion.yaw_radps])
    if worn:  # nobody stands perfectly still
        sway_mps2 = 0.02 if position == "foot" else 0.1  # the ground holds a foot
        acc += sway_mps2 * np.sin(np.outer(times_s, [1.9, 1.3, 0.7]) + rng.uniform(0, 6, 3))
        acc += 0.15 * np.sin(np.outer(times_s, [0.11, 0.17, 0.07]) + rng.uniform(0, 6, 3))
        gyro += 0.01 * np.sin(np.outer(times_s, [1.3, 1.9, 0.9]) + rng.uniform(0, 6, 3))
    rotation = random_mounting(rng) if mounting is None else mounting
    return Signal(
        rate_hz,
        acc @ rotation.T + rng.normal(0, ACC_NOISE_MPS2, acc.shape),
        gyro @ rotation.T + rng.normal(0, GYRO_NOISE_RADPS, acc.shape),
    )


def random_mounting(rng: np.random.Generator) -> Floats:
    axes, _ = np.linalg.qr(rng.normal(size=(3, 3)))
    return np.asarray(axes * np.sign(np.linalg.det(axes)), dtype=np.float64)


def _leg_motion(walk: Walk, side: Side, times_s: Floats, size: float) -> _Motion:
    """Push off, swing through one wide lobe, strike with the heel and slap flat."""
    own = walk.is_left == (side == "L")
    if not own.any():
        return _Motion(np.zeros((len(times_s), 3)), times_s * 0, times_s * 0)
    strikes_s = walk.step_times_s[own]
    current = np.searchsorted(strikes_s + 0.2 * walk.stride_s[own], times_s).clip(0, own.sum() - 1)
    stride_s, swing_s = walk.stride_s[own][current], walk.swing_s[own][current]
    since_strike_s = times_s - strikes_s[current]
    ahead_m, aside_m = walk.move_m[own][current].T
    turn_rad = np.radians(walk.turn_deg[own][current])
    scale = size * vigour(stride_s)

    def pose(at_s: Floats) -> Floats:
        push = _ease((at_s + swing_s) / (0.24 * stride_s) + 1, skew=2.0)
        swing = _ease(at_s / swing_s + 1)
        slap = _ease(at_s / (0.12 * stride_s))
        travel = np.clip(at_s / (swing_s + 0.1 * stride_s) + 1, 0, 1)
        done = travel - np.sin(2 * np.pi * travel) / (2 * np.pi)
        up_m = scale * 0.1 * np.sin(np.pi * travel) ** 4
        pitch_rad = scale * np.radians(65 * push - 90 * swing + 25 * slap)
        left_m = aside_m * done + 0.2 * up_m
        return np.array([ahead_m * done, left_m, up_m, pitch_rad, turn_rad * done])

    before, now, after = (pose(since_strike_s + k * DERIVATIVE_STEP_S) for k in (-1, 0, 1))
    ahead, left, up = (before - 2 * now + after)[:3] / DERIVATIVE_STEP_S**2
    up += 30 * scale * _impact(since_strike_s, ring_hz=18, fade_s=0.03)
    cos, sin = np.cos(now[4]), np.sin(now[4])
    acc = np.column_stack([cos * ahead + sin * left, cos * left - sin * ahead, up])
    pitch_radps, yaw_radps = (after[3:] - before[3:]) / (2 * DERIVATIVE_STEP_S)
    return _Motion(acc, now[3], pitch_radps, yaw_radps)


def _body_motion(walk: Walk, side: Side, times_s: Floats, position: Position) -> _Motion:
    """The trunk bounces once a step; a thigh or an arm also swings once a stride."""
    if not walk.steps:
        return _Motion(np.zeros((len(times_s), 3)), times_s * 0, times_s * 0)
    # bounce and jolt in m/s², swing in degrees, distance from the joint in metres
    bounce, jolt, swing_deg, radius_m = {
        "pocket": (2.8, 9.0, 18, 0.15),
        "wrist": (2.4, 1.0, 20, 0.5),
        "arm": (2.4, 2.0, 10, 0.2),
        "hand": (2.0, 1.0, 2, 0.0),
    }.get(position, (2.6, 4.0, 2, 0.0))

    def gait(at_s: Floats) -> Floats:
        """Sum each step's wave under a window that reaches to its neighbours."""
        nearest = np.searchsorted(walk.step_times_s, at_s)
        waves = np.zeros((4, len(at_s)))
        for index in (nearest - 2, nearest - 1, nearest, nearest + 1):
            step = index.clip(0, walk.steps - 1)
            since_s = at_s - walk.step_times_s[step]
            phase = 2 * since_s / walk.stride_s[step]
            weight = np.cos(np.pi / 2 * phase.clip(-1, 1)) ** 2 * (index == step)
            weight *= np.clip(1.15 / walk.stride_s[step], 0.5, 1.5)
            own = walk.is_left[step] == (side == "L")
            waves[0] += weight * np.cos(2 * np.pi * (phase - 0.1))
            waves[1] += weight * np.sin(2 * np.pi * phase)
            waves[2] += weight * np.where(own, 1, -1)
            waves[3] += weight * _impact(since_s, ring_hz=8, fade_s=0.07) * np.where(own, 1, 0.6)
        return waves

    before, now, after = (gait(times_s + k * DERIVATIVE_STEP_S) for k in (-1, 0, 1))
    swing_rad = np.radians(swing_deg)
    pitch_rad = swing_rad * now[2]
    pitch_radps = swing_rad * (after[2] - before[2]) / (2 * DERIVATIVE_STEP_S)
    pitch_radps2 = swing_rad * (before[2] - 2 * now[2] + after[2]) / DERIVATIVE_STEP_S**2
    forward = -0.5 * bounce * now[1] - radius_m * pitch_radps2
    up = bounce * now[0] + jolt * now[3] + radius_m * pitch_radps**2
    return _Motion(np.column_stack([forward, 0.7 * now[2], up]), pitch_rad, pitch_radps)


def _ease(share: Floats, skew: float = 1.0) -> Floats:
    return np.asarray(np.sin(np.pi / 2 * share.clip(0, 1) ** skew) ** 2)


def _impact(since_s: Floats, ring_hz: float, fade_s: float) -> Floats:
    after_s = since_s.clip(0, 20 * fade_s)
    return np.asarray(np.sin(2 * np.pi * ring_hz * after_s) * np.exp(-after_s / fade_s))
