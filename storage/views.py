"""The SQL of the derived views, whose columns schemas/views.py declares.

It uses core functions only, so a stock DuckDB client downloads no extension. UTC times are
compared as epoch numbers, so no result depends on the client's zone.
"""

from duckdb import DuckDBPyConnection

from schemas.protocol_settings import DAY_MINUTES, ProtocolSettings
from storage.filled_days import filled_days_sql, same_day
from storage.joined_rests import UNWORN_SPANS
from storage.sql_text import literals
from storage.study_views import WHOLE_DAY_WEAR_S, study_views

# A weekend without the sensor does not end a wear period; a longer break does.
LONGEST_BREAK_DAYS = 2
WALKING_MINUTE_STEPS = 40
WHOLE_MINUTE_S = 55
CADENCE_BANDS = ((1, 19), (20, 39), (40, 59), (60, 79), (80, 99), (100, 119))

# Puts each person's sessions on one time line. A session without a zone borrows the offset of
# the zoned session that it may overlap, so that the two are seen to be the same stretch of time.
_PLACED = """
offsets AS (
    SELECT session_id, participant, cohort, start_time, end_time,
        CASE WHEN participant IS NULL THEN session_id END AS lone_session,
        epoch_us(start_time) - epoch_us(start_time_utc) AS own_us
    FROM sessions
    WHERE start_time IS NOT NULL
),
placed AS (
    SELECT session_id, participant, cohort, lone_session, start_time,
        coalesce(
            own_us,
            CASE WHEN max(end_time) FILTER (own_us IS NOT NULL) OVER earlier >= start_time
                THEN last_value(own_us IGNORE NULLS) OVER earlier END,
            first_value(own_us IGNORE NULLS) OVER later,
            last_value(own_us IGNORE NULLS) OVER earlier,
            0
        ) AS offset_us
    FROM offsets
    WINDOW
        earlier AS (PARTITION BY participant, lone_session ORDER BY start_time, session_id
            ROWS UNBOUNDED PRECEDING),
        later AS (PARTITION BY participant, lone_session ORDER BY start_time, session_id
            ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)
)"""


_MARGINS = ("fewer_steps", "more_steps", "fewer_variance", "more_variance")


def _margin(name: str) -> str:
    """Follow the minute's steps, which are one session's or else the sum of the shares."""
    return f"""CASE WHEN max(shared.steps) > round(sum(shared.steps * share))
            THEN first({name} ORDER BY shared.steps DESC NULLS LAST, claim)
        WHEN count(*) FILTER ({name} IS NULL AND shared.steps IS NOT NULL AND share > 0) = 0
            THEN coalesce(sum({name} * share), 0) END AS {name}"""


# `seconds` has one bit for each second of the minute that a session spans. The session worn
# longest counts in full, and each other one by the share of its seconds that is not yet taken.
# `pass` keeps apart the two runs of an hour that a zoneless clock repeats.
# A session stored by an earlier release has no margins by the minute, so its range is shared out
# by its steps, or by its wear if it has none.
MINUTES_WITH_MARGINS = f"""
WITH {_PLACED},
stored AS (
    SELECT session_minutes.*, participant, lone_session, cohort,
        coalesce(epoch_us(minute_utc), epoch_us(minute) - offset_us) AS instant_us,
        CASE WHEN all_steps > 0 THEN steps / all_steps
            WHEN all_wear_s > 0 THEN wear_s / all_wear_s ELSE 0 END AS part,
        coalesce(fewer_steps, part * (all_steps - steps_low)) AS fewer,
        coalesce(more_steps, part * (steps_high - all_steps)) AS more,
        list_aggregate(list_transform(unworn, lambda span: greatest(
            least((span[2] - instant_us) / 1e6, last_s)
                - greatest((span[1] - instant_us) / 1e6, first_s),
            0
        )), 'sum') AS unworn_s,
        least(wear_s, CASE WHEN unworn_s > 0 THEN round(last_s - first_s - unworn_s, 3) END)
            AS worn_s
    FROM session_minutes JOIN placed USING (session_id) JOIN (
        SELECT session_id, steps AS all_steps, wear_s AS all_wear_s, steps_low, steps_high
        FROM sessions
    ) USING (session_id) LEFT JOIN ({UNWORN_SPANS}) USING (session_id)
),
recorded AS (
    SELECT participant, lone_session, cohort, session_id, minute, minute_utc, instant_us,
        CASE WHEN worn_s > 0 OR steps > 0 THEN steps END AS steps, greatest(worn_s, 0) AS wear_s,
        least(round(first_s), 59)::BIGINT AS from_s,
        greatest(round(last_s)::BIGINT, from_s + 1) AS to_s,
        (1::BIGINT << to_s) - (1::BIGINT << from_s) AS seconds,
        fewer AS fewer_steps, more AS more_steps,
        coalesce(fewer_variance, 0) AS fewer_variance, coalesce(more_variance, 0) AS more_variance
    FROM stored
),
numbered AS (
    SELECT *, row_number() OVER (
        PARTITION BY participant, session_id, instant_us ORDER BY steps, wear_s
    ) AS pass
    FROM recorded
),
shared AS (
    SELECT *,
        row_number() OVER claims AS claim,
        bit_count(seconds & ~coalesce(bit_or(seconds) OVER claims, 0)) / (to_s - from_s) AS share
    FROM numbered
    WINDOW claims AS (
        PARTITION BY participant, lone_session, instant_us, pass
        ORDER BY steps IS NULL, round(wear_s) DESC, steps DESC, session_id
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    )
)
SELECT participant,
    arg_min(cohort, claim) AS cohort,
    arg_min(session_id, claim) AS session_id,
    arg_min(minute, claim) AS minute,
    min(minute_utc) AS minute_utc,
    greatest(max(steps), round(sum(steps * share)))::BIGINT AS steps,
    least(greatest(max(wear_s), sum(wear_s * share)), 60) AS wear_s,
    {", ".join(map(_margin, _MARGINS))}
FROM shared
GROUP BY participant, lone_session, instant_us, pass
"""

_BAND_FILTERS = {
    "minutes_0_spm": "steps = 0",
    **{
        f"minutes_{low}_{high}_spm": f"steps BETWEEN {low} AND {high}"
        for low, high in CADENCE_BANDS
    },
    "minutes_120_up_spm": "steps >= 120",
}
_BOUT_FILTERS = {
    "bouts": "true",
    "bouts_under_10s": "length_s < 10",
    "bouts_10_to_60s": "length_s >= 10 AND length_s < 60",
    "bouts_1_to_10min": "length_s >= 60 AND length_s < 600",
    "bouts_10min_up": "length_s >= 600",
}


def _counts(filters: dict[str, str]) -> str:
    return ", ".join(f"count(*) FILTER ({rule}) AS {name}" for name, rule in filters.items())


def _distance(end: str) -> str:
    """Give how far one end of the range lies from the steps, as tasks/summarise/step_range does."""
    return f"""CASE WHEN count({end}_steps) = count(*)
        THEN round(sum({end}_steps) + sqrt(sum({end}_variance))) END AS {end}"""


def _if_counted(value: str, *names: str) -> str:
    return ", ".join(f"CASE WHEN counted THEN {value.format(n)} END AS {n}" for n in names)


def worn_days_sql(protocol: ProtocolSettings, minutes: str) -> str:
    """Give SQL for each day with any wear: its wear period, and whether the protocol drops it."""
    own_days = "PARTITION BY participant, lone_session ORDER BY day"
    return f"""
SELECT participant, lone_session, day, count(*) FILTER (is_first) OVER own AS period,
    ({protocol.drop_first_day} AND is_first) OR ({protocol.drop_last_day} AND is_last) AS is_dropped
FROM (
    SELECT *, coalesce(day - lag(day) OVER own > {LONGEST_BREAK_DAYS + 1}, true) AS is_first,
        coalesce(lead(day) OVER own - day > {LONGEST_BREAK_DAYS + 1}, true) AS is_last
    FROM (
        SELECT DISTINCT participant, minute::DATE AS day,
            CASE WHEN participant IS NULL THEN session_id END AS lone_session
        FROM {minutes} WHERE wear_s > 0
    )
    WINDOW own AS ({own_days})
)
WINDOW own AS ({own_days})
"""


def days_sql(protocol: ProtocolSettings, minutes: str, worn_days: str | None = None) -> str:
    """Take a query of the minutes with their margins and, if they are a part, of all worn days."""
    waking_from, waking_minutes = protocol.waking_minutes
    since_waking = f"60 * hour(minute) + minute(minute) + {DAY_MINUTES - waking_from}"
    is_waking = f"({since_waking}) % {DAY_MINUTES} < {waking_minutes}"
    least_filled_wear_s = min(WHOLE_DAY_WEAR_S, protocol.valid_day_hours * 3600)
    return f"""
WITH {_PLACED},
own_minutes AS MATERIALIZED ({minutes}),
worn_days AS ({worn_days or worn_days_sql(protocol, "own_minutes")}),
filled AS ({filled_days_sql("own_minutes", "worn_days", least_filled_wear_s)}),
spans AS (
    SELECT participant, lone_session, bouts.start_time, session_id, bout,
        epoch_us(placed.start_time) - offset_us + (start_s * 1e6)::BIGINT AS from_us,
        from_us + (duration_s * 1e6)::BIGINT AS to_us
    FROM bouts JOIN placed USING (session_id)
),
reached AS (
    SELECT *, max(to_us) OVER (
        PARTITION BY participant, lone_session ORDER BY from_us, session_id, bout
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS reached_us
    FROM spans
),
chained AS (
    SELECT *, count(*) FILTER (from_us > reached_us) OVER (
        PARTITION BY participant, lone_session ORDER BY from_us, session_id, bout
        ROWS UNBOUNDED PRECEDING
    ) AS chain
    FROM reached
),
merged AS (
    SELECT participant, lone_session, arg_min(start_time, from_us)::DATE AS day,
        (max(to_us) - min(from_us)) / 1e6 AS length_s
    FROM chained
    GROUP BY participant, lone_session, chain
),
walked AS (
    SELECT participant, lone_session, day, {_counts(_BOUT_FILTERS)},
        median(length_s) AS median_bout_s, max(length_s) AS longest_bout_s
    FROM merged
    GROUP BY participant, lone_session, day
),
worn AS (
    SELECT participant, CASE WHEN participant IS NULL THEN session_id END AS lone_session,
        minute::DATE AS day, max(cohort) AS cohort,
        count(steps) > 0 AND bool_and(steps IS NOT NULL OR wear_s = 0) AS counted,
        count(*) FILTER (steps >= {WALKING_MINUTE_STEPS}) AS walking_minutes,
        max(steps, 30) FILTER (wear_s >= {WHOLE_MINUTE_S}) AS busiest,
        {_counts(_BAND_FILTERS)},
        sum(steps)::BIGINT AS steps, round(sum(wear_s), 6) AS wear_s,
        coalesce(round(sum(wear_s) FILTER ({is_waking}), 6), 0) AS waking_wear_s,
        {_distance("fewer")}, {_distance("more")}
    FROM own_minutes
    GROUP BY 1, 2, 3
)
SELECT worn.participant, cohort, worn.lone_session AS session_id, worn.day,
    isodow(worn.day) >= 6 AS weekend,
    round(waking_wear_s) >= {round(protocol.valid_day_hours * 3600)}
        AND is_dropped IS FALSE AS valid,
    wear_s,
    {_if_counted("{}", "steps", "walking_minutes")},
    {_if_counted("busiest[1]", "peak_1min_cadence_spm")},
    CASE WHEN counted AND len(busiest) = 30
        THEN list_aggregate(busiest, 'avg') END AS peak_30min_cadence_spm,
    {_if_counted("{}", *_BAND_FILTERS)},
    {_if_counted("coalesce({}, 0)", *_BOUT_FILTERS)},
    median_bout_s, longest_bout_s,
    CASE WHEN counted AND fewer IS NOT NULL
        THEN greatest(worn.steps - fewer, 0)::BIGINT END AS steps_low,
    CASE WHEN counted THEN (worn.steps + more)::BIGINT END AS steps_high,
    waking_wear_s,
    CASE WHEN counted AND (valid OR wear_s >= {WHOLE_DAY_WEAR_S})
        THEN round(worn.steps + added_steps)::BIGINT END AS steps_adjusted,
    CASE WHEN steps_adjusted IS NOT NULL THEN filled_s END AS filled_s
FROM worn
LEFT JOIN walked ON {same_day("worn", "walked")}
LEFT JOIN worn_days ON {same_day("worn", "worn_days")}
LEFT JOIN filled ON {same_day("worn", "filled")}
ORDER BY worn.participant, worn.lone_session, worn.day
"""


_GAIT_MEANS = (
    *("speed_m_s", "stride_length_m", "stride_time_s", "swing_time_s", "stance_time_s"),
    *("double_support_s", "speed_cv_pct", "stride_length_cv_pct", "stride_time_cv_pct"),
    *("length_asymmetry_pct", "swing_asymmetry_pct", "stance_asymmetry_pct"),
    *("turn_angle_deg", "turn_duration_s"),
)


def _participants(protocol: ProtocolSettings) -> str:
    """Fractions are added in order, or their last digit would depend on the order of the files."""
    return f"""
WITH recorded AS (
    SELECT participant,
        first(cohort ORDER BY start_time DESC NULLS LAST, session_id)
            FILTER (cohort IS NOT NULL) AS cohort,
        count(*) AS sessions,
        sum(wear_s ORDER BY wear_s) FILTER (start_time IS NULL) AS undated_wear_s,
        sum(steps) FILTER (start_time IS NULL) AS undated_steps,
        avg(steps) AS steps_per_session,
        avg(cadence_spm ORDER BY cadence_spm) AS cadence_spm,
        avg(symmetry_pct ORDER BY symmetry_pct) AS symmetry_pct,
        sum(distance_m ORDER BY distance_m) AS distance_m, sum(turns)::BIGINT AS turns,
        {", ".join(f"avg({name} ORDER BY {name}) AS {name}" for name in _GAIT_MEANS)}
    FROM sessions
    WHERE participant IS NOT NULL
    GROUP BY participant
),
daily AS (
    SELECT participant, min(day) AS first_day, max(day) AS last_day,
        count(*) AS days, count(*) FILTER (valid) AS valid_days,
        sum(wear_s ORDER BY day) AS dated_wear_s, sum(steps) AS dated_steps,
        bool_or(steps IS NULL AND wear_s > 0) AS is_untimed,
        avg(steps) FILTER (used) AS steps_per_day,
        avg(steps_adjusted) FILTER (used) AS steps_per_day_adjusted,
        avg(steps) FILTER (used AND NOT weekend) AS steps_per_weekday,
        avg(steps) FILTER (used AND weekend) AS steps_per_weekend_day,
        avg(walking_minutes) FILTER (used) AS walking_minutes_per_day,
        avg(peak_1min_cadence_spm) FILTER (used) AS peak_1min_cadence_spm,
        avg(peak_30min_cadence_spm ORDER BY day) FILTER (used) AS peak_30min_cadence_spm,
        avg(bouts) FILTER (used) AS bouts_per_day,
        max(longest_bout_s) AS longest_bout_s
    FROM (
        SELECT *, valid AND count(*) FILTER (valid) OVER (PARTITION BY participant)
            >= {protocol.min_valid_days} AS used
        FROM days
    )
    GROUP BY participant
)
SELECT participant, cohort, sessions, first_day, last_day,
    coalesce(days, 0) AS days, coalesce(valid_days, 0) AS valid_days,
    coalesce(dated_wear_s, 0) + coalesce(undated_wear_s, 0) AS wear_s,
    CASE WHEN is_untimed IS NOT TRUE
        THEN coalesce(dated_steps + undated_steps, dated_steps, undated_steps)::BIGINT END AS steps,
    steps_per_session, cadence_spm, symmetry_pct,
    steps_per_day, steps_per_weekday, steps_per_weekend_day, walking_minutes_per_day,
    peak_1min_cadence_spm, peak_30min_cadence_spm, bouts_per_day, longest_bout_s,
    distance_m, turns, {", ".join(_GAIT_MEANS)}, steps_per_day_adjusted
FROM recorded LEFT JOIN daily USING (participant)
"""


def _protocol(protocol: ProtocolSettings) -> str:
    return f"""
SELECT {protocol.valid_day_hours}::DOUBLE AS valid_day_hours,
    {protocol.min_valid_days}::BIGINT AS min_valid_days,
    {protocol.drop_first_day} AS drop_first_day, {protocol.drop_last_day} AS drop_last_day,
    [{literals(protocol.waking_hours)}] AS waking_hours
"""


def derived_views(protocol: ProtocolSettings) -> dict[str, str]:
    """Give each view's SQL, in the order in which they must be created."""
    return {
        "minutes": f"SELECT * EXCLUDE ({', '.join(_MARGINS)}) FROM ({MINUTES_WITH_MARGINS})",
        "days": days_sql(protocol, MINUTES_WITH_MARGINS),
        "participants": _participants(protocol),
        "protocol": _protocol(protocol),
    }


def create_derived_views(connection: DuckDBPyConnection, protocol: ProtocolSettings) -> None:
    """Add every derived view to a connection that has the stored tables."""
    for view, query in (derived_views(protocol) | study_views(connection)).items():
        connection.execute(f"CREATE VIEW {view} AS {query}")


def protocol_in_force(connection: DuckDBPyConnection) -> ProtocolSettings:
    """Read back the rules that this connection's views were made with."""
    (rules,) = connection.sql("FROM protocol").to_dicts()
    return ProtocolSettings(**rules)
