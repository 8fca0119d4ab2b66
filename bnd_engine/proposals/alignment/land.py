"""What lies on the ground: water, built-up land, and land that no road may cross."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, ObjectArray
from ...model.surface import Lattice, Surface

_SAMPLES_A_CELL = 3  # Each way, so that a river narrower than a cell still shows.


class Areas:
    """Polygons, which may overlap."""

    def __init__(self, shapes: ObjectArray | None = None) -> None:
        parts = shapely.get_parts(shapely.get_parts([] if shapes is None else shapes))
        polygons = parts[shapely.area(parts) > 0]
        self._polygons = shapely.normalize(polygons)  # All wind the same way, and holes against it.
        self._tree = shapely.STRtree(self._polygons)

    def __len__(self) -> int:
        return len(self._polygons)

    def are_crossed_by(self, line: shapely.Geometry) -> bool:
        return len(self._tree.query(line, "intersects")) > 0

    def contain(self, points: FloatArray) -> BoolArray:
        """Which points, as rows of x and y, lie in any of the polygons."""
        is_inside = np.zeros(len(points), bool)
        point, polygon = self._tree.query(shapely.points(points))
        shapely.prepare(self._polygons[np.unique(polygon)])
        is_hit = shapely.intersects_xy(self._polygons[polygon], *points[point].T)
        is_inside[point[is_hit]] = True
        return is_inside

    def cover(self, lattice: Lattice) -> Surface:
        """The share of each point's cell that the polygons cover."""
        rows, columns = lattice.shape
        cell = lattice.cell / _SAMPLES_A_CELL
        inset = (lattice.cell - cell) / 2
        shape = (rows * _SAMPLES_A_CELL, columns * _SAMPLES_A_CELL)
        fine = Lattice(lattice.west - inset, lattice.south - inset, cell, shape)

        east = fine.west + cell * shape[1]
        north = fine.south + cell * shape[0]
        nearby = self._polygons[self._tree.query(shapely.box(fine.west, fine.south, east, north))]
        if not len(nearby):
            return Surface(lattice, np.zeros(lattice.shape))

        samples = _is_inside(nearby, fine).reshape(rows, _SAMPLES_A_CELL, columns, _SAMPLES_A_CELL)
        return Surface(lattice, samples.mean(axis=(1, 3)))


class Land(NamedTuple):
    water: Areas = Areas()
    built_up: Areas = Areas()
    avoided: Areas = Areas()


def _is_inside(polygons: ObjectArray, lattice: Lattice) -> BoolArray:
    """Which points lie in a polygon: along each row, count the edges that go up less those down.

    That is a hundred times as fast as testing each point.
    """
    vertices, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    row, column = lattice.indices(vertices)
    edge = np.flatnonzero(ring[1:] == ring[:-1])  # By its first vertex.
    rows, columns = lattice.shape

    next_row = np.clip(np.ceil(row), 0, rows).astype(int)
    rows_risen = next_row[edge + 1] - next_row[edge]
    count = np.abs(rows_risen)
    lowest = np.minimum(next_row[edge], next_row[edge + 1])
    crossed_row = np.arange(count.sum()) + (lowest - count.cumsum() + count).repeat(count)

    edge = edge.repeat(count)
    along = (crossed_row - row[edge]) / (row[edge + 1] - row[edge])
    crossed_column = column[edge] + along * (column[edge + 1] - column[edge])
    next_column = np.clip(np.ceil(crossed_column), 0, columns).astype(int)

    changes = np.zeros((rows, columns + 1), np.int32)
    np.add.at(changes, (crossed_row, next_column), np.sign(rows_risen).repeat(count))
    return changes.cumsum(axis=1, dtype=np.int32)[:, :-1] != 0
