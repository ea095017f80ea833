"""A week at 100 Hz in each logger's binary format through `footfall run`, beside the same as CSV.

Each file is deleted before the next is written. A week needs about 12 GB of scratch space.
"""

import os
import shutil
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import harness
from benchmarks.inputs import HOUR_S, RATE_HZ, daily_life
from tasks.common.signal import GRAVITY_MPS2
from tasks.simulate.gait import record
from tests.loggers import binary

HOUR_ROWS = HOUR_S * RATE_HZ


def write_csv(file, hour_g, hours):
    axes = pl.DataFrame(hour_g.round(3), ["ax", "ay", "az"], orient="row")
    for hour in range(hours):
        since_start = (np.arange(HOUR_ROWS) + hour * HOUR_ROWS) * np.timedelta64(10, "ms")
        stamps = pl.Series("time", np.datetime64(binary.START, "ms") + since_start)
        table = axes.select(stamps.cast(pl.String), pl.all())
        file.write(table.write_csv(include_header=not hour).encode())


def write_cwa(file, hour_g, hours):
    file.write(binary.CWA_HEADER)
    for hour in range(hours):
        file.writelines(binary.cwa_blocks(hour_g, packed=True, first_row=hour * HOUR_ROWS))


def write_gt3x(file, hour_g, hours):
    with zipfile.ZipFile(file, "w") as archive:
        with archive.open("log.bin", "w", force_zip64=True) as log:
            for hour in range(hours):
                records = binary.activity_records(hour_g, RATE_HZ, first_second=hour * HOUR_S)
                log.write(b"".join(records))
        archive.writestr("info.txt", binary.gt3x_info(RATE_HZ))


def write_bin(file, hour_g, hours):
    file.write(binary.geneactiv_heading())
    for hour in range(hours):
        file.writelines(binary.geneactiv_pages(hour_g, first_page=hour * HOUR_ROWS // 300))


WRITERS = {"csv": write_csv, "cwa": write_cwa, "gt3x": write_gt3x, "bin": write_bin}


def write_recording(path, hours):
    """Write a simulated waist's three axes, and give the steps."""
    life = daily_life(HOUR_S)
    acc_g = record(life, "waist", rate_hz=RATE_HZ).acc_mps2[:HOUR_ROWS] / GRAVITY_MPS2
    with path.open("wb") as file:
        WRITERS[path.suffix[1:]](file, np.rint(acc_g * 256) / 256, hours)
    return hours * life.steps


def _descendants_cpu_s(pid):
    """Give the CPU time of each living process under this one. Linux only."""
    found = {}
    with suppress(OSError):  # a process may end at any moment
        for listing in Path("/proc", str(pid)).glob("task/*/children"):
            for child in listing.read_text().split():
                fields = Path("/proc", child, "stat").read_text().rpartition(")")[2].split()
                found[child] = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
                found |= _descendants_cpu_s(child)
    return found


def with_cpu_s(action):
    """Watch the new processes, since the system's total leaves out workers nobody waited for."""
    earlier, seen = _descendants_cpu_s(os.getpid()), {}
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(action)
        while not result.done():
            seen |= _descendants_cpu_s(os.getpid())
            time.sleep(harness.POLL_S)
    return result.result(), sum(cpu_s for pid, cpu_s in seen.items() if pid not in earlier)


def store(suffix, hours, scratch, server):
    inbox, lake = scratch / "inbox", scratch / "lake"
    inbox.mkdir()
    path = inbox / f"recording.{suffix}"
    true_steps = write_recording(path, hours)
    command = "run", inbox, "--lake", lake
    run, cpu_s = with_cpu_s(
        lambda: harness.footfall(*command, cwd=scratch, watch_memory=True, **server)
    )
    rows, steps = harness.query(lake, "SELECT (SELECT count(*) FROM samples), steps FROM sessions")
    print(
        f"{suffix}, {hours} h, {path.stat().st_size / 1e9:.2f} GB: {run.wall_s:.1f} s, "
        f"{cpu_s:.1f} s of CPU, {run.peak_bytes / 1e9:.2f} GB of memory, {int(rows):,} samples, "
        f"{steps} of {true_steps} simulated steps",
        flush=True,
    )
    shutil.rmtree(inbox)
    shutil.rmtree(lake)
    return run, cpu_s


def main():
    parser = harness.parser(__doc__, repeats=False)
    parser.add_argument("--hours", type=int, default=168)
    options = parser.parse_args()
    with (
        harness.scratch_folder(options.scratch) as scratch,
        harness.prefect_server(scratch) as server,
    ):
        store("csv", 1, scratch, server)  # compiles the kernels if they are not cached yet
        csv, csv_cpu_s = store("csv", options.hours, scratch, server)
        for suffix in list(WRITERS)[1:]:
            run, cpu_s = store(suffix, options.hours, scratch, server)
            harness.report("  peak memory", run.peak_bytes / 1e9, at_most=2, unit="GB")
            harness.report("  time against CSV", run.wall_s / csv.wall_s, at_most=1)
            harness.report("  CPU time against CSV", cpu_s / csv_cpu_s, at_most=1)


if __name__ == "__main__":
    main()
