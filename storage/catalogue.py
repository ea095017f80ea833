"""footfall.duckdb: views over the files that one manifest lists."""

import inspect
from pathlib import Path

import duckdb

from storage.durable import publish
from storage.manifest import CATALOGUE_NAME, FORMAT_VERSION, LakeDamaged, Manifest
from storage.snapshot import whole_manifest
from storage.sql_text import identifier, literal

Config = dict[str, str | bool | int | float | list[str]]
_OFFLINE: Config = {"autoinstall_known_extensions": False}
# The oldest DuckDB that opens the catalogue.
_PORTABLE: Config = {**_OFFLINE, "storage_compatibility_version": "v1.4.0"}


def connect(lake: Path) -> duckdb.DuckDBPyConnection:
    """Open the lake's views as of now. The connection cannot change the lake's tables."""
    manifest = whole_manifest(lake)
    if manifest.to_rebuild:
        raise LakeDamaged.at(lake, "a repair is not finished")
    connection = _catalogue_of(lake.resolve(), manifest) or _in_memory(lake.resolve(), manifest)
    connection.execute("SET TimeZone = 'UTC'")
    return connection


def is_current(lake: Path, manifest: Manifest) -> bool:
    if connection := _catalogue_of(lake, manifest):
        connection.close()
    return connection is not None


def _catalogue_of(lake: Path, manifest: Manifest) -> duckdb.DuckDBPyConnection | None:
    if manifest.format_version < FORMAT_VERSION:
        return None
    try:
        connection = duckdb.connect(lake / CATALOGUE_NAME, read_only=True, config=_OFFLINE)
        if connection.sql("SELECT lake_commit()").fetchall() == [(manifest.commit,)]:
            return connection
        connection.close()
    except duckdb.Error:
        pass  # Another client holds it for writing, or a killed run left none.
    return None


def _in_memory(lake: Path, manifest: Manifest) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config=_OFFLINE)
    folder = literal(lake.as_posix() + "/")
    queries = {
        table: _rows(manifest, table, folder) for table, own in manifest.tables.items() if own
    }
    if manifest.format_version < FORMAT_VERSION or len(queries) < max(len(manifest.tables), 1):
        queries = _with_todays_columns(connection, queries)
    _create_views(connection, queries, manifest)
    return connection


def _with_todays_columns(
    connection: duckdb.DuckDBPyConnection, queries: dict[str, str]
) -> dict[str, str]:
    """Show a lake that no writer has migrated or filled yet, with null for what it lacks."""
    import polars as pl

    from schemas.lake_tables import TABLES
    from schemas.tables import polars_schema
    from storage.study_views import EARLIER_UNCOUNTED

    queries = {"uncounted": f"({EARLIER_UNCOUNTED})", **queries}
    padded = {}
    for table, model in TABLES.items():
        blank = connection.from_arrow(pl.DataFrame(schema=polars_schema(model)).to_arrow())
        columns = zip(blank.columns, blank.types, strict=True)
        nulls = ", ".join(f"NULL::{kind} AS {identifier(name)}" for name, kind in columns)
        stored = f" UNION ALL BY NAME {queries[table]}" if table in queries else ""
        padded[table] = f"SELECT {nulls} WHERE false{stored}"
    return padded


def build_catalogue(lake: Path, manifest: Manifest) -> None:
    """Build under another name and swap it in, so that readers and the writer never wait."""
    draft = lake / f".{CATALOGUE_NAME}.draft"
    for leftover in (draft, Path(f"{draft}.wal")):
        leftover.unlink(missing_ok=True)
    # Views take no work to share out, and waking other threads for each statement costs time.
    with duckdb.connect(draft, config={**_PORTABLE, "threads": 1}) as connection:
        connection.begin()
        connection.execute(f"CREATE MACRO lake_commit() AS {literal(manifest.commit or '')}")
        queries = {table: _rows_wherever(lake, manifest, table) for table in manifest.tables}
        _create_views(connection, queries, manifest)
        connection.execute(";".join(_comments(connection)))
        connection.commit()
        connection.checkpoint()
    # A client that wrote to the old catalogue left a log that must not be replayed on this one.
    (lake / f"{CATALOGUE_NAME}.wal").unlink(missing_ok=True)
    publish(draft, lake / CATALOGUE_NAME)


def _create_views(
    connection: duckdb.DuckDBPyConnection, tables: dict[str, str], manifest: Manifest
) -> None:
    from schemas.protocol_settings import ProtocolSettings
    from storage.views import create_derived_views

    for view, query in tables.items():
        connection.execute(f"CREATE VIEW {view} AS {query}")
    create_derived_views(connection, ProtocolSettings.model_validate(manifest.protocol))


def _rows(manifest: Manifest, table: str, folder_sql: str) -> str:
    names = literal(" ".join(file.path for file in manifest.tables[table]))
    folder = rf"regexp_replace({folder_sql}, '([\[*?])', '[\1]', 'g')"  # a name is no pattern
    return (
        f"FROM read_parquet(list_transform(string_split({names}, ' '), "
        f"lambda name: {folder} || name), hive_partitioning = false)"
    )


def _rows_wherever(lake: Path, manifest: Manifest, table: str) -> str:
    """Give SQL for a table that stays true when the lake is moved, copied or attached.

    A view cannot ask where its database is, but DuckDB's default spill folder is the path of the
    database that was opened, plus `.tmp`. If that is another lake, or none, this one was attached,
    and gets the folder that it was built in. `query` binds only the text that is chosen.
    """
    spill, spill_name = "current_setting('temp_directory')", f"{CATALOGUE_NAME}.tmp"
    built_in = literal(lake.as_posix() + "/")
    folder = (
        f"CASE WHEN footfall.main.lake_commit() = {literal(manifest.commit or '')} "
        f"THEN left({spill}, -{len(spill_name)}) ELSE {built_in} END"
    )
    is_opened = rf"regexp_matches({spill}, '(^|[/\\])footfall[.]duckdb[.]tmp$')"
    opened, attached = (literal(_rows(manifest, table, each)) for each in (folder, built_in))
    return f"FROM query(CASE WHEN {is_opened} THEN {opened} ELSE {attached} END)"


def _comments(connection: duckdb.DuckDBPyConnection) -> list[str]:
    from schemas.lake_tables import TABLES
    from schemas.views import RESULTS_MEANING, VIEWS

    statements = [f"COMMENT ON VIEW results IS {literal(RESULTS_MEANING)}"]
    meanings: dict[tuple[str, str], str] = {}
    for view, model in {**TABLES, **VIEWS}.items():
        statements.append(f"COMMENT ON VIEW {view} IS {literal(inspect.getdoc(model) or '')}")
        for name, column in model.to_schema().columns.items():
            unit = (column.metadata or {}).get("unit")
            description = str(column.description)
            meanings[view, name] = f"{description} Unit: {unit}." if unit else description
    for name in connection.sql("FROM results").columns:
        copied = meanings.get(("sensors" if name in ("placement", "side") else "sessions", name))
        meanings["results", name] = copied or "A free column of the study's sheets or folders."
    return statements + [
        f"COMMENT ON COLUMN {view}.{identifier(name)} IS {literal(meaning)}"
        for (view, name), meaning in meanings.items()
    ]
