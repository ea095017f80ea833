import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from schemas.errors import BrokenRule
from tasks.common.signal import Stretch
from tasks.normalise.checks import RecordingChecks
from tasks.normalise.normalise import normalise
from tests.normalise.build import raw, wave

TIMES_S = np.concatenate([np.arange(500), np.arange(800, 1300)]) / 50
START = dt.datetime(2024, 5, 6, 10)


@pytest.fixture
def recording():
    return normalise(raw(TIMES_S, wave(TIMES_S), start=START), timezone="Asia/Tokyo")


def check(*recordings):
    checks = RecordingChecks()
    for recording in recordings:
        checks.add(recording)
    checks.validate()


def test_recordings_with_a_gap_and_a_zone_pass(recording):
    assert len(recording.sensors[0].gaps) == 1
    check(recording, recording)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"rate_hz": np.nan}, "a rate is positive"),
        ({"rate_hz": None}, "null"),
        ({"side": "left"}, "a side is L or R"),
        ({"num_measurements": 0}, "has rows"),
        ({"gaps": [Stretch(5.0, 16.0, "no data")]}, "overlap"),
        ({"gaps": [Stretch(30.0, 40.0, "no data")]}, "within the session"),
        ({"gaps": [Stretch(12.0, 11.0, "no data")]}, "has a length"),
    ],
)
def test_a_faulty_sensor_is_refused_with_the_rule(recording, change, rule):
    with pytest.raises(BrokenRule, match=rule):
        check(recording, replace(recording, sensors=[replace(recording.sensors[0], **change)]))


def test_a_faulty_session_is_refused_with_the_rule(recording):
    clock = recording.clock
    for change, rule in (
        ({"sensors": recording.sensors * 2}, "names of their own"),
        ({"clock": replace(clock, timezone=None)}, "just if the zone"),
        ({"clock": replace(clock, start_utc=START.replace(day=1))}, "within a day"),
    ):
        with pytest.raises(BrokenRule, match=rule):
            check(recording, replace(recording, **change))
