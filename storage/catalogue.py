"""footfall.duckdb: views over the files that one manifest lists."""

import inspect
from pathlib import Path

import duckdb

from storage.durable import publish
from storage.manifest import Manifest, read_manifest
from storage.views import DERIVED_VIEWS

CATALOGUE_NAME = "footfall.duckdb"
_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def connect(lake: Path) -> duckdb.DuckDBPyConnection:
    """Open the lake's views as of now. The connection cannot change the lake's tables."""
    connection = _open(lake.resolve(), read_manifest(lake))
    connection.execute("SET TimeZone = 'UTC'")
    return connection


def _open(lake: Path, manifest: Manifest) -> duckdb.DuckDBPyConnection:
    try:
        connection = duckdb.connect(lake / CATALOGUE_NAME, read_only=True, config=_OFFLINE)
        if _lists(connection, manifest):
            return connection
        connection.close()
    except duckdb.Error:
        pass  # Another client holds it for writing, or a killed run left none.
    connection = duckdb.connect(config=_OFFLINE)
    _create_views(connection, lake, manifest)
    return connection


def build_catalogue(lake: Path, manifest: Manifest) -> None:
    """Build under another name and swap it in, so that readers and the writer never wait."""
    draft = lake / f".{CATALOGUE_NAME}.draft"
    for leftover in (draft, Path(f"{draft}.wal")):
        leftover.unlink(missing_ok=True)
    with duckdb.connect(draft, config=_OFFLINE) as connection:
        connection.begin()
        _create_views(connection, lake, manifest)
        connection.execute(f"CREATE MACRO lake_commit() AS {_text(manifest.ledger or '')}")
        connection.execute(";".join(_comments()))
        connection.commit()
        connection.checkpoint()
    # A client that wrote to the old catalogue left a log that must not be replayed on this one.
    (lake / f"{CATALOGUE_NAME}.wal").unlink(missing_ok=True)
    publish(draft, lake / CATALOGUE_NAME)


def _lists(connection: duckdb.DuckDBPyConnection, manifest: Manifest) -> bool:
    return connection.sql("SELECT lake_commit()").fetchall() == [(manifest.ledger,)]


def _create_views(connection: duckdb.DuckDBPyConnection, lake: Path, manifest: Manifest) -> None:
    folder = _folder_expression(lake)
    for table, files in manifest.tables.items():
        names = [file.path for file in files] or [f"data/{table}/empty.parquet"]
        paths = f"string_split({_text(' '.join(names))}, ' ')"
        connection.execute(
            f"CREATE VIEW {table} AS FROM read_parquet("
            f"list_transform({paths}, lambda name: {folder} || name), hive_partitioning = false)"
        )
    for view, query in DERIVED_VIEWS.items():
        connection.execute(f"CREATE VIEW {view} AS {query}")


def _folder_expression(lake: Path) -> str:
    """Give SQL for the lake's folder that stays true when the lake is moved or copied.

    A view cannot ask where its database is, but DuckDB's default spill folder is the database's
    path plus `.tmp`. A client that attaches the catalogue gets the folder it was built in.
    """
    spill_name = f"{CATALOGUE_NAME}.tmp"
    spill = "current_setting('temp_directory')"
    folder = (
        f"CASE WHEN ends_with({spill}, '{spill_name}') THEN left({spill}, -{len(spill_name)}) "
        f"ELSE {_text(lake.as_posix() + '/')} END"
    )
    return rf"regexp_replace({folder}, '([\[*?])', '[\1]', 'g')"  # a folder's name is no pattern


def _comments() -> list[str]:
    from schemas.lake_tables import TABLES
    from schemas.views import VIEWS

    statements = []
    for view, model in {**TABLES, **VIEWS}.items():
        statements.append(f"COMMENT ON VIEW {view} IS {_text(inspect.getdoc(model) or '')}")
        for name, column in model.to_schema().columns.items():
            unit = (column.metadata or {}).get("unit")
            comment = f"{column.description} Unit: {unit}." if unit else str(column.description)
            statements.append(f'COMMENT ON COLUMN {view}."{name}" IS {_text(comment)}')
    return statements


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
