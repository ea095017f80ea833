"""A lake of many sessions: a run with nothing new, adding ten, and a cohort query."""

import itertools
import shutil
import sys

import duckdb

from benchmarks import harness
from benchmarks.inputs import write_phone_sessions

ADDED = 10
COHORT_QUERY = """
    SELECT cohort, count(DISTINCT participant), sum(steps), round(avg(cadence_spm), 6)
    FROM {} GROUP BY cohort ORDER BY cohort
"""
# Python reports each file that it opens, and the command runs as it always does.
RUN_AND_LIST_UPLOADS_OPENED = """
import sys
from footfall.cli import main
def note(event, arguments):
    if event == "open" and "walk-" in str(arguments[0]):
        print("opened", arguments[0])
sys.addaudithook(note)
main()
"""


def nothing_new(inbox, lake, scratch, server, repeat):
    runs = harness.best_of(
        repeat,
        run=lambda: harness.footfall("run", inbox, "--lake", lake, cwd=scratch, **server),
        sql=lambda: harness.footfall("sql", "select 1", "--lake", lake, cwd=scratch),
    )
    print(f"nothing new {runs['run'].wall_s:.2f} s, select 1 {runs['sql'].wall_s:.2f} s")
    harness.report("  as long as select 1", runs["run"].wall_s / runs["sql"].wall_s, at_most=3)
    command = sys.executable, "-c", RUN_AND_LIST_UPLOADS_OPENED, "run", inbox, "--lake", lake
    opened = harness.run(*command, cwd=scratch, **server).stdout.count("opened ")
    harness.report("  uploads read", opened, at_most=0, unit="files")


def adding(inbox, lake, scratch, server, repeat, first_number):
    numbers = itertools.count(first_number)

    def add(to_inbox, to_lake):
        write_phone_sessions(to_inbox, itertools.islice(numbers, ADDED))
        return harness.footfall("run", to_inbox, "--lake", to_lake, cwd=scratch, **server)

    def add_to_empty():
        shutil.rmtree(scratch / "empty", ignore_errors=True)
        return add(scratch / "empty" / "inbox", scratch / "empty" / "lake")

    runs = harness.best_of(repeat, full=lambda: add(inbox, lake), empty=add_to_empty)
    full_s, empty_s = runs["full"].wall_s, runs["empty"].wall_s
    print(f"adding {ADDED} sessions {full_s:.2f} s, to an empty lake {empty_s:.2f} s")
    harness.report("  as long as in an empty lake", full_s / empty_s, at_most=2)


def cohort_query(lake, scratch):
    """In this process, since a command's start-up would hide the difference."""
    with duckdb.connect(lake / "footfall.duckdb", read_only=True) as connection:
        connection.sql("FROM sessions").write_parquet(str(scratch / "one.parquet"))
        one_file = "'{}'".format(str(scratch / "one.parquet").replace("'", "''"))
        (lake_s, from_lake), (file_s, from_file) = (
            harness.best_s(lambda s=source: connection.sql(COHORT_QUERY.format(s)).fetchall(), 30)
            for source in ("sessions", one_file)
        )
    if from_lake != from_file:
        sys.exit("The lake and the single file give different answers.")
    print(f"cohort query {lake_s * 1e3:.1f} ms, on one Parquet file {file_s * 1e3:.1f} ms")
    harness.report("  as long as on one file", lake_s / file_s, at_most=3)


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("--sessions", type=int, default=10_000)
    options = parser.parse_args()
    with (
        harness.scratch_folder(options.scratch) as scratch,
        harness.prefect_server(scratch) as server,
    ):
        inbox, lake = scratch / "inbox", scratch / "lake"
        write_phone_sessions(inbox, range(options.sessions))
        filling = harness.footfall("run", inbox, "--lake", lake, cwd=scratch, **server)
        print(f"storing {options.sessions:,} sessions {filling.wall_s:.1f} s")
        nothing_new(inbox, lake, scratch, server, options.repeat)
        adding(inbox, lake, scratch, server, options.repeat, options.sessions)
        (stored,) = harness.query(lake, "SELECT count(*) FROM sessions")
        if int(stored) != options.sessions + options.repeat * ADDED:
            sys.exit(f"The lake has {stored} sessions, which is not what was added.")
        cohort_query(lake, scratch)


if __name__ == "__main__":
    main()
