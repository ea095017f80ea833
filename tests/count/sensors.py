"""Sensors built straight from signals, for the tests of counting and summarising."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from schemas.settings import Settings
from tasks.common.signal import GRAVITY_MPS2, Signal, Stretch
from tasks.count.chunks import rows_of
from tasks.count.sensor import count_sensor
from tasks.normalise.recording import Segment, Sensor

SETTINGS = Settings()


def sensor_of(*signals, name="sensor", side=None, device_kind="unknown"):
    """Make each signal a segment, with a gap between them."""
    segments = [Segment(s.start_s, s.rate_hz, len(s), partial(rows_of, s)) for s in signals]
    return Sensor(
        name=name,
        side=side,
        device_kind=device_kind,
        rate_hz=signals[0].rate_hz,
        num_measurements=sum(map(len, signals)),
        has_gyro=signals[0].gyro_radps is not None,
        has_gravity=signals[0].has_gravity,
        clipped_samples=0,
        segments=segments,
        gaps=[Stretch(a.end_s, b.start_s, "No samples.") for a, b in pairwise(segments)],
        sample_blocks=lambda: iter(()),
    )


def counted(signal, placement="foot", **options):
    return count_sensor(sensor_of(signal), placement, SETTINGS, **options)


def without_gyro(signal):
    return replace(signal, gyro_radps=None)


def rocking(hz, angle_rad, reach_m, duration_s=30, rate_hz=50):
    """Simulate a limb that pitches to and fro while it goes round a circle of `reach_m`."""
    pace = 2 * np.pi * hz
    phase = pace * np.arange(duration_s * rate_hz) / rate_hz
    pitch = angle_rad * np.sin(phase)
    forward = -reach_m * pace**2 * np.cos(phase)
    up = GRAVITY_MPS2 - reach_m * pace**2 * np.sin(phase)
    cos, sin = np.cos(pitch), np.sin(pitch)
    acc = np.column_stack([cos * forward - sin * up, 0 * up, sin * forward + cos * up])
    return Signal(rate_hz, acc, np.outer(angle_rad * pace * np.cos(phase), [0.0, 1.0, 0.0]))


def lying(duration_s, posture=(0, 0, GRAVITY_MPS2), start_s=0.0):
    noise = np.random.default_rng(0).normal(0, 0.03, (round(duration_s * 10), 3))
    return Signal(10, noise + posture, start_s=start_s)


def in_a_row(*signals):
    has_gyro = all(signal.gyro_radps is not None for signal in signals)
    return replace(
        signals[0],
        acc_mps2=np.concatenate([signal.acc_mps2 for signal in signals]),
        gyro_radps=np.concatenate([s.gyro_radps for s in signals]) if has_gyro else None,
    )
