"""Simulated input for the benchmarks."""

import datetime as dt
from dataclasses import replace

import msgspec
import numpy as np
import polars as pl

from tasks.simulate.gait import record, still, walk
from tasks.simulate.writers import START, write_lr_json, write_matlab_csv

RATE_HZ = 100
HOUR_S = 3600


def daily_life(duration_s, seed=0):
    """Walks at various paces, with rests of about the same length between them."""
    rng = np.random.default_rng(seed)
    life = still(5)
    while True:
        bout = walk(
            int(rng.integers(20, 200)),
            cadence_spm=rng.uniform(90, 125),
            rest_s=rng.uniform(5, 50),
            seed=int(rng.integers(2**31)),
        )
        if life.duration_s + bout.duration_s > duration_s:
            return life + still(duration_s - life.duration_s)
        life += bout


def write_foot_sessions(folder, count):
    """Write files like the real ones: 12 s of both feet at 414 Hz, indented. Give their steps."""
    folder.mkdir(parents=True)
    steps = 0
    for number in range(count):
        stroll = walk(12 + number % 3, rest_s=2, seed=number)
        feet = {side: record(stroll, side=side, rate_hz=414, seed=number) for side in "LR"}
        path = folder / f"walk-{number:04}.json"
        write_lr_json(path, feet, START + dt.timedelta(hours=number), seed=number)
        path.write_bytes(msgspec.json.format(path.read_bytes(), indent=4))
        steps += stroll.steps
    return steps


def write_phone_sessions(inbox, numbers):
    """Write short walks into INBOX/<cohort>/<participant>/, 20 to a participant."""
    signals = [record(walk(12 + n, rest_s=1, seed=n), "pocket", rate_hz=25) for n in range(10)]
    for number in numbers:
        person = number // 20
        folder = inbox / f"cohort-{person % 4}" / f"P{person:04}"
        folder.mkdir(parents=True, exist_ok=True)
        start = START + dt.timedelta(days=number % 20, seconds=number)
        # Its own noise, since the same samples twice are one session.
        shape = signals[number % 10]
        noise = np.random.default_rng(number).normal(0, 0.05, shape.acc_mps2.shape)
        signal = replace(shape, acc_mps2=shape.acc_mps2 + noise)
        write_matlab_csv(folder / f"walk-{number:06}.csv", signal, start)


def write_long_recording(path, hours):
    """Write one sensor's six axes at 100 Hz, an hour at a time. Give its steps of both feet.

    CSV is a plain table from a pocket. JSON is the left/right format, from the left foot.
    """
    life = daily_life(HOUR_S)
    as_json = path.suffix == ".json"
    signal = record(life, "foot" if as_json else "pocket", rate_hz=RATE_HZ)
    rows = HOUR_S * RATE_HZ
    hour = replace(signal, acc_mps2=signal.acc_mps2[:rows], gyro_radps=signal.gyro_radps[:rows])
    if as_json:
        values = np.hstack([hour.acc_mps2 / 9.80665, np.degrees(hour.gyro_radps)])
    else:
        values = np.hstack([hour.acc_mps2, hour.gyro_radps])
    axes = pl.DataFrame(values.round(4), ["ax", "ay", "az", "gx", "gy", "gz"], orient="row")
    with path.open("wb") as file:
        for number in range(hours):
            since_start = (np.arange(rows) + number * rows) * np.timedelta64(10, "ms")
            stamps = pl.Series("time", np.datetime64(START, "us") + since_start)
            table = axes.select(stamps.cast(pl.String), pl.all())
            if as_json:
                text = table.with_columns(metadata=pl.struct(side=pl.lit("L"))).write_json()
                file.write(b"," if number else b"[")
                file.write(text[1:-1].encode())
            else:
                file.write(table.write_csv(include_header=not number).encode())
        file.write(b"]" if as_json else b"")
    return hours * (2 * len(life.times_of("L")) if as_json else life.steps)
