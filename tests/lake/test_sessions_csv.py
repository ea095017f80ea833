"""sessions.csv: details, pairs, devices, and what a change makes stale."""

import shutil

import pytest

from schemas.errors import UsageError
from tasks.plan.register import read_register
from tasks.store.intake import stale_sessions
from tests.lake.recordings import write_two_devices
from tests.support import write_feet, write_table


def stale(study, **flags):
    sessions = stale_sessions(read_register(study.lake), study.settings(**flags))
    return sorted(session.labels.path for session in sessions)


def test_an_exact_row_wins_over_a_glob_and_both_over_the_folders(study):
    for seed, name in enumerate(["a", "b [1]"]):
        write_feet(study.inbox / f"site/p1/{name}.json", seed=seed)
    study.sheet(
        "Path;Participant;Cohort;True steps;Timezone",
        "site\\p1\\b [1].json;007;;1.200;",
        "site/*;;knee;;Europe/Berlin",
        "typo.json;x;;;",
    )
    outcome = study.run()
    assert study.query(
        "SELECT participant, cohort, true_steps, epoch(start_time) - epoch(start_time_utc) "
        "FROM sessions ORDER BY path"
    ) == [("p1", "knee", None, 7200), ("007", "knee", 1200, 7200)]
    assert outcome.unmatched_rows == ["typo.json"]


@pytest.mark.parametrize(
    "column, cell",
    [
        ("placement", "knee"),
        ("side", "up"),
        ("rate_hz", "0"),
        ("timezone", "Mars"),
        ("true_steps", "2.5"),
    ],
)
def test_a_bad_cell_fails_only_its_upload(study, column, cell):
    write_feet(study.inbox / "a.json")
    write_feet(study.inbox / "b.json", seed=1)
    study.sheet(f"path,{column}", f"a.json,{cell}")
    outcome = study.run()
    assert list(outcome.steps) == ["b"]
    assert f"sessions.csv has '{cell}' as `{column}`" in outcome.failed["a.json"]


def test_a_sheet_without_paths_stops_the_run(study):
    write_feet(study.inbox / "a.json")
    study.sheet("name,participant", "a.json,007")
    with pytest.raises(UsageError, match="no `path`"):
        study.run()


@pytest.mark.parametrize(
    "names, pair",
    [(("walk_left", "walk_right"), ""), (("dev1", "dev2"), ""), (("x", "y"), "first")],
)
def test_left_and_right_files_pair_up_even_a_night_apart(study, names, pair):
    rows = [f"{name}.json,007,{side},{pair}" for name, side in zip(names, "LR", strict=True)]
    study.sheet("path,participant,side,pair", *rows)
    for name, side in zip(names, "LR", strict=True):
        write_feet(study.inbox / f"{name}.json", sides=side)
        study.run()
    assert study.query("SELECT session_id, left_steps, right_steps, steps FROM sessions") == [
        (names[0], 10, 10, 20)
    ]
    assert study.column("SELECT status FROM uploads WHERE path LIKE '%.json'") == ["done"] * 2

    study.sheet("path,participant", f"{names[0]}.json,007", f"{names[1]}.json,008")
    study.run()
    assert study.query("SELECT participant, left_steps, right_steps FROM sessions ORDER BY 1") == [
        ("007", 10, None),
        ("008", None, 10),
    ]


def test_sides_recorded_at_different_times_stay_apart(study):
    write_feet(study.inbox / "l.json", sides="L")
    write_feet(study.inbox / "r.json", sides="R", seed=1)
    study.sheet("path,participant,side", "l.json,007,left", "r.json,007,right")
    study.run()
    warnings = study.column("SELECT warnings::VARCHAR FROM sessions")
    assert len(warnings) == 2
    assert all("not recorded at the same time" in each for each in warnings)


def test_devices_get_their_sides(study):
    write_two_devices(study.inbox / "log.txt")
    study.sheet("path,device,side,placement", "log.txt,LLLL,L,foot", "log.txt,rrrr,R,ankle")
    study.run()
    assert study.query("SELECT side, placement, steps FROM sensors ORDER BY 1") == [
        ("L", "foot", 10),
        ("R", "ankle", 10),
    ]


def test_devices_of_two_people_make_two_sessions(study):
    write_two_devices(study.inbox / "log.txt")
    study.sheet("path,device,participant", "log.txt,LLLL,ada", "log.txt,RRRR,bo")
    study.run()
    assert study.column("SELECT participant FROM sessions ORDER BY 1") == ["ada", "bo"]


def test_a_change_marks_just_the_affected_sessions(study, monkeypatch):
    from tasks.count import registry

    write_feet(study.inbox / "dated.json")
    write_table(study.inbox / "clockless.csv", clock=False)
    write_table(study.inbox / "placed.csv", seed=1)
    study.sheet("path,placement", "placed.csv,waist")
    study.run(rate_hz=50)
    everything = ["clockless.csv", "dated.json", "placed.csv"]

    assert stale(study, rate_hz=50, jobs=1, port=1) == []
    assert stale(study, rate_hz=40) == ["clockless.csv"]
    assert stale(study, rate_hz=50, timezone="Asia/Tokyo") == ["dated.json"]
    assert stale(study, rate_hz=50, placement="hand") == ["clockless.csv", "dated.json"]
    assert stale(study, rate_hz=50, method="auto,median") == everything
    with monkeypatch.context() as patch:
        newer = registry.SIGNAL_METHODS["auto"]._replace(version="next")
        patch.setitem(registry.SIGNAL_METHODS, "auto", newer)
        assert stale(study, rate_hz=50) == everything

    study.sheet("path,placement", "placed.csv,pocket")
    assert stale(study, rate_hz=50) == ["placed.csv"]
    assert list(study.redo(rate_hz=50).steps) == ["placed"]
    assert stale(study, rate_hz=50) == []
    assert study.column("SELECT placement FROM sensors WHERE session_id = 'placed'") == ["pocket"]


def test_a_cleared_upload_follows_its_own_rows_but_no_new_glob(study):
    write_feet(study.inbox / "walk.json")
    study.sheet("path,participant", "walk.json,ada")
    study.run()
    shutil.rmtree(study.inbox)
    study.inbox.mkdir()

    study.sheet("path,participant,cohort", "*.json,bo,new")
    assert stale(study) == []
    study.sheet("path,participant", "walk.json,ida")
    assert stale(study) == ["walk.json"]
    study.run()
    assert study.column("SELECT participant FROM sessions") == ["ida"]


def test_a_row_for_one_devices_file_speaks_of_that_device_only(study, recordings):
    folder = shutil.copytree(recordings / "witmotion/miyagawa/15-25-23-526", study.inbox / "walk")
    first, second = sorted(path.name for path in folder.iterdir())
    study.sheet("path,side,placement", "walk,,wrist", f"walk/{first},R,", f"walk/{second},L,hand")
    study.run()
    assert study.query("SELECT side, placement FROM sensors ORDER BY sensor") == [
        ("R", "wrist"),
        ("L", "hand"),
    ]
