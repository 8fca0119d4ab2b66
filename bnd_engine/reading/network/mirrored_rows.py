"""Tables that give each direction of a road a row of its own, and do not say so.

Read as two-way rows, every road would be there twice, with twice its capacity, and a street that
has only one row would be open in both directions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import Array, BoolArray, FloatArray, IntArray, ObjectArray
from ...model.connectivity import connected_parts
from ...support.language import tr
from ..links.link_values import LinkValues
from ..links.links import Links
from ..links.row_ends import Ends, ends_of
from ..tables.directions import AGAINST, ALONG, BOTH_WAYS, FORWARD
from ..tables.table import Table
from .alternatives import alternative_names

_SAME_MEASURE = 0.02  # The two directions of a road differ by less than this share.
_MOST_ROWS = 0.5  # Roads that happen to share both ends are never so large a share of a table.
# Read as one-way rows, so large a share must lie on a round trip. The rest may leave the map.
_ON_ROUND_TRIPS = 0.9


class _Mirrors(NamedTuple):
    """Each ``row`` runs between the same two nodes as the ``other``, the opposite way."""

    row: IntArray
    other: IntArray

    def only(self, kept: BoolArray) -> _Mirrors:
        return _Mirrors(self.row[kept], self.other[kept])

    def agree_in(self, column: Array) -> BoolArray:
        return column[self.row] == column[self.other]

    def are_close_in(self, measure: FloatArray) -> BoolArray:
        return np.isclose(measure[self.row], measure[self.other], rtol=_SAME_MEASURE, atol=0)


def settle_mirrored_rows(links: Links, values: LinkValues) -> None:
    """Make rows one-way where their table leaves no doubt, and warn where it leaves some."""
    if links.reading.options.columns.get("oneway") == "":  # The user wants every row two-way.
        return

    for table, rows in links.spans():
        is_downloaded = table.is_openstreetmap or table.conventions.has_internal_ids
        if is_downloaded:  # Its format has settled the directions.
            continue

        table_values = values.of(rows)
        mirrors = _find_mirrors(ends_of(table), table_values)
        if len(mirrors.row):
            is_a_choice = _are_alternatives(mirrors, table_values, alternative_names(links)[rows])
            values.direction[rows] = _directions(table, table_values, mirrors.only(~is_a_choice))


def _find_mirrors(ends: Ends, values: LinkValues) -> _Mirrors:
    """Among the two-way rows, in both orders. A proposal does not mirror a road of today."""
    has_two_ends = (ends.tail >= 0) & (ends.head >= 0) & (ends.tail != ends.head)
    rows = np.flatnonzero(values.is_used & ~values.is_one_way & has_two_ends)
    ahead = pd.DataFrame(
        {"row": rows, "tail": ends.tail[rows], "head": ends.head[rows], "old": values.exists[rows]}
    )
    back = ahead.rename(columns={"row": "other", "tail": "head", "head": "tail"})
    pairs = ahead.merge(back, on=["tail", "head", "old"]).sort_values("row")
    return _Mirrors(pairs["row"].to_numpy(), pairs["other"].to_numpy())


def _are_alternatives(mirrors: _Mirrors, values: LinkValues, group: ObjectArray) -> BoolArray:
    """Rows of which only one may be built are not the two directions of one road."""
    share_a_group = mirrors.agree_in(group) & (group[mirrors.row] != "")
    return share_a_group & ~_share_a_project(mirrors, values)


def _share_a_project(mirrors: _Mirrors, values: LinkValues) -> BoolArray:
    return mirrors.agree_in(values.project) & (values.project[mirrors.row] != "")


def _directions(table: Table, values: LinkValues, mirrors: _Mirrors) -> IntArray:
    """The directions of a table's rows, in view of the rows that mirror each other."""
    is_mirrored = np.isin(np.arange(len(table)), mirrors.row)
    # Today's roads show how the table is written. Proposals may have been added by hand.
    witnesses = values.exists if values.exists.any() else values.is_used
    two_way = witnesses & ~values.is_one_way
    is_the_rule = is_mirrored[two_way].sum() > _MOST_ROWS * two_way.sum()

    # A column that marks some rows as one-way is believed where it says that a lone row is not.
    has_one_way_rows = values.is_one_way[witnesses].any()
    becomes_one_way = is_mirrored if has_one_way_rows else is_mirrored | witnesses
    direction = np.where(becomes_one_way, ALONG, values.direction)

    of_one_kind = mirrors.agree_in(values.is_buildable) & mirrors.agree_in(values.is_expressway)
    mirrors = mirrors.only(of_one_kind)
    if (
        is_the_rule
        and _show_directions(table, values, mirrors.only(witnesses[mirrors.row]))
        and _round_trip_share(ends_of(table), direction, witnesses) >= _ON_ROUND_TRIPS
    ):
        _report_one_way_rows(table, values, direction)
        return direction

    if is_the_rule:
        _warn_of_doubled_roads(table, mirrors)
    elif table.heading("capacity"):  # Without one, a road that is there twice does no harm.
        _warn_of_doubled_roads(table, mirrors.only(_are_one_road(mirrors, values)))
    return values.direction


def _times(values: LinkValues) -> FloatArray:
    return np.where(values.exists, values.time_today[:, FORWARD], values.time_built[:, FORWARD])


def _are_one_road(mirrors: _Mirrors, values: LinkValues) -> BoolArray:
    """Which are equally long or, for want of lengths, take equally long."""
    has_lengths = values.length[mirrors.row] > 0
    return np.where(
        has_lengths, mirrors.are_close_in(values.length), mirrors.are_close_in(_times(values))
    )


def _show_directions(table: Table, values: LinkValues, mirrors: _Mirrors) -> bool:
    """Whether these rows can only be the two directions of their roads."""
    # A list of candidates may name each road twice, at the price of the whole road.
    may_be_repeats = (
        values.is_buildable[mirrors.row]
        & ~_share_a_project(mirrors, values)
        & mirrors.are_close_in(_times(values))
    )
    if may_be_repeats.all() and not table.heading("capacity"):
        return False

    if _are_one_road(mirrors, values).any():
        return True
    # Without lengths, times may differ by direction. One such pair may also be two roads.
    has_several_pairs = len(mirrors.row) > 2
    return has_several_pairs and not (values.length > 0).any()


def _round_trip_share(ends: Ends, direction: IntArray, among: BoolArray) -> float:
    """The share of these rows from whose end some route leads back to their start."""
    among = among & (ends.tail >= 0) & (ends.head >= 0)
    ahead = among & (direction != AGAINST)
    back = among & (direction != ALONG)
    tail = np.append(ends.tail[ahead], ends.head[back])
    head = np.append(ends.head[ahead], ends.tail[back])

    part = connected_parts(tail, head, max(tail.max(), head.max()) + 1, strong=True)
    is_on_a_round_trip = part[ends.tail[among]] == part[ends.head[among]]
    return float(is_on_a_round_trip.mean())


def _report_one_way_rows(table: Table, values: LinkValues, direction: IntArray) -> None:
    text = tr(
        "{file} has a row for each direction of its roads, so {count:,} rows are read as one-way. "
        "To read them all as two-way, use --column oneway=."
    )
    table.note(text.format(file=table.label, count=(direction != values.direction).sum()))

    if values.is_one_way[values.is_used].any():
        return
    for row in np.flatnonzero(values.is_used & (direction == BOTH_WAYS)):
        text = tr(
            "it is read as a two-way road, although today's roads have a row for each direction. "
            "To be clear, add a row for the opposite direction, or mark it as one-way."
        )
        table.warn("lone_row", row, text)


def _warn_of_doubled_roads(table: Table, mirrors: _Mirrors) -> None:
    mirrors = mirrors.only(mirrors.row > mirrors.other)
    for row, other in zip(mirrors.row, mirrors.other):
        message = tr(
            "it mirrors row {row}, and both are read as two-way roads. If they are the two "
            "directions of one road, mark both as one-way or remove one.",
            row=table.row_numbers[other],
        )
        table.warn("mirrored", row, message)
