"""An axis of days that leaves out long breaks, so that visits years apart stay readable."""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

from tasks.report import text
from tasks.report.charts.chart import Axis, Series, date_axis

# A break of more than a week is drawn as a narrow band.
LONGEST_DRAWN_BREAK_DAYS = 7
BREAK_COLOUR = "#dde2e7"
# The share of the axis that a label such as `10 Mar 2025` needs on a phone.
LABEL_SHARE = 0.28


@dataclass(frozen=True)
class DayAxis:
    axis: Axis
    places: dict[dt.date, float]
    breaks: list[Series]


def day_axis(recorded: list[dt.date]) -> DayAxis:
    days = sorted(set(recorded))
    places = {days[0]: float(days[0].toordinal())}
    starts, breaks = [days[0]], []
    for before, day in pairwise(days):
        if (day - before).days - 1 > LONGEST_DRAWN_BREAK_DAYS:
            starts.append(day)
            breaks.append(places[before] + 1)
            places[day] = places[before] + 2
        else:
            places[day] = places[before] + (day - before).days
    first, last = places[days[0]], places[days[-1]]
    if not breaks:
        return DayAxis(date_axis(first, last, "Day"), places, [])
    margin = 0.6 + 0.08 * (last - first)
    room = LABEL_SHARE * (last - first + 2 * margin)
    labelled: list[dt.date] = []
    for day in [*starts, *days]:  # the first day of each visit, then others where there is room
        if all(abs(places[day] - places[other]) >= room for other in labelled):
            labelled.append(day)
    ticks = [(places[day], text.date(day)) for day in sorted(labelled)]
    half = min(0.012 * (last - first + 2 * margin), 0.4)
    lows, highs = ([at + side for at in breaks] for side in (-half, half))
    bands = Series("bands", "Over a week left out", BREAK_COLOUR, lows, upto=highs)
    return DayAxis(Axis(first - margin, last + margin, ticks, "Day"), places, [bands])
