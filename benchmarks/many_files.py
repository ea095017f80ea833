"""A night's left/right JSON files: `footfall count` and `footfall run` against a plain loop."""

import json
import shutil
import sys

import footfall
from benchmarks import harness
from benchmarks.inputs import write_foot_sessions

# Every column is used, so that none is skipped.
PARSE_ONLY = """
import sys, duckdb
axes = dict.fromkeys(["ax", "ay", "az", "gx", "gy", "gz"], "DOUBLE")
columns = {"time": "TIMESTAMP", "metadata": "STRUCT(side VARCHAR)", **axes}
sql = "SELECT max(COLUMNS(*)) FROM read_json(?, columns = ?, format = 'array')"
print(duckdb.execute(sql, [sys.argv[1] + "/*.json", columns]).fetchall())
"""


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("--files", type=int, default=200)
    options = parser.parse_args()
    with harness.scratch_folder(options.scratch) as scratch:
        inbox, lake = scratch / "inbox", scratch / "lake"
        true_steps = write_foot_sessions(inbox, options.files)
        megabytes = sum(path.stat().st_size for path in inbox.iterdir()) / 1e6
        print(f"{options.files} files of {megabytes / options.files:.1f} MB")

        def count(path):
            return harness.footfall("count", path, "--json", cwd=scratch)

        footfall.count_file(next(inbox.iterdir()))  # compiles the kernels that are not cached yet

        def loop():
            script = harness.ROOT / "benchmarks" / "plain_loop.py"
            return harness.run(sys.executable, script, inbox, cwd=scratch)

        runs = harness.best_of(
            options.repeat,
            loop=loop,
            parse=lambda: harness.run(sys.executable, "-c", PARSE_ONLY, inbox, cwd=scratch),
            count=lambda: count(inbox),
        )

        def store(**server):
            shutil.rmtree(lake, ignore_errors=True)
            return harness.footfall("run", inbox, "--lake", lake, cwd=scratch, **server)

        runs |= harness.best_of(options.repeat, loop_beside_run=loop, run=store)
        with harness.prefect_server(scratch) as server:
            runs |= harness.best_of(
                options.repeat, loop_beside_server=loop, run_with_server=lambda: store(**server)
            )
        # LAKE/tables holds hard links, which take no room of their own.
        files = {path.stat().st_ino: path for path in lake.rglob("*") if path.is_file()}
        lake_megabytes = sum(path.stat().st_size for path in files.values()) / 1e6
        counted = sum(session["steps"] for session in json.loads(runs["count"].stdout))
        sessions, stored = harness.query(lake, "SELECT count(*), sum(steps) FROM sessions")
        if (int(sessions), int(stored)) != (options.files, counted):
            sys.exit(f"The lake has {sessions} sessions and {stored} steps; count gave {counted}.")
    print(f"{true_steps} simulated steps, {counted} counted")
    seconds = {name: run.wall_s for name, run in runs.items()}
    print(", ".join(f"{name} {wall_s:.2f} s" for name, wall_s in seconds.items()))
    harness.report("count as fast as the loop", seconds["loop"] / seconds["count"], at_least=5)
    alone = seconds["loop_beside_run"] / seconds["run"]
    with_server = seconds["loop_beside_server"] / seconds["run_with_server"]
    harness.report("run with no server as fast as the loop", alone, at_least=2)
    harness.report("run with a server up as fast as the loop", with_server, at_least=3)
    harness.report("lake as large as its uploads", lake_megabytes / megabytes, at_most=0.333)
    harness.report("count as long as parsing with DuckDB", seconds["count"] / seconds["parse"])


if __name__ == "__main__":
    main()
