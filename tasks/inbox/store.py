"""The store stage: counted sessions as Parquet files that wait for a commit."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from schemas.tables import SESSION_TABLES, polars_schema
from storage.manifest import DataFile
from storage.parquet import TableWriter
from tasks.inbox.recipe import Recipe
from tasks.session import CountedSession
from tasks.summarise.rows import session_rows


class SessionStore:
    """Gathers a batch's sessions into one file per table."""

    def __init__(self, lake: Path, recipe: Recipe) -> None:
        self._recipe = recipe
        self._writers = {table: TableWriter(lake, table) for table in SESSION_TABLES}

    def add(self, session_id: str, path: str, session: CountedSession) -> None:
        tables: dict[str, Any] = session_rows(session.recording, session.counted, session.summary)
        tables["sessions"] = self._session_columns(path, session)
        for table, columns in tables.items():
            self._writers[table].add(_frame(table, session_id, columns))
        for frame in _sample_frames(session_id, session):
            self._writers["samples"].add(frame)

    def close(self) -> dict[str, list[DataFile]]:
        return {table: writer.close() for table, writer in self._writers.items()}

    def _session_columns(self, path: str, session: CountedSession) -> dict[str, Any]:
        recording, summary = session.recording, session.summary
        ends_s = np.array([0.0, recording.duration_s])
        local, utc = recording.clock.local(ends_s), recording.clock.utc(ends_s)
        row = {
            "participant": session.participant,
            "cohort": session.cohort,
            "path": path,
            "format": recording.format,
            "timezone": recording.clock.timezone,
            "session_duration": round(recording.duration_s, 6),
            "num_measurements": sum(sensor.num_measurements for sensor in recording.sensors),
            "left_steps": summary.left_steps,
            "right_steps": summary.right_steps,
            "steps": summary.steps,
            "cadence_spm": summary.cadence_spm,
            "walking_s": summary.walking_s,
            "wear_s": summary.wear_s,
            "symmetry_pct": summary.symmetry_pct,
            "true_steps": session.true_steps,
            "method": session.counted[0].method,
            "version": f"footfall {_footfall_version()}, {self._recipe.method_versions}",
            "settings": self._recipe.as_json(session.unused_settings),
            "attributes": json.dumps(session.draft.details.attributes, ensure_ascii=False),
            "warnings": list(summary.warnings),
        }
        times = {
            "start_time": local[:1],
            "end_time": local[1:],
            "start_time_utc": utc[:1],
            "end_time_utc": utc[1:],
        }
        return {name: [value] for name, value in row.items()} | times


@cache
def _footfall_version() -> str:
    return version("footfall")


@cache
def _schema(table: str) -> pl.Schema:
    return polars_schema(SESSION_TABLES[table])


def _frame(table: str, session_id: str, columns: dict[str, Any]) -> pl.DataFrame:
    height = len(next(iter(columns.values())))
    columns = columns | {"session_id": [session_id] * height}
    return pl.DataFrame(
        [_series(name, columns[name], kind) for name, kind in _schema(table).items()]
    )


def _series(name: str, values: Any, kind: pl.DataType) -> pl.Series:
    if isinstance(values, np.ndarray):
        return pl.Series(name, values, nan_to_null=True).cast(kind)
    return pl.Series(name, values, kind)


def _sample_frames(session_id: str, session: CountedSession) -> Iterator[pl.DataFrame]:
    for sensor in session.recording.sensors:
        for block in sensor.sample_blocks():
            height = len(block.elapsed_s)
            columns = [
                pl.Series("session_id", [session_id]).new_from_index(0, height),
                pl.Series("sensor", [sensor.name]).new_from_index(0, height),
                pl.Series("time", session.recording.clock.local(block.elapsed_s)),
                pl.Series("elapsed_s", block.elapsed_s),
            ]
            for letter, xyz in (
                ("a", block.acc_mps2),
                ("g", block.gyro_radps),
                ("m", block.field_ut),
            ):
                for index, axis in enumerate("xyz"):
                    if xyz is None:
                        columns.append(pl.Series(letter + axis, dtype=pl.Float32).clear(height))
                    else:
                        values = xyz[:, index].astype(np.float32)
                        columns.append(pl.Series(letter + axis, values, nan_to_null=True))
            yield pl.DataFrame(columns)
