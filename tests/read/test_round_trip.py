"""Whatever is written in a format comes back from its reader, however the file is cut in blocks."""

import datetime as dt

import matio
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tasks.files import text
from tasks.read.formats import witmotion_binary
from tests.read.exports import DIALECTS, Dialect, read, samples, write

any_samples = st.builds(
    samples,
    rows=st.integers(120, 300),
    seed=st.integers(0, 2**32),
    start=st.datetimes(dt.datetime(2016, 1, 1), dt.datetime(2060, 1, 1)).map(
        lambda moment: moment.replace(microsecond=moment.microsecond // 1000 * 1000)
    ),
    step_ms=st.integers(9, 100),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trip")


@pytest.mark.parametrize("dialect", DIALECTS, ids=str)
@given(data=any_samples)
def test_a_file_gives_back_its_samples_whatever_it_is_called(folder, dialect, data):
    dialect.check(read(write(folder / "upload.dat", dialect.write(data))), data)


@pytest.mark.parametrize("dialect", DIALECTS, ids=str)
@pytest.mark.parametrize("block_bytes", [1009, 4096])
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, dialect, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(witmotion_binary, "_BLOCK_BYTES", block_bytes)
    data = samples(600, start=dt.datetime(2024, 12, 31, 23, 59, 55, 5000))
    dialect.check(read(write(tmp_path / "upload.txt", dialect.write(data))), data)


@pytest.mark.parametrize("dialect", DIALECTS[:1] + DIALECTS[-6:-5], ids=str)
def test_more_rows_than_a_page_holds(tmp_path, dialect):
    data = samples(40_000)
    dialect.check(read(write(tmp_path / "upload.txt", dialect.write(data))), data)


@pytest.mark.parametrize("time_kind", ["local", "utc", "elapsed"])
@given(data=any_samples)
def test_parquet(folder, time_kind, data):
    times = pl.Series(data.times)
    time = {
        "local": times,
        "utc": times.dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo"),
        "elapsed": times - times[0],
    }[time_kind]
    axes = dict(zip(["ax", "ay", "az", "gx", "gy", "gz"], [*data.acc.T, *data.gyro.T], strict=True))
    frame = pl.DataFrame({"time": time, **axes}).with_columns(side=pl.lit("right", pl.Categorical))
    frame.write_parquet(folder / "walk.parquet", row_group_size=50)
    recording = read(folder / "walk.parquet")
    Dialect(None, "table", time_kind, None).check(recording, data)
    assert recording.sensors[0].side == "R"
    assert recording.timezone == ("Asia/Tokyo" if time_kind == "utc" else None)


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@settings(max_examples=6)
@given(data=any_samples)
def test_mat_timetables(folder, version, data):
    index = pd.DatetimeIndex(data.times, name="Timestamp")
    timetables = {
        name: pd.DataFrame(xyz, index, ["X", "Y", "Z"])
        for name, xyz in [
            ("Orientation", data.gyro + 1),
            ("Acceleration", data.acc),
            ("AngularVelocity", data.gyro),
        ]
    }
    matio.save_to_mat(str(folder / "log.mat"), timetables, version=version)
    Dialect(None, "matlab_mat", "local", "m/s2", "rad/s").check(read(folder / "log.mat"), data)


@pytest.mark.parametrize("version", ["v7", "v7.3"])
@pytest.mark.parametrize("shape", ["a_and_t", "with_gyro", "matrix", "lying", "vectors", "struct"])
def test_mat_arrays(tmp_path, version, shape):
    data = samples()
    t = data.stamps_ns("elapsed")[:, None] / 1e9
    variables = {
        "a_and_t": {"a": data.acc, "t": t, "o": data.gyro, "fs": np.array([[50.0]])},
        "with_gyro": {"a": data.acc, "t": t, "av": data.gyro, "tav": t},
        "matrix": {"walk": np.hstack([data.acc, t])},
        "lying": {"accel": data.acc.T.copy(), "time": t.T},
        "vectors": {"t": t, "x": data.acc[:, :1], "y": data.acc[:, 1:2], "z": data.acc[:, 2:]},
        "struct": {"log": {"acc": data.acc, "time": t}},
    }[shape]
    matio.save_to_mat(str(tmp_path / "log.mat"), variables, version=version)
    dialect = Dialect(None, "matlab_mat", "elapsed", "m/s2", "rad/s", shape == "with_gyro")
    dialect.check(read(tmp_path / "log.mat"), data)
