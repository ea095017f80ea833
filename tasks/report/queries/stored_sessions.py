"""Reads sessions' rows and signals from the lake, many sessions to a query."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from duckdb import DuckDBPyConnection

from storage.sql_text import literals
from tasks.report.charts.day_rows import LONGEST_WITHOUT_DAYS_S
from tasks.report.charts.session_rows import STRIDE_COLUMNS, Row, SessionRows
from tasks.report.charts.signal import SessionSignal
from tasks.report.charts.thinning import BLOCK_ROWS
from tasks.report.queries.rows import fetch, grouped

# A batch's outlines and step times are held in memory; its samples only pass through.
BATCH_SESSIONS = 1000
BATCH_SAMPLES = 200_000_000


def source_digests(connection: DuckDBPyConnection) -> dict[str, int]:
    """Give a number for each session that changes with its upload's bytes or its rows."""
    parts = [
        f"SELECT session_id, hash({table}) AS digest FROM {table}"
        for table in ("sensors", "bouts", "stretches", "counts")
    ]
    # An upload of several sessions names only the first, so the others go by its path.
    parts += [
        "SELECT session_id, hash(sha256) FROM every_upload WHERE status = 'done'",
        """SELECT sessions.session_id, hash(sha256)
        FROM sessions JOIN every_upload ON sessions.path = upload AND status = 'done'
        ANTI JOIN every_upload AS named ON named.session_id = sessions.session_id""",
    ]
    query = f"SELECT session_id, sum(digest) FROM ({' UNION ALL '.join(parts)}) GROUP BY 1"
    return dict(connection.sql(query).fetchall())


def stored_signals(connection: DuckDBPyConnection, sessions: list[Row]) -> Iterator[SessionSignal]:
    batch: list[Row] = []
    samples = 0
    for session in sorted(sessions, key=lambda row: row["session_id"]):
        batch.append(session)
        samples += session["num_measurements"]
        if len(batch) == BATCH_SESSIONS or samples >= BATCH_SAMPLES:
            yield from _read_batch(connection, batch)
            batch, samples = [], 0
    if batch:
        yield from _read_batch(connection, batch)


def _read_batch(connection: DuckDBPyConnection, sessions: list[Row]) -> list[SessionSignal]:
    ids = [session["session_id"] for session in sessions]
    between = f"session_id BETWEEN {literals(ids[:1])} AND {literals(ids[-1:])}"
    connection.execute(
        f"""CREATE OR REPLACE TEMP TABLE drawn AS
        SELECT session_id, sensor, row_number() OVER ()::INT AS trace
        FROM sensors WHERE session_id IN ({literals(ids)})"""
    )

    def rows_of(table: str, order: str) -> dict[str, list[Row]]:
        query = f"FROM {table} SEMI JOIN drawn USING (session_id) WHERE {between} ORDER BY {order}"
        return grouped(fetch(connection, query), "session_id")

    sensors = rows_of("sensors", "side NULLS LAST, sensor")
    bouts = rows_of("bouts", "bout")
    stretches = rows_of("stretches", "start_s, sensor, kind")
    counts = rows_of("counts", "method, sensor")
    signals = {
        key: SessionSignal(
            SessionRows(session, sensors[key], bouts[key], stretches[key], counts[key])
        )
        for key, session in zip(ids, sessions, strict=True)
    }
    steps = connection.sql(
        f"""SELECT session_id, sensor, list(elapsed_s) AS times_s
        FROM steps SEMI JOIN drawn USING (session_id) WHERE {between} GROUP BY ALL"""
    ).fetchall()
    for name, sensor, times_s in steps:
        signals[name].rows.step_times_s[sensor] = np.sort(times_s)
    long = [
        row["session_id"] for row in sessions if row["session_duration"] > LONGEST_WITHOUT_DAYS_S
    ]
    if long:
        query = f"""SELECT session_id, list(coalesce(epoch(time), elapsed_s)) FROM steps
            WHERE counted AND session_id IN ({literals(long)}) GROUP BY ALL"""
        for name, clock_s in connection.sql(query).fetchall():
            signals[name].rows.counted_clock_s = np.array(clock_s)
    _add_strides(connection, signals, between)
    _trace_samples(connection, signals, between)
    return list(signals.values())


def _add_strides(
    connection: DuckDBPyConnection, signals: dict[str, SessionSignal], between: str
) -> None:
    lists = ", ".join(f"list({name})" for name in STRIDE_COLUMNS)
    query = f"""SELECT session_id, sensor, histogram(reason), {lists}
        FROM strides SEMI JOIN drawn USING (session_id) WHERE {between} GROUP BY ALL"""
    for name, sensor, reasons, *values in connection.sql(query).fetchall():
        columns = np.array(values, np.float64)
        in_order = columns[:, np.argsort(columns[STRIDE_COLUMNS.index("landing_s")])]
        signals[name].rows.strides[sensor] = dict(zip(STRIDE_COLUMNS, in_order, strict=True))
        signals[name].rows.stride_reasons.update(reasons)


def _trace_samples(
    connection: DuckDBPyConnection, signals: dict[str, SessionSignal], between: str
) -> None:
    tracers = {
        trace: signals[name].tracers[sensor]
        for name, sensor, trace in connection.sql("FROM drawn").fetchall()
    }
    blocks = connection.sql(
        f"""SELECT trace, elapsed_s, sqrt(ax * ax + ay * ay + az * az) AS magnitude
        FROM samples JOIN drawn USING (session_id, sensor) WHERE {between}"""
    ).to_arrow_reader(BLOCK_ROWS)
    idle_blocks: Counter[int] = Counter()
    for block in blocks:
        # Not to_numpy, which imports pandas.
        traces = np.from_dlpack(block[0])
        times_s, magnitudes = (np.from_dlpack(block[n]).astype(np.float64) for n in (1, 2))
        idle_blocks.update(list(idle_blocks))
        edges = [0, *(np.flatnonzero(np.diff(traces)) + 1).tolist(), len(traces)]
        for start, stop in pairwise(edges) if len(traces) else ():
            tracers[traces[start]].add(times_s[start:stop], magnitudes[start:stop])
            idle_blocks[traces[start]] = 0
        # A sensor whose samples have stopped coming must not keep them waiting in memory.
        for trace in [trace for trace, idle in idle_blocks.items() if idle > 1]:
            tracers[trace].flush()
            del idle_blocks[trace]
