"""A table's columns as its rows."""

from typing import Any

import numpy as np

from tasks.summarise.minutes import Columns


def records(columns: Columns) -> list[dict[str, Any]]:
    """Give a dict per row, of Python's own types. NaN and NaT become None, as in the lake."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    return [
        {name: value if value == value else None for name, value in zip(columns, row, strict=True)}
        for row in zip(*lists, strict=True)
    ]
