"""The records of a .gt3x's log.bin: `1E`, a type, a second, a size, a payload and a check sum."""

import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from tasks.read.formats.loggers import decoded

_SEPARATOR = 0x1E
_HEAD_BYTES = 8
_LONGEST_BYTES = _HEAD_BYTES + 0xFFFF + 1


class Record(NamedTuple):
    kind: int
    second: int  # since 1970 on the device's wall clock
    payload: bytes


class Log:
    """Goes from record to record, and past damage to where they are in step again."""

    def __init__(self, file: IO[bytes], sample_sizes: set[int]) -> None:
        self.damaged = 0
        self._file = file
        self._sample_sizes = sample_sizes
        self._in_damage = False

    def __iter__(self) -> Iterator[Record | None]:
        """Give each sound record, and None where one or more were damaged."""
        data, is_last = b"", False
        while not is_last:
            try:
                more = self._file.read(decoded.READ_BYTES + 2 * _LONGEST_BYTES)
            except (zlib.error, EOFError):
                more, data = b"", data + b"?"  # what the zip could not give is damage too
            data, is_last = data + more, not more
            # A record, and the one that vouches for it, must both be in hand.
            stop = len(data) if is_last else max(len(data) - 2 * _LONGEST_BYTES, 0)
            found = _summing_up(data)
            at = 0
            for start, (end, kind, second) in found.items():
                if start >= stop:
                    break
                if start < at:
                    continue
                if start > at and self._starts_damage(data[at:start]):
                    yield None
                at = start
                # One stray `1E` in 256 passes the check sum, so after damage that is not enough.
                size = end - start - _HEAD_BYTES - 1
                if self._in_damage and end not in found and size not in self._sample_sizes:
                    continue
                at, self._in_damage = end, False
                yield Record(kind, second, data[start + _HEAD_BYTES : end - 1])
            if self._starts_damage(data[at:stop]):
                yield None
            data = data[max(at, stop) :]

    def _starts_damage(self, skipped: bytes) -> bool:
        """Zeros may lie between records, and erased memory after them."""
        if self._in_damage or not skipped.strip(b"\0\xff"):
            return False
        self._in_damage = True
        self.damaged += 1
        return True


def _summing_up(data: bytes) -> dict[int, tuple[int, int, int]]:
    """Give the end, type and second of everything that has a record's check sum, by its start."""
    array = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(array[:-_HEAD_BYTES] == _SEPARATOR)
    ends = starts + _HEAD_BYTES + 1 + array[starts + 6] + array[starts + 7].astype(np.int64) * 256
    starts, ends = starts[ends <= len(data)], ends[ends <= len(data)]
    running = np.bitwise_xor.accumulate(array)
    sound = running[ends - 1] ^ running[starts] ^ _SEPARATOR == 0xFF
    starts, ends = starts[sound], ends[sound]
    seconds = array[starts[:, None] + np.arange(2, 6)].view("<u4")[:, 0]
    fields = zip(ends.tolist(), array[starts + 1].tolist(), seconds.tolist(), strict=True)
    return dict(zip(starts.tolist(), fields, strict=True))
