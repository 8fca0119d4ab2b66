"""Where a link table's rows start and end, before any network is built from them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.names import loose
from ..tables.table import Table
from .link_values import LinkValues

_POSITION_DECIMALS = 7  # About a centimetre, in degrees.


class Ends(NamedTuple):
    """Numbers for the two ends of each row; -1 where one is not known."""

    tail: IntArray
    head: IntArray


def ends_of(table: Table) -> Ends:
    """By the nodes' ids, or else by the lines' end points."""
    if table.heading("from_id") and table.heading("to_id"):
        names = pd.concat([table.peek(table.heading(role)) for role in ("from_id", "to_id")])
        spelling, spellings = pd.factorize(names)
        node, _ = pd.factorize(np.array([loose(name) or None for name in spellings], object))
        return Ends(*np.split(node[spelling], 2))

    lines = np.full(len(table), None) if table.geometry is None else table.geometry.to_numpy()
    starts = shapely.get_point(shapely.get_geometry(lines, 0), 0)
    ends = shapely.get_point(shapely.get_geometry(lines, -1), -1)
    points = np.append(starts, ends)
    positions = shapely.get_x(points) + 1j * shapely.get_y(points)
    node, _ = pd.factorize(positions.round(_POSITION_DECIMALS))
    return Ends(*np.split(node, 2))


def has_opposite_row(table: Table, values: LinkValues, alike_in: FloatArray) -> BoolArray:
    """Which rows are one-way, and have another that leads back and has the same figure."""
    tail, head = ends_of(table)
    rows = np.flatnonzero(values.is_used & values.is_one_way & (tail >= 0) & (tail != head))
    start = np.where(values.direction > 0, tail, head)[rows]
    end = np.where(values.direction > 0, head, tail)[rows]

    kind = [values.exists[rows], alike_in[rows]]
    ahead = pd.MultiIndex.from_arrays([start, end, *kind])
    back = pd.MultiIndex.from_arrays([end, start, *kind])
    return np.isin(np.arange(len(table)), rows[ahead.isin(back)])
