"""Dates and times of day as exports write them. The order of day and month is never guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache

ORDERS = ("day-first", "month-first")
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))
}
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.,][0-9]+)?))? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[-+][0-9:]{2,5})?"
_TIME_OF_DAY = re.compile(_CLOCK, re.I)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.I)
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]?)([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY_THEN_NAME = re.compile(r"([0-9]{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]+)[.,]?[-/ ]?([0-9]{4}|[0-9]{2})")
_NAME_THEN_DAY = re.compile(r"([a-z]+)\.?[-/ ]([0-9]{1,2})(?:st|nd|rd|th)?,?[-/ ]([0-9]{4}|[0-9]{2})")
_DAY = 86_400
# Where a spreadsheet's count of days begins.
EPOCH = datetime(1899, 12, 30)
# The end of the last year that is taken for real, in seconds.
LATEST = _DAY * date(2201, 1, 1).toordinal()


class NotADate(ValueError):
    """The message says why."""


class OrderUnknown(NotADate):
    """The day and the month could be swapped."""


class DayNumber(NotADate):
    """It may be a spreadsheet's count of days."""


def of_day_number(text: str) -> str:
    """A spreadsheet's count of days as a date, or its fraction of a day as a time. Any other text stays as it is."""
    if not re.fullmatch(r"[0-9]{5}([.,][0-9]+)?|0([.,][0-9]+)?", text):
        return text
    moment = EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * _DAY))
    return str(moment.time() if text[0] == "0" else moment)


def parts(text: str) -> tuple[str, str]:
    """The date, and the time of day if there is one."""
    colon = text.find(":")
    if colon < 0:
        return text, ""
    start = colon - 2 if text[colon - 2 : colon].isdecimal() else colon and colon - 1
    return text[:start].rstrip(" ,Tt"), text[start:]


def orders_shown(days: Iterable[str]) -> dict[str, str]:
    """For each order that some date allows alone, such a date."""
    shown: dict[str, str] = {}
    for text in days:
        if numbers := _YEAR_LAST.fullmatch(_WEEKDAY.sub("", text)):
            first, second = int(numbers[1]), int(numbers[3])
            if first > 12 >= second or second > 12 >= first:
                shown.setdefault(ORDERS[second > 12], text)
    return shown


@lru_cache(maxsize=100_000)
def day_number(text: str, order: str | None) -> int:
    """Days since the year 1. With no `order`, only a date with points is taken to have its day first."""
    words = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if (numbers := _YEAR_FIRST.fullmatch(words)) and (numbers[2] or len(words) == 8):
        year, month, day = numbers[1], int(numbers[3]), int(numbers[4])
    elif numbers := _YEAR_LAST.fullmatch(words):
        day, month, year = int(numbers[1]), int(numbers[3]), numbers[4]
        if order is None and numbers[2] != "." and day != month and max(day, month) <= 12:
            raise OrderUnknown(f"'{text}' could have its day or its month first, and no row settles which")
        if order == "month-first" or (order is None and month > 12):
            day, month = month, day
    elif (numbers := _DAY_THEN_NAME.fullmatch(words)) and numbers[2] in _MONTH_NUMBERS:
        day, month, year = int(numbers[1]), _MONTH_NUMBERS[numbers[2]], numbers[3]
    elif (numbers := _NAME_THEN_DAY.fullmatch(words)) and numbers[1] in _MONTH_NUMBERS:
        month, day, year = _MONTH_NUMBERS[numbers[1]], int(numbers[2]), numbers[3]
    elif re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", words):
        raise DayNumber(f"'{text}' may be a spreadsheet's number for a date, in a column that has no date format")
    else:
        raise NotADate(f"'{text}' is not a date" if text else "this is a time of day with no date")
    # Two digits stand for 1969 to 2068, as in POSIX.
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        number = date(full_year, month, day).toordinal()
    except ValueError:
        raise NotADate(f"there is no such day as '{text}'" + (f", read {order}" if order else "")) from None
    if not 1901 <= full_year <= 2200:
        raise NotADate(f"'{text}' is no real date; it may stand for one that is missing")
    return number


@lru_cache(maxsize=100_000)
def time_of_day(text: str) -> tuple[float, int | None]:
    """Seconds since midnight, and those by which its zone is ahead of UTC if it names one."""
    if not text:
        return 0.0, None
    clock = _TIME_OF_DAY.fullmatch(text)
    if clock is None:
        raise NotADate(f"'{text}' is not a time of day")
    hours, minutes, seconds = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    is_clock = minutes < 60 and seconds < 61 and (hours <= 12 or not clock[4])
    if clock[4]:
        hours = hours % 12 + (12 if clock[4].lower() == "p" else 0)
    since_midnight = 3600 * hours + 60 * minutes + seconds
    if not is_clock or since_midnight > _DAY:
        raise NotADate(f"there is no such time as '{text}'")
    if not clock[5] or clock[5][0] not in "+-":
        return since_midnight, 0 if clock[5] else None
    digits = clock[5][1:].replace(":", "").ljust(4, "0")
    ahead = 3600 * int(digits[:2]) + 60 * int(digits[2:])
    return since_midnight, ahead if clock[5][0] == "+" else -ahead


def instant(day: str, clock: str, order: str | None) -> tuple[float, int | None]:
    """Seconds since the year 1 by the local clock, and the zone as `time_of_day` gives it."""
    seconds, zone = time_of_day(clock)
    return _DAY * day_number(day, order) + seconds, zone


def in_words(seconds: float) -> str:
    day, rest = divmod(round(seconds / 60), 24 * 60)
    return f"{datetime.fromordinal(day):%Y-%m-%d} {rest // 60:02}:{rest % 60:02}"
