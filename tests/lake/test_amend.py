"""`footfall amend`: excluding, trimming and reassigning, each of which can be undone."""

import shlex
import shutil

import pytest

from schemas.errors import UsageError
from tests.lake.recordings import put, samples
from tests.support import contents, footfall, kept_contents, write_feet


@pytest.fixture
def walked(study):
    write_feet(study.inbox / "knee/ada/walk.json", 40)
    write_feet(study.inbox / "knee/bo/other.json", seed=1)
    study.run()
    return study


def test_an_excluded_session_is_in_no_result_until_it_is_included(walked):
    before = contents(walked.lake)
    walked.amend("walk", exclude="The strap slipped.")
    for view in ("sessions", "steps", "samples", "minutes", "strides"):
        assert walked.column(f"SELECT DISTINCT session_id FROM {view}") == ["other"]
    assert walked.query("SELECT participant, change, reason, undo FROM history")[-1] == (
        *("ada", "excluded", "The strap slipped."),
        "footfall amend walk --include",
    )
    assert walked.run().headline() == "Nothing new."
    assert len(kept_contents(walked.lake)) == 2

    shutil.rmtree(walked.inbox)
    walked.amend("walk", include=True)
    assert contents(walked.lake) == before


def test_a_trim_counts_only_its_stretch_and_can_be_taken_back(walked):
    before = contents(walked.lake)
    ((start, inside),) = walked.query(
        "SELECT any_value(start_time), count(*) FILTER (elapsed_s BETWEEN 8 AND 18) "
        "FROM sessions JOIN steps USING (session_id) WHERE session_id = 'walk'"
    )
    walked.amend("walk", from_s=8)
    walked.amend("walk", to_s=18)
    ((steps, later, length_s, from_s, rows),) = walked.query(
        "SELECT steps, start_time, session_duration, trimmed_from_s, num_measurements "
        "FROM sessions WHERE session_id = 'walk'"
    )
    assert ((later - start).total_seconds(), length_s, from_s) == (8, 10, 8)
    assert abs(steps - inside) <= 2 and rows == pytest.approx(2 * 500, abs=3)
    assert walked.query(
        "SELECT count(*), max(elapsed_s) <= 10 FROM samples WHERE session_id = 'walk'"
    ) == [(rows, True)]

    walked.amend("walk", from_s=0, to_s=float("inf"))
    assert contents(walked.lake) == before


def test_an_amendment_wins_over_the_sheet_and_follows_a_file_that_grows_and_moves(study):
    walk = samples(0, 60)
    path = put(study.inbox / "walk.csv", walk[:800])
    study.sheet("path,participant,placement", "*,ada,wrist")
    study.run()
    study.amend("walk", participant="bo", placement="waist", Shoe="boot")
    put(path, walk)
    study.run()
    path.rename(study.inbox / "renamed.csv")
    study.run()
    query = (
        "SELECT participant, placement, attributes, s.num_measurements "
        "FROM sessions s JOIN sensors USING (session_id)"
    )
    assert study.query(query) == [("bo", "waist", '{"Shoe": "boot"}', len(walk))]

    study.amend("walk", participant="", Shoe="")
    assert study.query(query) == [("ada", "waist", "{}", len(walk))]


@pytest.mark.parametrize(
    "name, request_, words",
    [
        ("nobody", {"exclude": "x"}, "no single session 'nobody'"),
        ("walk", {"exclude": " "}, "needs a reason"),
        ("walk", {"placement": "knee"}, "'knee' as `placement`"),
        ("walk", {"from_s": 9, "to_s": 3}, "From 9 s to 3 s is no stretch"),
        ("walk", {"from_s": 900}, "which lasts"),
        ("walk", {"path": "x"}, "other than path"),
    ],
)
def test_a_wrong_amendment_changes_nothing(walked, name, request_, words):
    with pytest.raises(UsageError, match=words):
        walked.amend("other", name, **request_)
    assert walked.column("SELECT DISTINCT change FROM history") == ["added"]
    assert walked.run().headline() == "Nothing new."


def test_a_run_and_an_amendment_tell_of_the_sessions_that_have_warnings(study):
    write_feet(study.inbox / "sound.json")
    write_feet(study.inbox / "one_foot.json", seed=1, sides="L")
    assert [line.partition(".")[0] for line in study.run().notices()] == ["With warnings: one_foot"]
    assert study.run().notices() == []
    done = footfall("amend", "sound", "--set", "true_steps=200", "--lake", study.lake)
    assert "sound (no participant) now has 20 steps, and 1 warning." in done.stdout


def test_the_command_says_how_to_undo_it_and_that_works(walked):
    before = contents(walked.lake)
    done = footfall("amend", "walk", "--participant", "o'brien", "--to", 12, "--lake", walked.lake)
    assert done.returncode == 0, done.stderr
    assert walked.query("SELECT participant, session_duration FROM sessions ORDER BY 1")[1] == (
        "o'brien",
        12,
    )
    _, *undo = shlex.split(done.stdout.splitlines()[0].partition("To undo: ")[2])
    assert footfall(*undo, "--lake", walked.lake).returncode == 0
    assert contents(walked.lake) == before
