import shutil

import pytest

from schemas.errors import UsageError
from tasks.store.erase import erase_participant
from tests.lake.recordings import write_two_devices
from tests.support import VIEWS, kept_contents, unpacked, write_feet


def traces(lake, text):
    """Name the files of the lake that hold the text, compressed Parquet included."""
    import polars as pl

    found = []
    for path in (path for path in lake.rglob("*") if path.is_file()):
        content = path.read_bytes()
        if path.suffix == ".parquet":
            content += pl.read_parquet(path).write_json().encode()
        elif path.suffix == ".zst":
            content += unpacked(path)
        if text.encode() in content or text in str(path.relative_to(lake)):
            found.append(path)
    return found


def test_a_participant_is_erased_everywhere_and_stays_erased(study):
    write_feet(study.inbox / "knee/zelda/zelda-walk.json")
    write_feet(study.inbox / "knee/bo/walk.json", seed=1)
    (study.inbox / "knee/zelda/bad.json").write_text("{")
    study.run()
    study.redo("zelda-walk")  # leaves superseded files that hold her rows
    shutil.copy(study.inbox / "knee/zelda/zelda-walk.json", study.inbox / "copy.json")
    study.run()
    assert traces(study.lake, "zelda")

    erasure = erase_participant(study.lake, "zelda")
    assert erasure.session_ids == ["zelda-walk"]
    assert traces(study.lake, "zelda") == []
    assert len(list((study.lake / "originals").iterdir())) == 1

    write_feet(study.inbox / "knee/zelda/later.json", seed=2)
    assert study.run().erased == 4
    assert traces(study.lake, "zelda") == []
    assert study.column("SELECT participant FROM uploads") == ["bo"]
    assert all(study.query(f"FROM {view} LIMIT 1") for view in set(VIEWS) - {"stretches", "turns"})


def test_the_other_wearer_of_a_shared_file_keeps_their_rows(study):
    write_two_devices(study.inbox / "log.txt")
    study.sheet("path,device,participant", "log.txt,LLLL,zelda", "log.txt,RRRR,bo")
    study.run()
    erase_participant(study.lake, "zelda")
    study.run()
    assert study.column("SELECT participant FROM sessions") == ["bo"]
    assert traces(study.lake, "zelda") == []
    assert list((study.lake / "originals").iterdir()) == []


def filed_in_her_folder(study):
    write_feet(study.inbox / "hip/zelda/week1/misfiled.json", seed=2)
    study.run()
    study.amend("misfiled", participant="bo")


def filed_in_her_folder_with_a_row_for_him(study):
    write_feet(study.inbox / "hip/zelda/week1/misfiled.json", seed=2)
    study.sheet("path,participant,cohort", "hip/zelda/week1/misfiled.json,bo,knee")
    study.run()


def named_hers_in_the_sheet(study):
    write_feet(study.inbox / "misfiled.json", seed=2)
    study.sheet("path,participant,cohort,visit", "misfiled.json,zelda,hip,week1")
    study.run()
    study.amend("misfiled", participant="bo")


def on_a_device_that_was_named_hers(study):
    write_two_devices(study.inbox / "log.txt")
    rows = "log.txt,LLLL,zelda,hip,week1", "log.txt,RRRR,cy,hip,week1"
    study.sheet("path,device,participant,cohort,visit", *rows)
    study.run()
    hers = study.column("SELECT session_id FROM sessions WHERE path = 'log.txt' ORDER BY 1")[0]
    study.amend(hers, participant="bo")


@pytest.mark.parametrize(
    "misfile",
    [
        filed_in_her_folder,
        filed_in_her_folder_with_a_row_for_him,
        named_hers_in_the_sheet,
        on_a_device_that_was_named_hers,
    ],
)
def test_a_session_that_was_wrongly_hers_keeps_its_visit_and_cohort(study, monkeypatch, misfile):
    monkeypatch.setenv("FOOTFALL_FOLDERS", '["cohort", "participant", "visit"]')
    write_feet(study.inbox / "hip/zelda/week1/own.json")
    write_feet(study.inbox / "knee/bo/week2/walk.json", seed=1)
    misfile(study)
    his = "FROM results WHERE participant = 'bo' ORDER BY visit"
    before = study.query(his)
    assert study.query(f"SELECT cohort, visit {his}") == [("knee", "week1"), ("knee", "week2")]

    erase_participant(study.lake, "zelda")
    assert study.query(his) == before
    assert study.run().failed == {}
    assert study.query(his) == before


@pytest.mark.parametrize("is_confirmed", [True, False])
def test_her_file_s_copy_under_someone_else_can_be_erased_in_both_ways_advised(study, is_confirmed):
    write_feet(study.inbox / "knee/zelda/walk.json")
    study.run()
    write_feet(study.inbox / "knee/bo/copy.json")
    study.run()
    if is_confirmed:
        study.amend("walk", participant="zelda")
    unreached = erase_participant(study.lake, "zelda").unreached
    study.run()
    if not is_confirmed:
        assert "stays as bo's, for whom the next run counts it" in unreached[0]
        assert study.column("SELECT participant FROM sessions") == ["bo"]
        study.amend("knee/bo/copy.json", participant="unused")
        erase_participant(study.lake, "unused")
        study.run()
    assert (study.query("FROM sessions"), kept_contents(study.lake)) == ([], set())


def test_an_unknown_participant_is_refused(study):
    study.run()
    with pytest.raises(UsageError, match="no participant 'nobody'"):
        erase_participant(study.lake, "nobody")
