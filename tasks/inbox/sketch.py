"""Telling a corrected or grown recording from another recording under the same name."""

import datetime as dt
import zlib

import numpy as np

from storage.ledger import SessionRecord
from tasks.normalise.recording import Recording
from tasks.read.raw import RawRecording

_HEAD_ROWS = 2000
_RUN_ROWS = 6
_MARKS = 12
_MARKS_TO_MATCH = 3


def sketch_of(raw: RawRecording) -> str:
    """Hash a few runs of samples, chosen by their content so that the choice survives an edit.

    A run is reduced to whether each axis rose or fell, which no change of clock or unit alters.
    """
    marks: list[int] = []
    for sensor in raw.sensors:
        head = sensor.acc.xyz.read(0, _HEAD_ROWS)
        moves = (np.sign(np.diff(head, axis=0)) + 1).astype(np.uint64) @ np.array([1, 3, 9], "u8")
        # Only changes of direction: smooth rises and still stretches look alike in any recording.
        moves = moves[1:][moves[1:] != moves[:-1]]
        if len(moves) < 3 * _RUN_ROWS:
            marks += [zlib.crc32(head[:n].tobytes()) for n in (2, 3, 4)]
            continue
        runs = np.lib.stride_tricks.sliding_window_view(moves, 3 * _RUN_ROWS)
        weights = np.cumprod(np.full(3 * _RUN_ROWS, 0x9E3779B97F4A7C15, np.uint64))
        hashes = (runs * weights).sum(axis=1) >> np.uint64(32)
        # The first runs last when a short file grows; the smallest last when its start is cut.
        marks += [*hashes[:_MARKS_TO_MATCH].tolist(), *np.unique(hashes)[:_MARKS].tolist()]
    return " ".join(f"{mark:x}" for mark in dict.fromkeys(marks))


def wall_span_s(recording: Recording) -> tuple[float, float] | None:
    if recording.clock.start_local is None:
        return None
    start_s = recording.clock.start_local.replace(tzinfo=dt.UTC).timestamp()
    return start_s, start_s + recording.duration_s


def is_same_recording(old: SessionRecord, new: SessionRecord) -> bool:
    if len(set(old.sketch.split()) & set(new.sketch.split())) >= _MARKS_TO_MATCH:
        return True
    if not (old.span_s and new.span_s) or old.part != new.part:
        return False
    # Two people may well be recorded at once, each into a file of the same name.
    if old.participant and new.participant and old.participant != new.participant:
        return False
    overlap_s = min(old.span_s[1], new.span_s[1]) - max(old.span_s[0], new.span_s[0])
    return overlap_s > 0.5 * min(end - start for start, end in (old.span_s, new.span_s))
