"""A value for every point of a rectangle on a flat map, such as the height of the ground."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from .arrays import FloatArray

Bounds = tuple[float, float, float, float]  # West, south, east and north.


class Lattice(NamedTuple):
    """Points ``cell`` metres apart, by [row, column] from the south-west corner."""

    west: float
    south: float
    cell: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, bounds: Bounds, cell: float) -> Lattice:
        west, south, east, north = bounds
        shape = (int((north - south) / cell) + 2, int((east - west) / cell) + 2)
        return cls(west, south, cell, shape)

    def indices(self, points: FloatArray) -> FloatArray:
        """The fractional rows and columns of points, whose last axis is x and y."""
        return np.array([points[..., 1] - self.south, points[..., 0] - self.west]) / self.cell


class Surface(NamedTuple):
    lattice: Lattice
    values: FloatArray

    def at(self, points: FloatArray) -> FloatArray:
        """Bilinear between the lattice's points. Beyond its edge, the edge's value."""
        indices = self.lattice.indices(points)
        return map_coordinates(self.values, indices, float, order=1, mode="nearest")
