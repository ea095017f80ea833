"""Telling a corrected or grown recording from another recording under the same name."""

import datetime as dt
import zlib

import numpy as np

from storage.ledger import SessionRecord
from tasks.common.signal import Floats
from tasks.normalise.recording import Recording
from tasks.read.raw import RawRecording

_HEAD_ROWS = 2000
_RUN_MOVES = 18
_MARKS = 12
_MARKS_TO_MATCH = 3
_SAME_MOMENT_S = 1.0


def sketch_of(raw: RawRecording) -> str:
    """Hash a few runs of samples, chosen by their content so that the choice survives an edit."""
    heads = (sensor.acc.xyz.read(0, _HEAD_ROWS) for sensor in raw.sensors)
    marks = (mark for head in heads for mark in _shape_marks(head) + _value_marks(head))
    return " ".join(f"{mark:x}" for mark in dict.fromkeys(marks))


def _shape_marks(head: Floats) -> list[int]:
    """Hash whether each axis rose or fell, which no change of clock or unit alters."""
    moves = (np.sign(np.diff(head, axis=0)) + 1).astype(np.uint64) @ np.array([1, 3, 9], "u8")
    # Only changes of direction: smooth rises and still stretches look alike in any recording.
    moves = moves[1:][moves[1:] != moves[:-1]]
    if len(moves) < 2 * _RUN_MOVES:
        return []
    runs = np.lib.stride_tricks.sliding_window_view(moves, _RUN_MOVES)
    weights = np.cumprod(np.full(_RUN_MOVES, 0x9E3779B97F4A7C15, np.uint64))
    hashes = (runs * weights).sum(axis=1) >> np.uint64(32)
    distinct = np.unique(hashes)
    if len(distinct) < 0.9 * len(hashes):
        return []  # A shape that repeats within one recording may well repeat in another.
    # The first runs last when a short file grows; the smallest last when its start is cut.
    return [*hashes[:_MARKS_TO_MATCH].tolist(), *distinct[:_MARKS].tolist()]


def _value_marks(head: Floats) -> list[int]:
    """Hash the rows up to a little past the first change."""
    change = int(np.argmax((head != head[0]).any(axis=1)))
    return [zlib.crc32(head[: change + rows].tobytes()) for rows in (8, 16, 24)]


def wall_span_s(recording: Recording) -> tuple[float, float] | None:
    if recording.clock.start_local is None:
        return None
    start_s = recording.clock.start_local.replace(tzinfo=dt.UTC).timestamp()
    return start_s, start_s + recording.duration_s


def is_same_recording(old: SessionRecord, new: SessionRecord) -> bool:
    """Say yes only on good evidence, since the old session and its copy then give way."""
    shares_samples = len(set(old.sketch.split()) & set(new.sketch.split())) >= _MARKS_TO_MATCH
    if not (old.span_s and new.span_s):
        return shares_samples
    start_shift_s, end_shift_s = (b - a for a, b in zip(old.span_s, new.span_s, strict=True))
    if shares_samples:
        overlaps = new.span_s[0] <= old.span_s[1] and old.span_s[0] <= new.span_s[1]
        return overlaps or abs(end_shift_s - start_shift_s) < _SAME_MOMENT_S  # a corrected clock
    # Two people may well be recorded at once, each into a file of the same name.
    if old.participant and new.participant and old.participant != new.participant:
        return False
    return old.part == new.part and min(abs(start_shift_s), abs(end_shift_s)) < _SAME_MOMENT_S
