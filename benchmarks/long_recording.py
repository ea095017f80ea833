"""One long recording at 100 Hz through `footfall run`: peak memory, and how the time grows.

A week needs about 25 GB of scratch space, with the lake's copy and the temporary files.
"""

import shutil

from benchmarks import harness
from benchmarks.inputs import write_long_recording


def store(suffix, hours, scratch, server):
    inbox, lake = scratch / "inbox", scratch / "lake"
    inbox.mkdir()
    path = inbox / f"recording.{suffix}"
    true_steps = write_long_recording(path, hours)
    run = harness.footfall("run", inbox, "--lake", lake, cwd=scratch, watch_memory=True, **server)
    rows, steps = harness.query(lake, "SELECT (SELECT count(*) FROM samples), steps FROM sessions")
    lake_bytes = sum(each.stat().st_size for each in lake.glob("tables/*/*.parquet"))
    print(
        f"{suffix}, {hours} h, {path.stat().st_size / 1e9:.2f} GB: {run.wall_s:.1f} s, "
        f"{run.peak_bytes / 1e9:.2f} GB of memory, {int(rows):,} samples in "
        f"{lake_bytes / 1e9:.2f} GB of Parquet, {steps} of {true_steps} simulated steps",
        flush=True,
    )
    shutil.rmtree(inbox)
    shutil.rmtree(lake)
    return run


def main():
    parser = harness.parser(__doc__, repeats=False)
    parser.add_argument("--hours", type=int, default=168)
    parser.add_argument("--formats", nargs="+", choices=["csv", "json"], default=["csv", "json"])
    options = parser.parse_args()
    # Rounding down makes the longer run at least ten times the shorter.
    tenth = max(options.hours // 10, 1)
    with (
        harness.scratch_folder(options.scratch) as scratch,
        harness.prefect_server(scratch) as server,
    ):
        for suffix in options.formats:
            store(suffix, 1, scratch, server)  # compiles the kernels if they are not cached yet
            short, long = (
                store(suffix, hours, scratch, server) for hours in (tenth, options.hours)
            )
            harness.report(
                "  peak memory, all processes", long.peak_bytes / 1e9, at_most=2, unit="GB"
            )
            harness.report(
                f"  time for {options.hours / tenth:g} times the input",
                long.wall_s / short.wall_s,
                at_most=12,
            )


if __name__ == "__main__":
    main()
