"""An append-only array that moves to disk as it grows, so that a week of data fits in memory."""

import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

MEMORY_LIMIT_BYTES = 32 * 2**20
BLOCK_ROWS = 2**20


class TemporaryFolderError(OSError):
    """No fault of the file's, so no reader may take it for one and go on with half the data."""


class Spool:
    """Rows of one dtype and width. Unlike a memory map, what was read is not kept resident."""

    def __init__(self, dtype: DTypeLike, columns: int | None = None) -> None:
        self._dtype = np.dtype(dtype)
        self._row_shape = () if columns is None else (columns,)
        self._row_bytes = self._dtype.itemsize * (columns or 1)
        self._blocks: list[NDArray[Any]] = []
        self._file: IO[bytes] | None = None
        self._rows = 0

    @classmethod
    def of(cls, rows: NDArray[Any]) -> "Spool":
        spool = cls(rows.dtype, rows.shape[1] if rows.ndim == 2 else None)
        spool.append(rows)
        return spool

    def refilled(self, blocks: Iterable[NDArray[Any]]) -> "Spool":
        """Give a new spool of this dtype and width."""
        spool = Spool(self._dtype, *self._row_shape)
        for block in blocks:
            spool.append(block)
        return spool

    def __len__(self) -> int:
        return self._rows

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()

    def append(self, rows: NDArray[Any]) -> None:
        self._blocks.append(np.ascontiguousarray(rows, self._dtype))
        self._rows += len(rows)
        if self._rows * self._row_bytes > MEMORY_LIMIT_BYTES:
            self._move_to_disk()

    def _move_to_disk(self) -> None:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="footfall-")  # noqa: SIM115
            self._file.seek(0, 2)
            self._file.writelines(block.data for block in self._blocks if len(block))
            self._file.flush()
        except OSError as error:
            raise TemporaryFolderError(error.errno, error.strerror) from None
        self._blocks.clear()

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Give rows `start` to `stop`. The result may share memory: do not write to it."""
        start, stop, _ = slice(start, stop).indices(self._rows)
        if self._file is None and self._blocks:
            if len(self._blocks) > 1:
                self._blocks = [np.concatenate(self._blocks)]
            return self._blocks[0][start:stop]
        count = max(stop - start, 0)
        raw = b""
        if self._file is not None:
            self._file.seek(start * self._row_bytes)
            raw = self._file.read(count * self._row_bytes)
        return np.frombuffer(raw, self._dtype).reshape(count, *self._row_shape)

    def at(self, row: int) -> Any:
        return self.read(row, row + 1)[0]

    def take(self, rows: NDArray[np.int64]) -> NDArray[Any]:
        """Give these rows, reading each block that holds one of them once."""
        if self._file is None:
            return self.read()[rows]
        taken = np.empty((len(rows), *self._row_shape), self._dtype)
        homes = rows // BLOCK_ROWS
        for home in np.flatnonzero(np.bincount(homes)):
            here = homes == home
            wanted = rows[here]
            first = wanted.min()
            taken[here] = self.read(first, wanted.max() + 1)[wanted - first]
        return taken

    def blocks(self, rows: int | None = None) -> Iterator[NDArray[Any]]:
        return (block for _, block in self.numbered_blocks(rows))

    def numbered_blocks(
        self, rows: int | None = None, *, start: int = 0, stop: int | None = None, overlap: int = 0
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """Give each block with its first row's number. It runs `overlap` rows into the next."""
        rows = rows or BLOCK_ROWS
        stop = self._rows if stop is None else stop
        for first in range(start, stop - overlap, rows):
            yield first, self.read(first, min(first + rows + overlap, stop))
