"""The outcome of every real upload, pinned in real_uploads.csv.

A recording has a row with its format, duration and sensors, each as side:rows@rate and `+g` if
it has a gyroscope. A refused upload has words from its reason. One with no clock is then read
at 50 Hz.
"""

import csv
from itertools import groupby
from pathlib import Path

import pytest

from schemas.errors import UploadError
from schemas.read_settings import ReadSettings
from tasks.discover.find import find_uploads
from tasks.normalise.normalise import normalise
from tasks.read.reader import read_upload

with Path(__file__).with_name("real_uploads.csv").open(encoding="utf-8") as file:
    PINNED = {path: list(rows) for path, rows in groupby(csv.DictReader(file), lambda r: r["path"])}


@pytest.fixture(scope="module")
def uploads(recordings):
    return {upload.path: upload for upload in find_uploads(recordings)}


def recordings_of(upload, rate_hz=None):
    return [normalise(raw, rate_hz=rate_hz) for raw in read_upload(upload, ReadSettings())]


def test_every_upload_is_pinned(uploads):
    assert list(uploads) == list(PINNED)


@pytest.mark.parametrize("path", PINNED)
def test_outcome_sensors_rate_and_duration(uploads, path):
    upload, rows = uploads[path], PINNED[path]
    outcome = rows[0]["outcome"]
    assert bool(upload.ignored) == (outcome == "ignored")
    if outcome == "ignored":
        return
    if outcome != "stored":
        with pytest.raises(UploadError, match=rows[0]["reason"]):
            recordings_of(upload)
    if outcome == "refused":
        return
    found = recordings_of(upload, rate_hz=50 if outcome == "needs_rate" else None)
    for recording, row in zip(found, rows, strict=True):
        assert recording.format == row["format"]
        assert recording.duration_s == pytest.approx(float(row["duration_s"]), abs=0.02)
        for sensor, pinned in zip(recording.sensors, row["sensors"].split(), strict=True):
            rows_read, _, rate = pinned.partition("@")
            assert f"{sensor.side or '-'}:{sensor.num_measurements}" == rows_read
            assert sensor.has_gyro == rate.endswith("+g")
            assert sensor.rate_hz == pytest.approx(float(rate.removesuffix("+g")), rel=0.02)


def test_a_mat_file_and_its_csv_twin_hold_the_same_samples(uploads):
    folder = "matlab_mobile/tclack88"
    mat, text = (
        read_upload(uploads[f"{folder}/{name}"], ReadSettings())[0].sensors[0].acc
        for name in ("80_hand_sensorlog_20230316_135835.mat", "80_hand.csv")
    )
    assert mat.xyz.read() == pytest.approx(text.xyz.read())
    # MATLAB cuts the stamps that it writes down to whole milliseconds.
    assert mat.time_ns.read() == pytest.approx(text.time_ns.read(), abs=10**6, rel=0)
