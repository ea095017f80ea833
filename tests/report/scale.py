"""Measures a report of 10,000 generated sessions: `python -m tests.report.scale`."""

import tempfile
import time
from pathlib import Path

from tasks.report.queries.selection import Selection
from tasks.report.site import write_pages
from tests.report.tables import Tables

SESSIONS = 10_000


def generate(folder):
    """Give a catalogue of 30 s walks at 100 Hz, ten to a participant."""
    tables = Tables()
    for n in range(SESSIONS):
        start, cohort = f"2024-{1 + n // 1000:02}-{1 + n % 28:02} 08:00", f"cohort {n % 4}"
        tables.walk(
            f"s{n:05}", f"p{n % 1000}", start, 30, 80 + n % 47, cohort=cohort, true_steps=50
        )
    connection = tables.connect(folder / "catalogue.duckdb")
    connection.execute(
        f"""INSERT INTO steps BY NAME
            SELECT session_id, sensor, 30 * unnest(range(steps)) / steps AS elapsed_s FROM sensors;
        COPY (
            SELECT session_id, sensor, n / 100 AS elapsed_s,
                (9.8 + 3 * sin(n / 9) + random())::FLOAT AS ax, 0::FLOAT AS ay, 0::FLOAT AS az
            FROM (SELECT session_id, sensor, unnest(range(3000)) AS n FROM sensors)
        ) TO '{folder}/samples.parquet';
        DROP TABLE samples;
        CREATE VIEW samples AS FROM '{folder}/samples.parquet'"""
    )
    return connection


def measure(label, connection, out):
    began_ns, began_s = time.time_ns(), time.process_time()
    write_pages(connection.cursor(), out, Selection())
    spent_s = time.process_time() - began_s
    written = sum(page.stat().st_mtime_ns > began_ns for page in out.rglob("*.html"))
    total_mb = sum(page.stat().st_size for page in out.rglob("*.html")) / 1e6
    index_mb = (out / "index.html").stat().st_size / 1e6
    print(f"{label}: {spent_s:.1f} s of CPU, {written} pages written, ", end="")
    print(f"index {index_mb:.2f} MB of {total_mb:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        connection = generate(folder)
        measure("first", connection, folder)
        measure("unchanged", connection, folder)
        connection.execute("UPDATE sessions SET steps = 0 WHERE session_id = 's05000'")
        measure("one session changed", connection, folder)
