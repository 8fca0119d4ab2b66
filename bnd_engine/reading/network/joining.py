"""Joins drawn proposals to a network whose own junctions are exact. Distances are in metres."""

from __future__ import annotations

import numpy as np
import shapely

from ...model.arrays import Array
from .link_values import Roads
from .topology import Pieces, build_topology, split

_AS_NEAR = 0.5
_CENTRAL_RESERVE = 45
_OPPOSED = -0.8  # The cosine between two carriageways of one road.


def _heading(lines: Array, point: shapely.Point, direction: Array) -> Array:
    along = shapely.line_locate_point(lines, point)
    ends = [shapely.line_interpolate_point(lines, np.maximum(along + d, 0)) for d in (-10, 10)]
    step = shapely.get_coordinates(ends[1]) - shapely.get_coordinates(ends[0])
    return direction[:, None] * step / np.maximum(np.hypot(*step.T), 1e-9)[:, None]


def _roads_at(
    point: shapely.Point, near: Array, pieces: Pieces, roads: Roads, reach: float
) -> list[int]:
    """The piece that a proposal's end joins, and the other carriageway if that road has one."""
    gap, link = shapely.distance(pieces.lines[near], point), pieces.link[near]
    # A tunnel or a bridge is joined only for want of a road on the ground, or if drawn right on.
    rank = np.where(
        gap > reach, np.inf, gap + reach * (roads.off_the_ground[link] & (gap > _AS_NEAR))
    )
    if not len(near) or rank.min() == np.inf:
        return []
    heading, one_way = (
        _heading(pieces.lines[near], point, roads.direction[link]),
        roads.direction[link] != 0,
    )
    joined = np.flatnonzero((rank <= rank.min() + _AS_NEAR) & one_way)
    twins = np.zeros(len(near), bool)
    for one in joined:
        alike = (roads.name[link] == roads.name[link[one]]) & (
            roads.kind[link] == roads.kind[link[one]]
        )
        twins |= (
            alike
            & one_way
            & (heading @ heading[one] < _OPPOSED)
            & (gap < gap[one] + _CENTRAL_RESERVE)
        )
    return [
        near[rank.argmin()],
        *([near[np.where(twins, gap, np.inf).argmin()]] if twins.any() else []),
    ]


def _crossings(own: Pieces, pieces: Pieces, roads: Roads) -> tuple[Array, Array]:
    """Where proposals that have junctions cross roads on the ground, motorways aside."""
    asked = np.flatnonzero(roads.junctions[own.link])
    one, other = (
        shapely.STRtree(pieces.lines).query(own.lines[asked], "intersects")
        if len(asked)
        else ([], [])
    )
    one, other = asked[np.array(one, int)], np.array(other, int)
    level = ~(roads.off_the_ground | roads.expressway_now)[pieces.link[other]]
    met, pair = shapely.get_parts(
        shapely.intersection(own.lines[one[level]], pieces.lines[other[level]]), return_index=True
    )
    is_point = shapely.get_type_id(met) == 0
    return one[level][pair[is_point]], met[is_point]


def join_proposals(
    pieces: Pieces, position: Array, lines: Array, roads: Roads, reach: float, stops: Array
) -> tuple[Pieces, Array, list[tuple[int, int]]]:
    """Add the ``lines``. Also returns the (node, link) of each end that meets nothing."""
    tolerance = min(reach, np.nanmin(shapely.length(lines)) / 3)
    crossing = bool(roads.junctions[~shapely.is_missing(lines)].all())
    own, spots = build_topology(lines, tolerance, crossing, stops[:0])
    ends = np.unique(np.append(own.tail, own.head))
    own, spots, inner = split(own, spots, *_crossings(own, pieces, roads), _AS_NEAR)
    tree, wanted = shapely.STRtree(pieces.lines), []
    for node in np.union1d(ends, inner):
        point = shapely.Point(spots[node])
        near = tree.query(point, "dwithin", distance=reach + _CENTRAL_RESERVE)
        found = _roads_at(point, near, pieces, roads, reach if node in ends else 2 * _AS_NEAR)
        wanted += [(node, piece, is_twin) for is_twin, piece in enumerate(found)]
    node, piece, is_twin = np.array(wanted, np.int64).reshape(-1, 3).T
    pieces, position, met = split(pieces, position, piece, shapely.points(spots[node]), _AS_NEAR)
    number = np.full(len(spots), -1)
    number[node[is_twin == 0]] = met[is_twin == 0]
    free = np.flatnonzero(number < 0)
    number[free], position = (
        len(position) + np.arange(len(free)),
        np.vstack([position, spots[free]]),
    )
    all_ends, links = np.append(own.tail, own.head), np.tile(own.link, 2)
    lone = np.isin(all_ends, free) & (np.bincount(all_ends)[all_ends] == 1)
    for at in np.flatnonzero(lone) if len(stops) else ():
        lone[at] = shapely.distance(stops, shapely.Point(spots[all_ends[at]])).min() > reach
    joined = Pieces(own.link, number[own.tail], number[own.head], own.share, own.lines)
    length = np.bincount(own.link, shapely.length(own.lines))
    for end, other in zip(node[is_twin == 1], met[is_twin == 1]):
        for at in np.flatnonzero(all_ends == end):  # A short piece of the proposal leads across.
            pair = [other, number[end]][:: 1 if at < len(own.link) else -1]
            line = shapely.linestrings([position[pair]])
            share = shapely.length(line) / length[links[at]]
            joined = joined.joined(
                Pieces(links[[at]], np.array(pair[:1]), np.array(pair[1:]), share, line)
            )
    return pieces.joined(joined), position, list(zip(number[all_ends[lone]], links[lone]))
