import os
import subprocess
import sys

import pytest

from schemas.errors import UsageError
from tasks.discover.find import find_uploads
from tests.read.exports import write


def uploads_of(folder, *files):
    """Give the uploads that will be read, having checked that each file is in exactly one."""
    for file in files:
        write(folder / file, "x")
    uploads = find_uploads(folder)
    assert sorted(file for upload in uploads for file in upload.files) == sorted(files)
    return {upload.path: upload for upload in uploads if not upload.ignored}


def test_a_participant_s_recordings_stay_apart(tmp_path):
    names = ["acc_day1.csv", "acc_day2.csv", "data_0.csv", "data_1.csv", "walk.csv", "walk.mat"]
    files = [f"stroke/007/{name}" for name in [*names, "position1.csv", "raw.bin.csv"]]
    assert list(uploads_of(tmp_path, *files)) == sorted(files)


def test_an_app_s_folder_is_one_upload_named_after_it(tmp_path):
    read = ["p/walk/Accelerometer.csv", "p/walk/Gyroscope.csv.gz", "p/walk/Metadata.csv"]
    side = ["p/walk/Annotation.csv", "p/walk/Location.csv", "p/walk/Orientation.csv"]
    (upload,) = uploads_of(tmp_path, *read, *side).values()
    assert (upload.path, upload.name, upload.files) == ("p/walk", "walk", tuple(read))
    (upload,) = [upload for upload in find_uploads(tmp_path / "p/walk") if not upload.ignored]
    assert (upload.path, upload.name) == ("Accelerometer.csv", "walk")


@pytest.mark.parametrize("data", ["Raw Data.csv", "my walk.csv"])
def test_phyphox_s_clock_goes_with_its_data(tmp_path, data):
    uploads = uploads_of(tmp_path, f"a/{data}", "a/meta/time.csv", "a/meta/device.csv")
    assert {path: upload.files for path, upload in uploads.items()} == {
        "a": (f"a/{data}", "a/meta/time.csv")
    }


def test_the_sensor_files_of_several_recordings_in_one_folder(tmp_path):
    groups = {
        ("sensorlog_accel_20250101_1000.csv", "sensorlog_angvel_20250101_1000.csv"),
        ("sensorlog_accel_20250101_1100.csv", "sensorlog_magfield_20250101_1100.csv"),
        ("Accelerometer.csv", "Gyroscope.csv", "Metadata.csv"),
        ("Accelerometer (1).csv", "Gyroscope (1).csv", "Metadata (1).csv"),
        ("left_acc.csv", "left_gyro.csv"),
        ("right_acc.csv", "right_gyro.csv"),
        ("other.json",),
    }
    files = [file for group in groups for file in group]
    uploads = uploads_of(tmp_path, *files, "sensorlog_pos_20250101_1000.csv")
    assert {upload.files for upload in uploads.values()} == groups


def test_witmotion_s_copies_are_ignored_and_its_devices_joined(tmp_path):
    devices = ["t/_WT901(aa-00-00-00-00-01)_0.csv", "t/_WT901(aa-00-00-00-00-02)_0.csv"]
    uploads = uploads_of(tmp_path, *devices, "t/a.wplay", "t/a.bin", "t/Matlab/data.mat", "log.bin")
    assert {path: upload.files for path, upload in uploads.items()} == {
        "t": tuple(devices),
        "log.bin": ("log.bin",),
    }


def test_litter_is_ignored(tmp_path):
    litter = [".DS_Store", "a/Thumbs.db", "a/._walk.csv", "__MACOSX/walk.csv", "~$walk.xlsx"]
    others = ["walk.csv.crdownload", "Sessions.csv", "footfall.toml", "README", "me.JPG"]
    assert uploads_of(tmp_path, *litter, *others) == {}


def test_links_and_pipes_lead_nowhere(tmp_path):
    inbox = tmp_path / "inbox"
    write(inbox / "walk.csv", "x")
    (inbox / "inside.csv").symlink_to("walk.csv")
    (inbox / "outside.csv").symlink_to(write(tmp_path / "private.csv", "x"))
    (inbox / "up").symlink_to(tmp_path)
    (inbox / "round").symlink_to(inbox)
    (inbox / "loop.csv").symlink_to("loop.csv")
    os.mkfifo(inbox / "pipe.csv")
    uploads = find_uploads(inbox)
    assert len(uploads) == 7
    assert [upload.path for upload in uploads if not upload.ignored] == ["inside.csv", "walk.csv"]


def test_one_file(tmp_path):
    (upload,) = find_uploads(write(tmp_path / "walk.v2.csv.gz", "x"))
    assert (upload.root, upload.path, upload.name) == (tmp_path, "walk.v2.csv.gz", "walk.v2")


def test_a_missing_path(tmp_path):
    with pytest.raises(UsageError, match="No such file"):
        find_uploads(tmp_path / "nothing")


def test_finding_uploads_and_reading_sessions_needs_no_heavy_library():
    code = "import sys, tasks.discover.find, tasks.files.text_table; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "polars", "pydantic"} & set(loaded)
