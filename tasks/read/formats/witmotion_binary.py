"""WitMotion's binary logs, which are often named .TXT.

SD-card loggers write 28-byte packets: `55 61`, nine int16 and a time. Bluetooth dumps are the same
without the time, among 20-byte replies to register reads, `55 71`. Serial devices write 11-byte
packets: `55`, a type, eight bytes and their sum.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.common.compiled import kernel
from tasks.read.columns.axes import Axes
from tasks.read.columns.layout import Layout
from tasks.read.reading import Reading
from tasks.read.source import SourceFile
from tasks.read.tables.cells import Bytes, Ints
from tasks.read.tables.table import FileTable, RowBlock

_MARK, _COMBINED, _TIME, _ACC, _GYRO = 0x55, 0x61, 0x50, 0x51, 0x52
_REPLY = 0x71
_SERIAL_BYTES, _BLUETOOTH_BYTES, _CARD_BYTES = 11, 20, 28
_G_PER_COUNT = 16 / 32768
_DEGPS_PER_COUNT = 2000 / 32768
_BLOCK_BYTES = 2**22
# A chip whose clock was never set starts in 2000 or 2015.
_LAST_UNSET_YEAR = 15


def recognises(source: SourceFile) -> bool:
    return _packet_bytes(source.head) is not None


def read(source: SourceFile) -> list[Reading]:
    table = _PacketTable(source.path, source.head)
    layout = Layout(
        [Axes("acc", (1, 2, 3), "g"), Axes("gyro", (4, 5, 6), "deg/s")],
        scales={"acc": _G_PER_COUNT, "gyro": _DEGPS_PER_COUNT},
        time=0 if table.has_time else None,
        why_unused={0: "the packets hold no running clock"},
    )
    reading = source.read_table("witmotion_binary", table, layout)
    reading.has_gravity = True
    return [reading]


def _packet_bytes(head: bytes) -> int | None:
    """Give the packet size that accounts for most of the first bytes, if any does."""
    head = head[:8192].rstrip(b"\0")
    if head.count(_MARK) * 2 * _CARD_BYTES < len(head) or head.isascii():
        return None
    data = np.frombuffer(head, np.uint8)
    sizes = (_SERIAL_BYTES, _CARD_BYTES, _BLUETOOTH_BYTES)
    for size in sizes:
        starts = _packet_starts(data, size)
        replies = np.count_nonzero(data[starts + 1] == _REPLY)
        if (len(starts) - replies) * size > (len(data) - replies * _BLUETOOTH_BYTES) / 2:
            return size
    return None


@kernel
def _packet_starts(data: Bytes, size: int) -> Ints:
    """Go from packet to packet, and byte by byte past damage until they are in step again."""
    starts = np.empty(len(data) // min(size, _BLUETOOTH_BYTES), np.int64)
    at = count = 0
    while at + size <= len(data):
        is_reply = size != _SERIAL_BYTES and data[at + 1] == _REPLY
        after = at + (_BLUETOOTH_BYTES if is_reply else size)
        if size == _SERIAL_BYTES:
            total = 0
            for step in range(size - 1):
                total += data[at + step]
            whole = data[at + 1] >> 4 == _TIME >> 4 and total % 256 == data[at + size - 1]
        else:
            # With no check sum, a packet is whole if the next one, or nothing, comes after it.
            whole = (is_reply or data[at + 1] == _COMBINED) and (
                after + 2 > len(data)
                or (data[after] == _MARK and data[after + 1] == _COMBINED)
                or (data[after] == _MARK and data[after + 1] == _REPLY)
                or not data[after : after + size].any()
            )
            if size == _CARD_BYTES and not is_reply:
                whole = whole and data[at + 21] <= 12 and data[at + 23] < 24 and data[at + 27] < 4
        if whole and data[at] == _MARK:
            starts[count] = at
            at, count = after, count + 1
        else:
            at += 1
    return starts[:count]


def _gather(data: Bytes, starts: Ints, size: int) -> Bytes:
    if not len(starts):
        return np.empty((0, size), np.uint8)
    samples = starts[data[starts + 1] != _REPLY]
    return np.asarray(np.lib.stride_tricks.sliding_window_view(data, size)[samples])


def _counts(fields: Bytes) -> NDArray[np.float64]:
    return np.ascontiguousarray(fields).view("<i2").astype(np.float64)


class _PacketTable(FileTable):
    def __init__(self, path: Path, head: bytes) -> None:
        super().__init__(["time", "ax", "ay", "az", "gx", "gy", "gz"])
        self._path = path
        self._size = _packet_bytes(head) or _SERIAL_BYTES
        data = np.frombuffer(head, np.uint8)
        clocks = self._rows(_gather(data, _packet_starts(data, self._size), self._size))[0]
        clocks = clocks[clocks[:, 3] < 24]
        self.has_time = len(np.unique(clocks, axis=0)) > 1
        self._has_date = self.has_time and np.median(clocks[:, 0]) > _LAST_UNSET_YEAR

    def batches(self, wanted: Sequence[int]) -> Iterator[RowBlock]:
        pending = b""
        with self._path.open("rb") as file:
            while pending or file.peek(1):
                block = pending + file.read(_BLOCK_BYTES)
                data = np.frombuffer(block, np.uint8)
                starts = _packet_starts(data, self._size)
                end = self._last_cycle(data, starts) if file.peek(1) else len(block)
                starts, pending = starts[starts < end], block[end:]
                clocks, acc, gyro = self._rows(_gather(data, starts, self._size))
                columns = [self._stamps(clocks), *acc.T, *gyro.T]
                sizes = np.where(data[starts[:-1] + 1] == _REPLY, _BLUETOOTH_BYTES, self._size)
                breaks = np.count_nonzero(np.diff(starts) != sizes)
                yield RowBlock({index: columns[index] for index in wanted}, int(breaks))

    def _last_cycle(self, data: Bytes, starts: Ints) -> int:
        """Give the place to cut a block, so that the packets of one sample stay together."""
        recent = starts[-40:-2]
        if not len(recent) or recent[-1] < len(data) / 2:
            return max(len(data) - 2 * self._size, 1)
        kinds = data[recent + 1]
        return int(recent[kinds == kinds.min()][-1]) or len(data)

    def _rows(self, packets: Bytes) -> tuple[Bytes, NDArray[np.float64], NDArray[np.float64]]:
        """Give each sample's eight clock bytes, all 255 if it has none, and its counts."""
        if self._size != _SERIAL_BYTES:
            clocks = np.full((len(packets), 8), 255, np.uint8)
            if self._size == _CARD_BYTES:
                clocks = packets[:, _BLUETOOTH_BYTES:]
            return clocks, _counts(packets[:, 2:8]), _counts(packets[:, 8:14])
        # A device sends a sample's packets in the order of their types.
        kinds = np.concatenate([[0], packets[:, 1], [0]])
        rows = np.flatnonzero(packets[:, 1] == _ACC)
        timed, turning = kinds[rows] == _TIME, kinds[rows + 2] == _GYRO
        clocks = np.full((len(rows), 8), 255, np.uint8)
        clocks[timed] = packets[rows[timed] - 1, 2:10]
        gyro = np.full((len(rows), 3), np.nan)
        gyro[turning] = _counts(packets[rows[turning] + 1, 2:8])
        return clocks, _counts(packets[rows, 2:8]), gyro

    def _stamps(self, clocks: Bytes) -> NDArray[Any]:
        year, month, day, hour, minute, second, low, high = clocks.astype(np.int64).T
        millisecond = low + 256 * high
        valid = (month <= 12) & (day <= 31) & (hour < 24) & (minute < 60) & (second < 60)
        valid &= (millisecond < 1000) & (year < 100)
        months = ((year + 30) * 12 + np.maximum(month, 1) - 1).astype("datetime64[M]")
        within_ms = ((((day - 1) * 24 + hour) * 60 + minute) * 60 + second) * 1000 + millisecond
        stamps = months.astype("datetime64[ms]") + within_ms.astype("timedelta64[ms]")
        stamps[~valid] = "NaT"
        return np.asarray(stamps if self._has_date else stamps - np.datetime64("2000-01-01", "ms"))
