"""Counting a DataFrame. It is read as a Parquet file, so its columns mean what a file's do."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from schemas.errors import UploadError, UsageError
from schemas.read_settings import SEE_INSPECT
from schemas.settings import Settings
from tasks.discover.sheet import Sheet
from tasks.pipeline import count_path
from tasks.stages import CountedSession

NAME = "frame"


def count_table(frame: Any, settings: Settings) -> CountedSession:
    table = _as_arrow(frame)
    with tempfile.TemporaryDirectory(prefix="footfall-") as folder:
        file = Path(folder) / f"{NAME}.parquet"
        pq.write_table(table, file, compression="none", use_dictionary=False)
        try:
            sessions = count_path(file, settings, Sheet())
        except UploadError as error:
            cause = error.cause.removeprefix(str(file)).removeprefix(": ")
            remedy = error.remedy.removesuffix(SEE_INSPECT).strip()  # there is no file to inspect
            raise UploadError(
                f"The DataFrame cannot be counted. {cause}",
                f"{remedy} In Python, `columns` names them." if "columns" in remedy else remedy,
            ) from None
    if len(sessions) > 1:
        raise UsageError(
            f"The DataFrame holds {len(sessions)} recordings.", "Count each one's rows alone."
        )
    return replace(sessions[0], name=NAME, path="")


def _as_arrow(frame: Any) -> Any:
    if not hasattr(frame, "columns") or not hasattr(frame, "__arrow_c_stream__"):
        raise UsageError(
            f"A {type(frame).__name__} is not a DataFrame.",
            "Pass a pandas or polars DataFrame, or give arrays to count_arrays.",
        )
    try:
        if not hasattr(frame, "reset_index"):
            return pa.table(frame)
        # In pandas the times are often the index. An unnamed one of numbers only labels the rows.
        index = frame.index
        if index.names == [None] and index.dtype.kind in "mM" and "time" not in frame.columns:
            frame = frame.rename_axis("time")
        is_kept = any(name is not None and name not in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=not is_kept).rename(columns=str)
        return pa.Table.from_pandas(frame, preserve_index=False)
    except (pa.ArrowException, ValueError, TypeError) as error:
        raise UsageError(
            f"The DataFrame cannot be read: {error}.",
            "Give each column a name of its own and values of one type.",
        ) from None
