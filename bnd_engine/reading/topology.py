"""Junctions from geometry, for lines without node ids. Distances are in one planar unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.ops import substring

from ..model.problem import Array
from ..routing.paths import connected_parts


@dataclass
class Pieces:
    """Stretches of links between nodes, each with its share of its link's length."""

    link: Array
    tail: Array
    head: Array
    share: Array


def _parts(lines: Array) -> tuple[Array, Array]:
    parts, link = shapely.get_parts(shapely.force_2d(lines), return_index=True)
    real = shapely.length(parts) > 0
    parts, link = parts[real], link[real]
    # A line that ends on itself is halved, so that one half can end on the other.
    for place in np.flatnonzero(~shapely.is_simple(parts) | shapely.is_closed(parts)):
        whole = parts[place]
        end = shapely.get_point(whole, -1)
        first_met = shapely.line_locate_point(whole, end, normalized=True)
        middle = (1 + first_met) / 2 if first_met < 0.999 else 0.5
        parts[place] = substring(whole, 0, middle, normalized=True)
        parts = np.append(parts, substring(whole, middle, 1, normalized=True))
        link = np.append(link, link[place])
    return parts, link


def _crossings(parts: Array, tree: shapely.STRtree) -> Array:
    one, other = tree.query(parts, predicate="intersects")
    met = shapely.get_parts(
        shapely.intersection(parts[one[one < other]], parts[other[one < other]])
    )
    return met[shapely.get_type_id(met) == 0]


def build_topology(
    lines: Array, tolerance: float, join_crossings: bool, stops: Array
) -> tuple[Pieces, Array]:
    """Cut the lines into pieces that meet at junctions; returns them and the junctions' positions.

    Ends within the tolerance meet, and a line is cut where another ends on it or a stop lies on it.
    """
    parts, link = _parts(lines)
    count, length, tree = len(parts), shapely.length(parts), shapely.STRtree(parts)
    tolerance = max(tolerance, 1e-9 * length.max(initial=0))
    joints = np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    if join_crossings:
        joints = np.append(joints, _crossings(parts, tree))
    if len(stops):
        # A stop joins one line only, or a town beside a bridge would join the roads there.
        stop, line = tree.query_nearest(stops, max_distance=tolerance, all_matches=False)
        extra = (len(joints) + np.arange(len(stop)), line)
    joint, part = tree.query(joints, predicate="dwithin", distance=tolerance)
    if len(stops):
        joints = np.append(joints, stops[stop])
        joint, part = np.append(joint, extra[0]), np.append(part, extra[1])
    position = shapely.get_coordinates(joints)
    close = cKDTree(position).query_pairs(tolerance, output_type="ndarray")
    junction = connected_parts(close[:, 0], close[:, 1], len(joints))

    inner = (junction[joint] != junction[part]) & (junction[joint] != junction[part + count])
    joint, part = joint[inner], part[inner]
    along = np.concatenate(
        [np.zeros(count), shapely.line_locate_point(parts[part], joints[joint]), length]
    )
    part = np.concatenate([np.arange(count), part, np.arange(count)])
    node = np.concatenate([junction[:count], junction[joint], junction[count : 2 * count]])
    order = np.lexsort((along, part))
    part, along, node = part[order], along[order], node[order]
    # Of several cuts in a row at one junction keep one, so that no length is lost between them.
    last = np.append(part[1:] != part[:-1], True)
    kept = last | np.append(True, last[:-1] | (node[1:] != node[:-1]))
    part, along, node = part[kept], along[kept], node[kept]
    first = np.flatnonzero(part[1:] == part[:-1])
    owner = link[part[first]]
    share = (along[first + 1] - along[first]) / np.bincount(link, length)[owner]
    _, example = np.unique(junction, return_index=True)
    return Pieces(owner, node[first], node[first + 1], share), position[example]


def near_misses(
    lines: Array, pieces: Pieces, position: Array, reach: float
) -> list[tuple[int, int, int, float]]:
    """Dead ends close to a line that they do not meet: (node, its link, the other link, gap)."""
    ends, links = np.append(pieces.tail, pieces.head), np.tile(pieces.link, 2)
    loose = np.flatnonzero(np.bincount(ends, minlength=len(position))[ends] == 1)
    points = shapely.points(position[ends[loose]])
    at, other = shapely.STRtree(lines).query(points, predicate="dwithin", distance=reach)
    # A short stub is close to the very road that it leaves.
    far_end = np.append(pieces.head, pieces.tail)[loose[at]]
    apart = ~np.isin(far_end * len(lines) + other, ends * len(lines) + links)
    apart |= np.hypot(*(position[far_end] - position[ends[loose[at]]]).T) > 3 * reach
    apart &= other != links[loose[at]]
    at, other = at[apart], other[apart]
    gap = shapely.distance(points[at], lines[other])
    order = np.lexsort((gap, at))
    nearest = order[np.unique(at[order], return_index=True)[1]]
    found = loose[at[nearest]]
    return list(zip(ends[found], links[found], other[nearest], gap[nearest]))
