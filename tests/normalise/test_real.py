import datetime as dt

import numpy as np
import polars as pl
import pytest

from schemas.read_settings import ReadSettings
from tasks.discover.find import find_uploads
from tasks.normalise.arrays import raw_from_arrays
from tasks.normalise.normalise import normalise
from tasks.read.reader import read_upload
from tests.normalise.build import only_signal, repairs, sample_times_s


@pytest.fixture
def block_size():
    """Once is enough for real files."""


def load(path, **given):
    (upload,) = find_uploads(path)
    (raw,) = read_upload(upload, ReadSettings())
    return normalise(raw, **given)


def test_a_foot_session_spans_its_earliest_and_latest_stamp(recordings):
    recording = load(recordings / "lr_json/eversion/MRBF3DNuWq0zhSXajwPy.json")
    assert recording.clock.start_local == dt.datetime(2024, 6, 14, 7, 19, 32, 380_000)
    assert recording.duration_s == 12.045
    assert sum(each.num_measurements for each in recording.sensors) == 9530
    assert [round(each.rate_hz) for each in recording.sensors] == [414, 414]
    assert "first gyroscope sample" in repairs(recording)
    assert not recording.warnings


@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [("heygo/20250524131059-后刃J型.txt", 198.5), ("nddcnn/21aug.csv", 49.6)],
)
def test_bluetooth_stalls_and_backlogs_lose_nothing(recordings, name, rate_hz):
    recording = load(recordings / "witmotion" / name)
    for number, sensor in enumerate(recording.sensors):
        intervals_s = np.diff(sample_times_s(recording, number))
        assert sensor.rate_hz == pytest.approx(rate_hz, rel=0.005)
        assert intervals_s.min() > 0.5 / rate_hz and intervals_s.max() < 0.2
        assert not sensor.gaps


def test_a_phone_that_starts_slowly_is_one_segment(recordings):
    recording = load(recordings / "matlab_mobile/tclack88/100steps_pause.csv")
    assert only_signal(recording).duration_s == pytest.approx(60.4, abs=0.1)


def test_a_jumping_phone_keeps_its_gravity_and_its_rows(recordings):
    recording = load(recordings / "matlab_mobile/abo-hugopm04/CrazyJumping.csv", rate_hz=50)
    signal = only_signal(recording)
    assert signal.has_gravity
    assert len(signal) == recording.sensors[0].num_measurements


def test_the_corpus_keeps_its_units_and_its_even_samples(corpus):
    untouched = 0
    for path in sorted(corpus.glob("recordings/*/*.parquet"))[::3]:
        table = pl.read_parquet(path)
        acc = table.select("ax", "ay", "az").to_numpy()
        gyro = table.select("gx", "gy", "gz").to_numpy() if "gx" in table.columns else None
        recording = normalise(raw_from_arrays(acc, time_s=table["t"], gyro=gyro))
        signal = only_signal(recording)
        assert signal.has_gravity and "took deg/s" not in repairs(recording), path.name
        if np.ptp(np.diff(table["t"])) < 1e-4:
            assert np.array_equal(signal.acc_mps2, acc), path.name
            untouched += 1
    assert untouched > 200
