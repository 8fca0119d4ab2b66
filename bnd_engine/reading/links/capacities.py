"""Each link's capacity today and once built, by [link, direction] and in the trips' period.

A capacity comes from a column, from a road's class, from a proposal's lanes or from an option.
Each of these has a period of its own, and is converted from that.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, fill_missing
from ...model.columns import read_heading
from ...model.errors import InputError
from ...model.heading_words import Basis, Direction
from ...model.headings import Heading
from ...model.periods import DAY, HOUR, Period, Periods, conversion, likely_period, period_named
from ...support.language import figure, tr
from ..formats.sources import lane_capacities
from ..tables.directions import BACKWARD, FORWARD
from ..tables.measures import twin_of
from ..tables.table import Table
from ..tables.unit_columns import capacities_in, terms_of_capacity
from .link_values import LinkValues
from .row_ends import has_opposite_row

_USUAL_LANE = 1500.0  # An hour, for a lane of a road of no known class.


class Capacities(NamedTuple):
    """NaN where none is known."""

    today: FloatArray
    built: FloatArray


def periods_of(tables: list[Table], trips: Period | None) -> Periods:
    """Today's roads, which are the last table, say first what capacities are for."""
    stated = (_stated_period(table) for table in reversed(tables))
    return Periods(trips, next((period for period in stated if period), None))


def _stated_period(table: Table) -> Period | None:
    """What a table's capacities are for: by the user's word, else the heading's or the format's."""
    by_format = HOUR if table.conventions.has_hourly_capacities else None
    by_user = period_named(table.reading.options.capacity_period)
    return by_user or _said_by(table, "capacity").period or by_format


def _said_by(table: Table, role: str) -> Heading:
    return terms_of_capacity(table, table.heading(role) or "", role)


def read_capacities(table: Table, values: LinkValues, periods: Periods) -> Capacities:
    """From the columns where they are filled, else from the class, the lanes or the options."""
    reader = _Reader(table, values, periods)
    exists = values.exists[:, None]
    today = fill_missing(reader.stated_today(), reader.by_class())

    built = fill_missing(
        reader.stated_once_built(today), np.where(exists, reader.usual_upgrades(today), today)
    )
    is_lacking = np.isnan(built).all(axis=1) & values.is_buildable
    built = fill_missing(built, reader.by_lanes(is_lacking & ~values.exists))

    is_lacking = np.isnan(built).any(axis=1) & values.is_buildable
    if is_lacking.any():
        built = fill_missing(built, reader.by_option())
    reader.warn_of_doubtful_periods(today)
    return Capacities(today, fill_missing(built, today))


class _Reader:
    """The sources of one table's capacities. Each gives them by [link, direction], or NaN."""

    def __init__(self, table: Table, values: LinkValues, periods: Periods) -> None:
        self.table = table
        self.values = values
        self.periods = periods
        self.options = table.reading.options
        self.unknown = np.full((len(table), 2), np.nan)
        self.said = replace(_said_by(table, "capacity"), period=_stated_period(table))

    # Columns

    def stated_today(self) -> FloatArray:
        self._warn_if_overruled()
        stated = self._pair("capacity", self.said)
        return fill_missing(stated, stated[:, ::-1])

    def stated_once_built(self, today: FloatArray) -> FloatArray:
        """The new capacities. Where only one direction has one, the opposite stays as today."""
        as_today = replace(self.said, basis=Basis.ALL_LANES)
        stated = self._pair(
            "new_capacity", _said_by(self.table, "new_capacity").completed_by(as_today)
        )
        opposite = stated[:, ::-1]
        unchanged = np.where(np.isnan(opposite), np.nan, fill_missing(today, opposite))
        return fill_missing(stated, unchanged)

    def _pair(self, role: str, said: Heading) -> FloatArray:
        """A role's column and its twin, which is like it unless its own heading says otherwise."""
        heading = self.table.heading(role)
        if not heading:
            return self.unknown
        ahead = self._column(heading, role, said)

        twin = twin_of(self.table, role)
        if not twin:
            return ahead
        twin_says = terms_of_capacity(self.table, twin, role)
        if twin_says.period == _said_by(self.table, role).period:
            twin_says = replace(twin_says, period=said.period)
        back = self._column(twin, f"reverse_{role}", twin_says.completed_by(said))
        return np.column_stack([ahead[:, FORWARD], back[:, BACKWARD]])

    def _column(self, heading: str, role: str, said: Heading) -> FloatArray:
        numbers = capacities_in(self.table, heading)
        self.table.used_columns[heading] = _with_terms(role, said)

        capacity = numbers[:, None] * np.ones(2) * (said.scale or 1.0) * self._factor(said.period)
        if said.basis is Basis.LANE:
            return capacity * self._lanes_to_multiply(heading, role)
        if said.basis is None and "lanes" not in self.table.reading.switched_off:
            capacity *= self.table.trait("lanes", default=1.0)[
                :, None
            ]  # The format has it for one lane.
        if said.direction is not Direction.BOTH:
            return capacity
        is_half_a_road = self._halves_of_roads(heading, numbers)
        return np.where(is_half_a_road[:, None], capacity / 2, self._each_way(capacity))

    def _halves_of_roads(self, heading: str, both_ways: FloatArray) -> BoolArray:
        """The one-way rows that share a figure for both directions with the row that leads back."""
        is_half = has_opposite_row(self.table, self.values, alike_in=both_ways)
        is_paired = has_opposite_row(self.table, self.values, alike_in=np.sign(both_ways))
        for row in np.flatnonzero(is_paired & ~is_half):
            text = tr(
                "{column} is for both directions, but the row that leads back has another figure. "
                "Each is taken for its own direction. If that is wrong, give both the same."
            )
            self.table.warn("both_ways", row, text.format(column=heading))
        return is_half

    def _each_way(self, both_ways: FloatArray) -> FloatArray:
        """Halve a figure that is for both directions together, unless the link is one-way."""
        return np.where(self.values.is_one_way[:, None], both_ways, both_ways / 2)

    # Lanes

    def _lanes_to_multiply(self, heading: str, role: str) -> FloatArray:
        if "new" in role and (new_lanes := self.table.heading_named("newlanes", "lanesnew")):
            return self.table.numbers_in(new_lanes, required=False, allow="non_negative")[:, None]

        if not self.table.heading("lanes"):
            text = tr('{file}: {column} is for one lane, so it needs a column "lanes".')
            raise InputError(text.format(file=self.table.label, column=heading))
        is_upgrade = self.values.exists & self.values.is_buildable
        if role == "new_capacity" and is_upgrade.any():
            text = tr(
                "{file}: {column} is multiplied by today's lanes. If an upgrade has more, give "
                'them in a column "new_lanes".'
            )
            message = text.format(file=self.table.label, column=heading)
            self.table.reading.findings.warn("lanes", message)
        return self._lanes()

    def _lanes(self) -> FloatArray:
        """The lanes of each direction. OpenStreetMap's tag counts both directions together."""
        heading = self.table.heading("lanes") or ""
        twin = twin_of(self.table, "lanes")
        is_a_tag = self.table.is_openstreetmap
        if is_a_tag or read_heading(heading, "lanes").direction is Direction.BOTH:
            return self._each_way(self._lane_counts(heading)[:, None] * np.ones(2))

        lanes = np.column_stack([self._lane_counts(heading), self._lane_counts(twin or heading)])
        return fill_missing(lanes, lanes[:, ::-1])

    def _lane_counts(self, heading: str) -> FloatArray:
        self.table.used_columns[heading] = "lanes" if heading == self.table.heading("lanes") else ""
        if self.table.is_openstreetmap:  # A tag may hold any text.
            return pd.to_numeric(self.table.cells(heading), errors="coerce").to_numpy(float)
        return self.table.numbers_in(heading, required=False, allow="non_negative")

    def by_lanes(self, is_wanted: BoolArray) -> FloatArray:
        """That of proposals: their lanes, each with its class's capacity or the usual one."""
        if not is_wanted.any() or not self.table.heading("lanes"):
            return self.unknown
        lanes = self._lanes()
        hourly = np.where(is_wanted[:, None] & (lanes > 0), lanes * self._lane_capacity(), np.nan)
        if np.isnan(hourly).all():
            return self.unknown

        text = tr(
            "{file}: {count:,} proposals take their capacity from {column}: typically {capacity} "
            "vehicles an hour each way."
        )
        message = text.format(
            file=self.table.label,
            count=np.isfinite(hourly).any(axis=1).sum(),
            column=self.table.heading("lanes"),
            capacity=figure(np.nanmedian(hourly)),
        )
        self.table.reading.findings.understood.append(message)
        self._warn_if_lanes_set_the_period()
        return hourly * self._factor(HOUR)

    def _lane_capacity(self) -> FloatArray:
        heading = self.table.heading_named("highway", "fclass", "class")
        if not heading:
            return np.full((len(self.table), 1), _USUAL_LANE)
        by_class = lane_capacities(self.table.reading)
        capacity = self.table.cells(heading).str.lower().map(by_class).to_numpy(float)
        return fill_missing(capacity, _USUAL_LANE)[:, None]

    # Classes and options

    def by_class(self) -> FloatArray:
        if "capacity" not in self.table.traits:
            return self.unknown
        self._warn_if_trips_are_taken_as_hourly()
        hourly = self.table.traits[["capacity", "reverse_capacity"]].to_numpy(float)
        return hourly * self._factor(HOUR)

    def usual_upgrades(self, today: FloatArray) -> FloatArray:
        """The capacity of a widened road, or of an expressway beside a downloaded one."""
        if self.options.widen:
            lane = self.table.trait("lane_capacity", default=_USUAL_LANE)[:, None]
            return today + self.options.widen * lane * self._factor(HOUR)
        if self.options.new_capacity or "new_capacity" not in self.table.traits:
            return self.unknown
        return self.table.trait("new_capacity", default=np.nan)[:, None] * self._factor(HOUR)

    def by_option(self) -> float:
        capacity = self.options.new_capacity
        if capacity is None:
            return np.nan
        if stated := period_named(self.options.capacity_period):
            return capacity * self._factor(stated)

        period = self.periods.of_bare_capacity(capacity)
        if period and self.periods.leave_doubt_of(capacity):
            text = tr(
                "A capacity of {capacity} for new roads is taken to be for {period}. Say what it "
                "is for with --capacity-period."
            )
            self._warn_once(text.format(capacity=figure(capacity), period=period.in_words()))
        return capacity * self._factor(period)

    # Periods

    def _factor(self, period: Period | None) -> float:
        """From capacities for this period to the trips'."""
        target = self.periods.target
        if period is None or target is None or period == target:
            return 1.0

        if self.periods.trips is None:
            text = tr(
                "{file}: capacities are for different periods, and the trips are taken to be for "
                "{period}. If not, use --period."
            )
            self._warn_once(text.format(file=self.table.label, period=target.in_words()))

        factor = conversion(period, target)
        if {period, target} == {HOUR, DAY}:
            text = tr("{file}: the busiest hour is taken to have a tenth of the day's trips.")
        else:
            text = tr("{file}: capacities for {source} are multiplied by {factor} for {target}.")
        message = text.format(
            file=self.table.label,
            source=period.in_words(),
            target=target.in_words(),
            factor=figure(factor),
        )
        if message not in self.table.reading.findings.understood:
            self.table.reading.findings.understood.append(message)
        return factor

    def _warn_once(self, message: str) -> None:
        self.table.reading.findings.warn_once("period", message)

    def _warn_if_overruled(self) -> None:
        by_heading = _said_by(self.table, "capacity").period
        if by_heading and self.said.period and by_heading != self.said.period:
            text = tr(
                "{file}: {column} is taken to be for {period}, as --capacity-period says, and not "
                "as its heading says."
            )
            column = self.table.heading("capacity")
            period = self.said.period.in_words()
            self._warn_once(text.format(file=self.table.label, column=column, period=period))

    def _warn_if_lanes_set_the_period(self) -> None:
        if self.periods.target is None and "capacity" not in self.table.traits:
            text = tr(
                "{file}: the capacities from {column} are for an hour, so the trips and all other "
                "capacities are taken to be too. If those are for a day, use --period day."
            )
            self._warn_once(text.format(file=self.table.label, column=self.table.heading("lanes")))

    def _warn_if_trips_are_taken_as_hourly(self) -> None:
        if self.periods.trips is None and self.periods.capacities in (None, HOUR):
            text = tr(
                "{file}: capacities are hourly, so the trips are taken to be too. If not, use "
                "--period day."
            )
            self._warn_once(text.format(file=self.table.label))

    def warn_of_doubtful_periods(self, today: FloatArray) -> None:
        """Capacities and trips of different periods are wrong by a factor of ten."""
        if self.periods.trips != DAY or self.said.period:
            return
        known = today[today > 0]
        if not len(known) and not _said_by(self.table, "new_capacity").period:
            stated = self._pair("new_capacity", _said_by(self.table, "new_capacity"))
            known = stated[stated > 0]

        if len(known) and likely_period(float(np.median(known))) == HOUR:
            text = tr(
                "{file}: the trips are for a day, but capacities of about {capacity} look hourly. "
                "If they are, say so with --capacity-period hour."
            )
            self._warn_once(text.format(file=self.table.label, capacity=figure(np.median(known))))


def _with_terms(role: str, said: Heading) -> str:
    """A role with what its column was taken to be for, as the user is told it."""
    terms = []
    if said.scale:
        terms.append(f"x {figure(said.scale)}")
    if said.period:
        terms.append(said.period.in_words())
    if said.basis is Basis.LANE:
        terms.append(tr("each lane"))
    if said.direction is Direction.BOTH:
        terms.append(tr("both directions together"))
    return f"{role} ({', '.join(terms)})" if terms else role
