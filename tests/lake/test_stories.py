"""What can happen to a study, with the nights run as the real flow on a real Prefect server."""

import datetime as dt
import json
import os
import shlex
import shutil

import pytest
from prefect.logging.handlers import APILogWorker
from typer.testing import CliRunner

from flows import nightly, prefect_tasks
from flows.watch import watching
from footfall.cli import app
from schemas.errors import UsageError
from tasks.store.erase import erase_participant
from tasks.store.verify import find_faults
from tests.lake.recordings import RATE_HZ, put, put_foot, samples, write_two_devices
from tests.lake.test_erase import traces
from tests.support import MORNING, Study, inline_workers, kept_contents, write_feet

WALK = samples(0, 60)
DAY_ROWS = 300
ROWS = "SELECT participant, num_measurements FROM sessions ORDER BY ALL"


class FlowStudy(Study):
    def run(self):
        with watching() as seen:
            nightly.nightly(
                str(self.inbox), str(self.lake), {"settle_s": 0}, False, return_state=True
            )
        APILogWorker.drain_all()  # as the command does, or lines could arrive after an erasure
        return seen.outcome

    def command(self, *words):
        result = CliRunner().invoke(app, [*words, "--lake", str(self.lake)], catch_exceptions=False)
        return result.stdout

    def follow(self, sentence):
        """Run the command that a sentence ends with."""
        return self.command(*shlex.split(sentence.rpartition("footfall ")[2]))

    def warnings(self, participant):
        query = f"SELECT unnest(warnings) FROM sessions WHERE participant = '{participant}'"
        return " ".join(self.column(query))


@pytest.fixture
def study(tmp_path, prefect_server, monkeypatch):
    monkeypatch.setattr(prefect_tasks, "local_workers", inline_workers)
    monkeypatch.setattr("tasks.common.workers.preload_workers", lambda module: None)
    monkeypatch.chdir(tmp_path)
    return FlowStudy(tmp_path)


def put_days(path, first, stop):
    """Write some days of one logger's week, from Monday as 0. Each has six seconds of walking."""
    rows = [
        put(path, WALK[day * DAY_ROWS :][:DAY_ROWS], start=MORNING + dt.timedelta(days=day))
        .read_text()
        .splitlines()
        for day in range(first, stop)
    ]
    path.write_text("\n".join([rows[0][0], *(line for own in rows for line in own[1:])]))


def days(study):
    query = "SELECT day(time) - 6, count(*) FROM samples GROUP BY 1 ORDER BY 1"
    assert {rows for _, rows in study.query(query)} == {DAY_ROWS}
    return [day for day, _ in study.query(query)]


def test_a_logger_that_was_not_cleared_takes_nothing_from_its_last_wearer(study):
    first = put(study.inbox / "knee/P1/log.csv", WALK[:600]).read_bytes()
    study.run()
    put(study.inbox / "knee/P2/log.csv", WALK)
    assert "has the samples of knee/P1/log.csv (P1)" in " ".join(study.run().notices())
    assert study.query(ROWS) == [("P1", 600), ("P2", len(WALK))]
    assert "samples of" not in study.warnings("P1")

    study.follow(study.warnings("P2"))
    assert study.query(ROWS) == [("P1", 600), ("P2", len(WALK) - 600)]
    assert "samples of" not in study.warnings("P2")
    assert "log (P1) has samples that also" in erase_participant(study.lake, "P2").unreached[0]
    assert (study.query(ROWS), kept_contents(study.lake)) == ([("P1", 600)], {first})


def pass_on_uncleared(study):
    """The logger overwrites its own file, and the sheet names its new wearer a night late."""
    study.sheet("path,participant", "log.csv,P1")
    first = put(study.inbox / "log.csv", WALK[:600]).read_bytes()
    study.run()
    put(study.inbox / "log.csv", WALK)
    study.run()
    study.sheet("path,participant", "log.csv,P2")
    assert "log.csv lay under P1 before it grew" in " ".join(study.run().notices())
    assert study.query(ROWS) == [("P2", len(WALK))]
    return first


def test_a_file_that_grew_and_then_changed_hands_can_be_shared_out(study):
    pass_on_uncleared(study)
    for command in study.warnings("P2").partition(" again: ")[2].split(" and then: "):
        study.follow(command)
    assert study.query(ROWS) == [("P1", 600), ("P2", len(WALK) - 600)]
    assert "lay under" not in study.warnings("P2")


def test_erasing_the_later_wearer_leaves_the_earlier_one_s_file(study):
    first = pass_on_uncleared(study)
    assert "lay under P1, and stays" in study.command("erase", "P2")
    study.run()
    assert (study.query(ROWS), kept_contents(study.lake)) == ([("P1", 600)], {first})
    assert traces(study.lake, "P2") == []


def test_once_the_later_wearer_is_confirmed_erasing_takes_every_version(study):
    pass_on_uncleared(study)
    study.follow(study.warnings("P2").partition(" If the logger")[0])
    assert "lay under" not in study.warnings("P2")
    erase_participant(study.lake, "P2")
    assert kept_contents(study.lake) == set()


@pytest.mark.parametrize("day", [0, 2])
def test_an_excluded_day_stays_out_of_the_week_s_export_and_no_other_does(study, day):
    put_days(study.inbox / "day.csv", day, day + 1)
    study.run()
    study.amend("day", exclude="Worn on the wrong wrist")
    put_days(study.inbox / "week.csv", 0, 5)
    study.run()
    assert days(study) == [each for each in range(5) if each != day]
    assert study.column("SELECT day(start_time) - 6 FROM sessions") == [int(day == 0)]


def test_a_trim_cuts_only_its_own_file_of_those_with_one_label(study):
    study.sheet("path,pair", "*,one")
    put(study.inbox / "a.csv", WALK[:600])
    study.run()
    study.amend("a", from_s=2, to_s=8)
    put(study.inbox / "b.csv", WALK[600:], first_row=600)
    study.run()
    assert study.query(ROWS) == [(None, 6 * RATE_HZ + len(WALK) - 600)]
    assert study.query("SELECT gaps, gap_s FROM sensors") == [(1, pytest.approx(4))]


def test_exports_that_overlap_under_one_label_give_each_day_once(study):
    study.sheet("path,pair", "*,week")
    put_days(study.inbox / "mon-wed.csv", 0, 3)
    put_days(study.inbox / "tue-fri.csv", 1, 5)
    study.run()
    assert (days(study), study.column("SELECT count(*) FROM sensors")) == ([0, 1, 2, 3, 4], [1])

    study.command("amend", "mon-wed+tue-fri", "--cut", "2025-05-08", "2025-05-09 00:00")
    assert days(study) == [0, 1, 3, 4]


def test_a_dated_copy_takes_the_place_of_an_undated_file(study):
    put(study.inbox / "a.csv", WALK, start=None)
    study.run()
    put(study.inbox / "b.csv", WALK)
    study.run()
    assert study.query("SELECT session_id, start_time FROM sessions") == [("a", MORNING)]


def test_an_undated_file_corrected_in_place_counts_once_or_warns(study):
    path = put(study.inbox / "knee/ada/walk.csv", WALK, start=None)
    study.run()
    put(path, WALK[:, [1, 0, 2]] * [1, -1, 1], start=None)
    study.run()
    assert study.query(ROWS) == [("ada", len(WALK))]

    put(path, WALK + 0.5, start=None)  # No sample is as it was.
    study.run()
    study.follow(study.warnings("ada"))
    assert (study.query(ROWS), study.warnings("ada")) == ([("ada", len(WALK))], "")


def test_two_joins_that_are_undone_leave_four_sessions(study):
    study.sheet("path,side,placement", "*left*,L,foot", "*right*,R,foot")
    for seed in range(2):
        for side, name in zip("LR", ("left", "right"), strict=True):
            put_foot(study.inbox / f"knee/ada/{seed} {name}.csv", side, seed)
    for notice in [each for each in study.run().notices() if "make one session" in each]:
        study.follow(notice)
    assert study.column("SELECT count(*) FROM sensors GROUP BY session_id") == [1] * 4


def test_a_reassigned_session_takes_its_participant_s_cohort_and_two_cohorts_warn(study):
    for seed, place in enumerate(["control/C1/a", "control/C1/b", "knee/K1/c"]):
        put(study.inbox / f"{place}.csv", samples(seed))
    study.run()
    whose = "SELECT participant, cohort FROM sessions WHERE session_id = 'a'"
    said = study.command("amend", "a", "--participant", "K1")
    assert study.query(whose) == [("K1", "knee")]
    study.follow(said.splitlines()[0])
    assert study.query(whose) == [("C1", "control")]

    study.amend("a", participant="K1", cohort="hip")
    assert study.query(whose) == [("K1", "hip")]
    for said in (
        study.command("run", str(study.inbox)),
        study.command("status"),
        study.warnings("K1"),
    ):
        assert "K1 in hip, knee" in said


def test_a_run_from_a_folder_without_settings_goes_on_with_the_last(study, tmp_path, monkeypatch):
    (tmp_path / "footfall.toml").write_text(
        'folders = ["participant", "visit"]\ntimezone = "Asia/Tokyo"'
    )
    put(study.inbox / "P1/visit1/a.csv", samples(0))
    assert "set `folders`" not in " ".join(study.run().notices())
    monkeypatch.chdir(study.inbox)
    put(study.inbox / "P2/visit1/b.csv", samples(1))
    assert "last settings were used: folders, timezone" in " ".join(study.run().notices())
    query = "SELECT participant, epoch(start_time) - epoch(start_time_utc) FROM sessions ORDER BY 1"
    assert study.query(query) == [("P1", 9 * 3600), ("P2", 9 * 3600)]
    assert json.loads(study.command("status", "--json"))["stale"] == []


def test_erasing_takes_what_was_last_hers_and_holds_her_paths_back(study):
    grows = put(study.inbox / "a.csv", WALK[:600])
    (study.inbox / "bad.json").write_text("{")
    study.sheet("path,participant", "a.csv,Anna", "bad.json,Anna")
    study.run()
    study.sheet("path,participant")
    study.run()
    assert "1 session and 2 uploads" in study.command("erase", "Anna")
    assert (traces(study.lake, "Anna"), kept_contents(study.lake)) == ([], set())

    put(grows, WALK)
    assert (study.run().erased, kept_contents(study.lake)) == (2, set())
    put(grows, samples(1))
    study.sheet("path,participant", "a.csv,Bert")
    assert study.run().participants == {"a": "Bert"}


def test_of_a_shared_logger_only_the_erased_participant_s_device_is_dropped(study):
    write_two_devices(study.inbox / "1.txt")
    study.sheet("path,device,participant", "*,LLLL,Anna", "*,RRRR,Bert")
    study.run()
    erase_participant(study.lake, "Anna")
    write_two_devices(study.inbox / "2.txt", seed=1)
    study.run()
    query = "SELECT participant, sensor FROM sessions JOIN sensors USING (session_id)"
    assert study.query(query) == [("Bert", "WT901(RRRR)")] * 2
    assert (traces(study.lake, "Anna"), kept_contents(study.lake)) == ([], set())


def test_erasing_changes_nothing_in_another_s_history(study):
    put(study.inbox / "knee/P1/walk.csv", samples(0))
    put(study.inbox / "knee/P2/other.csv", samples(1))
    study.run()
    study.amend("other", task="walk")
    study.amend("other", exclude="The walk was cut short")
    query = "FROM history WHERE participant = 'P2'"
    before = study.query(query)
    erase_participant(study.lake, "P1")
    assert study.query(query) == before


@pytest.mark.parametrize("also", [[], ["lake.json", "data/manifest.copy"]])
def test_a_journal_that_lost_its_end_says_so_and_gets_its_uploads_back(study, also):
    put(study.inbox / "knee/ada/a.csv", samples(0))
    study.run()
    earlier = set(study.lake.glob("**/journal/*"))
    put(study.inbox / "hip/bo/b.csv", samples(1))
    study.run()
    before = study.query("FROM sessions ORDER BY 1")
    shutil.rmtree(study.inbox)
    for path in {*study.lake.glob("**/journal/*"), *map(study.lake.joinpath, also)} - earlier:
        path.unlink()

    said = study.command("verify", "--repair")
    assert "Lost: the newest part" in said and "recovered: hip/bo/b.csv" in said
    assert "whole" not in said
    assert study.query("FROM sessions ORDER BY 1") == before


def test_a_lake_written_in_two_places_is_refused_and_both_sides_are_kept(study, tmp_path):
    put(study.inbox / "a.csv", samples(0))
    study.run()
    other = Study(tmp_path / "other")
    shutil.copytree(study.lake, other.lake)
    for seed, side in enumerate((study, other), 1):
        put(side.inbox / f"{seed}.csv", samples(seed))
        side.run()
    arrived = [p.relative_to(other.lake) for p in other.lake.rglob("*") if p.is_file()]
    arrived = [path for path in arrived if not (study.lake / path).exists()]
    for path in arrived:
        shutil.copy(other.lake / path, study.lake / path)

    files = set(study.lake.rglob("*"))
    for command in (["run", str(study.inbox)], ["verify", "--repair"]):
        with pytest.raises(UsageError, match="written in two places"):
            study.command(*command)
    assert files <= set(study.lake.rglob("*"))

    for path in (path for path in arrived if "journal" in path.parts):
        (study.lake / path).unlink()
    study.repair()
    assert study.column("SELECT session_id FROM sessions ORDER BY 1") == ["1", "2", "a"]


def test_verify_and_erase_name_a_sync_client_s_conflicted_copies(study):
    write_feet(study.inbox / "knee/ada/a.json")
    study.run()
    for path in (next(study.lake.glob("tables/steps/*")), study.lake / "lake.json"):
        shutil.copy(path, path.with_stem(f"{path.stem} (conflicted copy)"))
    assert len(find_faults(study.lake)) == 2
    for said in (study.command("verify"), study.command("erase", "ada")):
        assert said.count("(conflicted copy)") == 2


def test_the_log_and_an_amendment_s_answer_are_plain(study, caplog):
    put(study.inbox / "a.csv", samples(0))
    study.run()
    assert "1 of 1 done." in caplog.messages
    assert "Finished in state Completed()" not in caplog.messages
    assert "slipped. To undo: " in study.command("amend", "a", "--exclude", "The strap slipped")


def test_a_name_that_is_not_utf_8_is_a_usage_error(study):
    put(study.inbox / "a.csv", samples(0))
    Study.run(study)
    name = os.fsdecode(b"caf\xe9")
    for words in (["a", "--participant", name], ["a", "--exclude", name], [name, "--include"]):
        with pytest.raises(UsageError, match=r"caf\\xe9 is not valid UTF-8"):
            study.command("amend", *words)
