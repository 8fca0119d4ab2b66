"""Joins drawn proposals to a network whose own junctions are exact. Distances are in metres."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ..links.link_values import LinkValues
from ..tables.directions import BOTH_WAYS
from .junctions import by_snapping
from .pieces import Pieces, Topology, split

_RIGHT_ON = 0.5  # Gaps that differ by no more than this are the same to someone who draws.
_CENTRAL_RESERVE = 45  # The farthest apart that two carriageways of one road are taken to be.
_OPPOSED = -0.8  # The cosine between two carriageways of one road is below this.
_BEARING_SPAN = 10  # A road's bearing is taken over so far on either side of a point.
_SNAPS_IN_A_LINE = 3  # The shortest proposal is so many tolerances long, so its ends stay apart.


class LooseEnd(NamedTuple):
    """An end of a proposal that meets nothing."""

    node: int
    link: int


class _Meetings(NamedTuple):
    """A ``node`` of the proposals meets a ``piece`` of the network, or its opposite carriageway."""

    node: IntArray
    piece: IntArray
    is_opposite: BoolArray


def join_proposals(
    network: Topology,
    lines: ObjectArray,
    values: LinkValues,
    reach: float,
    zone_points: ObjectArray,
) -> tuple[Topology, list[LooseEnd]]:
    """Add the proposals' ``lines``, each end to the nearest road within ``reach``."""
    proposals = _among_themselves(lines, values, reach)
    ends = np.unique(proposals.pieces.end_nodes)
    crossing_pieces, crossing_points = _level_crossings(proposals.pieces, network.pieces, values)
    proposals, crossings = split(proposals, crossing_pieces, crossing_points, _RIGHT_ON)

    meetings = _find_meetings(proposals, ends, crossings, network.pieces, values, reach)
    meeting_points = shapely.points(proposals.position[meetings.node])
    network, met_node = split(network, meetings.piece, meeting_points, _RIGHT_ON)

    # A node of the proposals becomes the node that it meets, or else a new one.
    is_direct = ~meetings.is_opposite
    renumbered = np.full(len(proposals.position), -1)
    renumbered[meetings.node[is_direct]] = met_node[is_direct]
    unmet = np.flatnonzero(renumbered < 0)
    renumbered[unmet] = len(network.position) + np.arange(len(unmet))
    position = np.vstack([network.position, proposals.position[unmet]])

    drawn = proposals.pieces
    added = Pieces(
        drawn.link, renumbered[drawn.tail], renumbered[drawn.head], drawn.share, drawn.lines
    )
    for node, opposite in zip(meetings.node[~is_direct], met_node[~is_direct]):
        for piece in _across_the_reserve(drawn, node, renumbered[node], opposite, position):
            added = added.joined(piece)

    loose_ends = [
        LooseEnd(renumbered[end.node], end.link)
        for end in _loose_ends(proposals, unmet, zone_points, reach)
    ]
    return Topology(network.pieces.joined(added), position), loose_ends


def _among_themselves(lines: ObjectArray, values: LinkValues, reach: float) -> Topology:
    """The junctions that the proposals make with each other."""
    tolerance = min(reach, np.nanmin(shapely.length(lines)) / _SNAPS_IN_A_LINE)
    all_have_junctions = bool(values.has_junctions[~shapely.is_missing(lines)].all())
    return by_snapping(lines, tolerance, np.empty(0, object), join_crossings=all_have_junctions)


def _level_crossings(
    proposals: Pieces, roads: Pieces, values: LinkValues
) -> tuple[IntArray, ObjectArray]:
    """Where proposals that have junctions cross roads on the ground, motorways aside.

    Returns the proposal's piece and the point of each crossing.
    """
    with_junctions = np.flatnonzero(values.has_junctions[proposals.link])
    if not len(with_junctions):
        return np.empty(0, np.int64), np.empty(0, object)

    hit, road = shapely.STRtree(roads.lines).query(proposals.lines[with_junctions], "intersects")
    is_level = ~(values.off_the_ground | values.is_expressway)[roads.link[road]]
    piece = with_junctions[hit[is_level]]
    common = shapely.intersection(proposals.lines[piece], roads.lines[road[is_level]])
    parts, pair = shapely.get_parts(common, return_index=True)
    is_point = shapely.get_type_id(parts) == shapely.GeometryType.POINT
    return piece[pair[is_point]], parts[is_point]


def _find_meetings(
    proposals: Topology,
    ends: IntArray,
    crossings: IntArray,
    roads: Pieces,
    values: LinkValues,
    reach: float,
) -> _Meetings:
    tree = shapely.STRtree(roads.lines)
    rows = []
    for node in np.union1d(ends, crossings):
        point = shapely.Point(proposals.position[node])
        nearby = tree.query(point, "dwithin", distance=reach + _CENTRAL_RESERVE)
        node_reach = reach if node in ends else 2 * _RIGHT_ON
        nearest, opposite = _roads_at(point, nearby, roads, values, node_reach)
        if nearest is not None:
            rows.append((node, nearest, False))
        if opposite is not None:
            rows.append((node, opposite, True))

    nodes, pieces, is_opposite = np.array(rows, np.int64).reshape(-1, 3).T
    return _Meetings(nodes, pieces, is_opposite.astype(bool))


def _roads_at(
    point: shapely.Point, nearby: IntArray, roads: Pieces, values: LinkValues, reach: float
) -> tuple[int | None, int | None]:
    """The piece that a point joins, and the opposite carriageway if that road has one."""
    gap = shapely.distance(roads.lines[nearby], point)
    if not (gap <= reach).any():
        return None, None

    # A tunnel or a bridge is joined only for want of another road, or if drawn right on.
    link = roads.link[nearby]
    is_shunned = values.off_the_ground[link] & (gap > _RIGHT_ON)
    is_shunned |= values.is_access_only[link].all(axis=1)  # It would bring no through traffic.
    rank = np.where(is_shunned, gap + reach, gap)
    rank[gap > reach] = np.inf
    nearest = nearby[rank.argmin()]

    is_one_way = values.direction[link] != BOTH_WAYS
    bearing = _bearings(roads.lines[nearby], point, values.direction[link])
    name = values.name[link]
    road_class = values.road_class[link]
    is_opposite = np.zeros(len(nearby), bool)
    for joined in np.flatnonzero(is_one_way & (rank <= rank.min() + _RIGHT_ON)):
        is_same_road = (name == name[joined]) & (road_class == road_class[joined])
        runs_against = is_one_way & (bearing @ bearing[joined] < _OPPOSED)
        is_beside = gap < gap[joined] + _CENTRAL_RESERVE
        is_opposite |= is_same_road & runs_against & is_beside

    if not is_opposite.any():
        return nearest, None
    return nearest, nearby[np.where(is_opposite, gap, np.inf).argmin()]


def _bearings(lines: ObjectArray, point: shapely.Point, direction: IntArray) -> FloatArray:
    """Each one-way line's direction of travel beside a point, as a unit vector."""
    along = shapely.line_locate_point(lines, point)
    behind = shapely.line_interpolate_point(lines, np.maximum(along - _BEARING_SPAN, 0))
    ahead = shapely.line_interpolate_point(lines, along + _BEARING_SPAN)
    step = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
    step_length = np.maximum(np.hypot(*step.T), 1e-9)
    return direction[:, None] * step / step_length[:, None]


def _across_the_reserve(
    drawn: Pieces, drawn_node: int, node: int, opposite: int, position: FloatArray
) -> list[Pieces]:
    """Short pieces that lead each proposal at a node on to the opposite carriageway."""
    link_length = np.bincount(drawn.link, shapely.length(drawn.lines))

    def piece(link: int, tail: int, head: int) -> Pieces:
        line = shapely.linestrings([position[[tail, head]]])
        share = shapely.length(line) / link_length[link]
        return Pieces(np.array([link]), np.array([tail]), np.array([head]), share, line)

    leading_in = [piece(link, opposite, node) for link in drawn.link[drawn.tail == drawn_node]]
    leading_out = [piece(link, node, opposite) for link in drawn.link[drawn.head == drawn_node]]
    return leading_in + leading_out


def _loose_ends(
    proposals: Topology, unmet: IntArray, zone_points: ObjectArray, reach: float
) -> list[LooseEnd]:
    """The ends that meet no road, no other proposal and no zone."""
    nodes = proposals.pieces.end_nodes
    links = proposals.pieces.end_links
    is_dead_end = np.isin(nodes, unmet) & (np.bincount(nodes)[nodes] == 1)

    def is_at_a_zone(node: int) -> bool:
        gaps = shapely.distance(zone_points, shapely.Point(proposals.position[node]))
        return bool((gaps <= reach).any())

    return [
        LooseEnd(node, link)
        for node, link in zip(nodes[is_dead_end], links[is_dead_end])
        if not is_at_a_zone(node)
    ]
