"""Finds the junctions of lines that have no node ids. Distances are in one planar unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree
from shapely.ops import substring

from ...model.arrays import FloatArray, IntArray, ObjectArray
from ...model.connectivity import connected_parts
from .pieces import (
    NO_MATCH,
    Pieces,
    Topology,
    ends_of_runs,
    expand,
    matching_rows,
    starts_of_runs,
    substrings,
)

_LEAST_TOLERANCE = 1e-9  # Of the longest line. Ends that differ by rounding alone still meet.
_NEARLY_THE_END = 0.999  # Of a line's length.
_STUB_REACHES = 3  # A dead end of up to so many reaches is a stub of the road that it leaves.


def at_shared_vertices(lines: ObjectArray, also_at: FloatArray) -> Topology:
    """Cut the lines wherever two have a vertex in common, and at the vertices ``also_at``."""
    parts, link_of_part = shapely.get_parts(shapely.force_2d(lines), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    # A complex number holds both coordinates, so that equal points can be numbered alike.
    vertex, _ = pd.factorize(points[:, 0] + 1j * points[:, 1])

    is_no_repeat = starts_of_runs(vertex) | starts_of_runs(part)
    points = points[is_no_repeat]
    part = part[is_no_repeat]
    vertex = vertex[is_no_repeat]

    # A stop is a point at which a line ends, or meets another.
    is_last = ends_of_runs(part)
    is_shared = np.bincount(vertex)[vertex] > 1
    is_asked_for = matching_rows(also_at, points) != NO_MATCH
    stops = np.flatnonzero(starts_of_runs(part) | is_last | is_shared | is_asked_for)
    node, _ = pd.factorize(vertex[stops])
    _, first_stop_of_vertex = np.unique(vertex[stops], return_index=True)
    first_stop_of_node = np.sort(first_stop_of_vertex)  # Nodes are numbered as they first occur.

    # A piece runs from each stop to the next of its line.
    start = np.flatnonzero(~is_last[stops])
    piece, rank = expand(stops[start + 1] - stops[start] + 1)
    piece_lines = shapely.linestrings(points[stops[start][piece] + rank], indices=piece)
    link = link_of_part[part[stops[start]]]
    length = shapely.length(piece_lines)
    share = length / np.bincount(link, length)[link]

    pieces = Pieces(link, node[start], node[start + 1], share, piece_lines)
    return Topology(pieces, points[stops[first_stop_of_node]])


class _Joints(NamedTuple):
    """Points at which lines may meet: all starts, then all ends, then any others.

    The joint ``joint[i]`` lies on the line ``part[i]``.
    """

    points: ObjectArray
    joint: IntArray
    part: IntArray


class _Cuts(NamedTuple):
    """The ``node`` that lies so far ``along`` a ``part``. Sorted by part, and then along it."""

    part: IntArray
    along: FloatArray
    node: IntArray


def by_snapping(
    lines: ObjectArray, tolerance: float, zone_points: ObjectArray, *, join_crossings: bool
) -> Topology:
    """Ends within the tolerance meet. A line is cut where another ends on it, or a zone lies."""
    parts, link_of_part = _simple_parts(lines)
    length = shapely.length(parts)
    tolerance = max(tolerance, _LEAST_TOLERANCE * length.max(initial=0))

    joints = _find_joints(parts, tolerance, zone_points, join_crossings)
    position = shapely.get_coordinates(joints.points)
    close = cKDTree(position).query_pairs(tolerance, output_type="ndarray")
    node_of_joint = connected_parts(close[:, 0], close[:, 1], len(position))

    # A piece runs from each cut to the next of its part.
    part, along, node = _cuts_along(parts, joints, node_of_joint)
    start = np.flatnonzero(part[1:] == part[:-1])
    link = link_of_part[part[start]]
    share = (along[start + 1] - along[start]) / np.bincount(link_of_part, length)[link]
    piece_lines = substrings(parts, part[start], along[start], along[start + 1])

    pieces = Pieces(link, node[start], node[start + 1], share, piece_lines)
    _, first_joint_of_node = np.unique(node_of_joint, return_index=True)
    return Topology(pieces, position[first_joint_of_node])


def _simple_parts(lines: ObjectArray) -> tuple[ObjectArray, IntArray]:
    """Single lines that do not end on themselves, and the link of each."""
    parts, link = shapely.get_parts(shapely.force_2d(lines), return_index=True)
    has_length = shapely.length(parts) > 0
    parts = parts[has_length]
    link = link[has_length]

    # A line that ends on itself is cut within its loop, so that one half can end on the other.
    for index in np.flatnonzero(~shapely.is_simple(parts) | shapely.is_closed(parts)):
        whole = parts[index]
        end = shapely.get_point(whole, -1)
        loop_start = shapely.line_locate_point(whole, end, normalized=True)
        middle = (1 + loop_start) / 2 if loop_start < _NEARLY_THE_END else 0.5
        parts[index] = substring(whole, 0, middle, normalized=True)
        parts = np.append(parts, substring(whole, middle, 1, normalized=True))
        link = np.append(link, link[index])
    return parts, link


def _find_joints(
    parts: ObjectArray, tolerance: float, zone_points: ObjectArray, join_crossings: bool
) -> _Joints:
    tree = shapely.STRtree(parts)
    points = np.concatenate([shapely.get_point(parts, 0), shapely.get_point(parts, -1)])
    if join_crossings:
        points = np.append(points, _crossings(parts, tree))
    joint, part = tree.query(points, predicate="dwithin", distance=tolerance)
    if not len(zone_points):
        return _Joints(points, joint, part)

    # A zone joins one line only, or a town beside a bridge would join the roads there.
    zone, nearest = tree.query_nearest(zone_points, max_distance=tolerance, all_matches=False)
    return _Joints(
        points=np.append(points, zone_points[zone]),
        joint=np.append(joint, len(points) + np.arange(len(zone))),
        part=np.append(part, nearest),
    )


def _crossings(parts: ObjectArray, tree: shapely.STRtree) -> ObjectArray:
    """The points at which two lines cross."""
    first, second = tree.query(parts, predicate="intersects")
    once = first < second  # The query gives each pair in both orders.
    common = shapely.get_parts(shapely.intersection(parts[first[once]], parts[second[once]]))
    return common[shapely.get_type_id(common) == shapely.GeometryType.POINT]


def _cuts_along(parts: ObjectArray, joints: _Joints, node_of_joint: IntArray) -> _Cuts:
    """Each part's start, the other nodes that lie on it, and its end."""
    count = len(parts)
    start_node = node_of_joint[:count]
    end_node = node_of_joint[count : 2 * count]
    met_node = node_of_joint[joints.joint]
    is_inner = (met_node != start_node[joints.part]) & (met_node != end_node[joints.part])
    inner_part = joints.part[is_inner]
    inner_points = joints.points[joints.joint[is_inner]]
    inner_along = shapely.line_locate_point(parts[inner_part], inner_points)

    part = np.concatenate([np.arange(count), inner_part, np.arange(count)])
    along = np.concatenate([np.zeros(count), inner_along, shapely.length(parts)])
    node = np.concatenate([start_node, met_node[is_inner], end_node])
    order = np.lexsort((along, part))

    # Of several cuts in a row at one node keep one, so that no length is lost between them.
    is_an_end = starts_of_runs(part[order]) | ends_of_runs(part[order])
    kept = order[is_an_end | starts_of_runs(node[order])]
    return _Cuts(part[kept], along[kept], node[kept])


class NearMiss(NamedTuple):
    """The dead end ``node`` of a ``link`` stops a ``gap`` short of another link."""

    node: int
    link: int
    other_link: int
    gap: float


def near_misses(lines: ObjectArray, topology: Topology, reach: float) -> list[NearMiss]:
    """The dead ends that are within ``reach`` of a line that they do not meet."""
    pieces, position = topology
    nodes = pieces.end_nodes
    links = pieces.end_links
    dead_ends = np.flatnonzero(np.bincount(nodes, minlength=len(position))[nodes] == 1)

    points = shapely.points(position[nodes[dead_ends]])
    point, other = shapely.STRtree(lines).query(points, predicate="dwithin", distance=reach)
    end = dead_ends[point]

    # A short stub is close to the very road that it leaves.
    far_node = np.append(pieces.head, pieces.tail)[end]
    leaves_it = np.isin(far_node * len(lines) + other, nodes * len(lines) + links)
    span = np.hypot(*(position[far_node] - position[nodes[end]]).T)
    is_stub = leaves_it & (span <= _STUB_REACHES * reach)
    is_miss = ~is_stub & (other != links[end])
    point = point[is_miss]
    other = other[is_miss]

    gap = shapely.distance(points[point], lines[other])
    by_gap = np.lexsort((gap, point))
    _, first_of_each_point = np.unique(point[by_gap], return_index=True)
    nearest = by_gap[first_of_each_point]
    end = dead_ends[point[nearest]]
    return list(map(NearMiss, nodes[end], links[end], other[nearest], gap[nearest]))
