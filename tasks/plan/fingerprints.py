"""Knowing a recording's samples in another file, whatever its clock, unit or rounding.

A landmark is a row whose acceleration is the largest for some way around, stored with its number
and three rows' values. Each sensor keeps its first and its last landmarks, and the tallest of each
section, so any long part of a file has some in common with the whole. Two sensors have the same
samples if several landmarks agree to within the rounding, all the same number of rows apart.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from storage.facts import Fingerprint, Match, RecordingInfo, Ref
from tasks.common.signal import Floats, Ints, magnitude
from tasks.common.spool import Spool
from tasks.plan.register import Register

_REACH_ROWS = 12
_PROBED_ROWS = np.array([-3, 0, 2])
_AT_EACH_END = 4
# A long recording starts and ends at rest, where rounding leaves nothing to know it by.
_MOVING_AT_EACH_END = 6
_MOVING_SPREAD = 0.05  # of the acceleration's size; a sensor's noise is a tenth of this
_TALLEST = 12
_SHORTEST_SECTION_S, _MOST_SECTIONS = 2, 64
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


def fingerprint_of(xyz: Spool, times_of: Callable[[Ints], Floats]) -> Fingerprint:
    """Choose a sensor's landmarks. `times_of` gives rows' seconds from the recording's start."""
    length_s = np.ptp(times_of(np.array([0, len(xyz) - 1]))) if len(xyz) else 0
    sections = int(np.clip(length_s / _SHORTEST_SECTION_S, 1, _MOST_SECTIONS))
    section_rows = len(xyz) // sections + 1
    rows, values = np.empty(0, np.int64), np.empty((0, 9))
    for first_row, block in xyz.numbered_blocks(overlap=2 * _REACH_ROWS):
        peaks = _peaks(block)
        rows = np.concatenate([rows, peaks + first_row])
        values = np.concatenate([values, block[peaks[:, None] + _PROBED_ROWS].reshape(-1, 9)])
        chosen = _choice(rows // section_rows, values)
        rows, values = rows[chosen], values[chosen]
    landmarks = np.empty(len(rows), _LANDMARK)
    landmarks["row"], landmarks["values"] = rows, values.clip(-1e30, 1e30)
    times_s = times_of(rows).astype("<f8").tobytes()
    return Fingerprint(len(xyz), _rounding(values), landmarks.tobytes(), times_s)


def _peaks(block: Floats) -> Ints:
    sizes = magnitude(block)
    inner = sizes[_REACH_ROWS:-_REACH_ROWS]
    before, after = (
        sizes[_REACH_ROWS + step : len(sizes) - _REACH_ROWS + step] for step in (-1, 1)
    )
    rows = np.flatnonzero((inner > before) & (inner >= after)) + _REACH_ROWS
    for step in range(2, _REACH_ROWS + 1):
        rows = rows[(sizes[rows] > sizes[rows - step]) & (sizes[rows] >= sizes[rows + step])]
    return rows


def _choice(sections: Ints, values: Floats) -> list[int]:
    sizes = magnitude(values[:, 3:6])
    by_size = np.argsort(-sizes, kind="stable")
    _, tallest_of_section = np.unique(sections[by_size], return_index=True)
    chosen = {*by_size[:_TALLEST], *by_size[tallest_of_section]}
    moving = np.flatnonzero(_spread(values) > _MOVING_SPREAD * sizes)
    for order, count in ((np.arange(len(sizes)), _AT_EACH_END), (moving, _MOVING_AT_EACH_END)):
        chosen.update(order[:count], order[-count:])
    return sorted(chosen)


def _spread(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.tile(values[:, 3:6], 3)).max(axis=1, initial=0))


def _rounding(values: Floats) -> float:
    largest = np.abs(values).max(axis=1, initial=0)
    for decimals in range(6):
        scaled = largest * 10**decimals
        if np.all(np.abs(scaled - np.rint(scaled)) < 0.01):
            return float(10**-decimals)
    return 0.0


def find_matches(
    register: Register, read: Mapping[int, tuple[RecordingInfo, ...]]
) -> dict[int, list[Match]]:
    """Give the matches of the uploads just read, each under the later of its two uploads."""
    infos = {ref: info for ref, info in register.recordings() if ref.upload not in read}
    new = {Ref(number, info.part): info for number, own in read.items() for info in own}
    infos |= new
    matches = _same_bytes(register, infos, set(new))
    if new and len(infos) > 1:
        matches |= {
            match[:2]: match
            for match, is_repetitive in _overlaps(infos, set(new))
            if _is_believable(register, infos, match, is_repetitive)
        }
    # A correction in place may also flip or swap the axes.
    by_path: dict[str, list[Ref]] = defaultdict(list)
    for ref in infos:
        by_path[register.path_of(ref.upload)].append(ref)
    for refs in (refs for refs in by_path.values() if refs[1:] and not new.keys().isdisjoint(refs)):
        for match, _ in _overlaps({ref: infos[ref] for ref in refs}, set(new), any_axes=True):
            matches.setdefault(match[:2], match)
    by_upload: dict[int, list[Match]] = defaultdict(list)
    for match in sorted(matches.values()):
        by_upload[max(ref.upload for ref in match[:2] if ref in new)].append(match)
    return by_upload


def _same_bytes(
    register: Register, infos: dict[Ref, RecordingInfo], new: set[Ref]
) -> dict[tuple[Ref, Ref], Match]:
    """These need no landmarks, unless the settings made them give different samples."""
    namesakes: dict[tuple[str, str], list[Ref]] = defaultdict(list)
    for ref in infos:
        namesakes[register.uploads[ref.upload].seen.digest, ref.part].append(ref)
    matches = []
    for ref in new:
        own = [each.rows for each in infos[ref].fingerprints]
        for other in namesakes[register.uploads[ref.upload].seen.digest, ref.part]:
            if other != ref and [each.rows for each in infos[other].fingerprints] in ([], own):
                matches.append(Match(max(ref, other), min(ref, other), True, 0.0))
    return {match[:2]: match for match in matches}


def _is_believable(
    register: Register, infos: dict[Ref, RecordingInfo], match: Match, is_repetitive: bool
) -> bool:
    """A part is told by fewer landmarks than a whole, so under another name its clock must fit."""
    ours, theirs = (register.uploads[ref.upload].file_paths for ref in match[:2])
    if match.is_whole or not ours.isdisjoint(theirs):
        return True
    part, whole = infos[match.inner], infos[match.outer]
    if part.start_s is None or whole.start_s is None or part.clock != whole.clock:
        return not is_repetitive
    return whole.start_s - part.duration_s <= part.start_s <= whole.start_s + whole.duration_s


class _SensorOverlap(NamedTuple):
    is_whole: bool
    is_partial: bool
    is_repetitive: bool  # A signal that repeats itself exactly fits in more places than one.
    rows: tuple[int, ...]  # of one landmark, in the inner and the outer sensor


def _overlaps(
    infos: Mapping[Ref, RecordingInfo], new: set[Ref], *, any_axes: bool = False
) -> Iterator[tuple[Match, bool]]:
    """Give each match of which at least one side is new, and whether its signal is repetitive."""
    sensors = [(ref, n) for ref, info in infos.items() for n in range(len(info.fingerprints))]
    marks = _Landmarks([infos[ref].fingerprints[n] for ref, n in sensors], any_axes)
    is_new = np.array([ref in new for ref, _ in sensors], bool)
    # For each inner and outer recording: each inner sensor's twin, and how they overlap.
    within: dict[tuple[Ref, Ref], dict[int, tuple[int, _SensorOverlap]]] = defaultdict(dict)
    for (one, other), rows in marks.agreeing(is_new).items():
        for inner, outer, pairs in ((one, other, rows), (other, one, [row[::-1] for row in rows])):
            (inner_ref, sensor), (outer_ref, twin) = sensors[inner], sensors[outer]
            is_other_upload = inner_ref.upload != outer_ref.upload
            if is_other_upload and (overlap := marks.overlap(inner, outer, pairs)):
                within[inner_ref, outer_ref][sensor] = twin, overlap
    telling = Counter(ref for (ref, _), count in zip(sensors, marks.counts, strict=True) if count)
    for (inner_ref, outer_ref), own in within.items():
        if len(own) < telling[inner_ref]:
            continue
        twins, overlaps = zip(*own.values(), strict=True)
        has_all_sensors = telling[outer_ref] == len(own)
        inner_s = _time_s(infos[inner_ref], next(iter(own)), overlaps[0].rows[0])
        outer_s = _time_s(infos[outer_ref], twins[0], overlaps[0].rows[1])
        match = Match(
            inner_ref,
            outer_ref,
            is_whole=has_all_sensors and all(each.is_whole for each in overlaps),
            offset_s=round(outer_s - inner_s, 6),
            is_partial=any(each.is_partial for each in overlaps),
            sensors=() if has_all_sensors else twins,
        )
        yield match, all(each.is_repetitive for each in overlaps)


def _time_s(info: RecordingInfo, sensor: int, row: int) -> float:
    own = info.fingerprints[sensor]
    if not own.times_s:
        return row * info.duration_s / (own.rows - 1)
    index = np.searchsorted(np.frombuffer(own.landmarks, _LANDMARK)["row"], row)
    return float(np.frombuffer(own.times_s, "<f8")[index])


class _Landmarks:
    """Many sensors' landmarks, each scaled to the size of its middle row."""

    def __init__(self, sensors: list[Fingerprint], any_axes: bool) -> None:
        self._lengths = [each.rows for each in sensors]
        marks = np.frombuffer(b"".join(each.landmarks for each in sensors), _LANDMARK)
        stored = [len(each.landmarks) // _LANDMARK.itemsize for each in sensors]
        owners = np.repeat(np.arange(len(sensors)), stored)
        values = marks["values"].astype(np.float64)
        if any_axes:
            values = np.sort(np.abs(values).reshape(-1, 3, 3)).reshape(-1, 9)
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
        for pair in sorted(pairs):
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
            ours, theirs = ours[ours != theirs], theirs[ours != theirs]
            for values in others:
                agree = np.abs(values[ours] - values[theirs]) <= reach[ours]
                ours, theirs = ours[agree], theirs[agree]
            yield from zip(ours.tolist(), theirs.tolist(), strict=True)

    def overlap(self, inner: int, outer: int, rows: list[tuple[int, ...]]) -> _SensorOverlap | None:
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
        is_inside = spare_rows > 0 and -min(before, 0) - min(after, 0) <= _FEW_ROWS
        is_partial = not (is_whole or is_inside)
        if is_partial and (is_repetitive or before <= _FEW_ROWS or after >= 0):
            return None
        outer_rows = self._rows[self._ends[outer] - self.counts[outer] : self._ends[outer]]
        inside = np.count_nonzero(
            (outer_rows >= before) & (outer_rows < self._lengths[outer] - after)
        )
        if len(lined_up) < _SHARE_TO_MATCH * min(inside, self.counts[inner]):
            return None
        return _SensorOverlap(is_whole, is_partial, is_repetitive, lined_up[0])
