"""The *ends*: the points of today's roads that a new road may join, and the pairs worth a look."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import cKDTree

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ...model.errors import InputError
from ...model.geometry import has_unit, local_crs, moved_to
from ...reading.network.build import Network
from ...reading.network.main_roads import is_motorway_by_name
from ...reading.network.pieces import expand, split
from ...support.language import tr

_END_SPACING = 100  # Metres along a road, unless that would give too many.
_MOST_ENDS = 12_000  # Each has a time from every origin, and to every destination.

_SHORTEST_ROAD = 10  # Metres.
_FIRST_REACH = 3  # Every two ends are paired within so many spacings.
_CELLS_IN_REACH = 7  # Further apart, one end stands for each cell of a grid, so many to the reach.
_REACH_GROWTH = 2.5
_MOST_SHORT_PAIRS = 300_000


def names_its_ends(network: Network) -> bool:
    """Whether a new road must name two of the user's nodes, and cannot join a road anywhere."""
    roads = network.links.roads_table
    is_joined_by_position = roads.conventions.meets_at_nodes_only and not roads.has_straight_lines
    return network.links.by_ids and not is_joined_by_position


def add_ends(network: Network) -> None:
    """Cut the long pieces of road, so that there is a node to join every so often."""
    layout = network.layout
    if names_its_ends(network) or not len(layout.pieces.lines):
        return

    metres = np.nan_to_num(shapely.length(layout.pieces.lines))
    spacing = max(_END_SPACING, metres.sum() / _MOST_ENDS)
    cut_counts = (metres // spacing).astype(int)
    piece, rank = expand(cut_counts)
    shares = (rank + 1) / (cut_counts[piece] + 1)
    points = shapely.line_interpolate_point(layout.pieces.lines[piece], shares, normalized=True)
    layout.adopt(split(layout.topology, piece, points, _SHORTEST_ROAD)[0])


def plane_of(network: Network) -> CRS:
    layout = network.layout
    if layout.points.isna().all() or not has_unit(layout.points.crs):
        text = tr("{file}: roads can be proposed only for a network that is on a map, with a CRS.")
        raise InputError(text.format(file=layout.label))
    return layout.plane or local_crs(layout.points.dropna(), layout.label)


@dataclass(frozen=True)
class Ends:
    """Each has its ``node`` in the network's layout, its point, and the name of its road or ""."""

    node: IntArray
    point: FloatArray
    road: ObjectArray

    def __len__(self) -> int:
        return len(self.node)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.point)

    def take(self, rows: IntArray | BoolArray) -> Ends:
        return Ends(self.node[rows], self.point[rows], self.road[rows])


def find_ends(network: Network, plane: CRS) -> Ends:
    """The nodes of public roads on the ground. A motorway would need an interchange."""
    layout = network.layout
    values = network.values
    pieces = layout.pieces
    is_closed = layout.no_through[pieces.tail] | layout.no_through[pieces.head]
    is_public = values.exists & ~values.is_access_only.all(axis=1)
    is_ordinary = is_public & ~values.off_the_ground & ~values.is_expressway
    is_joinable = (is_ordinary if is_ordinary.any() else is_public)[pieces.link] & ~is_closed

    usable = np.tile(is_joinable, 2)
    road = np.full(len(layout.ids), "", object)
    is_named = usable & (values.name[pieces.end_links] != "")
    road[pieces.end_nodes[is_named]] = values.name[pieces.end_links[is_named]]

    points = moved_to(layout.points, plane, layout.label).to_numpy()
    at_barriers = [*layout.parted_from, *layout.parted_from.values()]
    node = np.setdiff1d(pieces.end_nodes[usable], at_barriers).astype(np.int64)
    is_on_motorway = is_motorway_by_name(network.links, values)[pieces.end_links]
    off_motorways = np.setdiff1d(node, pieces.end_nodes[is_on_motorway])
    node = off_motorways if len(off_motorways) else node
    node = node[~shapely.is_missing(points[node])]
    ends = Ends(node, shapely.get_coordinates(points[node]), road[node])

    is_dead_end = np.bincount(pieces.end_nodes)[node] == 1
    cell = float(_SHORTEST_ROAD)
    kept = np.arange(len(ends))
    while len(kept) > 2 * _MOST_ENDS:
        cell *= 1.5
        kept = _one_in_each_cell(ends.point, cell, remoteness=~is_dead_end)
    return ends.take(kept)


def pair_ends(ends: Ends, remoteness: FloatArray, at_places: IntArray) -> IntArray:
    """Rows of two ends. Long pairs join ends ``at_places``, or the least remote of their cells."""
    reach = float(_FIRST_REACH * _END_SPACING)
    while ends.tree.count_neighbors(ends.tree, reach) > 2 * _MOST_SHORT_PAIRS + len(ends):
        reach /= _REACH_GROWTH**0.25
    pairs = [_pairs_within(ends, np.arange(len(ends)), _SHORTEST_ROAD, reach)]

    width = np.hypot(*np.ptp(ends.point, axis=0))
    while reach < width:
        shortest = reach
        reach *= _REACH_GROWTH
        standing = _one_in_each_cell(ends.point, reach / _CELLS_IN_REACH, remoteness)
        pairs.append(_pairs_within(ends, np.union1d(standing, at_places), shortest, reach))
    return np.vstack(pairs)


def _pairs_within(ends: Ends, among: IntArray, shortest: float, longest: float) -> IntArray:
    pairs = among[cKDTree(ends.point[among]).query_pairs(longest, output_type="ndarray")]
    return pairs[metres_between(ends, pairs) >= shortest]


def metres_between(ends: Ends, pairs: IntArray) -> FloatArray:
    return np.hypot(*(ends.point[pairs[:, 1]] - ends.point[pairs[:, 0]]).T)


def _one_in_each_cell(
    points: FloatArray, cell: float, remoteness: FloatArray | BoolArray
) -> IntArray:
    best_first = np.argsort(remoteness, kind="stable")
    column, row = ((points[best_first] - points.min(axis=0)) // cell).astype(np.int64).T
    _, first = np.unique(column * (row.max() + 1) + row, return_index=True)
    return np.sort(best_first[first])
