"""Values that are written again and again under new stamps, while the sensor moves."""

import numpy as np

from schemas.errors import UploadError
from tasks.common.signal import Floats, magnitude
from tasks.normalise.notes import Notes, lasting
from tasks.normalise.segments import Stream
from tasks.normalise.timeline import MIN_PART_RATE_HZ, MIN_RATE_HZ

# A change this large is movement. The steps of an 8-bit sensor at rest are a third of it.
JUMP_MPS2 = 0.5
# A value held for longer is a logger asleep, or a sensor at rest.
LONGEST_HOLD_S = 3.0
FEWEST_HOLDS = 6
# With less of the movement than this in fresh values, there is nothing to count.
LEAST_FRESH_SHARE = 0.1
WARNING_SHARE = 0.05


def check_held_values(acc: Stream, notes: Notes) -> None:
    """Refuse a stream whose movement comes too seldom to show steps; warn if a part's does."""
    if not any((block[1:, 0] == block[:-1, 0]).any() for block in acc.xyz.blocks()):
        return
    holds, fresh_s = [np.empty(0)], 0.0
    for first, block in acc.xyz.numbered_blocks():
        lengths_s = _between_jumps(block, acc, first)
        fresh_s += float(lengths_s[lengths_s <= 1 / MIN_RATE_HZ].sum())
        holds.append(lengths_s[(lengths_s > 1 / MIN_RATE_HZ) & (lengths_s < LONGEST_HOLD_S)])
    holds_s = np.concatenate(holds)
    held_s = float(holds_s.sum())
    if len(holds_s) < FEWEST_HOLDS or held_s < WARNING_SHARE * (held_s + fresh_s):
        return
    rate_hz = 1 / float(np.median(holds_s))
    cause = f"The acceleration changes only {rate_hz:.2g} times a second"
    if rate_hz < MIN_PART_RATE_HZ and fresh_s < LEAST_FRESH_SHARE * (held_s + fresh_s):
        raise UploadError(
            f"{cause}, too slow to show steps: the rows between repeat the one before.",
            "Record again with the sensor itself set to 25 Hz or more.",
        )
    notes.repair(f"{cause} for {lasting(held_s)} of movement, so steps may be missed.", warn=True)


def _between_jumps(block: Floats, acc: Stream, first_row: int) -> Floats:
    """Give how long each value lasted that a jump both began and ended."""
    moves = block[1:] - block[:-1]
    starts = np.flatnonzero((moves[:, 0] != 0) | (moves[:, 1] != 0) | (moves[:, 2] != 0))
    jumps = magnitude(moves)[starts] * acc.to_si > JUMP_MPS2
    times_s = acc.timeline.times_s.read(first_row + 1, first_row + len(block))[starts]
    # A lone row that lasts long comes before a dropout or a gap, which are reported as such.
    lengths_s = np.diff(times_s)
    lengths_s = np.where(np.diff(starts) > 1, lengths_s, np.minimum(lengths_s, 1 / MIN_RATE_HZ))
    return np.asarray(lengths_s[jumps[1:] & jumps[:-1]])
