"""The store stage: counted sessions as Parquet files that wait for a commit."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from schemas.tables import SESSION_TABLES
from storage.columns import ColumnWriter
from storage.manifest import DataFile
from tasks.inbox.recipe import Recipe
from tasks.pipeline import CountedSession
from tasks.summarise.rows import session_rows


class SessionStore:
    """Gathers a batch's sessions into one file per table."""

    def __init__(self, lake: Path, recipe: Recipe) -> None:
        self._recipe = recipe
        self._writers = {table: ColumnWriter(lake, table) for table in SESSION_TABLES}

    def add(self, session_id: str, path: str, session: CountedSession) -> None:
        tables: dict[str, Any] = session_rows(session.recording, session.counted, session.summary)
        tables["sessions"] |= self._session_columns(path, session)
        for table, columns in tables.items():
            height = len(next(iter(columns.values())))
            self._writers[table].add(height, {**columns, "session_id": session_id})
        for height, columns in _sample_columns(session):
            self._writers["samples"].add(height, {**columns, "session_id": session_id})

    def close(self) -> dict[str, list[DataFile]]:
        return {table: writer.close() for table, writer in self._writers.items()}

    def _session_columns(self, path: str, session: CountedSession) -> dict[str, Any]:
        row = {
            "participant": session.participant,
            "cohort": session.cohort,
            "path": path,
            "true_steps": session.true_steps,
            "version": f"footfall {_footfall_version()}, {self._recipe.method_versions}",
            "settings": self._recipe.as_json(session.unused_settings),
            "attributes": json.dumps(session.raw_session.details.attributes, ensure_ascii=False),
        }
        return {name: [value] for name, value in row.items()}


@cache
def _footfall_version() -> str:
    return version("footfall")


def _sample_columns(session: CountedSession) -> Iterator[tuple[int, dict[str, Any]]]:
    for sensor in session.recording.sensors:
        for block in sensor.sample_blocks():
            columns: dict[str, Any] = {
                "sensor": sensor.name,
                "time": session.recording.clock.local(block.elapsed_s),
                "elapsed_s": block.elapsed_s,
            }
            quantities = {"a": block.acc_mps2, "g": block.gyro_radps, "m": block.field_ut}
            for letter, xyz in quantities.items():
                axes = [None] * 3 if xyz is None else xyz.T.astype(np.float32, order="C")
                columns.update(zip((letter + axis for axis in "xyz"), axes, strict=True))
            yield len(block.elapsed_s), columns
