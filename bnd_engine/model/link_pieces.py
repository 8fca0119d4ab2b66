"""The pieces into which junctions and connectors cut the user's links, and where each lies."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from .arrays import BoolArray, FloatArray, IntArray, ObjectArray
from .frames import link_shapes
from .junctions import first_copies, junction_ends
from .problem import EXISTS, Problem, facts_of, is_on_a_link

NO_PIECE = -1
_LEAST_EXTENT = 1e-300  # Lets the pieces of a link that has no length count equally.


class LinkPieces(NamedTuple):
    """All but ``of_arc`` are by piece. A piece has all directions, today's road and any upgrade."""

    of_arc: IntArray  # ``NO_PIECE`` for a connector or a turn.
    link: IntArray
    first_junction: IntArray  # The one that comes first along the link's line.
    last_junction: IntArray
    start: FloatArray  # As shares of the way along that line.
    end: FloatArray
    extent: FloatArray  # Its km or, where those are not known, its time.
    exists: BoolArray


def back_arcs(problem: Problem) -> BoolArray:
    """Which arcs run against their link's line. A piece's arc along the line comes first."""
    if problem.traffic is not None and problem.traffic.reverse.any():
        return problem.traffic.reverse

    first_copy = first_copies(problem)
    tail, head = junction_ends(problem)
    originals = np.flatnonzero(is_on_a_link(problem) & (first_copy == np.arange(len(tail))))
    arc = originals[1:]
    before = originals[:-1]
    is_turned = (tail[arc] == head[before]) & (head[arc] == tail[before])
    is_same_road = (problem.link[arc] == problem.link[before]) & (
        problem.project[arc] == problem.project[before]
    )

    is_back = np.isin(problem.link, facts_of(problem).links_against_line)
    for turned in arc[is_turned & is_same_road].tolist():
        # A link that goes out and back has two pieces with the same ends.
        is_back[turned] = not is_back[turned - 1]
    return is_back[first_copy]


def link_pieces(problem: Problem) -> LinkPieces:
    arcs = np.flatnonzero(is_on_a_link(problem))
    tail, head = junction_ends(problem)
    is_back = back_arcs(problem)
    ends = pd.DataFrame(
        {
            "link": problem.link[arcs],
            "first": np.where(is_back, head, tail)[arcs],
            "last": np.where(is_back, tail, head)[arcs],
        }
    )
    of_arc = np.full(len(tail), NO_PIECE)
    of_arc[arcs] = ends.groupby(list(ends), sort=False).ngroup()

    _, first_arcs = np.unique(of_arc[arcs], return_index=True)
    link, first, last = ends.iloc[first_arcs].to_numpy().T
    extent = np.where(np.isnan(problem.length), problem.time, problem.length)[arcs[first_arcs]]
    start, end = _spans(link, first, last, np.maximum(extent, _LEAST_EXTENT))
    exists = np.bincount(of_arc[arcs], problem.project[arcs] == EXISTS) > 0
    return LinkPieces(of_arc, link, first, last, start, end, extent, exists)


def _spans(
    link: IntArray, first: IntArray, last: IntArray, extent: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Where each piece starts and ends along its link."""
    by_link = pd.Series(link).groupby(link).indices
    order = np.concatenate([_along_the_line(pieces, first, last) for pieces in by_link.values()])
    shares = extent / np.bincount(link, extent)[link]

    end = np.empty(len(link))
    end[order] = pd.Series(shares[order]).groupby(link[order]).cumsum()
    return np.maximum(end - shares, 0), np.minimum(end, 1)


def _along_the_line(pieces: IntArray, first: IntArray, last: IntArray) -> list[int]:
    """One link's pieces, each after the one that leads to it. A later cut has a higher number."""
    left = pieces.tolist()
    ordered = [left.pop(0)]
    while left:
        following = (piece for piece in left if first[piece] == last[ordered[-1]])
        ordered.append(next(following, left[0]))
        left.remove(ordered[-1])
    return ordered


def piece_lines(problem: Problem, pieces: LinkPieces, wanted: IntArray) -> ObjectArray:
    """The lines of some pieces; None for one whose link has none."""
    shapes = link_shapes(problem)
    in_degrees = shapes.crs is not None and shapes.crs.is_geographic
    lines = shapes.to_numpy()[pieces.link[wanted]]
    is_part = pieces.end[wanted] - pieces.start[wanted] < 1
    is_single_line = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    for position in np.flatnonzero(is_part & is_single_line).tolist():
        span = np.array([pieces.start[wanted[position]], pieces.end[wanted[position]]])
        lines[position] = _part_of(lines[position], span, in_degrees)
    return lines


def _part_of(line: shapely.LineString, span: FloatArray, in_degrees: bool) -> shapely.LineString:
    """The line between two shares of its length on the ground."""
    points = shapely.get_coordinates(line)
    east, north = np.diff(points, axis=0).T
    if in_degrees:
        east = east * np.cos(np.radians(points[1:, 1]))
    along = np.append(0, np.hypot(east, north).cumsum())

    start, end = span * along[-1]
    stations = [start, *along[(along > start) & (along < end)], end]
    return shapely.LineString(np.column_stack([np.interp(stations, along, xs) for xs in points.T]))
