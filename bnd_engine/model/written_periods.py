"""Periods written in figures, such as "0.5 h" or "7-9h". Standard library only."""

from __future__ import annotations

import re

from .periods import DAY, Period

HOUR_WORDS = "h hr hrs hour hours std stunde stunden 時 時間"
# Each is one word of a heading, or 1.5 h and 1-2 h would be 15 and 12 hours.
DECIMAL = r"[0-9]+[.,][0-9]{1,2}(?![0-9])"
CLOCK_RANGE = (
    r"([0-9]{1,2})(?::?([0-5][0-9]))? ?(h|am|pm|時)? ?[-\u2013~\u301c] ?"
    r"([0-9]{1,2})(?::?([0-5][0-9]))?(?![0-9])"
)

_HOURS = "|".join(HOUR_WORDS.split())
_DURATION = re.compile(rf"(?:per|pro|je)?({DECIMAL}|[0-9]+)(?:({_HOURS})|min|mins|minutes|分)")
_TIMES_OF_DAY = re.compile(rf"{CLOCK_RANGE}(h|hrs|uhr|am|pm|時)?")
_MINUTES_AN_HOUR = 60
_NOON = 12


def duration_in(phrase: str) -> Period | None:
    """The period of a phrase such as "per0.5h" or "90min"."""
    match = _DURATION.fullmatch(phrase)
    if not match:
        return None
    count = float(match[1].replace(",", "."))
    hours = count if match[2] else count / _MINUTES_AN_HOUR
    return Period(hours) if 0 < hours <= DAY.hours else None


def time_between(phrase: str) -> Period | None:
    """The period of "7-9h" or "07:00-09:30". A bare 7-9 could be anything, and has none."""
    match = _TIMES_OF_DAY.fullmatch(phrase)
    if not match:
        return None
    start_hour, start_minutes, start_mark, end_hour, end_minutes, end_mark = match.groups()
    is_of_the_clock = end_mark or ":" in phrase
    if not is_of_the_clock or max(int(start_hour), int(end_hour)) > DAY.hours:
        return None

    start = _hour_of_day(start_hour, start_minutes, start_mark)
    end = _hour_of_day(end_hour, end_minutes, end_mark)
    shares_the_mark = end_mark in ("am", "pm") and not start_mark  # As in 4-6pm.
    dial = _NOON if shares_the_mark else DAY.hours
    return Period((end - start) % dial or dial)


def _hour_of_day(hour: str, minutes: str | None, mark: str | None) -> float:
    time = int(hour) + int(minutes or 0) / _MINUTES_AN_HOUR
    if mark == "am":
        return time % _NOON
    if mark == "pm":
        return time % _NOON + _NOON
    return time
