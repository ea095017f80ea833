import numpy as np
import pytest

from storage.catalogue import connect
from tasks.report.charts.thinning import COLUMNS
from tasks.review.session import stored_session
from tasks.review.window import window_view
from tests.review.conftest import RATE_HZ, WALK_FROM_S

DAYS = "session_id = 'three-days'"
LATE_WALK_S = 60 * 3600 + WALK_FROM_S


def window(served, from_s, to_s, what="window", session_id="three-days"):
    answer = served.get(what, session_id=session_id, from_s=from_s, to_s=to_s)
    assert answer.status_code == 200, answer.text
    return answer.json()


def series(chart):
    return {each["label"]: each for each in chart["series"]}


def test_a_narrow_window_has_every_sample_and_step(served):
    from_s, to_s = LATE_WALK_S + 10.01, LATE_WALK_S + 20.01
    drawn = series(window(served, from_s, to_s)["charts"][0])
    within = f"WHERE {DAYS} AND elapsed_s BETWEEN {from_s} AND {to_s} ORDER BY elapsed_s"
    lengths = served.study.column(f"SELECT sqrt(ax * ax + ay * ay + az * az) FROM samples {within}")
    steps_s = served.study.column(f"SELECT elapsed_s FROM steps {within}")
    assert (len(lengths), len(steps_s) > 10) == (10 * RATE_HZ, True)
    assert drawn["Raw"]["y"] == pytest.approx(lengths, abs=1e-4)
    assert drawn["Step"]["x"] == pytest.approx(steps_s, abs=1e-4)
    assert (drawn["Bout"]["x"], drawn["Bout"]["upto"]) == ([from_s], [to_s])


def test_the_whole_is_small_keeps_its_peaks_and_breaks_at_the_gap(served):
    answer = window(served, -5, 1e9)
    drawn = series(answer["charts"][0])
    ((steps, duration_s),) = served.study.query(
        f"SELECT steps, session_duration FROM sessions WHERE {DAYS}"
    )
    assert (answer["window"], answer["steps"]) == ([0, duration_s], [f"{steps:,} steps in view"])
    assert max(len(each["x"]) for each in drawn.values()) <= 2 * COLUMNS + 3
    raw = np.array([drawn["Raw"]["x"], drawn["Raw"]["y"]], float)
    (peak,) = served.study.column(
        f"SELECT max(sqrt(ax * ax + ay * ay + az * az)) FROM samples WHERE {DAYS}"
    )
    assert np.nanmax(raw[1]) == pytest.approx(peak, abs=0.04)
    assert raw[0][np.isnan(raw[1])] == pytest.approx([30.5 * 3600], abs=1)
    assert not any("earlier version" in note for note in answer["notes"])


@pytest.mark.parametrize("lacking", ["envelope", "samples"])
def test_a_wide_window_needs_no_samples_and_an_older_session_no_envelope(served, lacking):
    def raw(connection):
        view = window_view(stored_session(connection, "three-days"), (0, 40_000))
        return next(each.y for each in view.charts[0].series if each.label == "Raw"), view.notes

    with connect(served.study.lake) as connection:
        expected, _ = raw(connection)
        connection.execute(f"CREATE TEMP TABLE {lacking} AS FROM {lacking} LIMIT 0")
        heights, notes = raw(connection)
    assert heights == pytest.approx(expected, abs=0.04)
    assert any("footfall rerun" in note for note in notes) == (lacking == "envelope")


def test_the_working_marks_the_stored_steps_of_the_window(served):
    from_s, to_s = LATE_WALK_S + 10, LATE_WALK_S + 30
    steps_s = series(window(served, from_s, to_s)["charts"][0])["Step"]["x"]
    charts = window(served, from_s, to_s, "working")["charts"]
    marks = [each["x"] for chart in charts for each in chart["series"] if each["kind"] == "dots"]
    assert pytest.approx(steps_s, abs=0.1) in marks
    assert len(window(served, 2, 9, "working", "sound")["charts"]) >= 2


def test_a_gap_and_a_wide_window_say_why_they_have_no_working(served):
    in_gap = 30.5 * 3600
    assert "Nothing was recorded" in window(served, in_gap, in_gap + 9, "working")["note"]
    assert list(series(window(served, in_gap, in_gap + 9)["charts"][0])) == ["Gap"]
    assert "Zoom in" in window(served, 0, 500, "working")["note"]


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"session_id": "x' OR '1'='1"}, "has no session"),
        ({"session_id": "a\0"}, "session_id"),
        ({"from_s": "nan"}, "from_s"),
        ({"to_s": "1; DROP TABLE x"}, "to_s"),
    ],
)
def test_a_wrong_question_is_explained(served, question, words):
    answer = served.get("window", **{"session_id": "sound", "from_s": 0, "to_s": 1} | question)
    assert (answer.status_code, words in answer.text) == (400, True)
