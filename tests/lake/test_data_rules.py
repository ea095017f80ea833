"""What counts as the same session, a new one, or none."""

import datetime as dt
import json
import math
import os
import shutil

import pytest

from tests.support import MORNING, contents, write_feet, write_table


def test_a_session_fills_every_table_and_unknown_is_null(study):
    write_feet(study.inbox / "control/007/walk.json", 20)
    write_feet(study.inbox / "control/008/left.json", 20, seed=1, sides="L")
    write_table(study.inbox / "phone.csv")
    outcome = study.run()

    assert sorted(outcome.steps) == ["left", "phone", "walk"]
    assert study.query(
        "SELECT session_id, cohort, participant, left_steps, right_steps, start_time IS NULL "
        "FROM sessions ORDER BY 1"
    ) == [
        ("left", "control", "008", 10, None, False),
        ("phone", None, None, None, None, True),
        ("walk", "control", "007", 10, 10, False),
    ]
    assert study.query(
        "SELECT side, count(*) FROM steps WHERE session_id = 'walk' GROUP BY 1 ORDER BY 1"
    ) == [("L", 10), ("R", 10)]
    assert study.query("SELECT count(*) FROM samples") == study.query(
        "SELECT sum(num_measurements) FROM sessions"
    )


def test_a_bad_upload_is_explained_and_stops_no_other(study):
    write_feet(study.inbox / "good.json")
    (study.inbox / "bad.json").write_text('[{"time": ')
    (study.inbox / "empty.csv").touch()
    (study.inbox / ".DS_Store").write_bytes(b"\0\1")
    outcome = study.run()

    assert sorted(outcome.failed) == ["bad.json", "empty.csv"]
    rows = {path: row for path, *row in study.query("SELECT path, status, error FROM uploads")}
    assert rows["good.json"] == ["done", None]
    assert rows[".DS_Store"] == ["ignored", None]
    assert rows["empty.csv"][1].startswith("empty.csv: ")
    assert "empty" in rows["empty.csv"][1].removeprefix("empty.csv")


def test_a_second_run_does_nothing_even_after_a_touch(study):
    write_feet(study.inbox / "walk.json")
    (study.inbox / "bad.json").write_text("{")
    study.run()
    before = contents(study.lake)
    os.utime(study.inbox / "walk.json", (1, 1))
    outcome = study.run(open_workers=None)

    assert (outcome.headline(), outcome.earlier_failures) == ("Nothing new.", 1)
    assert contents(study.lake) == before


def test_the_same_bytes_twice_are_one_session(study):
    write_feet(study.inbox / "a.json")
    shutil.copy(study.inbox / "a.json", study.inbox / "b.json")
    study.run()
    shutil.copy(study.inbox / "a.json", study.inbox / "c.json")
    assert study.run().duplicates == {"c.json": "a.json"}
    assert study.column("SELECT session_id FROM sessions") == ["a"]
    assert study.column("SELECT status FROM uploads ORDER BY path") == ["done", *["duplicate"] * 2]


def test_a_copy_of_a_failed_upload_gets_its_own_try(study):
    write_table(study.inbox / "a.csv", clock=False)
    shutil.copy(study.inbox / "a.csv", study.inbox / "b.csv")
    study.sheet("path,rate_hz", "b.csv,50")
    outcome = study.run()
    assert (list(outcome.failed), list(outcome.steps)) == (["a.csv"], ["b"])


@pytest.mark.parametrize("kept_lines", [150, 900])
def test_a_file_that_grew_replaces_its_session(study, kept_lines):
    path = study.inbox / "Raw Data.csv"
    write_table(path, 120)
    whole = path.read_text().splitlines(keepends=True)
    path.write_text("".join(whole[:kept_lines]))
    study.run()
    shutil.copy(path, study.inbox.parent / "short.csv")
    path.write_text("".join(whole))
    study.run()

    assert study.query("SELECT session_id, num_measurements FROM sessions") == [
        ("Raw Data", len(whole) - 1)
    ]
    assert study.column("SELECT count(*) FROM samples") == [len(whole) - 1]
    assert study.column("SELECT status FROM uploads") == ["done"]
    shutil.copy(study.inbox.parent / "short.csv", study.inbox)
    assert list(study.run().duplicates) == ["short.csv"]


def test_a_corrected_date_replaces_the_session(study):
    write_feet(study.inbox / "walk.json", start=MORNING.replace(year=2015))
    study.run()
    write_feet(study.inbox / "walk.json", start=MORNING)
    study.run()
    assert study.query("SELECT session_id, year(start_time) FROM sessions") == [("walk", 2025)]


@pytest.mark.parametrize("write, name", [(write_feet, "data_0.json"), (write_table, "data_0.csv")])
def test_another_recording_under_a_reused_name_is_a_new_session(study, write, name):
    for seed, participant in enumerate(["ada", "bo"]):
        write(study.inbox / name, 40, seed=seed)
        study.sheet("path,participant", f"{name},{participant}")
        study.run()
    assert study.redo().steps == {}

    first, second = study.query("SELECT session_id, participant FROM sessions ORDER BY 1")
    assert first == ("data_0", "ada")
    assert second[0].startswith("data_0-") and second[1] == "bo"
    assert list(study.redo("data_0").steps) == ["data_0"]
    assert study.column("SELECT participant FROM sessions ORDER BY session_id") == ["ada", "bo"]


def test_smooth_recordings_of_one_shape_are_still_two(study):
    for step_hz in (1.7, 1.9):
        rows = (
            f"{row / 100},0,0,{9.81 + 2 * math.sin(2 * math.pi * step_hz * row / 100)}"
            for row in range(3000)
        )
        (study.inbox / "data.csv").write_text("\n".join(["t,ax,ay,az", *rows]))
        study.run()
    assert study.column("SELECT count(*) FROM sessions") == [2]


def test_recordings_that_merely_overlap_in_time_are_two(study):
    for seed in range(2):
        start = MORNING + dt.timedelta(seconds=3 * seed)
        write_feet(study.inbox / "data.json", 40, seed=seed, start=start)
        study.run()
    assert study.column("SELECT count(*) FROM sessions") == [2]


def test_a_file_overwritten_with_rubbish_keeps_its_session(study):
    path = study.inbox / "walk.json"
    write_feet(path)
    good = path.read_bytes()
    study.run()
    path.write_text("rubbish")
    assert list(study.run().failed) == ["walk.json"]
    assert study.column("SELECT steps FROM sessions") == [20]
    path.write_bytes(good)
    study.run()
    assert study.column("SELECT status FROM uploads") == ["done"]


def test_a_mended_file_takes_the_name_that_its_failure_held(study):
    (study.inbox / "walk.json").write_text("[")
    study.run()
    write_feet(study.inbox / "walk.json")
    assert study.redo(failed=True).steps == {"walk": 20}
    assert study.query("SELECT status, error FROM uploads") == [("done", None)]


def test_a_rerun_works_after_the_inbox_is_cleared(study):
    write_feet(study.inbox / "walk.json")
    study.sheet("path,participant,shoe", "*.json,007,boot")
    study.run()
    before = contents(study.lake)
    shutil.rmtree(study.inbox)

    assert study.redo("walk").steps == {"walk": 20}
    assert contents(study.lake) == before
    ((participant, attributes),) = study.query("SELECT participant, attributes FROM sessions")
    assert (participant, json.loads(attributes)) == ("007", {"shoe": "boot"})


def test_uploads_are_never_changed(study):
    write_feet(study.inbox / "walk.json")
    before = (study.inbox / "walk.json").stat()
    study.run()
    assert [path.name for path in study.inbox.iterdir()] == ["walk.json"]
    assert (study.inbox / "walk.json").stat().st_ctime_ns == before.st_ctime_ns


def test_a_lake_inside_the_inbox_is_not_an_upload(study):
    study.lake = study.inbox / "lake"
    write_feet(study.inbox / "walk.json")
    study.run()
    assert study.run().headline() == "Nothing new."
    assert study.column("SELECT path FROM uploads") == ["walk.json"]


def test_odd_names_stay_text(study):
    name = "o'brien; DROP TABLE [x] <b>*"
    write_feet(study.inbox / f"{name}.json")
    (study.inbox / os.fsdecode(b"caf\xe9.json")).write_text("[]")
    outcome = study.run()
    assert study.column("SELECT session_id FROM sessions") == [name]
    assert "Rename it" in outcome.failed["caf\\xe9.json"]
