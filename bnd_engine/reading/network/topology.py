"""Junctions from geometry, for lines without node ids. Distances are in one planar unit."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree
from shapely.ops import substring

from ...model.arrays import Array
from ...model.connectivity import connected_parts


@dataclass
class Pieces:
    """Stretches of links between nodes, each with its share of its link's length.

    ``lines`` run from tail to head. They are drawn only where something is to be tied to them.
    """

    link: Array
    tail: Array
    head: Array
    share: Array
    lines: Array = field(default_factory=lambda: np.empty(0, object))

    def joined(self, other: Pieces) -> Pieces:
        return Pieces(
            *(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        )


def stretches(lines: Array, line: Array, start: Array, end: Array) -> Array:
    """The parts of ``lines[line]`` between two distances along them."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.where(owner[1:] == owner[:-1], np.hypot(*np.diff(points, axis=0).T), 1.0)
    along = np.append(0, steps.cumsum())  # One scale for all lines, with gaps between them.
    begins = along[owner.searchsorted(line)]
    last = along[owner.searchsorted(line, "right") - 1]
    start, end = begins + start, np.minimum(begins + end, last)
    first = along.searchsorted(start, "right")
    count = np.maximum(along.searchsorted(end) - first, 0) + 2
    part = np.arange(len(line)).repeat(count)
    place = np.arange(len(part)) - (count.cumsum() - count)[part]
    at = along[np.clip(first[part] + place - 1, 0, len(along) - 1)]
    at = np.where(place == 0, start[part], np.where(place == count[part] - 1, end[part], at))
    drawn = np.column_stack([np.interp(at, along, axis) for axis in points.T])
    return shapely.linestrings(drawn, indices=part)


def split(
    pieces: Pieces, position: Array, piece: Array, points: Array, near: float
) -> tuple[Pieces, Array, Array]:
    """Make a node on each piece where it is nearest to a point, unless one is ``near`` already.

    Returns the pieces, the nodes' positions, and each point's node.
    """
    length = shapely.length(pieces.lines[piece])
    along = shapely.line_locate_point(pieces.lines[piece], points)
    node = np.where(along <= length / 2, pieces.tail[piece], pieces.head[piece])
    inner = np.flatnonzero(np.minimum(along, length - along) > near)
    if not len(inner):
        return pieces, position, node
    cuts, which = np.unique(
        np.column_stack([piece[inner], along[inner].round(6)]), axis=0, return_inverse=True
    )
    cut, at, made = cuts[:, 0].astype(np.int64), cuts[:, 1], len(position) + np.arange(len(cuts))
    node[inner] = made[which.reshape(-1)]
    spots = shapely.get_coordinates(shapely.line_interpolate_point(pieces.lines[cut], at))
    touched, local = np.unique(cut, return_inverse=True)
    is_first, is_last = np.append(True, cut[1:] != cut[:-1]), np.append(cut[1:] != cut[:-1], True)
    whole = shapely.length(pieces.lines[cut])
    # Each cut starts a new piece, and the old one now ends at its first cut.
    end, head = (
        np.where(is_last, whole, np.roll(at, -1)),
        np.where(is_last, pieces.head[cut], np.roll(made, -1)),
    )
    lines, share = pieces.lines[touched], pieces.share[cut] / whole
    new = Pieces(pieces.link[cut], made, head, share * (end - at), stretches(lines, local, at, end))
    pieces = pieces.joined(new)
    pieces.head[touched], pieces.share[touched] = made[is_first], (share * at)[is_first]
    pieces.lines[touched] = stretches(lines, local[is_first], np.zeros(len(touched)), at[is_first])
    return pieces, np.vstack([position, spots]), node


def shared_vertices(lines: Array) -> tuple[Pieces, Array]:
    """Cut the lines wherever two have a vertex in common, and nowhere else."""
    parts, link = shapely.get_parts(shapely.force_2d(lines), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    vertex = pd.factorize(points[:, 0] + 1j * points[:, 1])[0]
    moved = np.append(True, (vertex[1:] != vertex[:-1]) | (part[1:] != part[:-1]))
    points, part, vertex = points[moved], part[moved], vertex[moved]
    is_first, is_last = (
        np.append(True, part[1:] != part[:-1]),
        np.append(part[1:] != part[:-1], True),
    )
    stops = np.flatnonzero(is_first | is_last | (np.bincount(vertex)[vertex] > 1))
    node, example = (
        pd.factorize(vertex[stops])[0],
        stops[np.sort(np.unique(vertex[stops], return_index=True)[1])],
    )
    begun = np.flatnonzero(~is_last[stops])
    count = stops[begun + 1] - stops[begun] + 1
    piece = np.arange(len(begun)).repeat(count)
    place = stops[begun][piece] + np.arange(len(piece)) - (count.cumsum() - count)[piece]
    drawn, owner = shapely.linestrings(points[place], indices=piece), link[part[stops[begun]]]
    length = shapely.length(drawn)
    share = length / np.bincount(owner, length)[owner]
    return Pieces(owner, node[begun], node[begun + 1], share, drawn), points[example]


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
    drawn = stretches(parts, part[first], along[first], along[first + 1])
    return Pieces(owner, node[first], node[first + 1], share, drawn), position[example]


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
