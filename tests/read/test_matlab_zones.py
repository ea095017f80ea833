import datetime as dt

import matio
import numpy as np
import pandas as pd
import pytest
from matio.utils.matclass import MatlabOpaque

from schemas.settings import Settings
from tasks.pipeline import count_path
from tests.read.walks import ACC, EPOCH_MS

TEN = dt.datetime(2024, 5, 6, 10)


def datetimes(zone):
    stored = {"data": EPOCH_MS[:, None].astype(float), "tz": np.array([zone])}
    return MatlabOpaque(stored, "datetime")


def timetable(path, zone):
    """mat-io writes no zone, so one is put into the timetable as it is stored."""
    index = pd.DatetimeIndex(EPOCH_MS.astype("datetime64[ms]"), name="Timestamp")
    matio.save_to_mat(str(path), {"a": pd.DataFrame(ACC, index, list("XYZ"))}, version="v7")
    stored = matio.load_from_mat(str(path), raw_data=True)["a"]
    if zone:
        stored.properties["any"][0, 0]["rowTimes"] = datetimes(zone)
    return stored


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_each_timetable_keeps_its_own_zone(tmp_path, version):
    path = tmp_path / "a.mat"
    zones = {"home": "America/Los_Angeles", "away": "+05:30", "unzoned": None}
    variables = {f"{name}Acceleration": timetable(path, zone) for name, zone in zones.items()}
    matio.save_to_mat(str(path), variables, version=version)
    clocks = {each.name: each.recording.clock for each in count_path(path, Settings())}
    assert {name: (c.start_local, c.start_utc, c.timezone) for name, c in clocks.items()} == {
        "a/home": (TEN.replace(hour=3), TEN, "America/Los_Angeles"),
        "a/away": (TEN.replace(hour=15, minute=30), TEN, "+05:30"),
        "a/unzoned": (TEN, None, None),
    }


def test_a_zoned_vector_beside_an_array(tmp_path):
    variables = {"a": ACC, "t": datetimes("Asia/Tokyo")}
    matio.save_to_mat(str(tmp_path / "a.mat"), variables, version="v7")
    (session,) = count_path(tmp_path, Settings())
    assert session.recording.clock.start_local == TEN.replace(hour=19)
