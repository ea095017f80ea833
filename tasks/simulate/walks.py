"""Seeded walks with true step times, stride lengths and turns."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from schemas.vocabulary import Side
from tasks.common.signal import Floats

SWING_SHARE = 0.38  # of a stride
USUAL_STRIDE_M = 1.3
STEP_WIDTH_M = 0.12
# A turn takes a step for each of these, and its steps are this much of their usual length.
TURN_DEG_PER_STEP = 50
TURNING_STEP_SHARE = 0.6


@dataclass(frozen=True)
class Walk:
    """Heel strikes of both feet. `first + second` is one walk after the other."""

    duration_s: float
    step_times_s: Floats
    is_left: NDArray[np.bool_]
    stride_s: Floats
    swing_s: Floats  # the foot's forward rotation; the toe leaves about 40 ms before it starts
    move_m: Floats  # of each swing: ahead and to the left, as the foot pointed before it
    turn_deg: Floats  # of the foot in each swing, anticlockwise from above

    @property
    def steps(self) -> int:
        return len(self.step_times_s)

    @property
    def length_m(self) -> Floats:
        return np.asarray(np.hypot(*self.move_m.T))

    def times_of(self, side: Side) -> Floats:
        return np.compress(self.is_left == (side == "L"), self.step_times_s)

    def __add__(self, later: "Walk") -> "Walk":
        return Walk(
            self.duration_s + later.duration_s,
            np.append(self.step_times_s, self.duration_s + later.step_times_s),
            np.append(self.is_left, later.is_left),
            np.append(self.stride_s, later.stride_s),
            np.append(self.swing_s, later.swing_s),
            np.vstack([self.move_m, later.move_m]),
            np.append(self.turn_deg, later.turn_deg),
        )


def walk(
    steps: int,
    *,
    cadence_spm: float = 105,
    rest_s: float = 2,
    limp: float = 0,
    seed: int = 0,
    stride_m: float | None = None,
    turns: Mapping[int, float] | None = None,
) -> Walk:
    """Stand for `rest_s`, walk, and stand again. The left swing is shorter by the share `limp`.

    `stride_m` follows the cadence by default. `turns` gives each turn's degrees by its first step.
    """
    rng = np.random.default_rng(seed)
    step_s = 60 / cadence_spm
    is_left = np.arange(steps) % 2 == 0
    wander = 0.02 * np.sin(np.arange(steps) / 11 + rng.uniform(0, 2 * np.pi))
    pace = 1 + wander + rng.normal(0, 0.015, steps)
    times_s = rest_s + np.cumsum(step_s * pace * np.where(is_left, 1 - limp / 2, 1 + limp / 2))
    stride_s = 2 * step_s * pace
    swing_s = SWING_SHARE * stride_s * np.where(is_left, 1 - limp, 1)
    duration_s = float(times_s[-1] if steps else rest_s) + rest_s
    step_m = (USUAL_STRIDE_M * vigour(stride_s) if stride_m is None else stride_m / pace) / 2
    moves = _footprints(step_m, is_left, turns or {})
    return Walk(duration_s, times_s, is_left, stride_s, swing_s, *moves)


def still(duration_s: float) -> Walk:
    return walk(0, rest_s=duration_s / 2)


def vigour(stride_s: Floats) -> Floats:
    """Quicker strides are larger."""
    return np.clip(1.15 / stride_s, 0.45, 1.1)


def _footprints(
    step_m: Floats, is_left: NDArray[np.bool_], turns: Mapping[int, float]
) -> tuple[Floats, Floats]:
    """Give each swing's move and turn. The walker starts and ends with the feet side by side."""
    turned_deg = np.zeros(len(step_m))
    for first, angle_deg in turns.items():
        steps = max(int(np.ceil(abs(angle_deg) / TURN_DEG_PER_STEP)), 1)
        if not 0 <= first < len(step_m) - steps:
            raise ValueError(f"The turn at step {first} does not fit in {len(step_m)} steps.")
        turned_deg[first : first + steps] += angle_deg / steps
    step_m = step_m * np.where(turned_deg != 0, TURNING_STEP_SHARE, 1)
    step_m[1:][-1:] = 0
    # The first two entries are the left and the right foot as they stand.
    heading_deg = np.append([0, 0], np.cumsum(turned_deg))
    ahead = np.exp(1j * np.radians(heading_deg))
    aside_m = np.where(np.append([True, False], is_left), 1, -1) * STEP_WIDTH_M / 2
    prints = np.cumsum(np.append([0, 0], step_m) * ahead) + 1j * ahead * aside_m
    moves = (prints[2:] - prints[:-2]) / ahead[:-2]
    return np.column_stack([moves.real, moves.imag]), heading_deg[2:] - heading_deg[:-2]
