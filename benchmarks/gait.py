"""Counting and measuring a foot, on one thread: against gaitmap's pipeline, and over a week."""

import json
import math
import os
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

from benchmarks import harness

os.environ.update(harness.ONE_THREAD)  # before numpy loads

import numpy as np
import polars as pl

from benchmarks.inputs import daily_life
from schemas.settings import Settings
from tasks.common.signal import Signal
from tasks.common.spool import Spool
from tasks.common.tuning import ALLOCATOR, tune_process
from tasks.count.sensor import count_sensor
from tasks.gait.measure import measure_strides
from tasks.normalise.arrays import raw_from_arrays
from tasks.normalise.normalise import normalise
from tasks.simulate.gait import record, walk
from tasks.summarise.rows import session_rows
from tasks.summarise.session import summarise

CALLS = 3  # of gaitmap in each turn
TARGET = 30
TEMPLATE_HZ = 204.8  # gaitmap's template was recorded at this rate
WEEK_HZ = 100
SETTINGS = Settings(method="auto")


def count_and_measure(recording):
    counted = [count_sensor(sensor, "foot", SETTINGS) for sensor in recording.sensors]
    return counted, summarise(recording, counted, [measure_strides(each) for each in counted])


def against_gaitmap(label, signal, options, scratch):
    file = scratch / "signal.npz"
    np.savez(file, acc_mps2=signal.acc_mps2, gyro_radps=signal.gyro_radps, rate_hz=signal.rate_hz)
    script = harness.ROOT / "benchmarks" / "gaitmap_pipeline.py"
    allocator = {name: str(value) for name, value in ALLOCATOR.items()}  # as Footfall's own
    raw = raw_from_arrays(signal.acc_mps2, gyro=signal.gyro_radps)
    recording = normalise(raw, rate_hz=signal.rate_hz)
    own_s = peer_s = math.inf
    for _ in range(options.repeat):
        answer = harness.run(options.python, script, file, CALLS, cwd=scratch, **allocator)
        best_s, peer_strides = json.loads(answer.stdout.splitlines()[-1])
        peer_s = min(peer_s, best_s)
        for _ in range(CALLS * TARGET):
            started_s = time.process_time()
            _, summary = count_and_measure(recording)
            own_s = min(own_s, time.process_time() - started_s)
    strides = np.count_nonzero(~np.isnan(summary.gait.legs[0].strides.length_m))
    print(
        f"{label}, {signal.duration_s:.0f} s: Footfall {own_s * 1e3:.1f} ms ({strides} strides), "
        f"gaitmap {peer_s * 1e3:.0f} ms ({peer_strides})"
    )
    harness.report("  as fast as gaitmap", peer_s / own_s, at_least=TARGET)


def long_recording(days):
    """Repeat one simulated hour, from normalising to the rows of every table."""
    life = daily_life(3600)
    hour = record(life, rate_hz=WEEK_HZ)
    raw = raw_from_arrays(hour.acc_mps2, gyro=hour.gyro_radps)
    (sensor,), hours = raw.sensors, round(24 * days)

    def repeated(stream):
        return replace(stream, xyz=Spool(np.float64, 3).refilled([stream.xyz.read()] * hours))

    raw = replace(
        raw, sensors=[replace(sensor, acc=repeated(sensor.acc), gyro=repeated(sensor.gyro))]
    )
    started_s = time.process_time()
    recording = normalise(raw, rate_hz=WEEK_HZ)
    counted, summary = count_and_measure(recording)
    strides = len(session_rows(recording, counted, summary)["strides"]["landing_s"])
    print(
        f"{days:g} days at {WEEK_HZ} Hz: {strides:,} strides, "
        f"{summary.gait.session['distance_m'] / 1e3:.1f} km of a simulated "
        f"{hours * life.length_m[life.is_left].sum() / 1e3:.1f}, "
        f"{time.process_time() - started_s:.0f} s of CPU, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB at the peak"
    )


def real_foot(file):
    table = pl.read_parquet(file)
    acc, gyro = (table.select(f"{q}{axis}" for axis in "xyz").to_numpy() for q in "ag")
    rate_hz = (len(table) - 1) / (table["t"][-1] - table["t"][0])
    return Signal(rate_hz, acc.astype(float), gyro.astype(float))


def main():
    parser = harness.parser(__doc__)
    parser.add_argument("--peers", type=Path, default=harness.ROOT / ".venv-peers")
    parser.add_argument("--real", type=Path, help="a corpus file of a left foot in gaitmap's axes")
    parser.add_argument("--days", type=float, help="instead, measure a recording this long")
    options = parser.parse_args()
    tune_process()
    if options.days:
        long_recording(options.days)
        return
    options.python = options.peers.absolute() / "bin" / "python"
    if not options.python.exists():
        sys.exit(f"No peers in {options.peers}. Run benchmarks/install_peers.sh first.")
    signals = {"Simulated walk": record(walk(1000), rate_hz=TEMPLATE_HZ, mounting=np.eye(3))}
    if options.real:
        signals["Real walk"] = real_foot(options.real)
    with harness.scratch_folder(options.scratch) as scratch:
        for label, signal in signals.items():
            against_gaitmap(label, signal, options, scratch)


if __name__ == "__main__":
    main()
