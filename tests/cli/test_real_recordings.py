"""The whole pipeline on real exports."""

import csv
import datetime as dt
import statistics

import pytest

from tests.support import Study


@pytest.fixture(scope="module")
def real(recordings, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("real"))
    study.inbox = recordings
    study.run()
    # Several recordings are there in two forms, and each form is to be counted.
    twins = study.column("SELECT session_id FROM history WHERE change = 'duplicate'")
    assert len(twins) == 7
    study.amend(*twins, include=True)
    return study


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def steps_by_file(real):
    return dict(real.query("SELECT u.path, steps FROM uploads u JOIN sessions USING (session_id)"))


def mean_error_pct(real, rows):
    steps = steps_by_file(real)
    return statistics.mean(
        100 * abs(steps[row["path"]] / int(row["true_steps"]) - 1) for row in rows
    )


def test_left_right_sessions_have_their_recorded_times_and_rows(real):
    start, end = (dt.datetime(2024, 6, 14, 7, 19, *rest) for rest in ((32, 380000), (44, 425000)))
    sql = "SELECT start_time, end_time, session_duration, num_measurements FROM sessions"
    assert real.query(f"{sql} WHERE session_id = 'MRBF3DNuWq0zhSXajwPy'") == [
        (start, end, 12.045, 9530)
    ]
    assert real.query(f"{sql} WHERE session_id = 'CiebYhzPBsVTxlm2R5YC'")[0][2:] == (13.139, 10438)


def test_no_real_file_meets_a_fault_of_ours(real):
    errors = real.column("SELECT error FROM uploads WHERE status = 'failed'")
    reasons = ("empty", "no acceleration", "No three columns hold acceleration", "--rate")
    assert errors
    assert [error for error in errors if not any(words in error for words in reasons)] == []


@pytest.mark.parametrize(
    "table, log",
    [
        ("100_hand.csv", "100_hand_sensorlog_20230316_135619.mat"),
        ("100steps.csv", "100step_sensorlog_20230302_100113.mat"),
        ("100steps_pause.csv", "100steps_pausesensorlog_20230316_120210.mat"),
        ("80_hand.csv", "80_hand_sensorlog_20230316_135835.mat"),
        ("80_pocket.csv", "80_pocket_sensorlog_20230316_135205.mat"),
    ],
)
def test_a_mat_file_and_its_csv_twin_agree(real, table, log):
    steps = steps_by_file(real)
    assert steps[f"matlab_mobile/tclack88/{table}"] == steps[f"matlab_mobile/tclack88/{log}"] > 0


@pytest.fixture(scope="module")
def stated(recordings):
    """The recordings with a clock whose owners stated a count that the manifest does not doubt."""
    return [
        row
        for row in rows_of(recordings / "manifest.csv")
        if row["true_steps"] and not row["doubtful"] and not row["dialect"].startswith("csv_index")
    ]


def test_the_counted_matlab_walks_are_within_5_percent(real, stated):
    assert mean_error_pct(real, [row for row in stated if "tclack88" in row["path"]]) < 5


def test_the_stated_counts_are_within_6_percent(real, stated):
    # These two state strides: each has twice that many regular bounces.
    strides = ("abo-crcz25/15_steps.mat", "abo-rsr20000/20_normal.mat")
    others = [row for row in stated if not row["path"].endswith(strides)]
    assert len(others) == 21
    assert mean_error_pct(real, others) < 6


def test_nobody_walks_in_the_shaking_sitting_standing_and_boat_recordings(real):
    pattern = "shake|sitting|standing|obedier"
    steps = real.column(f"SELECT steps FROM sessions WHERE regexp_matches(path, '{pattern}')")
    assert steps == [0] * 5
