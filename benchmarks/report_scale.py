"""Times a report of 10,000 generated sessions: `python -m benchmarks.report_scale [SESSIONS]`."""

import json
import sys
import tempfile
import time
from pathlib import Path

from tasks.report.queries.selection import SessionFilter
from tasks.report.site import write_pages
from tasks.report.study.design import Grouping
from tests.report.tables import Tables

SESSIONS = int(sys.argv[1]) if sys.argv[1:] else 10_000


def generate(folder):
    """Give a catalogue of 30 s walks at 100 Hz, ten to a participant: five visits of two tasks."""
    tables = Tables()
    for n in range(SESSIONS):
        person, visit, task = n // 10, n % 10 // 2, n % 2
        tables.walk(
            f"s{n:05}",
            f"p{person}",
            f"2024-{1 + 2 * visit:02}-{1 + person % 28:02} {8 + task:02}:00",
            30,
            80 + n % 47,
            cohort=f"cohort {person % 4}",
            true_steps=50,
            attributes=json.dumps({"visit": f"visit {visit}", "task": f"task {task}"}),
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
    write_pages(connection.cursor(), out, SessionFilter(), Grouping())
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
        connection.execute("UPDATE sessions SET steps = 0 WHERE session_id = 's00000'")
        measure("one session changed", connection, folder)
