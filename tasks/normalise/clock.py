"""A strictly rising time for each row, from its stamp or, failing that, from the given rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import UploadError
from schemas.text import counted
from tasks.common import spool
from tasks.common.signal import Floats, Ints
from tasks.common.spool import Spool
from tasks.normalise.notes import Notes, lasting
from tasks.normalise.odd_rows import only, share_of_rows_lost
from tasks.normalise.stamps import SECOND_NS, Stamped
from tasks.normalise.timeline import GAP_S, MAX_RATE_HZ, MIN_RATE_HZ, STALL_S, ClockFault

GIVE_RATE = "give the sampling rate with --rate, or as rate_hz in sessions.csv"
# Stamps coarser than this say too little about when each row was sampled.
COARSEST_NS = 10 * SECOND_NS
# Rows that come at under this share of the usual period between stalls were lost in the stalls.
LOSSY_SHARE = 0.95
BURST_S = 0.01  # The stamps of one burst lie this close.
# Time outside the first or last stamp is absorbed over this many times its length.
ABSORB_OVER = 20
PROBE_ROWS = 2**16


@dataclass(frozen=True)
class RowTimes:
    times_s: Spool
    tolerance_s: float = 0.0  # how far a rebuilt time may be from the true one
    absorbed_s: float = 0.0  # sampling time that lay outside the stamps
    lost_share: float = 0.0  # of the rows, lost a few at a time
    is_given: bool = False  # laid at the user's rate


def times_at_rate(rows: int, kept: Spool | None, rate_hz: float | None, notes: Notes) -> RowTimes:
    """`kept` marks the rows that are left, if some were dropped."""
    if rate_hz is None:
        raise ClockFault(
            "The file has no time stamps, and no sampling rate is a safe guess.",
            f"Export it with its time column, or {GIVE_RATE}.",
        )
    check_given_rate(rate_hz)
    notes.repair(f"The file has no time stamps: took the given rate of {rate_hz:g} Hz.")
    times_s = Spool(np.float64).refilled(block / rate_hz for block in _row_numbers(rows))
    return RowTimes(only(times_s, kept) if kept else times_s, is_given=True)


def times_from_stamps(
    rows: Stamped, origin_ns: int, rate_hz: float | None, notes: Notes, *, arrival: bool
) -> RowTimes:
    """Give seconds from `origin_ns`. They stay between the session's start and the last stamp."""
    survey, stamps_ns = rows.survey, rows.stamps_ns
    if fault := _why_unusable(rows):
        if rate_hz is None:
            raise ClockFault(
                f"{fault}.", f"Export the file again with its original stamps, or {GIVE_RATE}."
            )
        check_given_rate(rate_hz)
        notes.repair(
            f"{fault}: took the given rate of {rate_hz:g} Hz.", "Check that it is this file's rate."
        )
        return _paced(rows, origin_ns, rate_hz, notes)

    whole_seconds = survey.shortest_ns >= SECOND_NS and survey.shortest_ns % SECOND_NS == 0
    if whole_seconds and survey.equal > survey.forward:
        notes.repair("The stamps are in whole seconds: spread the rows of each evenly.")
        return _between_ticks(rows, origin_ns)

    period_s = typical_period_s(stamps_ns)
    uneven = survey.equal + survey.backward
    lost_share = share_of_rows_lost(rows)
    are_steady = not arrival and survey.shortest_ns > min(0.2 * period_s * 1e9, 2.5e6)
    # Stamps that show each lost row are sampling times, whatever the format says.
    if not uneven and (are_steady or lost_share):
        blocks = ((block - origin_ns) / 1e9 for block in stamps_ns.blocks())
        return RowTimes(Spool(np.float64).refilled(blocks), lost_share=lost_share)

    from tasks.normalise.bursts import sampling_times  # numba is slow to import

    cause = "are arrival times" if arrival else "repeat, bunch up or step back"
    detail = f" ({counted(uneven, 'row')} not after the one before)" if uneven else ""
    notes.repair(f"Rebuilt the clock, as the stamps {cause}{detail}.")
    times_s = Spool(np.float64).refilled(sampling_times(stamps_ns, origin_ns, period_s))
    times = _within_stamps(times_s, rows, origin_ns, 0.1 if arrival else 0.0)
    return replace(times, lost_share=lost_share)


def check_given_rate(rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        verdict = "past the limit" if rate_hz > MAX_RATE_HZ else "too slow to show steps"
        raise UploadError(
            f"The given rate of {rate_hz:g} Hz is {verdict}.",
            f"Correct --rate, or rate_hz in sessions.csv: it must be from 8 to {MAX_RATE_HZ:,} Hz.",
        )


def _why_unusable(rows: Stamped) -> str | None:
    survey = rows.survey
    if survey.earliest_ns == survey.latest_ns:
        return "Every row has the same time stamp"
    if survey.shortest_ns > COARSEST_NS and survey.equal > survey.forward:
        step = "minutes" if survey.shortest_ns % (60 * SECOND_NS) == 0 else None
        return (
            f"The time stamps are rounded to {step or lasting(survey.shortest_ns / 1e9)}, "
            "as a spreadsheet leaves them"
        )
    implied_hz = (len(rows) - 1) * 1e9 / (survey.latest_ns - survey.earliest_ns)
    if implied_hz > MAX_RATE_HZ:
        return (
            f"The time stamps imply {implied_hz:,.0f} samples a second, past the limit of "
            f"{MAX_RATE_HZ:,}"
        )
    return None


def typical_period_s(stamps_ns: Spool) -> float:
    """Rows over time near the start, in windows long enough to hold whole bursts."""
    intervals_s = np.diff(np.maximum.accumulate(stamps_ns.read(0, PROBE_ROWS))) / 1e9
    longest_s = intervals_s.max()
    if longest_s > GAP_S:
        usual_s = float(np.median(intervals_s[intervals_s > 0]))
        intervals_s = np.where(intervals_s > max(GAP_S, 3 * usual_s), usual_s, intervals_s)
    times_s = np.cumsum(intervals_s)
    marks = np.searchsorted(times_s, np.arange(0.1, min(times_s[-1], 20), 2))
    marks = marks[np.diff(marks, prepend=-1) > 0]
    if len(marks) < 2:
        return max(float(times_s[-1]) / len(times_s), 1 / MAX_RATE_HZ)
    periods_s = np.sort(np.diff(times_s[marks]) / np.diff(marks))
    period_s = float(periods_s[(len(periods_s) - 1) // 2])
    stalls = np.flatnonzero(np.diff(times_s) > STALL_S)
    if np.median(np.diff(np.searchsorted(stalls, marks))) == 0:
        return period_s  # Most windows hold no stall, so stalls have not slowed their median.
    between_s = _period_between_stalls_s(times_s, stalls)
    return between_s if between_s < LOSSY_SHARE * period_s else period_s


def _period_between_stalls_s(times_s: Floats, stalls: Ints) -> float:
    """The pace of a link that keeps stalling, once any backlog is through. Else infinite."""
    ends_s = times_s[stalls]
    starts_s = np.append(times_s[0], times_s[stalls + 1])[:-1]
    # Each is the end of a whole burst. The stall may have cut the very last one short.
    settled = np.searchsorted(times_s, starts_s + (ends_s - starts_s) / 4, side="right") - 1
    lasts = np.maximum(np.searchsorted(times_s, ends_s - BURST_S) - 1, 0)
    lengths_s = times_s[lasts] - times_s[settled]
    clear = lengths_s > STALL_S
    if np.count_nonzero(clear) < 2:
        return np.inf
    return float(np.median(lengths_s[clear] / (lasts - settled)[clear]))


def _ticks(rows: Stamped, origin_ns: int) -> tuple[Ints, Floats]:
    """The first row of each distinct stamp, and that stamp."""
    firsts = [np.zeros(1, np.int64)]
    for first, block in rows.stamps_ns.numbered_blocks(overlap=1):
        firsts.append(first + 1 + np.flatnonzero(block[1:] > block[:-1]))
    numbers = np.concatenate(firsts)
    return numbers, (rows.stamps_ns.take(numbers) - origin_ns) / 1e9


def _between_ticks(rows: Stamped, origin_ns: int) -> RowTimes:
    """Spread each tick's rows over it. Next to a break, a tick is only partly filled."""
    firsts, ticks_s = _ticks(rows, origin_ns)
    tick_s = rows.survey.shortest_ns / 1e9
    counts = np.diff(firsts, append=len(rows))
    opens = np.diff(ticks_s, prepend=-np.inf) > 1.5 * tick_s
    closes = np.append(opens[1:], True)
    inner = counts[~opens & ~closes]
    full = np.median(inner) if len(inner) else counts.max()
    periods_s = tick_s / np.where(opens | closes, np.maximum(counts, full), counts)
    starts_s = ticks_s + opens * (tick_s - counts * periods_s)
    times_s = _laid(len(rows), firsts, starts_s, periods_s)
    first_s = float(times_s.at(0)) - ticks_s[0]
    # The session starts at the first stamp, so its first row does too.
    return _within_stamps(times_s.refilled(b - first_s for b in times_s.blocks()), rows, origin_ns)


def _paced(rows: Stamped, origin_ns: int, rate_hz: float, notes: Notes) -> RowTimes:
    """Lay rows at the given rate, starting afresh where even the coarse stamps show a break."""
    survey = rows.survey
    tick_s = survey.shortest_ns / 1e9
    firsts, starts_s = np.zeros(1, np.int64), np.array([(survey.earliest_ns - origin_ns) / 1e9])
    if survey.shortest_ns > COARSEST_NS:
        firsts, ticks_s = _ticks(rows, origin_ns)
        opens = np.diff(ticks_s, prepend=-np.inf) > 1.5 * tick_s
        inner = np.diff(firsts)[~opens[:-1] & ~opens[1:]]
        if len(inner) and abs(np.median(inner) / tick_s / rate_hz - 1) > 0.1:
            notes.warnings.append(
                f"The stamps suggest {np.median(inner) / tick_s:.1f} Hz, not the given rate. "
                "Correct --rate, or give this file's rate_hz in sessions.csv."
            )
        firsts, starts_s = firsts[opens], ticks_s[opens]
        starts_s = np.maximum.accumulate(starts_s - firsts / rate_hz) + firsts / rate_hz
    periods_s = np.full(len(firsts), 1 / rate_hz)
    return RowTimes(_laid(len(rows), firsts, starts_s, periods_s), is_given=True)


def _laid(rows: int, firsts: Ints, starts_s: Floats, periods_s: Floats) -> Spool:
    times_s = Spool(np.float64)
    for numbers in _row_numbers(rows):
        group = np.searchsorted(firsts, numbers, side="right") - 1
        times_s.append(starts_s[group] + (numbers - firsts[group]) * periods_s[group])
    return times_s


def _within_stamps(
    times_s: Spool, rows: Stamped, origin_ns: int, tolerance_s: float = 0.0
) -> RowTimes:
    """Quicken the ends a little, where rows fall before the session or after the last stamp."""
    earliest_s = min(rows.survey.earliest_ns - origin_ns, 0) / 1e9
    latest_s = (rows.survey.latest_ns - origin_ns) / 1e9
    first_s, last_s = float(times_s.at(0)), float(times_s.at(len(times_s) - 1))
    early_s, late_s = max(earliest_s - first_s, 0), max(last_s - latest_s, 0)
    if not early_s and not late_s:
        return RowTimes(times_s, tolerance_s)
    was_s, now_s = [first_s, last_s], [max(first_s, earliest_s), min(last_s, latest_s)]
    untouched_s = [first_s + ABSORB_OVER * early_s, last_s - ABSORB_OVER * late_s]
    if untouched_s[0] < untouched_s[1]:
        was_s[1:1] = now_s[1:1] = untouched_s
    blocks = (np.interp(block, was_s, now_s) for block in times_s.blocks())
    return RowTimes(times_s.refilled(blocks), tolerance_s, early_s + late_s)


def _row_numbers(rows: int) -> Iterator[Ints]:
    for start in range(0, rows, spool.BLOCK_ROWS):
        yield np.arange(start, min(start + spool.BLOCK_ROWS, rows))
