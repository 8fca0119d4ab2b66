"""Links cut into pieces between junctions, and how a piece is cut again.

Lines and positions are in one planar CRS, and all distances in its unit.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray

NO_MATCH = -1

_SAME_POINT_METRES = 0.004  # OpenStreetMap's coordinates lie on a grid of about 1 cm.
_CUT_DECIMALS = 6  # Cuts that agree to so many decimals are one, whatever rounding did to them.


@dataclass
class Pieces:
    """Stretches of links between nodes, each with its ``share`` of its link's length.

    ``lines`` run from tail to head. They are drawn only where something is to be tied to them.
    """

    link: IntArray
    tail: IntArray
    head: IntArray
    share: FloatArray
    lines: ObjectArray = field(default_factory=lambda: np.empty(0, object))

    def joined(self, other: Pieces) -> Pieces:
        """These pieces, followed by the others."""
        return Pieces(
            link=np.append(self.link, other.link),
            tail=np.append(self.tail, other.tail),
            head=np.append(self.head, other.head),
            share=np.append(self.share, other.share),
            lines=np.append(self.lines, other.lines),
        )

    @property
    def end_nodes(self) -> IntArray:
        """All tails, then all heads."""
        return np.append(self.tail, self.head)

    @property
    def end_links(self) -> IntArray:
        """The link of each entry of ``end_nodes``."""
        return np.tile(self.link, 2)


class Topology(NamedTuple):
    """Pieces, and the ``position`` of each of their nodes as a row of x and y."""

    pieces: Pieces
    position: FloatArray


def starts_of_runs(values: IntArray) -> BoolArray:
    """Which entries differ from the one before."""
    return np.append(True, values[1:] != values[:-1])


def ends_of_runs(values: IntArray) -> BoolArray:
    """Which entries differ from the one after."""
    return np.append(values[1:] != values[:-1], True)


def expand(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For groups of these sizes, each member's group and its rank within that group."""
    group = np.arange(len(counts)).repeat(counts)
    group_start = counts.cumsum() - counts
    return group, np.arange(len(group)) - group_start[group]


def matching_rows(known: FloatArray, points: FloatArray) -> IntArray:
    """For each point, the row of ``known`` that is the same point, or ``NO_MATCH``."""
    if not len(known) or not len(points):
        return np.full(len(points), NO_MATCH)
    gap, row = cKDTree(known).query(points, distance_upper_bound=_SAME_POINT_METRES)
    return np.where(np.isfinite(gap), row, NO_MATCH)


def substrings(
    lines: ObjectArray, line: IntArray, start: FloatArray, end: FloatArray
) -> ObjectArray:
    """The part of each of ``lines[line]`` between two distances along it.

    It is shapely's ``substring`` for many lines at once.
    """
    # Lay all lines end to end on one scale, with a gap of 1 between them.
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    step_lengths = np.hypot(*np.diff(vertices, axis=0).T)
    steps = np.where(owner[1:] == owner[:-1], step_lengths, 1.0)
    scale = np.append(0, steps.cumsum())

    line_start = scale[owner.searchsorted(line)]
    line_end = scale[owner.searchsorted(line, "right") - 1]
    start = line_start + start
    end = np.minimum(line_start + end, line_end)

    # Each part has its two ends, and the vertices between them.
    first_inner = scale.searchsorted(start, "right")
    vertex_count = np.maximum(scale.searchsorted(end) - first_inner, 0) + 2
    part, rank = expand(vertex_count)
    along = scale[np.clip(first_inner[part] + rank - 1, 0, len(scale) - 1)]
    along = np.where(rank == vertex_count[part] - 1, end[part], along)
    along = np.where(rank == 0, start[part], along)

    x = np.interp(along, scale, vertices[:, 0])
    y = np.interp(along, scale, vertices[:, 1])
    return shapely.linestrings(np.column_stack([x, y]), indices=part)


def split(
    topology: Topology, piece: IntArray, points: ObjectArray, tolerance: float
) -> tuple[Topology, IntArray]:
    """Make a node on each ``piece`` where it is nearest to its point. Also returns those nodes.

    Within the ``tolerance`` of a piece's end, that end serves instead.
    """
    pieces = topology.pieces
    length = shapely.length(pieces.lines[piece])
    along = shapely.line_locate_point(pieces.lines[piece], points)
    node = np.where(along <= length / 2, pieces.tail[piece], pieces.head[piece])

    inner = np.flatnonzero(np.minimum(along, length - along) > tolerance)
    if not len(inner):
        return topology, node

    wanted = np.column_stack([piece[inner], along[inner].round(_CUT_DECIMALS)])
    cuts, cut_of_point = np.unique(wanted, axis=0, return_inverse=True)
    node[inner] = len(topology.position) + cut_of_point.reshape(-1)
    return _cut(topology, cuts[:, 0].astype(np.int64), cuts[:, 1]), node


def _cut(topology: Topology, piece: IntArray, along: FloatArray) -> Topology:
    """Add a node for each cut, in their order. They are sorted by piece, and then along it."""
    pieces, position = topology
    new_node = len(position) + np.arange(len(piece))
    new_points = shapely.line_interpolate_point(pieces.lines[piece], along)

    cut_pieces, line_of_cut = np.unique(piece, return_inverse=True)
    lines = pieces.lines[cut_pieces]
    length = shapely.length(pieces.lines[piece])
    share_per_unit = pieces.share[piece] / length

    # Each cut starts a new piece, which runs to the next cut or to the old head.
    is_last = ends_of_runs(piece)
    end = np.where(is_last, length, np.roll(along, -1))
    after_cuts = Pieces(
        link=pieces.link[piece],
        tail=new_node,
        head=np.where(is_last, pieces.head[piece], np.roll(new_node, -1)),
        share=share_per_unit * (end - along),
        lines=substrings(lines, line_of_cut, along, end),
    )
    pieces = pieces.joined(after_cuts)

    # The old piece keeps its number, and ends at its first cut.
    is_first = starts_of_runs(piece)
    start = np.zeros(len(cut_pieces))
    pieces.head[cut_pieces] = new_node[is_first]
    pieces.share[cut_pieces] = (share_per_unit * along)[is_first]
    pieces.lines[cut_pieces] = substrings(lines, line_of_cut[is_first], start, along[is_first])
    return Topology(pieces, np.vstack([position, shapely.get_coordinates(new_points)]))
