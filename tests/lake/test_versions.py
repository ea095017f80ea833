"""A recording that grows, is corrected, cut, copied or replaced. Nothing is lost or doubled."""

import datetime as dt
import shutil
import zipfile

import numpy as np
import pytest

from tests.lake.recordings import put, samples, table
from tests.support import MORNING, contents, kept_contents

WALK = samples(0, 60)
HALF = len(WALK) // 2
SESSIONS = "SELECT session_id, participant, num_measurements FROM sessions ORDER BY 1"


def changes(study):
    return study.column("SELECT change FROM history WHERE change != 'added'")


def follow_undo(study):
    """Do what the latest row of `history` says would take it back."""
    _, _, name, *flags = study.column("SELECT undo FROM history WHERE undo IS NOT NULL")[-1].split()
    if flags == ["--include"]:
        return study.amend(name, include=True)
    return study.amend(name, **{flags[0].removeprefix("--"): flags[1]})


@pytest.mark.parametrize("earlier", [slice(150), slice(HALF), slice(HALF, None)])
def test_a_file_that_grew_supersedes_the_old_one_which_is_kept(study, earlier):
    path = put(study.inbox / "knee/ada/walk.csv", WALK[earlier], first_row=earlier.start or 0)
    before = path.read_bytes()
    study.run()
    put(path, WALK)
    outcome = study.run()

    assert study.query(SESSIONS) == [("walk", "ada", len(WALK))]
    assert changes(study) == ["superseded"]
    assert "and more" in outcome.notices()[0] and "walk@1 --include" in outcome.notices()[0]
    assert kept_contents(study.lake) == {before, path.read_bytes()}


def test_counting_a_part_on_its_own_says_that_its_steps_may_count_twice(study):
    put(study.inbox / "walk.csv", WALK[:HALF])
    study.run()
    put(study.inbox / "walk.csv", WALK)
    study.run()
    study.amend("walk@1", include=True)
    (reason,) = study.column("SELECT reason FROM history WHERE change = 'included'")
    assert reason.endswith("exclude one of them, or its steps count twice.")


def with_rows_mended(acc):
    acc = acc.copy()
    acc[[0, 300, 301, 900]] = [0, 0, 9.81]
    return acc


CORRECTIONS = {
    "clock": table(WALK, start=MORNING + dt.timedelta(days=400)),
    "units": table(WALK / 9.80665),
    "values": table(with_rows_mended(WALK)),
    "deleted rows": table(np.delete(WALK, np.r_[400:403, 1000:1020], axis=0)),
}


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_file_corrected_in_place_supersedes_the_old_one_until_that_is_undone(study, correction):
    path = put(study.inbox / "walk.csv", WALK)
    study.run()
    path.write_text(CORRECTIONS[correction])
    assert list(study.run().steps) == ["walk"]
    assert study.column("SELECT session_id FROM sessions") == ["walk"]
    assert study.column("SELECT reason LIKE '%was corrected%' FROM history") == [False, True]
    assert len(kept_contents(study.lake)) == 2

    follow_undo(study)
    assert study.column("SELECT count(*) FROM sessions") == [2]


@pytest.mark.parametrize("name", ["walk.csv", "walk (1).csv"])
@pytest.mark.parametrize("rows", [slice(HALF), slice(HALF, None), slice(300, -300)])
def test_a_part_of_a_stored_recording_leaves_the_whole(study, rows, name):
    put(study.inbox / "walk.csv", WALK)
    study.run()
    before = study.query("FROM sessions")
    put(study.inbox / name, WALK[rows], first_row=rows.start or 0)
    (notice,) = study.run().notices()

    assert study.query("FROM sessions") == before
    assert "only a part" in notice and "amend walk --from SECONDS --to SECONDS" in notice
    assert changes(study) == ["part"]
    assert study.run().notices() == []


@pytest.mark.parametrize("start", [MORNING, dt.datetime(2000, 1, 1), None])
def test_another_walk_under_a_used_name_is_a_new_session_whatever_its_clock(study, start):
    for seed in range(2):
        put(study.inbox / "knee/ada/walk.csv", samples(seed), start=start)
        study.run()
    assert study.column("SELECT session_id FROM sessions ORDER BY 1") == ["walk", "walk-ada"]
    assert changes(study) == []


def test_a_taken_name_gets_a_suffix_that_tells_whose_it_is(study):
    for seed, folder in enumerate(["knee/ada", "knee/bo/visit1", "knee/bo/visit2"]):
        put(study.inbox / folder / "walk.csv", samples(seed))
    assert sorted(study.run().steps) == ["walk", "walk-bo", "walk-bo-visit2"]


OTHER_FORMS = {
    "semicolons": table(WALK, separator=";"),
    "rounded": table(WALK, decimals=2),
    "rounded in g": table(WALK / 9.80665, decimals=2),
    "another clock": table(WALK, start=None),
    "another day": table(WALK, start=MORNING + dt.timedelta(days=30)),
}


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_the_same_samples_in_another_form_are_one_session(study, form):
    put(study.inbox / "knee/ada/walk.csv", WALK)
    study.run()
    before = study.query("FROM participants")
    (study.inbox / "knee/ada/saved.csv").write_text(OTHER_FORMS[form])
    assert study.run().duplicates == {"knee/ada/saved.csv": "knee/ada/walk.csv"}
    assert study.query("FROM participants") == before

    follow_undo(study)
    assert study.column("SELECT session_id FROM sessions ORDER BY 1") == ["saved", "walk"]


def test_of_copies_that_come_together_the_dated_one_is_counted(study):
    put(study.inbox / "a.csv", WALK, start=None)
    put(study.inbox / "b.csv", WALK)
    assert study.run().duplicates == {"a.csv": "b.csv"}
    assert study.query("SELECT session_id, start_time FROM sessions") == [("b", MORNING)]


def test_a_zipped_copy_that_comes_the_same_night_is_no_second_session(study):
    path = put(study.inbox / "walk.csv", WALK)
    with zipfile.ZipFile(study.inbox / "walk.zip", "w") as archive:
        archive.write(path, "walk.csv")
    study.run()
    assert study.query("SELECT session_id, path FROM sessions") == [("walk", "walk.csv")]
    assert study.column("SELECT count(*) FROM samples") == [len(WALK)]


@pytest.mark.parametrize("decimals", [4, 2])
def test_the_same_samples_under_two_people_count_for_one_and_name_both(study, decimals):
    put(study.inbox / "knee/ada/walk.csv", WALK)
    study.run()
    put(study.inbox / "knee/bo/walk.csv", WALK, decimals=decimals)
    (notice,) = study.run().notices()

    ((participant, warnings),) = study.query("SELECT participant, warnings FROM sessions")
    assert participant == "ada"
    assert "both ada and bo" in notice and "both ada and bo" in warnings[-1]
    study.amend("walk", participant="bo")
    assert study.query("SELECT participant, warnings FROM sessions") == [("bo", warnings[:-1])]


def test_deleting_the_wrong_one_of_two_copies_gives_the_session_to_the_other(study):
    wrong = put(study.inbox / "knee/ada/walk.csv", WALK)
    put(study.inbox / "knee/bo/walk.csv", WALK)
    study.run()
    wrong.unlink()
    study.run()
    assert study.query(SESSIONS) == [("walk", "bo", len(WALK))]
    assert "both" not in str(study.query("SELECT warnings FROM sessions"))


def test_two_recordings_that_share_only_a_stretch_are_both_counted(study):
    put(study.inbox / "a.csv", WALK[: HALF + 300])
    put(study.inbox / "b.csv", WALK[HALF:], first_row=HALF)
    put(study.inbox / "both have.csv", WALK[HALF : HALF + 300], first_row=HALF)
    assert sorted(study.run().steps) == ["a", "b"]


def test_a_whole_recording_takes_the_place_of_its_halves(study):
    put(study.inbox / "a.csv", WALK[:HALF])
    put(study.inbox / "b.csv", WALK[HALF:], first_row=HALF)
    study.run()
    put(study.inbox / "whole.csv", WALK)
    study.run()
    assert study.query(SESSIONS) == [("a", None, len(WALK))]
    assert study.column("SELECT DISTINCT session_id FROM steps") == ["a"]


def test_a_moved_file_keeps_its_id_and_takes_the_new_place_s_details(study):
    put(study.inbox / "knee/ada/walk.csv", WALK)
    study.run()
    steps = study.query("FROM steps")
    (study.inbox / "hip").mkdir()
    (study.inbox / "knee/ada").rename(study.inbox / "hip/bo")
    (study.inbox / "hip/bo/walk.csv").rename(study.inbox / "hip/bo/first.csv")
    (notice,) = study.run().notices()

    assert study.query("SELECT session_id, participant, cohort, path FROM sessions") == [
        ("walk", "bo", "hip", "hip/bo/first.csv")
    ]
    assert study.query("SELECT path, status FROM uploads") == [("hip/bo/first.csv", "done")]
    assert study.query("FROM steps") == steps
    assert notice.endswith("To undo: footfall amend walk --participant ada --cohort knee")


def test_the_undo_of_a_move_gives_back_the_details_of_the_row_that_it_left(study):
    put(study.inbox / "knee/ada/walk.csv", WALK)
    study.sheet("path,task,placement", "knee/ada/walk.csv,stairs,waist")
    study.run()
    query = (
        "SELECT participant, attributes, placement FROM sessions JOIN sensors USING (session_id)"
    )
    before = study.query(query)
    (study.inbox / "knee/ada").rename(study.inbox / "knee/bo")
    study.run()
    (undo,) = study.column("SELECT undo FROM history WHERE change = 'moved'")
    assert undo == "footfall amend walk --participant ada --set task=stairs --set placement=waist"
    study.amend("walk", participant="ada", task="stairs", placement="waist")
    assert study.query(query) == before


def test_removing_files_changes_nothing(study, recordings):
    shutil.copytree(next((recordings / "phyphox").rglob("meta")).parent, study.inbox / "phyphox")
    put(study.inbox / "walk.csv", WALK)
    shutil.copy(study.inbox / "walk.csv", study.inbox / "walk copy.csv")
    study.run()
    before = contents(study.lake)
    assert study.column("SELECT count(start_time) FROM sessions") == [2]

    for gone in ("phyphox/meta", "walk.csv", "phyphox", "walk copy.csv"):
        path = study.inbox / gone
        shutil.rmtree(path) if path.is_dir() else path.unlink()
        assert study.run().headline() == "Nothing new."
        assert contents(study.lake) == before
    assert len(study.redo(*study.column("SELECT session_id FROM sessions")).steps) == 2
    assert contents(study.lake) == before


def test_a_failed_upload_that_was_removed_is_no_longer_listed_but_is_kept(study):
    (study.inbox / "bad.json").write_text("{")
    study.run()
    (study.inbox / "bad.json").unlink()
    outcome = study.run()
    assert (outcome.earlier_failures, study.query("FROM uploads")) == (0, [])
    assert "No longer listed as failed" in outcome.notices()[0]
    assert study.column("SELECT path FROM originals") == ["bad.json"]
    assert kept_contents(study.lake) == {b"{"}
