"""Knowing a recording's samples in another file, whatever its clock, unit or rounding.

A landmark is a row whose acceleration is the largest for some way around, stored with its number
and three rows' values. Each sensor keeps its first, its last and its tallest landmarks, so a file
that is cut at either end still has some in common with the whole. Two sensors have the same
samples if several landmarks agree to within the rounding, all the same number of rows apart.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from storage.facts import Fingerprint, Found, Ref
from tasks.common.signal import Floats, Ints, magnitude
from tasks.common.spool import Spool

_REACH_ROWS = 12
_PROBED_ROWS = np.array([-3, 0, 2])
_AT_EACH_END = 4
# A long recording starts and ends at rest, where rounding leaves nothing to know it by.
_MOVING_AT_EACH_END = 6
_MOVING_SPREAD = 0.05  # of the acceleration's size; a sensor's noise is a tenth of this
_TALLEST = 12
_LANDMARK = np.dtype([("row", "<i4"), ("values", "<f4", 9)])
# Programs that save five significant digits round by up to half of this.
_LEAST_TOLERANCE = 2e-4
# Where the rows differ by little more than the rounding, any still sensor looks like any other.
_LEAST_SPREAD_TOLERANCES = 3
_LANDMARKS_TO_MATCH = 3
_SHARE_TO_MATCH = 1 / 3
# This many rows missing at the ends still make it the whole recording.
_FEW_ROWS = 10
# So does this share of the rows, deleted or added in the middle.
_FEW_ROWS_SHARE = 0.05
_PAIRS_AT_ONCE = 2**20


def fingerprint_of(xyz: Spool) -> Fingerprint:
    found = [
        _landmarks(first, block) for first, block in xyz.numbered_blocks(overlap=2 * _REACH_ROWS)
    ]
    rows, values = (
        _choice(*map(np.concatenate, zip(*found, strict=True)))
        if found
        else (np.empty(0), np.empty((0, 9)))
    )
    landmarks = np.empty(len(rows), _LANDMARK)
    landmarks["row"], landmarks["values"] = rows, values.clip(-1e30, 1e30)
    return Fingerprint(len(xyz), _rounding(values), landmarks.tobytes())


def _landmarks(first_row: int, block: Floats) -> tuple[Floats, Floats]:
    sizes = magnitude(block)
    inner = sizes[_REACH_ROWS:-_REACH_ROWS]
    before, after = (
        sizes[_REACH_ROWS + step : len(sizes) - _REACH_ROWS + step] for step in (-1, 1)
    )
    rows = np.flatnonzero((inner > before) & (inner >= after)) + _REACH_ROWS
    for step in range(2, _REACH_ROWS + 1):
        rows = rows[(sizes[rows] > sizes[rows - step]) & (sizes[rows] >= sizes[rows + step])]
    return _choice(
        rows.astype(np.float64) + first_row, block[rows[:, None] + _PROBED_ROWS].reshape(-1, 9)
    )


def _choice(rows: Floats, values: Floats) -> tuple[Floats, Floats]:
    sizes = magnitude(values[:, 3:6])
    moving = np.flatnonzero(_spread(values) > _MOVING_SPREAD * sizes)
    chosen = set(np.argsort(-sizes, kind="stable")[:_TALLEST])
    for order, count in ((np.arange(len(rows)), _AT_EACH_END), (moving, _MOVING_AT_EACH_END)):
        chosen.update(order[:count], order[-count:])
    return rows[sorted(chosen)], values[sorted(chosen)]


def _spread(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.tile(values[:, 3:6], 3)).max(axis=1, initial=0))


def _rounding(values: Floats) -> float:
    largest = np.abs(values).max(axis=1, initial=0)
    for decimals in range(6):
        scaled = largest * 10**decimals
        if np.all(np.abs(scaled - np.rint(scaled)) < 0.01):
            return float(10**-decimals)
    return 0.0


@dataclass(frozen=True)
class Overlap:
    """One recording has all of another's samples."""

    is_whole: bool  # and no others
    is_repetitive: bool  # A signal that repeats itself exactly fits in more places than one.


def overlaps(recordings: Mapping[Ref, Found], new: set[Ref]) -> Iterator[tuple[Ref, Ref, Overlap]]:
    """Give each inner and outer recording, of which at least one is new."""
    sensors = [(ref, each) for ref, found in recordings.items() for each in found.fingerprints]
    marks = _Marks([each for _, each in sensors])
    is_new = np.array([ref in new for ref, _ in sensors], bool)
    within: dict[tuple[Ref, Ref], dict[int, Overlap]] = defaultdict(dict)
    for (one, other), rows in marks.agreeing(is_new).items():
        for inner, outer, pairs in ((one, other, rows), (other, one, [row[::-1] for row in rows])):
            refs = sensors[inner][0], sensors[outer][0]
            if refs[0].upload != refs[1].upload and (overlap := marks.overlap(inner, outer, pairs)):
                within[refs][inner] = overlap
    telling = Counter(ref for (ref, _), count in zip(sensors, marks.counts, strict=True) if count)
    for (inner_ref, outer_ref), own in within.items():
        if len(own) == telling[inner_ref]:
            is_whole = telling[outer_ref] == len(own) and all(o.is_whole for o in own.values())
            yield (
                inner_ref,
                outer_ref,
                Overlap(is_whole, all(o.is_repetitive for o in own.values())),
            )


class _Marks:
    """Many sensors' landmarks, each scaled to the size of its middle row."""

    def __init__(self, sensors: list[Fingerprint]) -> None:
        self._lengths = [each.rows for each in sensors]
        marks = np.frombuffer(b"".join(each.landmarks for each in sensors), _LANDMARK)
        stored = [len(each.landmarks) // _LANDMARK.itemsize for each in sensors]
        owners = np.repeat(np.arange(len(sensors)), stored)
        values = marks["values"].astype(np.float64)
        sizes = np.maximum(magnitude(values[:, 3:6]), 1e-30)
        points = values / sizes[:, None]
        rounding = np.array([each.rounding for each in sensors])[owners]
        tolerances = np.maximum(rounding / sizes, _LEAST_TOLERANCE / 2)
        telling = _spread(points) > _LEAST_SPREAD_TOLERANCES * tolerances
        self._owners, self._rows = owners[telling], marks["row"][telling]
        self._points, self._tolerances = points[telling], tolerances[telling]
        self.counts = np.bincount(self._owners, minlength=len(sensors))
        self._ends = np.cumsum(self.counts)

    def agreeing(self, is_new: np.ndarray) -> dict[tuple[int, int], list[tuple[int, ...]]]:
        """For each two sensors, give the rows in each at which their landmarks agree."""
        fresh, old = np.flatnonzero(is_new[self._owners]), np.flatnonzero(~is_new[self._owners])
        # Each looks as far as its own rounding, so the coarser of two finds the other.
        found = (*self._near(fresh, np.arange(len(self._owners))), *self._near(old, fresh))
        pairs = {(min(pair), max(pair)) for pair in found}
        rows: dict[tuple[int, int], list[tuple[int, ...]]] = defaultdict(list)
        for pair in sorted(pair for pair in pairs if pair[0] != pair[1]):
            one, other = self._owners[list(pair)].tolist()
            rows[one, other].append(tuple(self._rows[list(pair)].tolist()))
        return rows

    def _near(self, seekers: Ints, sought: Ints) -> Iterator[tuple[int, int]]:
        """Sort by the value that varies most, and compare the others only within reach of it."""
        if not (len(seekers) and len(sought)):
            return
        first, *others = self._points.T[np.argsort(-self._points.std(axis=0))]
        sought = sought[np.argsort(first[sought])]
        reach = 2 * self._tolerances
        starts = np.searchsorted(first[sought], (first - reach)[seekers])
        counts = np.searchsorted(first[sought], (first + reach)[seekers], side="right") - starts
        for some in np.array_split(np.arange(len(seekers)), 1 + counts.sum() // _PAIRS_AT_ONCE):
            ours = np.repeat(seekers[some], counts[some])
            offsets = starts[some] - (np.cumsum(counts[some]) - counts[some])
            theirs = sought[np.arange(len(ours)) + np.repeat(offsets, counts[some])]
            for values in others:
                agree = np.abs(values[ours] - values[theirs]) <= reach[ours]
                ours, theirs = ours[agree], theirs[agree]
            yield from zip(ours.tolist(), theirs.tolist(), strict=True)

    def overlap(self, inner: int, outer: int, rows: list[tuple[int, ...]]) -> Overlap | None:
        votes = Counter(outer_row - inner_row for inner_row, outer_row in rows)
        spare_rows = self._lengths[outer] - self._lengths[inner]
        # Between equal votes, take the shift that lines the starts or the ends up.
        shift = max(votes, key=lambda each: (votes[each], each == 0, each == spare_rows))
        if votes[shift] < min(_LANDMARKS_TO_MATCH, max(self.counts[inner], 2)):
            return None
        is_repetitive = len(rows) > len({inner_row for inner_row, _ in rows})
        if is_repetitive:
            shift = next((each for each in (0, spare_rows) if votes[each] >= 2), shift)
        # Rows that were deleted or added in the middle change the shift on the way.
        lined_up = sorted(row for row in rows if not is_repetitive or row[1] - row[0] == shift)
        before = lined_up[0][1] - lined_up[0][0]
        after = spare_rows - (lined_up[-1][1] - lined_up[-1][0])
        is_whole = abs(before) + abs(after) <= _FEW_ROWS and (
            abs(spare_rows) <= _FEW_ROWS + _FEW_ROWS_SHARE * self._lengths[inner]
        )
        if not is_whole and (spare_rows <= 0 or -min(before, 0) - min(after, 0) > _FEW_ROWS):
            return None
        outer_rows = self._rows[self._ends[outer] - self.counts[outer] : self._ends[outer]]
        inside = np.count_nonzero(
            (outer_rows >= before) & (outer_rows < self._lengths[outer] - after)
        )
        if len(lined_up) < _SHARE_TO_MATCH * min(inside, self.counts[inner]):
            return None
        return Overlap(is_whole, is_repetitive)
