"""Simulated recordings as people copy, cut and re-save them."""

import datetime as dt
from functools import cache

import numpy as np

from tasks.simulate import gait, writers
from tests.support import MORNING

RATE_HZ = 50


@cache
def samples(seed, steps=30, position="waist", side="L"):
    walk = gait.walk(steps, seed=seed)
    return gait.record(walk, position, side=side, rate_hz=RATE_HZ, seed=seed).acc_mps2


def table(acc, *, start=MORNING, first_row=0, decimals=4, separator=","):
    """Give a CSV's text. `start` is the time of row 0, or None for a clock that counts seconds."""
    lines = [separator.join(("time", "ax", "ay", "az"))]
    for number, xyz in enumerate(np.asarray(acc), first_row):
        elapsed_s = number / RATE_HZ
        stamp = f"{elapsed_s:.2f}"
        if start:
            stamp = (start + dt.timedelta(seconds=elapsed_s)).isoformat(timespec="milliseconds")
        lines.append(separator.join((stamp, *(f"{value:.{decimals}f}" for value in xyz))))
    return "\n".join(lines) + "\n"


def put(path, acc, **form):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(table(acc, **form))
    return path


def put_foot(path, side, seed=0, *, steps=20, day=None):
    """Write one foot of a walk. Its clock is undated unless a day is given."""
    start = None if day is None else MORNING + dt.timedelta(days=day)
    return put(path, samples(seed, steps, "foot", side), start=start)


def write_two_devices(path, steps=20, seed=0):
    walk = gait.walk(steps, seed=seed)
    devices = {
        f"WT901({side * 4})": gait.record(walk, "foot", side=side, seed=seed) for side in "LR"
    }
    writers.write_witmotion(path, devices)
