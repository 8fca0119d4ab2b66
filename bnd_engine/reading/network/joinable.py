"""Finds the pieces of road that a zone may be tied to: each can be both reached and left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import BoolArray, IntArray
from ...model.connectivity import connected_parts
from ..links.link_values import LinkValues
from ..tables.directions import FORWARD
from .arcs import TURN, make_arcs, make_projects
from .layout import Layout
from .restrictions.apply import Rules, Turns


class Joinable(NamedTuple):
    """Masks of pieces. Where no road exists yet, the proposals stand in for today's."""

    today: BoolArray  # For a zone that lies right on one.
    with_frontage: BoolArray  # For any zone: no expressway, tunnel, bridge or ferry, if possible.
    once_built: BoolArray  # Proposals, and the roads that one of them must complete.


class _Moves(NamedTuple):
    """The ways to drive from node to node: along a ``piece``, or by a turn, whose piece is -1."""

    piece: IntArray
    tail: IntArray
    head: IntArray
    node_count: int


def joinable_pieces(layout: Layout, values: LinkValues, rules: Rules) -> Joinable | None:
    """None if there is no piece to tie a zone to."""
    pieces = layout.pieces
    if not len(pieces.lines):
        return None

    may_be_built = values.is_buildable & ~values.is_ruled_out
    at_a_closed_node = layout.no_through[pieces.tail] | layout.no_through[pieces.head]
    is_open = (values.exists | may_be_built)[pieces.link] & ~at_a_closed_node
    is_drawn = ~shapely.is_missing(pieces.lines)
    moves = _moves(layout, values, rules)

    usable = _in_the_main_part(_round_trip_parts(moves, is_open), layout, values) & is_drawn
    if not usable.any():
        usable = is_open & is_drawn
    if not usable.any():
        return None

    is_open_today = is_open & values.exists[pieces.link]
    today = usable & (_round_trip_parts(moves, is_open_today) >= 0)
    with_frontage = today & ~(values.is_expressway | values.off_the_ground)[pieces.link]
    if not today.any():
        today = usable
    return Joinable(today, with_frontage if with_frontage.any() else today, usable & ~today)


def _moves(layout: Layout, values: LinkValues, rules: Rules) -> _Moves:
    arcs = make_arcs(values, layout.pieces, make_projects(values))
    junction = np.arange(len(layout.ids))
    if rules.restrictions:
        arcs, junction = Turns(arcs, rules, len(layout.ids)).as_signed()
    piece = np.where(arcs.leg == TURN, -1, arcs.leg // 2)
    return _Moves(piece, arcs.tail, arcs.head, node_count=len(junction))


def _round_trip_parts(moves: _Moves, among: BoolArray) -> IntArray:
    """Number the parts in which these pieces all reach each other; -1 for a piece in none."""
    is_turn = moves.piece < 0
    is_open = is_turn | among[moves.piece]
    part = connected_parts(moves.tail[is_open], moves.head[is_open], moves.node_count, strong=True)

    within_a_part = is_open & ~is_turn & (part[moves.tail] == part[moves.head])
    part_of_piece = np.full(len(among), -1)
    part_of_piece[moves.piece[within_a_part]] = part[moves.tail[within_a_part]]
    return part_of_piece


def _in_the_main_part(part: IntArray, layout: Layout, values: LinkValues) -> BoolArray:
    """The pieces of the part that takes the longest to drive."""
    in_a_part = part >= 0
    if not in_a_part.any():
        return in_a_part

    link_time = np.fmin(values.time_today[:, FORWARD], values.time_built[:, FORWARD])
    time = link_time[layout.pieces.link] * layout.pieces.share
    size = np.bincount(part[in_a_part], time[in_a_part] + 1e-9)  # Pieces of no time count too.
    return part == size.argmax()
