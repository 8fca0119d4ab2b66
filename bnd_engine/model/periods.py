"""The time that trips, a count or a capacity are for. Standard library only."""

from __future__ import annotations

from typing import NamedTuple

from ..support.language import figure, tr
from .options import PEAK_SHARE

# Few roads carry more than this in an hour in one direction, and few can carry less in a day.
MOST_AN_HOUR = 5000
_HOURS_A_DAY = 24


class Period(NamedTuple):
    hours: float

    @property
    def name(self) -> str | None:
        """Its name among the options; None unless it is an hour or a day."""
        return next((name for name, period in _BY_NAME.items() if period == self), None)

    @property
    def busy_hours(self) -> float:
        """Its traffic as a multiple of its busiest hour's. Part of a day is evenly busy."""
        if self.hours < _HOURS_A_DAY:
            return self.hours
        return self.hours / _HOURS_A_DAY / PEAK_SHARE

    def in_words(self) -> str:
        """As in "the trips are for a day"."""
        if self == HOUR:
            return tr("an hour")
        if self == DAY:
            return tr("a day")
        if self.hours < _HOURS_A_DAY:
            return tr("{count} hours", count=figure(self.hours))
        return tr("{count} days", count=figure(self.hours / _HOURS_A_DAY))


HOUR = Period(1)
DAY = Period(_HOURS_A_DAY)
WEEK = Period(7 * _HOURS_A_DAY)
MONTH = Period(30 * _HOURS_A_DAY)
YEAR = Period(365 * _HOURS_A_DAY)
_BY_NAME = {"hour": HOUR, "day": DAY}


def period_named(name: str | None) -> Period | None:
    """The period that an option names, if it names one."""
    return _BY_NAME.get(name or "")


def conversion(source: Period | None, target: Period | None) -> float:
    """The factor from one period to another. One that is not known is taken to be the other."""
    if source is None or target is None:
        return 1.0
    return target.busy_hours / source.busy_hours


def likely_period(capacity: float) -> Period:
    """What one direction's capacity is for, to judge by its size."""
    return HOUR if capacity < MOST_AN_HOUR else DAY


class Periods(NamedTuple):
    """What a study's trips are for, and its capacities as they were given. None if not known."""

    trips: Period | None
    capacities: Period | None

    @property
    def target(self) -> Period | None:
        """That which all capacities are converted to."""
        return self.trips or self.capacities

    @property
    def differ(self) -> bool:
        return None not in self and self.trips != self.capacities

    def of_bare_capacity(self, capacity: float) -> Period | None:
        """What a capacity is for that comes with no period. Where the two differ, its size says."""
        if not self.differ:
            return self.target
        likely = likely_period(capacity)
        return likely if likely in self else self.capacities

    def leave_doubt_of(self, capacity: float) -> bool:
        """Whether the user should be told what a bare capacity was taken to be for."""
        return self.differ or (self.trips == DAY and likely_period(capacity) == HOUR)


def capacity_unit(period: Period | None) -> str:
    """The unit of a capacity, for a field or a sentence."""
    if period is None:
        return tr("vehicles each way in the trips' period")
    return tr("vehicles {period} each way", period=period.in_words())
