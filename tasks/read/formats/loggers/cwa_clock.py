"""Time an Axivity's samples from the stamps of its blocks.

The sensor runs a percent or two off its nominal rate, which in a week is hours. Each block says
when one sample near it was taken, and the samples between two such anchors are spread evenly.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tasks.common.signal import Floats, Ints

_HAS_FRACTION = 0x8000
# A block further than this from the end of the one before follows a pause, or a clock change.
_SLACK_S = 0.25
_WHOLE_SECOND_SLACK_S = 1.1  # for firmware that stamps no fraction
_RATE_SLACK = 0.1
_ROWS_AT_ONCE = 2**17


def whole_seconds(stamps: NDArray[np.uint32]) -> NDArray[np.datetime64]:
    """Unpack YYYYYYMM MMDDDDDh hhhhmmmm mmssssss, giving NaT for what is no date."""
    bits = stamps.astype(np.int64)
    year, month, day = bits >> 26, bits >> 22 & 15, bits >> 17 & 31
    hour, minute, second = bits >> 12 & 31, bits >> 6 & 63, bits & 63
    months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")
    within = ((((day - 1) * 24 + hour) * 60 + minute) * 60 + second).astype("timedelta64[s]")
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(valid, months + within, np.datetime64("NaT", "s"))


class BlockClock:
    """Takes the blocks in order, and keeps a few numbers of each."""

    def __init__(self) -> None:
        self._parts: list[Floats] = []
        self._origin_s: int | None = None

    def add(self, blocks: NDArray[np.void]) -> None:
        seconds = whole_seconds(blocks["stamp"]).astype(np.int64)
        if self._origin_s is None:
            self._origin_s = int(seconds[0])
        rate_hz = 3200 / 2.0 ** (15 - (blocks["rate"] & 15))
        is_fine = blocks["fraction"] >= _HAS_FRACTION
        fraction_s = np.where(is_fine, blocks["fraction"] / _HAS_FRACTION - 1, 0)
        # For old readers, the firmware moved the offset back to the whole second. Undo that.
        offset = blocks["offset"] + np.floor(fraction_s * np.floor(rate_hz))
        anchor_s = seconds - self._origin_s + fraction_s
        slack_s = np.where(is_fine, _SLACK_S, _WHOLE_SECOND_SLACK_S)
        self._parts.append(
            np.array([blocks["number"], blocks["count"], offset, anchor_s, rate_hz, slack_s])
        )

    def stamps_ns(self) -> Iterator[Ints]:
        if self._origin_s is None:
            return
        numbers, counts, offsets, anchors_s, rates_hz, slacks_s = np.hstack(self._parts)
        self._parts.clear()
        lengths_s = counts / rates_hz
        late_s = np.diff(anchors_s - offsets / rates_hz) - lengths_s[:-1]
        follows = np.abs(late_s) < slacks_s[1:] + _RATE_SLACK * lengths_s[:-1]
        follows &= (np.diff(numbers) == 1) & (np.diff(rates_hz) == 0)
        for start, stop in pairwise([0, *(np.flatnonzero(~follows) + 1), len(numbers)]):
            run = slice(start, stop)
            for times_s in _run_times_s(counts[run], offsets[run], anchors_s[run], rates_hz[start]):
                yield np.rint(times_s * 1e9).astype(np.int64) + self._origin_s * 10**9


def _run_times_s(
    counts: Floats, offsets: Floats, anchors_s: Floats, rate_hz: float
) -> Iterator[Floats]:
    """Give the times of blocks that follow each other without a break."""
    ends = np.cumsum(counts)
    rows, total = ends - counts + offsets, int(ends[-1])
    # At slow rates, several blocks repeat one anchor.
    is_new = _exceeds_all_before(rows) & _exceeds_all_before(anchors_s)
    rows, anchors_s = rows[is_new], anchors_s[is_new]
    # Before the first anchor, Axivity's software keeps to the nominal rate, so the starts agree.
    period_s = (anchors_s[-1] - anchors_s[0]) / (rows[-1] - rows[0]) if len(rows) > 1 else 0
    if abs(period_s * rate_hz - 1) > _RATE_SLACK:
        period_s = 1 / rate_hz
    before, after = max(rows[0], 1), max(total - rows[-1], 1)
    rows = np.concatenate([[rows[0] - before], rows, [rows[-1] + after]])
    anchors_s = np.concatenate(
        [[anchors_s[0] - before / rate_hz], anchors_s, [anchors_s[-1] + after * period_s]]
    )
    for first in range(0, total, _ROWS_AT_ONCE):
        yield np.interp(np.arange(first, min(first + _ROWS_AT_ONCE, total)), rows, anchors_s)


def _exceeds_all_before(values: Floats) -> NDArray[np.bool_]:
    return np.append(True, values[1:] > np.maximum.accumulate(values)[:-1])
