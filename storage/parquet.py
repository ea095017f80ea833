"""Parquet files of the lake. pandera checks every row before it is written."""

import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from schemas.lake_tables import TABLES
from schemas.tables import polars_schema
from storage.durable import sync_file, sync_folder
from storage.manifest import DataFile

ROW_GROUP_ROWS = 500_000
# Dictionaries suit names and repeated integers; building them for signals only costs time.
_PLAIN_TYPES = (pl.Float32, pl.Float64, pl.Datetime, pl.List)


class TableWriter:
    """Streams frames into one new file, which no reader sees until a commit lists it."""

    def __init__(self, lake: Path, table: str) -> None:
        self._table = table
        self._name = f"data/{table}/{uuid.uuid4().hex}.parquet"
        self._path = lake / self._name
        self._waiting: list[pl.DataFrame] = []
        self._writer: pq.ParquetWriter | None = None
        self._session_ids: set[str] = set()

    def add(self, frame: pl.DataFrame) -> None:
        if frame.height:
            self._waiting.append(frame)
        if sum(waiting.height for waiting in self._waiting) >= ROW_GROUP_ROWS:
            self._flush()

    def close(self) -> list[DataFile]:
        """Finish the file. Give nothing if no row was added."""
        self._flush()
        if self._writer is None:
            return []
        self._writer.close()
        sync_file(self._path)
        sync_folder(self._path.parent)
        ids = self._session_ids or {""}
        return [DataFile(self._name, self._path.stat().st_size, min(ids), max(ids))]

    def _flush(self) -> None:
        if not self._waiting:
            return
        frame = pl.concat(self._waiting, rechunk=True)
        self._waiting.clear()
        TABLES[self._table].validate(frame)
        self._session_ids.update(frame["session_id"].drop_nulls().unique())
        rows = frame.to_arrow()
        if self._writer is None:
            self._writer = pq.ParquetWriter(
                self._path, rows.schema, compression="zstd", **_encodings(frame.schema)
            )
        self._writer.write_table(rows)


def _encodings(schema: pl.Schema) -> dict[str, object]:
    return {
        "use_dictionary": [name for name, kind in schema.items() if kind not in _PLAIN_TYPES],
        "column_encoding": {
            name: "DELTA_BINARY_PACKED" for name, kind in schema.items() if kind == pl.Datetime
        },
    }


def write_table(lake: Path, table: str, frames: Iterable[pl.DataFrame]) -> list[DataFile]:
    writer = TableWriter(lake, table)
    for frame in frames:
        writer.add(frame)
    return writer.close()


def write_empty_tables(lake: Path) -> None:
    """Write a file without rows for each table, since a view needs at least one file."""
    for table, model in TABLES.items():
        path = lake / "data" / table / "empty.parquet"
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pl.DataFrame(schema=polars_schema(model)).to_arrow(), path)
        sync_file(path)
        sync_folder(path.parent)


def merge_files(lake: Path, table: str, files: list[DataFile]) -> list[DataFile]:
    return write_table(lake, table, (frame for file in files for frame in read_frames(lake, file)))


def read_frames(lake: Path, file: DataFile) -> Iterator[pl.DataFrame]:
    with pq.ParquetFile(lake / file.path) as source:
        for group in range(source.num_row_groups):
            yield pl.DataFrame(source.read_row_group(group))


def without_sessions(
    lake: Path, table: str, file: DataFile, session_ids: Collection[str]
) -> list[DataFile]:
    """Give what takes this file's place: itself, a copy without those sessions, or nothing."""
    suspects = [name for name in session_ids if file.first_session <= name <= file.last_session]
    if not suspects:
        return [file]
    if file.first_session == file.last_session:
        return []
    unwanted = pl.col("session_id").is_in(suspects)
    with pq.ParquetFile(lake / file.path) as source:
        held = pl.DataFrame(source.read(columns=["session_id"]))
    if held.filter(unwanted).is_empty():
        return [file]
    return write_table(lake, table, (frame.filter(~unwanted) for frame in read_frames(lake, file)))
