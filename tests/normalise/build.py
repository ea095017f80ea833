"""Raw recordings made from arrays, and short ways to look at the results."""

import datetime as dt
from functools import cache

import numpy as np

from tasks.common.spool import Spool
from tasks.read.raw import RawRecording, RawSensor, RawStream
from tasks.simulate.gait import record, walk


@cache
def stroll(position="pocket", rate_hz=50, steps=100):
    return record(walk(steps), position, rate_hz=rate_hz)


def wave(times_s, hz=2.0):
    """Gravity on z and a known sine on x, so that a sample's value tells when it was taken."""
    x = 2 * np.sin(2 * np.pi * hz * times_s)
    return np.column_stack([x, np.cos(0.37 * times_s), np.full(len(times_s), 9.7)])


def stamps(times_s, start=None):
    start_ns = np.datetime64(start or dt.datetime(1970, 1, 1), "ns").astype(np.int64)
    return Spool.of(start_ns + np.rint(np.asarray(times_s) * 1e9).astype(np.int64))


def sensor(times_s, acc, *, start=None, unit="m/s2", gyro=None, gyro_unit="rad/s", **more):
    time_ns = None if times_s is None else stamps(times_s, start)
    gyro_ns = stamps(more.pop("gyro_times_s"), start) if "gyro_times_s" in more else time_ns
    return RawSensor(
        more.pop("name", "sensor"),
        RawStream("acc", unit, Spool.of(acc), time_ns),
        None if gyro is None else RawStream("gyro", gyro_unit, Spool.of(gyro), gyro_ns),
        **more,
    )


def raw(times_s, acc, *, clock=None, timezone=None, **more):
    clock = clock or ("none" if times_s is None else "local" if "start" in more else "elapsed")
    return RawRecording("test", clock, [sensor(times_s, acc, **more)], timezone=timezone)


def signals(recording, number=0):
    return [each.read(0, each.length) for each in recording.sensors[number].segments]


def only_signal(recording):
    (signal,) = signals(recording)
    return signal


def sample_times_s(recording, number=0):
    return np.concatenate([each.elapsed_s for each in recording.sensors[number].sample_blocks()])


def repairs(recording):
    return " ".join(recording.sensors[0].repairs)
