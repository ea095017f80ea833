"""A night's left/right JSON files: `footfall count` and `footfall run` against a plain loop."""

import json
import shutil
import sys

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

        count(next(inbox.iterdir()))  # compiles the kernels if they are not cached yet

        def loop():
            script = harness.ROOT / "benchmarks" / "plain_loop.py"
            return harness.run(sys.executable, script, inbox, cwd=scratch)

        runs = harness.best_of(
            options.repeat,
            loop=loop,
            parse=lambda: harness.run(sys.executable, "-c", PARSE_ONLY, inbox, cwd=scratch),
            count=lambda: count(inbox),
        )
        with harness.prefect_server(scratch) as server:

            def store():
                shutil.rmtree(lake, ignore_errors=True)
                return harness.footfall("run", inbox, "--lake", lake, cwd=scratch, **server)

            runs |= harness.best_of(options.repeat, loop_beside_run=loop, run=store)

        counted = sum(session["steps"] for session in json.loads(runs["count"].stdout))
        sessions, stored = harness.query(lake, "SELECT count(*), sum(steps) FROM sessions")
        if (int(sessions), int(stored)) != (options.files, counted):
            sys.exit(f"The lake has {sessions} sessions and {stored} steps; count gave {counted}.")
    print(f"{true_steps} simulated steps, {counted} counted")
    seconds = {name: run.wall_s for name, run in runs.items()}
    print(", ".join(f"{name} {wall_s:.2f} s" for name, wall_s in seconds.items()))
    harness.report("count as fast as the loop", seconds["loop"] / seconds["count"], at_least=5)
    harness.report(
        "run as fast as the loop", seconds["loop_beside_run"] / seconds["run"], at_least=2.5
    )
    harness.report("count as long as parsing with DuckDB", seconds["count"] / seconds["parse"])
    harness.report("run as long as parsing with DuckDB", seconds["run"] / seconds["parse"])


if __name__ == "__main__":
    main()
