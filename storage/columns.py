"""Many sessions' columns gathered into few frames, since a frame costs the same however short."""

from collections.abc import Mapping
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from schemas.lake_tables import TABLES
from schemas.tables import polars_schema
from storage.manifest import DataFile
from storage.parquet import ROW_GROUP_ROWS, TableWriter

# A list, an array with NaN or NaT for null, or one text or None that stands for every row.
Column = list[Any] | np.ndarray[Any, Any] | str | None


class ColumnWriter:
    def __init__(self, lake: Path, table: str) -> None:
        self._schema = polars_schema(TABLES[table])
        self._writer = TableWriter(lake, table)
        self._pieces: list[tuple[int, Mapping[str, Column]]] = []
        self._height = 0

    def add(self, height: int, columns: Mapping[str, Column]) -> None:
        if height:
            self._pieces.append((height, columns))
            self._height += height
        if self._height >= ROW_GROUP_ROWS:
            self._flush()

    def close(self) -> list[DataFile]:
        self._flush()
        return self._writer.close()

    def _flush(self) -> None:
        if self._pieces:
            series = [self._series(name, kind) for name, kind in self._schema.items()]
            self._pieces, self._height = [], 0
            self._writer.add(pl.DataFrame(series))

    def _series(self, name: str, kind: pl.DataType) -> pl.Series:
        parts = []
        for form, alike in groupby(self._pieces, lambda piece: type(piece[1][name])):
            heights, values = zip(*((height, each[name]) for height, each in alike), strict=True)
            if form is np.ndarray:
                parts.append(pl.Series(name, np.concatenate(values), nan_to_null=True).cast(kind))
            elif form is list:
                parts.append(pl.Series(name, list(chain.from_iterable(values)), kind))
            else:
                rows = np.repeat(np.arange(len(values), dtype=np.uint32), heights)
                parts.append(pl.Series(name, values, kind).gather(rows))
        return pl.concat(parts)
