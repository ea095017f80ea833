"""Dates as people write them, with the order of day and month settled by evidence."""

import datetime as dt
import re
import unicodedata

from schemas.errors import UploadError
from schemas.read_settings import DateOrder, how_to_set

# Beginnings of month names, without accents: English, German, Dutch, the Nordic and the Romance
# languages, Polish, Czech, Finnish, Hungarian, Turkish, Indonesian, Russian, Ukrainian and Greek.
_MONTH_STARTS = (
    "jan ene gen ian sty led tammi oca янв січ ιαν",
    "feb fev lut uno helmi sub фев лют φεβ",
    "mar mrz mrt maa maer bre мар бер μαρ",
    "apr avr abr kwi dub huhti nis апр кві απρ",
    "may mai mei maj mag kve touko мая маи тра μαι",
    "jun juin giu iun cze cvn cerven cervn kesa haz июн чер ιουν",
    "jul juil lug iul lip cvc cervenec cervenc heina tem июл лип ιουλ",
    "aug aou ago sie srp elo agu agt авг сер αυγ",
    "sep set wrz zar syys sze eyl сен вер σεπ",
    "oct okt ott out paz rij loka eki окт жов οκτ",
    "nov noi lis marras kas ноя лис νοε",
    "dec dez dic des gru pro joulu ara дек гру δεκ",
)
_MONTHS = {start: month for month, line in enumerate(_MONTH_STARTS, 1) for start in line.split()}
_EPOCH = dt.date(1970, 1, 1).toordinal()
# Where a spreadsheet puts a time that has no date.
SPREADSHEET_DAY_ZERO = range(-25569, -25566)


class MonthComesFirst(Exception):
    """A later date shows that the earlier ones were read the wrong way round."""


class DateReader:
    """Reads the dates of one file. Until one shows otherwise, it takes the day to come first."""

    def __init__(self, order: DateOrder | None) -> None:
        self._order = order
        self._doubtful: str | None = None
        self._last_readings: tuple[int, int] | None = None

    def days(self, text: str) -> int | None:
        """Give the days since 1970, or None for something that is no date."""
        plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
        plain = unicodedata.normalize("NFC", plain)
        months = [month for word in re.findall(r"[^\W\d_]{3,}", plain) if (month := _month(word))]
        if marked := re.search(r"(\d{1,2}) ?[月월]", plain):
            months, plain = [int(marked[1])], plain.replace(marked[0], " ")
        numbers = re.findall(r"[0-9]{1,8}", plain)
        if len(numbers) == 1 and len(whole := numbers[0]) == 8:
            numbers = [whole[:4], whole[4:6], whole[6:]]
        if len(numbers) == 2 and months:
            year_first = len(numbers[0]) == 4 or (
                self._order == "year-first" and len(numbers[1]) < 4
            )
            day, year = reversed(numbers) if year_first else numbers
            return _days(year, months[-1], int(day))  # a weekday such as "mar." comes earlier
        if len(numbers) != 3:
            return None
        first, second, third = numbers
        if len(first) == 4 or (self._order == "year-first" and len(third) < 4):
            return _days(first, int(second), int(third))
        return self._day_or_month_first(text, int(first), int(second), third)

    def _day_or_month_first(self, text: str, first: int, second: int, year: str) -> int | None:
        day_first, month_first = _days(year, second, first), _days(year, first, second)
        if self._order is None and len(year) < 4 and "-" in text:
            raise _ambiguous(text)  # the year may come first too
        if day_first is None or month_first is None or first == second:
            if self._order is None and day_first != month_first:
                self._settle("month-first" if day_first is None else "day-first")
            if first == second and day_first is not None:
                self._compare_with_last(day_first, day_first)
            return month_first if day_first is None else day_first
        if self._order is None and not re.search(r"\d\. ?\d+\.", text):  # dots put the day first
            self._compare_with_last(day_first, month_first)
            self._doubtful = self._doubtful or text
        return month_first if self._order == "month-first" else day_first

    def _compare_with_last(self, day_first: int, month_first: int) -> None:
        """Past midnight, the number that went up by one is the day."""
        if self._order is None and self._last_readings:
            if day_first - self._last_readings[0] == 1:
                self._settle("day-first")
            elif month_first - self._last_readings[1] == 1:
                self._settle("month-first")
        self._last_readings = day_first, month_first

    def _settle(self, order: DateOrder) -> None:
        if order == "month-first" and self._doubtful:
            raise MonthComesFirst
        self._order = order

    def finish(self) -> None:
        if self._order is None and self._doubtful:
            raise _ambiguous(self._doubtful)


def _ambiguous(text: str) -> UploadError:
    return UploadError(
        f"The date {text.strip()!r} does not show whether the day or the month comes first.",
        "To say which, "
        + how_to_set('date_order to "day-first", "month-first" or "year-first"')
        + ".",
    )


def _month(word: str) -> int | None:
    starts = (word[:length] for length in range(min(len(word), 8), 2, -1))
    return next(filter(None, map(_MONTHS.get, starts)), None)


def _days(year: str, month: int, day: int) -> int | None:
    if len(year) not in (2, 4):
        return None
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    try:
        days = dt.date(full_year, month, day).toordinal() - _EPOCH
    except ValueError:
        return None
    return days if 1969 <= full_year < 2200 or days in SPREADSHEET_DAY_ZERO else None
