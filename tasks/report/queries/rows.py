"""Query results as plain rows."""

from collections import defaultdict
from typing import Any

from duckdb import DuckDBPyConnection

Row = dict[str, Any]


def fetch(connection: DuckDBPyConnection, query: str) -> list[Row]:
    return connection.sql(query).to_dicts()


def grouped(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    """Group rows by a column. An absent value gives an empty list."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return groups
