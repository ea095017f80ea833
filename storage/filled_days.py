"""The SQL that fills a day's missing time from the same time of the person's other days.

The steps are those of OxWearables' stepcount. docs/daily-life.md says where the two differ.
"""

SLOT_MINUTES = 5
SLOT_S = 60 * SLOT_MINUTES
SLOTS_A_DAY = 24 * 60 // SLOT_MINUTES

# The days that fill a slot, nearest first. Habits change between visits, so the day's own wear
# period comes before any other.
_LIKE_DAYS = (("period", "isodow(day)"), ("period", "isodow(day) >= 6"), ("period",), ())


def same_day(one: str, other: str) -> str:
    """Give the condition that joins two tables on a person, or a session without one, and a day."""
    keys = ("participant", "lone_session", "day")
    return " AND ".join(f"{one}.{key} IS NOT DISTINCT FROM {other}.{key}" for key in keys)


def filled_days_sql(minutes: str, worn_days: str, least_wear_s: float) -> str:
    """Give SQL for each worn day's `added_steps` and `filled_s`, if all of it can be filled.

    1. Cut every day into slots of five minutes, recorded or not. Someone who has no day with
       `least_wear_s` gets none, which spares a large study of lab walks all of this work.
    2. Leave out the slots that the clock skipped when it went forward.
    3. A slot that was worn for at least half its time shows the person's pace at that time of day,
       unless the protocol drops its day.
    4. Give each slot's missing seconds the pace of that slot on the most alike days that show one.
    """
    paces = ", ".join(
        f"sum(shown_steps) OVER like_{rank} / sum(shown_s) OVER like_{rank}"
        for rank in range(len(_LIKE_DAYS))
    )
    windows = ", ".join(
        f"like_{rank} AS (PARTITION BY participant, lone_session, {', '.join(('slot', *days))})"
        for rank, days in enumerate(_LIKE_DAYS)
    )
    return f"""
WITH recorded_slots AS (
    SELECT participant, CASE WHEN participant IS NULL THEN session_id END AS lone_session,
        minute::DATE AS day, (60 * hour(minute) + minute(minute)) // {SLOT_MINUTES} AS slot,
        sum(steps) AS steps, sum(wear_s) AS wear_s, min(epoch(minute_utc)) AS utc_s
    FROM {minutes}
    GROUP BY ALL
),
wearers AS (
    SELECT participant, lone_session, day FROM recorded_slots
    GROUP BY ALL HAVING round(sum(wear_s)) >= {round(least_wear_s)}
),
every_slot AS (
    SELECT worn.*, clock.slot, steps, coalesce(wear_s, 0) AS wear_s, utc_s
    FROM {worn_days} AS worn
    SEMI JOIN wearers ON worn.participant IS NOT DISTINCT FROM wearers.participant
        AND worn.lone_session IS NOT DISTINCT FROM wearers.lone_session
    CROSS JOIN range({SLOTS_A_DAY}) AS clock(slot)
    LEFT JOIN recorded_slots AS recorded
        ON {same_day("worn", "recorded")} AND clock.slot = recorded.slot
),
slots AS (
    SELECT *, greatest(round({SLOT_S} - wear_s), 0) AS missing_s,
        CASE WHEN 2 * wear_s >= {SLOT_S} AND NOT is_dropped THEN steps END AS shown_steps,
        CASE WHEN shown_steps IS NOT NULL THEN wear_s END AS shown_s
    FROM every_slot
    WINDOW in_time AS (PARTITION BY participant, lone_session ORDER BY day, slot)
    QUALIFY coalesce(
        lead(utc_s IGNORE NULLS) OVER in_time - lag(utc_s IGNORE NULLS) OVER in_time != {SLOT_S},
        true
    ) OR utc_s IS NOT NULL
),
filled_slots AS (
    SELECT participant, lone_session, day, missing_s,
        CASE WHEN missing_s = 0 THEN 0 ELSE missing_s * coalesce({paces}) END AS added_steps
    FROM slots
    WINDOW {windows}
)
SELECT participant, lone_session, day, round(sum(added_steps), 6) AS added_steps,
    round(sum(missing_s), 6) AS filled_s
FROM filled_slots
GROUP BY ALL
HAVING count(added_steps) = count(*)
"""
