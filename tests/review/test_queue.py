import duckdb

from tasks.review.queue import list_row, next_doubtful, queue_page

SESSIONS = """CREATE TABLE sessions AS
SELECT *, NULL::VARCHAR AS participant, 'Lab' AS cohort, NULL::TIMESTAMP AS start_time,
    60.0 AS session_duration
FROM (VALUES
    ('sound', 100, 98, 103, 51, 49, 104, [], '{}'),
    ('short', 6, 2, 9, 4, 2, 8, [], '{}'),
    ('migrated', 100, NULL, NULL, NULL, NULL, NULL, [], '{}'),
    ('warned', 100, 98, 103, NULL, NULL, NULL, ['It has a gap.'], '{}'),
    ('wide', 100, 80, 120, NULL, NULL, NULL, [], '{"review": ""}'),
    ('limping', 100, 98, 103, 60, 40, NULL, [], '{}'),
    ('not walking', 30, 28, 31, NULL, NULL, 0, [], '{}'),
    ('seen', 100, 98, 103, NULL, NULL, 200, [], '{"review": "accepted"}')
) AS t(session_id, steps, steps_low, steps_high, left_steps, right_steps, true_steps, warnings,
    attributes);
CREATE TABLE history(changed_at TIMESTAMPTZ, session_id TEXT, participant TEXT, cohort TEXT,
    change TEXT, reason TEXT)"""


def test_the_greatest_doubts_come_first_and_each_is_named():
    connection = duckdb.connect()
    connection.execute(SESSIONS)
    page = queue_page(connection, "doubtful", "", 0)
    assert {row["session_id"]: row["reasons"] for row in page.rows} == {
        "not walking": ["Counted 30 steps, but the true count is 0."],
        "wide": ["The count could be anywhere from 80 to 120."],
        "limping": ["The left foot has 60 steps and the right 40."],
        "warned": ["It has a gap."],
    }
    assert [row["session_id"] for row in page.rows] == ["not walking", "wide", "limping", "warned"]
    assert page.sizes == {"doubtful": 4, "accepted": 1, "excluded": 0, "all": 8}
    assert queue_page(connection, "all", "LIMP", 0).sizes["all"] == 1
    following = [
        next_doubtful(connection, list_row(connection, "all", name))
        for name in ("not walking", "seen", "warned", "gone")
    ]
    assert following == ["wide", "wide", "not walking", "not walking"]
