"""Candidate links from points alone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..model.arrays import Array
from ..model.errors import InputError
from ..model.geometry import lengths_km, local_crs, moved_to, on_earth
from ..model.limits import check_size
from ..support.language import tr


def _delaunay_pairs(position: Array) -> Array:
    try:
        mesh = Delaunay(position)
    except QhullError:  # The points lie in one line.
        order = np.lexsort(position.T)
        return np.column_stack([order[:-1], order[1:]])
    sides = mesh.simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    return np.vstack([sides, mesh.coplanar[:, [0, 2]]])


def _pairs(position: Array, reach: float | None, nearest: int | None, delaunay: bool) -> Array:
    tree, count, found = cKDTree(position), len(position), []
    if delaunay:
        found.append(_delaunay_pairs(position))
    if nearest:
        check_size(count, 2 * count * min(nearest, count), 0)
        neighbours = tree.query(position, k=min(nearest + 1, count))[1]
        found.append(
            np.column_stack([np.arange(count).repeat(neighbours.shape[1]), neighbours.ravel()])
        )
    if not found:
        check_size(count, int(tree.count_neighbors(tree, reach)) - count, 0)
        found.append(tree.query_pairs(reach, output_type="ndarray"))
    pairs = np.unique(np.sort(np.vstack(found), axis=1), axis=0)
    return pairs[pairs[:, 0] != pairs[:, 1]]


class _Barrier:
    """Draws lines that keep off the barrier, turning only at the ends of crossings."""

    def __init__(self, shapes: Array, crossings: Array, position: Array) -> None:
        self.position = position
        self.courses = [shapely.get_coordinates(line) for line in crossings]
        self.gates = np.array([course[end] for course in self.courses for end in (0, -1)]).reshape(
            -1, 2
        )
        # Coastlines are coarse: a point a little out at sea is given a patch of land to the shore.
        shape, points = shapely.union_all(shapes), shapely.points(np.vstack([position, self.gates]))
        wet = points[shapely.intersects(shape, points)]
        if len(wet):
            shore = shapely.union_all(
                [s.boundary if s.area else s for s in shapely.get_parts(shape)]
            )
            patches = shapely.buffer(wet, 1.5 * shapely.distance(wet, shore) + 1)
            shape = shape.difference(shapely.union_all(patches))
        shapely.prepare(shape)
        self.shape = shape
        self.to_gate = self._legs(position[:, None], self.gates[None])
        between = self._legs(self.gates[:, None], self.gates[None])
        for place, line in enumerate(crossings):
            between[2 * place, 2 * place + 1] = between[2 * place + 1, 2 * place] = line.length
        if len(crossings):
            graph = csgraph_from_dense(between, null_value=np.inf)
            self.between, self.before = shortest_path(graph, return_predecessors=True)

    def _legs(self, one: Array, other: Array) -> Array:
        ends = np.stack(np.broadcast_arrays(one, other), axis=-2)
        lines = shapely.linestrings(ends.reshape(-1, 2, 2)).reshape(ends.shape[:-2])
        return np.where(shapely.intersects(self.shape, lines), np.inf, shapely.length(lines))

    def avoid(self, line: shapely.LineString, one: int, other: int) -> shapely.LineString | None:
        if not self.shape.intersects(line):
            return line
        if not self.courses:
            return None
        total = self.to_gate[one][:, None] + self.between + self.to_gate[other]
        first, gate = np.unravel_index(total.argmin(), total.shape)
        if np.isinf(total.min()):
            return None
        points = [self.position[other], self.gates[gate]]
        while gate != first:
            earlier = self.before[first, gate]
            course = self.courses[gate // 2][:: 1 if gate % 2 == 0 else -1]
            points += list(course[1:]) if earlier // 2 == gate // 2 else [self.gates[earlier]]
            gate = earlier
        return shapely.LineString([*points, self.position[one]][::-1])


def link_places(
    points: gpd.GeoSeries,
    label: str,
    rules: tuple[float | None, int | None, bool],
    detour: float,
    obstacles: Callable[[Any], tuple[Array, Array]] | None,
) -> gpd.GeoDataFrame:
    """Links between rows of ``points``, by the ``rules``: within km, nearest, Delaunay.

    ``obstacles`` gives the barrier and its crossings in a CRS.
    """
    within_km, nearest, delaunay = rules
    plane = local_crs(points, label)
    position = shapely.get_coordinates(moved_to(points, plane, label).to_numpy())
    # The plane stretches far from its centre, so this first sieve is generous.
    stretch = 1.6 if on_earth(plane) else 1.001 / plane.axis_info[0].unit_conversion_factor
    pairs = _pairs(position, within_km and stretch * 1000 * within_km / detour, nearest, delaunay)
    lines = shapely.linestrings(position[pairs].reshape(-1, 2, 2))
    if obstacles is not None:
        keeper = _Barrier(*obstacles(plane), position)
        lines = np.array([keeper.avoid(line, *pair) for line, pair in zip(lines, pairs)], object)
    drawn = moved_to(gpd.GeoSeries(lines, crs=plane), points.crs, label)
    length = np.round(lengths_km(drawn, label) * detour, 3) if len(drawn) else np.empty(0)
    kept = length <= (within_km or np.inf)
    if not kept.any():
        raise InputError(tr("No link meets these rules. Allow a longer distance."))
    columns = {
        "id": np.arange(1, kept.sum() + 1),
        "from_id": pairs[kept, 0],
        "to_id": pairs[kept, 1],
        "length_km": length[kept],
    }
    return gpd.GeoDataFrame(columns, geometry=drawn[kept].reset_index(drop=True))
