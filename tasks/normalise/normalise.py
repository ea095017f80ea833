"""A raw recording to SI units on one rebuilt clock."""

import datetime as dt

import numpy as np

from schemas.errors import UploadError
from tasks.normalise.recording import Recording, SampleBlock, Segment, Sensor, SessionClock
from tasks.read.raw import RawRecording
from tasks.signal import GRAVITY_MPS2, Signal, Stretch


def normalise(
    raw: RawRecording, *, rate_hz: float | None = None, timezone: str | None = None
) -> Recording:
    if raw.clock == "none" and rate_hz is None:
        raise UploadError("The file has no clock.", "Give --rate, or rate_hz in sessions.csv.")

    def stamps(stream):
        if stream.time_ns is None:
            return np.rint(np.arange(len(stream.xyz)) * 1e9 / rate_hz).astype(np.int64)
        return stream.time_ns.read()

    first = min(int(stamps(s.acc).min()) for s in raw.sensors)
    last = max(int(stamps(s.acc).max()) for s in raw.sensors)
    sensors = []
    for s in raw.sensors:
        t = np.maximum.accumulate(stamps(s.acc) - first) / 1e9
        acc = s.acc.xyz.read()
        level = np.median(np.linalg.norm(acc, axis=1))
        unit = s.acc.unit or ("g" if 0.8 < level < 2 else "m/s2")
        acc = acc * {"g": GRAVITY_MPS2, "mg": GRAVITY_MPS2 / 1000, "m/s2": 1}[unit]
        gravity = bool(np.median(np.linalg.norm(acc, axis=1)) > 7)
        gyro = None
        if s.gyro is not None:
            gyro = s.gyro.xyz.read() * (np.pi / 180 if s.gyro.unit == "deg/s" else 1)
            if s.gyro.time_ns is not s.acc.time_ns:
                tg = (stamps(s.gyro) - first) / 1e9
                gyro = np.column_stack([np.interp(t, tg, c) for c in gyro.T])
            gyro[0] = gyro[1]
        cuts = [0, *(np.flatnonzero(np.diff(t) > 1.5) + 1), len(t)]
        segments, gaps = [], []
        for a, b in zip(cuts[:-1], cuts[1:], strict=True):
            if a:
                gaps.append(Stretch(t[a - 1], t[a], "no data"))
            if t[b - 1] <= t[a]:
                continue
            rate = float((b - a - 1) / (t[b - 1] - t[a]))
            t[a:b] = np.linspace(t[a], t[b - 1], b - a)

            def read(i, j, a=a, b=b, rate=rate, acc=acc, gyro=gyro, t=t, gravity=gravity):
                g = None if gyro is None else gyro[a:b][i:j]
                return Signal(rate, acc[a:b][i:j], g, None, gravity, float(t[a] + i / rate))

            segments.append(Segment(float(t[a]), rate, int(b - a), read))
        block = SampleBlock(t, acc, gyro, None)
        sensors.append(
            Sensor(
                s.name,
                s.side,
                s.on_foot,
                segments[0].rate_hz,
                len(t),
                gyro is not None,
                gravity,
                0,
                segments,
                gaps,
                lambda block=block: iter([block]),
                list(s.repairs),
            )
        )
    start = None
    if raw.clock in ("local", "utc"):
        start = dt.datetime(1970, 1, 1) + dt.timedelta(microseconds=first // 1000)
    clock = SessionClock(start, start if raw.clock == "utc" else None)
    return Recording(raw.format, clock, (last - first) / 1e9, sensors, list(raw.warnings))
