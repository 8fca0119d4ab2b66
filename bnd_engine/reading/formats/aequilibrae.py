"""AequilibraE's link tables, and others that give a direction as 1, 0 or -1."""

from __future__ import annotations

import numpy as np

from ...model.columns import opposite_of
from ..tables.table import Table

_TIME_NAMES = ("freeflowtime", "freeflowtimeab", "traveltimeab")  # In order of preference.


def is_aequilibrae(table: Table) -> bool:
    return all(table.heading_named(name) for name in ("anode", "bnode", "direction"))


def adapt(table: Table) -> None:
    """Put one of AequilibraE's link tables in plain terms."""
    distance = table.heading_named("distance")
    if distance and table.heading("length_km") in (None, distance):
        table.roles["length_km"] = distance
        table.units[distance] = "m"

    modes = table.cells(table.heading_named("modes"))  # A letter for each mode; c is the car.
    if modes.any():
        table.leave_out_closed_to_cars(~modes.str.contains("c").to_numpy(bool))

    _clear_zero_speeds(table)
    _choose_time(table)
    table.conventions.meets_at_nodes_only = True
    table.conventions.exists_without_cost = True
    table.take_b_and_power_as_bpr()


def adopt_direction(table: Table) -> None:
    """Read a column named direction as ``oneway``, if all its values are 1, 0 or -1.

    A column of that name may as well hold compass points.
    """
    heading = table.heading_named("direction", "dir")
    if not heading or table.heading("oneway") or "oneway" in table.reading.options.columns:
        return

    if set(table.cells(heading)) <= {"", "0", "1", "-1"}:
        table.roles["oneway"] = heading
    else:
        del table.used_columns[heading]  # Looking at its cells has marked it as used.


def _clear_zero_speeds(table: Table) -> None:
    """AequilibraE writes 0 for a speed that is not known."""
    ahead = table.heading_named("speedab")
    if not ahead:
        return

    back = opposite_of(ahead, "speed", list(table.frame))
    for heading in (ahead, back):
        if heading:
            speed = table.numbers_in(heading, required=False, allow="non_negative")
            table.frame[heading] = np.where(speed > 0, speed, np.nan)


def _choose_time(table: Table) -> None:
    """Take the first time column with any values. If most links have a time, routes follow it."""
    for name in _TIME_NAMES:
        heading = table.heading_named(name)
        if heading and table.frame[heading].notna().any():
            table.roles["time"] = heading
            break

    time = table.heading("time")
    if time and (table.cells(time) != "").mean() > 0.5:
        table.conventions.default_model = "plain"
