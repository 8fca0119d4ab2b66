"""Each link's travel time today and once built, and its cost: in the highway and the plain model.

Times and speeds are by [link, direction].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, BoolArray, FloatArray, fill_missing
from ...model.columns import read_heading
from ...model.heading_words import Basis
from ...model.units import UNIT_FACTORS
from ...support.language import figure, tr
from ..tables.directions import FORWARD
from ..tables.measures import read_both_ways, read_measure, twin_of, unit_of
from ..tables.table import Table
from .evident_units import settle_speed_units
from .lengths import read_lengths
from .model_choice import has_times

# km/h. No road is faster, and no network is typically slower, unless a unit is wrong.
_FASTEST = 250
_SLOWEST = 3


class Offer(NamedTuple):
    """What the links offer, and for how much. A time is NaN where there is no such road."""

    length: FloatArray
    time_today: FloatArray
    time_built: FloatArray
    is_expressway: BoolArray
    cost: FloatArray


def _is_used(table: Table, status: Array) -> BoolArray:
    return (status != "ignore") & ~table.is_left_out


def _is_candidate(status: Array) -> BoolArray:
    return (status == "new") | (status == "upgrade")


def _only_where(wanted: BoolArray, times: FloatArray) -> FloatArray:
    """The times of the wanted links in both directions, and NaN for the others."""
    return np.where(wanted[:, None], times, np.full(2, np.nan))


def _warn_of_implausible_speeds(table: Table, speed: FloatArray, is_used: BoolArray) -> None:
    speed = np.where(is_used, speed, np.nan)
    known = speed[np.isfinite(speed)]
    if not len(known):
        return

    if known.max() > _FASTEST:
        row = int(np.nanargmax(speed))
    elif np.median(known) < _SLOWEST:
        row = int(np.nanargmin(speed))
    else:
        return
    text = tr(
        "{speed} km/h is implausible for a road. Check the units (--speed-unit, --length-unit)."
    )
    table.warn("speed", row, text.format(speed=figure(speed[row])))


class _SpeedColumns(NamedTuple):
    """km/h by the columns ``speed``, ``general_speed`` and ``expressway_speed``."""

    own: FloatArray
    general: FloatArray
    expressway: FloatArray


def highway_offer(table: Table, status: Array) -> Offer:
    """The highway model: a general road, an expressway or both. Times are in hours."""
    is_used = _is_used(table, status)
    length = np.nan_to_num(read_lengths(table, is_used))
    settle_speed_units(table)
    columns = _SpeedColumns(
        own=read_both_ways(table, "speed"),
        general=read_measure(table, "general_speed")[:, None],
        expressway=read_measure(table, "expressway_speed")[:, None],
    )
    for speed in columns:
        _warn_of_implausible_speeds(table, speed[:, FORWARD], is_used)

    speed_today = _speed_today(table, status, columns)
    speed_built = _speed_built(table, status, columns, speed_today)
    exists = (status != "new") & (status != "ignore")
    is_candidate = _is_candidate(status)
    today = length[:, None] / speed_today
    built = length[:, None] / speed_built
    if table.reading.options.model is None and has_times(table):
        today, built = _with_stated_hours(table, status, length, today, built)

    return Offer(
        length=length,
        time_today=_only_where(exists, today),
        time_built=_only_where(is_candidate, built),
        is_expressway=(status == "expressway") | table.trait("is_motorway", default=False),
        cost=_highway_costs(table, length, is_candidate),
    )


def _with_stated_hours(
    table: Table, status: Array, length: FloatArray, today: FloatArray, built: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The hours today and once built. Where a time column is filled, it wins."""
    minutes_an_hour = UNIT_FACTORS["time"]["h"]
    heading = table.heading("time") or ""
    stated = read_both_ways(table, "time") / minutes_an_hour
    _warn_of_implausible_times(table, length, stated[:, FORWARD], _is_used(table, status))

    new_heading = table.heading("new_time")
    if new_heading and not unit_of(table, new_heading, "time"):
        table.units[new_heading] = unit_of(table, heading, "time") or ""
    stated_new = read_both_ways(table, "new_time") / minutes_an_hour

    is_that_road = status == "new"
    if table.reading.options.widen and not table.heading("expressway_speed"):
        is_that_road = _is_candidate(status)
    as_stated = _only_where(is_that_road, stated)
    return fill_missing(stated, today), fill_missing(stated_new, as_stated, built)


def _warn_of_implausible_times(
    table: Table, length: FloatArray, hours: FloatArray, is_used: BoolArray
) -> None:
    has_both = is_used & (hours > 0) & (length > 0)
    if has_both.any():
        typical = np.median(length[has_both] / hours[has_both])
        _warn_of_implausible_speeds(table, np.full(len(table), typical), has_both)


def _speed_today(table: Table, status: Array, columns: _SpeedColumns) -> FloatArray:
    options = table.reading.options
    by_class = table.trait("speed", default=np.nan)[:, None]
    if "general_speed" in table.reading.set_by_user:
        by_class = np.where(np.isnan(by_class), np.nan, options.general_speed)

    on_expressway = fill_missing(
        columns.own, columns.expressway, by_class, options.expressway_speed
    )
    on_general_road = fill_missing(columns.own, columns.general, by_class, options.general_speed)
    speed = np.where((status == "expressway")[:, None], on_expressway, on_general_road)
    return _as_driven(table, speed)


def _as_driven(table: Table, speed: FloatArray) -> FloatArray:
    """A bad surface lowers the speed, and a ferry keeps to its timetable."""
    on_the_surface = np.minimum(speed, table.trait("top_speed", default=np.inf)[:, None])
    return fill_missing(table.trait("timetable_speed", default=np.nan)[:, None], on_the_surface)


def _speed_built(
    table: Table, status: Array, columns: _SpeedColumns, speed_today: FloatArray
) -> FloatArray:
    options = table.reading.options
    if_new = fill_missing(columns.expressway, columns.own, options.expressway_speed)
    if options.widen:  # The same road with more lanes.
        if_upgraded = fill_missing(columns.expressway, speed_today)
    else:
        if_upgraded = fill_missing(columns.expressway, options.expressway_speed)
        _note_whose_speed_it_is(table, status, columns)
    return np.where((status == "new")[:, None], if_new, if_upgraded)


def _note_whose_speed_it_is(table: Table, status: Array, columns: _SpeedColumns) -> None:
    has_one_speed = ~np.isnan(columns.own[:, FORWARD]) & np.isnan(columns.expressway[:, FORWARD])
    if (has_one_speed & (status == "upgrade")).any():
        text = tr(
            "{file}: for upgrades, {column} is the speed of today's road; expressway_speed gives "
            "the speed once built."
        )
        column = table.users_heading(table.heading("speed") or "") or "maxspeed"
        table.note(text.format(file=table.label, column=column))


def _highway_costs(table: Table, length: FloatArray, is_candidate: BoolArray) -> FloatArray:
    """The cost column, where it is filled; else the length at the cost per km."""
    cost_per_km = table.reading.options.cost_per_km
    if not table.heading("cost"):
        return length * (cost_per_km or 1.0)
    if cost_per_km is None:
        return _stated_costs(table, length, required=is_candidate)
    return fill_missing(_stated_costs(table, length, required=False), length * cost_per_km)


def _stated_costs(table: Table, length: FloatArray, required: BoolArray | bool) -> FloatArray:
    """The cost column, times the length if its heading says that it is for a km."""
    cost = table.numbers("cost", required)
    heading = table.heading("cost")
    if not heading or read_heading(heading, "cost").basis is not Basis.KM:
        return cost

    table.used_columns[heading] = "cost (/km)"
    if np.isnan(length[cost > 0]).any():
        length = read_lengths(table, cost > 0)
    return np.where(cost > 0, cost * length, cost)


def plain_offer(table: Table, status: Array, minutes_per_unit: float) -> Offer:
    """The plain model: times and costs as they are given. Times are in the study's unit."""
    is_used = _is_used(table, status)
    is_candidate = _is_candidate(status)
    by_speed = not table.heading("time") and bool(table.heading("speed"))
    if not by_speed:
        table.require("time")
    if is_candidate.any() and not _is_costless(table):
        table.require("cost")

    if by_speed:
        length, time = _times_from_speeds(table, is_used, minutes_per_unit)
    else:
        length, time = _stated_times(table, is_used, minutes_per_unit)

    cost = np.zeros(len(table))
    if not _is_costless(table):
        cost = _stated_costs(table, length, required=is_candidate & is_used)

    if table.heading("status"):
        is_upgrade = status == "upgrade"
        new_time = _new_times_by_status(table, is_upgrade, minutes_per_unit)
    else:
        is_candidate &= cost != 0
        new_time = _times_in_unit(table, "new_time", minutes_per_unit)
        is_upgrade = _implied_upgrades(table, is_candidate, new_time)

    exists = (status != "ignore") & (is_upgrade | ~is_candidate)
    return Offer(
        length=length,
        time_today=_only_where(exists, time),
        time_built=_only_where(is_candidate, fill_missing(new_time, time)),
        is_expressway=np.zeros(len(table), bool),
        cost=cost,
    )


def _is_costless(table: Table) -> bool:
    """Whether the table may do without costs, so that all its links exist."""
    is_switched_off = "cost" in table.reading.switched_off
    return not table.heading("cost") and (table.conventions.exists_without_cost or is_switched_off)


def _times_in_unit(
    table: Table, role: str, minutes_per_unit: float, required: BoolArray | bool = False
) -> FloatArray:
    """A column that names no unit is in the study's already."""
    times = read_both_ways(table, role, required)
    heading = table.heading(role)
    return times / minutes_per_unit if heading and unit_of(table, heading, "time") else times


def _times_from_speeds(
    table: Table, is_used: BoolArray, minutes_per_unit: float
) -> tuple[FloatArray, FloatArray]:
    """Lengths and times. Where the format has a time of its own, that holds."""
    formats_minutes = table.trait("time", default=np.nan)
    needs_speed = is_used & np.isnan(formats_minutes)
    length = read_lengths(table, needs_speed)
    settle_speed_units(table)
    speed = read_both_ways(table, "speed", needs_speed)
    _warn_of_implausible_speeds(table, speed[:, FORWARD], is_used)

    minutes = fill_missing(
        formats_minutes[:, None], 60 * length[:, None] / _as_driven(table, speed)
    )
    return length, np.nan_to_num(minutes) / minutes_per_unit


def _stated_times(
    table: Table, is_used: BoolArray, minutes_per_unit: float
) -> tuple[FloatArray, FloatArray]:
    """Lengths, where there are any, and the time column."""
    length = read_lengths(table, np.zeros(len(table), bool))
    time = np.nan_to_num(_times_in_unit(table, "time", minutes_per_unit, is_used))

    # Whoever names the plain model may have times in any unit, or none.
    is_named = table.reading.options.model or table.conventions.required_model
    is_the_formats = "time" in table.roles
    if unit_of(table, table.heading("time") or "", "time") or not (is_named or is_the_formats):
        _warn_of_implausible_times(table, length, time[:, FORWARD] * minutes_per_unit / 60, is_used)
    return length, time


def _has_new_capacity(table: Table) -> BoolArray:
    ahead = table.cells(table.heading("new_capacity"))
    back = table.cells(twin_of(table, "new_capacity"))
    return ((ahead != "") | (back != "")).to_numpy()


def _new_times_by_status(
    table: Table, is_upgrade: BoolArray, minutes_per_unit: float
) -> FloatArray:
    """An upgrade needs a new time, unless it is a widening."""
    needs_new_time = is_upgrade & ~_has_new_capacity(table)
    if needs_new_time.any():
        table.require("new_time")
    return _times_in_unit(table, "new_time", minutes_per_unit, needs_new_time)


def _implied_upgrades(table: Table, is_candidate: BoolArray, new_time: FloatArray) -> BoolArray:
    """Without a status column, a link exists today if it has both an old and a new figure."""
    has_new_time = ~np.isnan(new_time[:, FORWARD])
    has_new_capacity = _has_new_capacity(table)
    has_capacity = table.cells(table.heading("capacity")).to_numpy() != ""
    is_widening = has_new_capacity & has_capacity
    if table.reading.options.congestion:
        return has_new_time | is_widening

    # Release 1.0.0 knew no capacities, and reads these links as new roads.
    if (is_widening & is_candidate & ~has_new_time).any():
        table.conventions.free_flow_only = tr(
            "{file}: without congestion, links with a new_capacity and no new_time count as new "
            "roads. To have them as widenings, read the input with --congestion.",
            file=table.label,
        )
        table.reading.findings.warn("widening", table.conventions.free_flow_only)
    return has_new_time
