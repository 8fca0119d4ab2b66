"""Which points on a plane are neighbours. A pair is a row of two points' numbers."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..model.arrays import FloatArray, IntArray
from ..model.limits import check_size

_TRIANGLE_SIDES = [[0, 1], [1, 2], [2, 0]]


def neighbour_pairs(
    positions: FloatArray, *, radius: float, nearest: int | None, delaunay: bool
) -> IntArray:
    """The ``nearest`` and the ``delaunay`` neighbours.

    If neither is asked for, all points within the ``radius`` of each other are neighbours.
    Each pair comes once, with its lower number first, and the pairs are sorted.
    """
    pairs_by_rule = []
    if delaunay:
        pairs_by_rule.append(_delaunay_pairs(positions))
    if nearest:
        pairs_by_rule.append(_nearest_pairs(positions, nearest))
    if not pairs_by_rule:
        pairs_by_rule.append(_pairs_within(positions, radius))

    pairs = np.sort(np.vstack(pairs_by_rule), axis=1)
    pairs = np.unique(pairs, axis=0)
    first_point, second_point = pairs.T
    return pairs[first_point != second_point]


def _delaunay_pairs(positions: FloatArray) -> IntArray:
    try:
        mesh = Delaunay(positions)
    except QhullError:  # The points lie in one line, so each is paired with the next along it.
        order = np.lexsort(positions.T)
        return np.column_stack([order[:-1], order[1:]])

    sides = mesh.simplices[:, _TRIANGLE_SIDES].reshape(-1, 2)
    # Qhull leaves out a point that lies on another, and lists (point, triangle, nearest vertex).
    left_out = mesh.coplanar[:, [0, 2]]
    return np.vstack([sides, left_out])


def _nearest_pairs(positions: FloatArray, nearest: int) -> IntArray:
    """Each point with its nearest neighbours, and with itself, which is nearest of all."""
    point_count = len(positions)
    check_size(point_count, arcs=2 * point_count * min(nearest, point_count), origins=0)

    _, neighbours = cKDTree(positions).query(positions, k=min(nearest + 1, point_count))
    points = np.arange(point_count).repeat(neighbours.shape[1])
    return np.column_stack([points, neighbours.ravel()])


def _pairs_within(positions: FloatArray, radius: float) -> IntArray:
    tree = cKDTree(positions)
    point_count = len(positions)
    arc_count = int(tree.count_neighbors(tree, radius)) - point_count  # Each point counts itself.
    check_size(point_count, arcs=arc_count, origins=0)
    return tree.query_pairs(radius, output_type="ndarray")
