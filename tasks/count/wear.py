"""Non-wear: an hour or more in which the sensor lies stiller than any wearer does."""

import math
from dataclasses import dataclass, field

import numpy as np

from tasks.common.compiled import kernel
from tasks.common.signal import Floats, Stretch
from tasks.count.chunks import Chunk
from tasks.count.spans import joined

REASON = "lying still for an hour or more"
SHORTEST_S = 3600.0
BLOCK_S = 10.0
# Averaging over this long first makes the sensor's noise small whatever its rate.
AVERAGE_S = 0.1
STILL_SD_MPS2 = 0.13
# A knock on the table is brief and leaves the sensor as it lay; a sleeper who turns does not.
LONGEST_KNOCK_S = 25.0
SAME_POSTURE_MPS2 = 0.2
QUIET_AROUND_KNOCK_S = 600.0


@dataclass
class _Rest:
    start_s: float
    end_s: float
    first_posture: list[float]
    last_posture: list[float]
    still_s: float


@dataclass
class WearWatch:
    """Takes a sensor's chunks in order, and keeps only where it rested."""

    has_gravity: bool
    _rests: list[_Rest] = field(default_factory=list)
    _resting: bool = False

    def add(self, chunk: Chunk) -> None:
        signal = chunk.signal()
        group = min(max(round(AVERAGE_S * signal.rate_hz), 1), len(signal))
        blocks = min(max(round(signal.duration_s / BLOCK_S), 1), len(signal) // group)
        moments = _block_moments(np.require(signal.acc_mps2, np.float64, ["C", "W"]), group, blocks)
        edges_s = np.linspace(chunk.start_s, chunk.end_s, blocks + 1).tolist()
        for index, (*posture, variance) in enumerate(moments.tolist()):
            still = variance < STILL_SD_MPS2**2
            if still:
                self._rest(edges_s[index], edges_s[index + 1], posture)
            self._resting = still

    def _rest(self, start_s: float, end_s: float, posture: list[float]) -> None:
        last = self._rests[-1] if self._rests else None
        if last and self._resting and _same(last.last_posture, posture):
            last.end_s, last.last_posture = end_s, posture
            last.still_s += end_s - start_s
        else:
            self._rests.append(_Rest(start_s, end_s, posture, posture, end_s - start_s))

    def non_wear(self, recorded: Floats, step_times_s: Floats) -> list[Stretch]:
        """Give the long rests, cut to the recorded spans so that no gap is called non-wear."""
        runs: list[list[_Rest]] = []
        for rest in self._rests:
            if runs and self._only_a_knock(runs[-1][-1], rest, step_times_s):
                runs[-1].append(rest)
            else:
                runs.append([rest])
        return joined(
            Stretch(max(float(start_s), run[0].start_s), min(float(end_s), run[-1].end_s), REASON)
            for run in runs
            if sum(rest.still_s for rest in run) >= SHORTEST_S - BLOCK_S / 2
            for start_s, end_s in recorded
            if start_s < run[-1].end_s and end_s > run[0].start_s
        )

    def _only_a_knock(self, before: _Rest, after: _Rest, step_times_s: Floats) -> bool:
        return (
            self.has_gravity
            and after.start_s - before.end_s <= LONGEST_KNOCK_S
            and min(before.still_s, after.still_s) >= QUIET_AROUND_KNOCK_S
            and _same(before.last_posture, after.first_posture)
            and not np.ptp(np.searchsorted(step_times_s, [before.end_s, after.start_s]))
        )


@kernel
def _block_moments(acc: Floats, group: int, blocks: int) -> Floats:
    """A row for each block: the mean of its groups' averages, by axis, and their whole variance."""
    out = np.empty((blocks, 4))
    groups = len(acc) // group
    for block in range(blocks):
        first, stop = block * groups // blocks, (block + 1) * groups // blocks
        all_x = all_y = all_z = squares = 0.0
        for k in range(first, stop):
            rows = acc[k * group : (k + 1) * group]
            x = y = z = 0.0
            for i in range(len(rows)):
                x, y, z = x + rows[i, 0], y + rows[i, 1], z + rows[i, 2]
            all_x, all_y, all_z = all_x + x, all_y + y, all_z + z
            squares += x * x + y * y + z * z
        samples = (stop - first) * group
        x, y, z = all_x / samples, all_y / samples, all_z / samples
        out[block, 0], out[block, 1], out[block, 2] = x, y, z
        out[block, 3] = squares / (samples * group) - (x * x + y * y + z * z)
    return out


def _same(posture: list[float], other: list[float]) -> bool:
    return math.dist(posture, other) < SAME_POSTURE_MPS2
