"""`footfall inspect`. test_remedies.py fills in the lines that it suggests."""

import json

import pytest
from typer.testing import CliRunner

from footfall.cli import app
from schemas.settings import Settings
from tasks.common.signal import GRAVITY_MPS2 as G
from tasks.direct.inspection import inspect_path
from tests.loggers.binary import zipped
from tests.loggers.exports import EXPORTS, motion
from tests.read import walks
from tests.read.exports import DIALECTS, read_all, samples, witmotion_bluetooth, write
from tests.read.walks import ACC, GYRO, LINEAR, ROWS, TIMES_S, csv


@pytest.fixture
def inspect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["inspect", *arguments])


def test_it_gives_each_columns_use_the_clock_the_units_and_the_repairs(tmp_path, inspect):
    header = "time,ax,ay,az,gx,gy,gz,lax,lay,laz,lat"
    write(tmp_path / "a.csv", csv(header, walks.written_times(), ACC / G, GYRO, LINEAR / G, "51.5"))
    result = inspect("a.csv", "--json", "--timezone", "Asia/Tokyo")
    found = json.loads(result.stdout)
    ((upload,), (session,)) = found["uploads"], found["sessions"]
    columns = upload["files"][0]["tables"][0]["columns"]
    assert [column["used"] for column in columns] == [True] * 7 + [False] * 4
    assert [columns[n]["use"] for n in (0, 2, 6, 7)] == [
        "the time",
        "Y of acceleration",
        "Z of angular velocity",
        "X of acceleration without gravity, but a better record of it is used",
    ]
    assert "51.5" not in json.dumps(columns[-1])
    assert upload["sessions"] == [session["id"]]
    (recording,) = upload["recordings"]
    assert (recording["clock"], recording["timezone"]) == ("local", "Asia/Tokyo")
    assert recording["start_time"] == "2024-05-06T10:00:00.000000"
    (sensor,) = recording["sensors"]
    assert (sensor["acc_unit"], sensor["gyro_unit"], sensor["rows"]) == ("g", "rad/s", len(ROWS))
    assert (result.exit_code, session["steps"]) == (0, walks.count(tmp_path).summary.steps)

    text = inspect("a.csv").stdout
    for line in ("Format: table", "Acceleration: g, with gravity", "Repair: The acceleration has"):
        assert line in text


def test_a_refused_file_shows_how_far_reading_got(tmp_path, inspect):
    write(tmp_path / "a.csv", csv("t,acc_x,a\x1bc_y,acc_z", TIMES_S, ACC).replace("c_y", "c_why"))
    result = inspect("a.csv")
    assert result.exit_code == 1
    assert "the names of its other axes were not found" in result.stdout
    assert 'ax = "acc_x"' in result.stdout
    assert "\x1b" not in result.stdout


def test_packets_without_a_clock_are_said_to_have_none(tmp_path, inspect):
    write(tmp_path / "a.bin", witmotion_bluetooth(samples()))
    assert "not used: the packets hold no running clock" in inspect("a.bin").stdout


def test_each_file_of_an_archive_and_each_upload_is_accounted_for(tmp_path):
    members = {
        "walk.csv": csv("t,x,y,z", TIMES_S, ACC),
        "Location.csv": "t,lat,lon",
        "b.dat": bytes(range(256)),
    }
    write(tmp_path / "a.zip", zipped(members))
    write(tmp_path / "photo.jpg", "")
    settings = Settings(read={"columns": {"device": "channel"}})
    archive, photo = inspect_path(tmp_path, settings).uploads
    assert (archive.outcome, photo.outcome) == ("read", "ignored")
    walk, notes, binary = archive.files
    assert (walk.format, walk.why_not_read) == ("table", None)
    assert "[read.columns] device" in walk.tables[0].unused_settings[0]
    assert "side file" in notes.why_not_read
    assert "binary" in binary.why_not_read


@pytest.mark.parametrize("export", [*DIALECTS, *EXPORTS], ids=str)
def test_every_format_gives_an_account(tmp_path, export):
    content = export.write(samples(150) if export in DIALECTS else motion(300))
    reports = []
    (recording,) = read_all(write(tmp_path / "a.dat", content), reports)
    (report,) = reports
    assert (report.format, report.why_not_read) == (recording.format, None)
    for table in report.tables[:1]:
        used = [column.use for column in table.columns if column.used]
        assert any(use.startswith("Z of") and "acceleration" in use for use in used)


@pytest.mark.parametrize(
    ("sheet", "exit_code"),
    [
        ("path,rate_hz\nknee/ada/a.csv,50", 0),
        ("path,rate_hz\nknee/bo,50", 1),
        ("date,topic\nMonday,Another program's list", 1),
    ],
)
def test_a_file_deep_in_an_inbox_follows_its_row_there(tmp_path, inspect, sheet, exit_code):
    (tmp_path / "inbox/knee/ada").mkdir(parents=True)
    write(tmp_path / "inbox/knee/ada/a.csv", csv("x,y,z", ACC))
    (tmp_path / "inbox/sessions.csv").write_text(sheet)
    path = "inbox/knee/ada/a.csv"
    for result in (inspect(path), CliRunner().invoke(app, ["count", path])):
        assert result.exit_code == exit_code
        assert ("no time stamps, and" in result.output) == bool(exit_code)
