"""Rows that are in a table twice, so that their road has twice its capacity."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ...model.arrays import IntArray
from ...support.language import tr
from ..links.link_values import LinkValues
from ..links.links import Links
from ..tables.table import Table

_SHARE_OF_A_COPY = 0.5  # Of the rows of a table that was appended to itself.


def warn_of_repeated_rows(links: Links, values: LinkValues) -> None:
    """Warn of roads of today that repeat an earlier row. Without capacities they do no harm."""
    first_link = 0
    for table in links.tables:
        exists = values.exists[first_link : first_link + len(table)]
        first_link += len(table)
        is_another_tools = table.conventions.has_internal_ids or table.conventions.required_model
        if is_another_tools or not table.heading("capacity"):
            continue

        original = _first_like_rows(table)
        repeats = np.flatnonzero(exists & (original != np.arange(len(table))))
        if _may_be_parallel_roads(table, len(repeats), exists.sum()):
            continue
        text = tr(
            "it repeats row {row}, so the road has the capacity of both. If they are one road, "
            "remove one of them."
        )
        for row in repeats:
            table.warn("repeated", row, text.format(row=table.row_numbers[original[row]]))


def _has_own_lines(table: Table) -> bool:
    return table.geometry is not None and not table.has_straight_lines


def _first_like_rows(table: Table) -> IntArray:
    """For each row, the first that differs from it in nothing but its id."""
    headings = [name for name in dict.fromkeys(table.frame) if name != table.heading("link_id")]
    keys = [table.peek(heading) for heading in headings]
    if _has_own_lines(table):
        keys.append(pd.Series(shapely.to_wkb(np.asarray(table.geometry))).fillna(b""))
    rows = pd.Series(np.arange(len(table)))
    return rows.groupby(keys, sort=False).transform("first").to_numpy()


def _may_be_parallel_roads(table: Table, repeat_count: int, road_count: int) -> bool:
    """A few like roads with ids of their own may be meant, unless they lie on one line."""
    is_a_copy = repeat_count > 1 and repeat_count >= _SHARE_OF_A_COPY * road_count
    return bool(table.heading("link_id")) and not (_has_own_lines(table) or is_a_copy)
