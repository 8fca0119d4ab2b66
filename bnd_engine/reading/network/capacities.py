"""Each link's capacity today and once built, by [link, direction] and in the demand's period."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.errors import InputError
from ...model.options import PEAK_SHARE
from ...support.language import figure, tr
from ..tables.measures import both_ways
from ..tables.table import Table
from .travel_times import first_known

_USUAL_LANE = 1500.0  # An hour, for a lane that is added to a road of no known class.
_MOST_AN_HOUR = 5000  # Few roads carry more in one direction; few carry less in a day.
_PERIOD_SIGNS = {"hour": r"(/|per )h|hourly|[vp]c?u?ph\b|/時", "day": r"(/|per )d|daily|vpd\b|/日"}


class Capacities(NamedTuple):
    """NaN where none is known."""

    today: FloatArray
    built: FloatArray


def read_capacities(table: Table, exists: BoolArray, period: str | None) -> Capacities:
    """From the columns where they are filled, else from the road's class or the options."""
    options = table.reading.options
    column_factor = _period_factor(table, _stated_period(table), period)
    hourly_factor = 1.0
    if options.widen or "capacity" in table.traits:
        hourly_factor = _period_factor(table, "hour", period)

    by_class = np.column_stack(
        [table.trait("capacity", np.nan), table.trait("reverse_capacity", np.nan)]
    )
    lanes = _lanes(table)
    stated = both_ways(table, "capacity") * lanes[:, None] * column_factor
    today = first_known(stated, by_class * hourly_factor)

    upgraded = _usual_upgrades(table, today, hourly_factor)
    built = first_known(
        _stated_new_capacities(table, today, column_factor),
        np.where(exists[:, None], upgraded, today),
        options.new_capacity or np.nan,
        today,
    )
    return Capacities(today, built)


def _stated_period(table: Table) -> str | None:
    """What a table's capacities are for: by the user's word, else the heading's or the format's."""
    if table.reading.options.capacity_period:
        return table.reading.options.capacity_period

    heading = (table.heading("capacity") or "").lower()
    for period, signs in _PERIOD_SIGNS.items():
        if re.search(signs, heading):
            return period
    return "hour" if table.conventions.hourly else None


def _period_factor(table: Table, own_period: str | None, demand_period: str | None) -> float:
    """The factor from capacities for their own period to the demand's."""
    if own_period is None or demand_period is None or own_period == demand_period:
        return 1.0

    understood = table.reading.findings.understood
    text = tr("{file}: the busiest hour is taken to have a tenth of the day's trips.")
    if text.format(file=table.label) not in understood:
        understood.append(text.format(file=table.label))
    return 1 / PEAK_SHARE if own_period == "hour" else PEAK_SHARE


def _lanes(table: Table) -> FloatArray:
    """What the capacity column must be multiplied by."""
    if not re.search("(?i)lane|車線", table.heading("capacity") or ""):
        return table.trait("lanes", 1.0)

    heading = table.named("lanes", "車線数")
    if heading is None:
        raise InputError(tr('{file} needs a column "{name}".', file=table.label, name="lanes"))
    return table.numbers_in(heading, False, "positive")


def _usual_upgrades(table: Table, today: FloatArray, hourly_factor: float) -> FloatArray:
    """The capacity of a widened road, or of an expressway beside a downloaded one."""
    options = table.reading.options
    if options.widen:
        lane = table.trait("lane_capacity", _USUAL_LANE)[:, None]
        return today + options.widen * lane * hourly_factor
    if options.new_capacity:
        return np.full(today.shape, np.nan)
    return table.trait("new_capacity", np.nan)[:, None] * hourly_factor


def _stated_new_capacities(table: Table, today: FloatArray, factor: float) -> FloatArray:
    """Where only one direction's is given, the other is as it was."""
    stated = both_ways(table, "new_capacity", mirrored=False) * factor
    opposite = stated[:, ::-1]
    unchanged = np.where(np.isnan(opposite), np.nan, first_known(today, opposite))
    return first_known(stated, unchanged)


def warn_of_doubtful_periods(table: Table, today: FloatArray, period: str | None) -> None:
    """Capacities and trips of different periods are wrong by a factor of ten."""
    findings = table.reading.findings
    known = today[np.isfinite(today)]
    if period == "day" and len(known) and not _stated_period(table):
        typical = np.median(known)
        if typical < _MOST_AN_HOUR:
            text = tr(
                "{file}: the trips are for a day, but capacities of about {capacity} look hourly. "
                "If they are, say so with --capacity-period hour."
            )
            findings.warn("period", text.format(file=table.label, capacity=figure(typical)))

    if period is None and "capacity" in table.traits:
        text = tr(
            "{file}: capacities are hourly, so the trips are taken to be too. If not, use --period "
            "day."
        )
        findings.warn("period", text.format(file=table.label))
