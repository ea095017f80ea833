"""Columns of written stamps.

A stamp differs from the one above it only in its seconds, but for once a minute. So a compiled
loop reads the seconds, and the rest, in whatever spelling, is parsed in Python when it changes.
"""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel
from tasks.read.stamps.dates import DateReader
from tasks.read.stamps.moments import MISSING_NS, SECOND_NS, Moment, MomentKind, parse_moment
from tasks.read.tables.cells import Bytes, Cells, Ints, unsigned

COMMA, DOT, ZERO, NINE, COLON = b",.09:"

# The rows of the `parts` array.
CUT_START, CUT_END, SECONDS, FRACTION, DIGITS, AFTER_COLON, IS_NEW = range(7)


class WrittenStamps:
    def __init__(self, dates: DateReader) -> None:
        self.kind: MomentKind | None = None
        self.offset: str | None = None
        self.offset_changes = False
        self._dates = dates
        self._unpadded: bool | None = None

    def read(self, cells: Cells) -> Ints:
        parts = np.zeros((7, len(cells)), np.int64)
        _split_seconds(cells.array, cells.starts, cells.ends, parts)
        run_starts = np.flatnonzero(parts[IS_NEW])
        run_lengths = np.diff(run_starts, append=len(cells))
        moments = [self._without_seconds(cells, parts, row) for row in run_starts.tolist()]
        if self.kind is None:
            rows_by_kind: Counter[MomentKind] = Counter()
            for moment, length in zip(moments, run_lengths, strict=True):
                if moment:
                    rows_by_kind[moment.kind] += length
            self.kind = next((kind for kind, _ in rows_by_kind.most_common(1)), None)
            self.offset = next((m.offset for m in moments if m and m.kind == self.kind), None)
        self.offset_changes |= any(
            m and m.kind == "utc" and m.offset != self.offset for m in moments
        )
        minutes = [m.ns if m and m.kind == self.kind else MISSING_NS for m in moments]
        stamps = np.repeat(np.array(minutes, np.int64), run_lengths)
        valid = (stamps != MISSING_NS) & (parts[SECONDS] <= 60)
        stamps += parts[SECONDS] * SECOND_NS
        return np.where(valid, stamps + self._fractions_ns(parts, stamps, valid), MISSING_NS)

    def _without_seconds(self, cells: Cells, parts: Ints, row: int) -> Moment | None:
        start, end = cells.starts[row], cells.ends[row]
        cut_start, cut_end = parts[CUT_START, row], parts[CUT_END, row]
        stand_in = b"00" if cut_start < cut_end else b""
        text = cells.data[start:cut_start] + stand_in + cells.data[cut_end:end]
        return parse_moment(cells.decoded(text), self._dates)

    def _fractions_ns(self, parts: Ints, whole_ns: Ints, valid: NDArray[np.bool_]) -> Ints:
        """`.36` is 360 ms, but 36 ms to an app that pads nothing. Only one keeps time in order."""
        fraction, digits = parts[FRACTION], parts[DIGITS]
        as_decimal: Ints = fraction * (10 ** np.arange(9, -1, -1))[digits]
        short = (digits > 0) & (digits < 3) & valid
        if self._unpadded is False or not short.any():
            return as_decimal
        as_count = np.where(short, fraction * 10**6, as_decimal)
        if self._unpadded is None:
            padded = valid & (digits > 1) & (as_decimal < SECOND_NS // 10)
            decimal_back, count_back = (
                -np.diff((whole_ns + ns)[valid]).clip(-SECOND_NS, 0).sum()
                for ns in (as_decimal, as_count)
            )
            if padded.any() or digits[valid].max() > 3:
                self._unpadded = False
            elif decimal_back != count_back and digits[valid].max() == 3:
                self._unpadded = bool(count_back < decimal_back)
            else:
                return as_count if parts[AFTER_COLON].any() else as_decimal
        return as_count if self._unpadded else as_decimal


@kernel
def _split_seconds(data: Bytes, starts: Ints, ends: Ints, parts: Ints) -> None:
    """Cut the seconds out of each `h:m:s`, and mark the rows where what is left has changed."""
    for row in range(len(starts)):
        start, end = starts[row], ends[row]
        at = start
        while at < end and data[unsigned(at)] != COLON:
            at += 1
        at += 1
        while at < end and ZERO <= data[unsigned(at)] <= NINE:
            at += 1
        cut_start = cut_end = end
        if at + 1 < end and data[unsigned(at)] == COLON and ZERO <= data[unsigned(at + 1)] <= NINE:
            at += 1
            cut_start, seconds, fraction, digits = at, 0, 0, 0
            while at < end and ZERO <= data[unsigned(at)] <= NINE:
                seconds = min(seconds * 10 + data[unsigned(at)] - ZERO, 99)
                at += 1
            if at < end and (
                data[unsigned(at)] == DOT
                or data[unsigned(at)] == COMMA
                or data[unsigned(at)] == COLON
            ):
                parts[AFTER_COLON, row] = data[unsigned(at)] == COLON
                at += 1
                while at < end and ZERO <= data[unsigned(at)] <= NINE:
                    if digits < 9:
                        fraction, digits = fraction * 10 + data[unsigned(at)] - ZERO, digits + 1
                    at += 1
            cut_end = at
            parts[SECONDS, row], parts[FRACTION, row], parts[DIGITS, row] = (
                seconds,
                fraction,
                digits,
            )
        parts[CUT_START, row], parts[CUT_END, row] = cut_start, cut_end

        above = max(row - 1, 0)
        same = (
            row > 0
            and cut_start - start == parts[CUT_START, above] - starts[above]
            and end - cut_end == ends[above] - parts[CUT_END, above]
        )
        if same:
            for step in range(cut_start - start):
                same &= data[unsigned(start + step)] == data[unsigned(starts[above] + step)]
            for step in range(end - cut_end):
                same &= (
                    data[unsigned(cut_end + step)] == data[unsigned(parts[CUT_END, above] + step)]
                )
        parts[IS_NEW, row] = not same
