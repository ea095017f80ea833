"""Whose an upload is: folders, sessions.csv in its forms, and other inboxes."""

import pytest
import xlsxwriter

from schemas.errors import UsageError
from schemas.settings import load_settings
from tasks.discover.sheet import Sheet
from tests.lake.recordings import put, samples

WHOSE = "SELECT session_id, participant FROM sessions ORDER BY 1"


def test_a_first_run_says_how_it_read_the_folders_and_a_setting_mends_that(study):
    for seed, folder in enumerate(["P01/visit1", "P02/visit1", "P01/visit2"]):
        put(study.inbox / folder / f"{seed}.csv", samples(seed))
    reading, warning, doubtful = study.run().notices()
    assert doubtful.startswith("With warnings: 0, 1.")
    assert "INBOX/<cohort>/<participant>/: cohort P01, P02; participant visit1, visit2" in reading
    assert "visit1 in P01, P02" in warning and "folders = " in warning

    outcome = study.run(open_workers=None, folders=["participant", "visit"])
    assert study.query(
        "SELECT participant, cohort, attributes->>'visit' FROM sessions ORDER BY session_id"
    ) == [("P01", None, "visit1"), ("P02", None, "visit1"), ("P01", None, "visit2")]
    assert all("now say otherwise" in notice for notice in outcome.notices())


def test_a_first_run_names_the_folders_that_it_did_not_use(study):
    put(study.inbox / "knee/P01/week6/walk.csv", samples(0))
    notice = study.run().notices()[-1]
    assert "not used: week6" in notice and '["cohort", "participant", "visit"]' in notice


def test_mending_the_folders_casts_no_doubt_on_a_file_that_grew(study):
    for rows in (300, 600):
        put(study.inbox / "P01/visit1/walk.csv", samples(0)[:rows])
        study.run()
    outcome = study.run(folders=["participant", "visit"])
    assert study.query(WHOSE) == [("walk", "P01")]
    assert "lay under" not in " ".join(outcome.notices())


def test_folder_levels_come_from_a_variable_or_a_file_with_a_byte_order_mark(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "footfall.toml").write_text('folders = ["", "participant"]', encoding)
        assert load_settings().folders == ("", "participant")
    monkeypatch.setenv("FOOTFALL_FOLDERS", "participant, visit")
    assert load_settings().folders == ("participant", "visit")
    with pytest.raises(UsageError, match="two levels have one name"):
        load_settings(folders=["visit", "Visit"])


def test_an_edited_star_row_gives_no_old_session_to_the_new_person(study):
    for seed, name in enumerate(["ada", "bo"]):
        study.sheet("path,participant", f"*,{name}")
        path = put(study.inbox / f"{seed}.csv", samples(seed))
        study.run()
        path.unlink()
    study.redo("0", "1")
    assert study.query(WHOSE) == [("0", "ada"), ("1", "bo")]


def test_a_second_inbox_gives_no_old_session_to_its_person(study):
    for seed, name in enumerate(["ada", "bo"]):
        study.inbox = study.inbox.with_name(name)
        put(study.inbox / "walk.csv", samples(seed))
        study.sheet("path,participant", f"walk.csv,{name}")
        study.run()
    (study.inbox / "walk.csv").unlink()
    study.run()
    study.redo("walk")
    assert study.query(WHOSE) == [("walk", "ada"), ("walk-bo", "bo")]


def test_a_sheet_that_goes_missing_takes_no_details_away(study):
    put(study.inbox / "walk.csv", samples(0))
    study.sheet("path,participant", "*,ada")
    study.run()
    (study.inbox / "sessions.csv").unlink()
    assert "no sessions.csv any more" in study.run().notices()[0]
    assert study.query(WHOSE) == [("walk", "ada")]


@pytest.mark.parametrize("name", ["SeSSions.Csv", "Sessions.XLSX"])
def test_the_sheet_is_found_in_any_letter_case_and_as_a_workbook(study, name):
    put(study.inbox / "walk.csv", samples(0))
    (study.inbox / name).write_text("path,participant\nwalk.csv,007\n")
    if name.endswith("XLSX"):
        with xlsxwriter.Workbook(study.inbox / name) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["path", "participant"])
            sheet.write_row(1, 0, ["walk.csv", "007"])
    assert not study.run().failed
    assert study.query(WHOSE) == [("walk", "007")]


@pytest.mark.parametrize(
    "row, path, matches",
    [
        ("walk[1].csv", "walk1.csv", False),
        ("walk[1].csv", "walk[1].csv", True),
        ("walk[12].csv", "walk1.csv", False),
        ("*/walk[1].csv", "a/walk1.csv", False),
        ("*/walk[1].csv", "a/walk[1].csv", True),
        ("P0[1-3]", "P02/walk.csv", True),
        ("P0[12]/*", "P02/walk.csv", True),
        ("walk_[LR].csv", "walk_L.csv", True),
    ],
)
def test_brackets_are_a_choice_only_where_they_can_be_nothing_else(row, path, matches):
    assert bool(Sheet([{"path": row}]).rows_for(path, (path,))) == matches


def test_a_row_gives_its_own_upload_the_read_settings(study):
    counts = (samples(0) * 4096 / 9.80665).round()
    put(study.inbox / "counts.csv", counts, decimals=0)
    put(study.inbox / "plain.csv", samples(1))
    named = put(study.inbox / "named.csv", samples(2))
    named.write_text(named.read_text().replace("time,ax,ay,az", "time,p,q,r"))
    study.sheet(
        "path,acc_unit,acc_scale,columns.ax,columns.ay,columns.az",
        f"counts.csv,g,{1 / 4096},,,",
        "named.csv,,,p,q,r",
    )
    assert not study.run().failed
    sizes = "SELECT round(avg(sqrt(ax * ax + ay * ay + az * az))) FROM samples GROUP BY session_id"
    assert study.column(sizes) == [10, 10, 10]

    study.sheet("path,acc_unit", "plain.csv,furlongs", "counts.csv,", "named.csv,")
    assert "'furlongs' as `acc_unit`" in study.run().failed["plain.csv"]
    assert study.column("SELECT count(*) FROM sessions") == [3]
