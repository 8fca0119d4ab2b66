"""Links whose time, lanes or capacity is 0 in one direction, as models write a one-way road."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...support.language import tr
from ..tables.directions import BOTH_WAYS
from ..tables.measures import twin_of
from ..tables.table import Table

_ROLES_WITH_TWINS = ("time", "lanes", "capacity")


def close_empty_directions(
    table: Table, direction: IntArray, is_used: BoolArray, is_upgrade: BoolArray
) -> IntArray:
    """The links' directions without those that have a 0. Where that is in doubt, only warn."""
    if table.is_openstreetmap:  # Its tags have settled the directions.
        return direction

    is_stated = bool(table.heading("oneway")) or "oneway" in table.reading.switched_off
    may_close = ~is_upgrade & (not is_stated)  # An upgrade may open the other direction.
    is_two_way = is_used & (direction == BOTH_WAYS)
    direction = direction.copy()
    for ahead, back in _twin_columns(table):
        for empty, other, remaining in ((back, ahead, 1), (ahead, back, -1)):
            has_a_zero = is_two_way & (_figures(table, empty) == 0) & (_figures(table, other) > 0)
            direction[has_a_zero & may_close] = remaining
            is_two_way &= ~has_a_zero
            _warn_of_zeros(table, empty, has_a_zero & may_close, has_a_zero & ~may_close)
    return direction


def _twin_columns(table: Table) -> list[tuple[str, str]]:
    pairs = []
    for role in _ROLES_WITH_TWINS:
        if len(table.reading.headings_for(role, table.frame)) != 1:
            continue
        heading = table.heading(role)
        twin = twin_of(table, role)
        if heading and twin:
            pairs.append((heading, twin))
    return pairs


def _figures(table: Table, heading: str) -> FloatArray:
    cells = table.peek(heading).str.replace(",", ".")
    return pd.to_numeric(cells, errors="coerce").to_numpy(float)


def _warn_of_zeros(table: Table, heading: str, closed: BoolArray, left_open: BoolArray) -> None:
    text = tr(
        "{column} is 0, so that direction is taken to be closed. If it is open, give it a figure."
    )
    for row in np.flatnonzero(closed):
        table.warn("closed_direction", row, text.format(column=heading))

    text = tr(
        "{column} is 0, but the link is read as two-way. If that direction is closed, mark the "
        "link as one-way."
    )
    for row in np.flatnonzero(left_open):
        table.warn("empty_direction", row, text.format(column=heading))
