"""The heights of the ground over any rectangle, from one raster or several."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Union

import numpy as np
from pyproj import CRS
from scipy.ndimage import distance_transform_edt, map_coordinates, uniform_filter

from ...model.arrays import BoolArray, FloatArray
from ...model.errors import require_choice
from ...model.surface import Bounds, Lattice, Surface
from ...support.folders import composed_name, on_disk
from ...support.language import listing
from ..tables.context import Reading
from .rasters import open_raster, raster_names
from .tile import METRES_IN, Tile

_File = Union[str, "os.PathLike[str]"]
TerrainSource = Union[_File, Sequence[_File], None]

_FINEST_CELL = 5.0  # Metres. A road is twice as wide.
_WIDEST_VOID = 1500  # Metres from known ground. Further off, a height would be made up.
_SMOOTHING_ROUNDS = 20  # They take the cliffs out of a void that is filled from its edges.

# Projecting is slow, so it is done for so many points each way. Between them it is near linear.
_PROJECTED_POINTS = 17


class Terrain:
    """Without ``tiles`` the ground is flat. Where tiles overlap, the finer one counts."""

    def __init__(self, tiles: Sequence[Tile] = (), label: str = "") -> None:
        self._tiles = sorted(tiles, key=lambda tile: tile.pixel_metres)
        self.label = label

    @property
    def is_flat(self) -> bool:
        return not self._tiles

    def ground(self, bounds: Bounds, most_points: int) -> tuple[Surface, Surface]:
        """The heights in metres, NaN where unknown; and 1 where a void has been filled.

        They have no more than about ``most_points`` points along their longer side.
        """
        west, south, east, north = bounds
        finest = max(self._tiles[0].pixel_metres / 2, _FINEST_CELL) if self._tiles else np.inf
        longer_side = max(east - west, north - south)
        lattice = Lattice.over(bounds, max(longer_side / most_points, min(finest, longer_side)))

        heights = np.full(lattice.shape, 0.0 if self.is_flat else np.nan)
        is_on_a_tile = np.zeros(lattice.shape, bool)
        for tile in self._tiles:
            if np.isnan(heights).any():
                own, is_on_it = tile.heights(_pixels(tile, lattice), lattice.cell)
                heights = np.where(np.isnan(heights), own, heights)
                is_on_a_tile |= is_on_it

        is_filled = _fill_voids(heights, is_on_a_tile, lattice.cell)
        return Surface(lattice, heights), Surface(lattice, is_filled.astype(float))


@contextmanager
def open_terrain(
    source: TerrainSource, plane: CRS, height_unit: str | None, reading: Reading
) -> Iterator[Terrain]:
    """The terrain as seen from a ``plane``: a flat CRS in metres."""
    if height_unit is not None:
        require_choice(height_unit, "--height-unit", METRES_IN)
    files = [source] if isinstance(source, (str, os.PathLike)) else list(source or ())
    paths = [on_disk(Path(file)) for file in files]
    labels = [composed_name(path.name) for path in paths]

    with ExitStack() as stack:
        tiles = [
            Tile(stack.enter_context(open_raster(name, label)), label, plane, height_unit, reading)
            for path, label in zip(paths, labels)
            for name in raster_names(path)
        ]
        yield Terrain(tiles, listing(labels))


def _pixels(tile: Tile, lattice: Lattice) -> FloatArray:
    """The tile's rows and columns at the lattice's points."""
    rows, columns = lattice.shape
    y, x = np.meshgrid(
        lattice.south + lattice.cell * np.linspace(0, rows - 1, _PROJECTED_POINTS),
        lattice.west + lattice.cell * np.linspace(0, columns - 1, _PROJECTED_POINTS),
        indexing="ij",
    )
    between = [np.linspace(0, _PROJECTED_POINTS - 1, count) for count in lattice.shape]
    indices = np.meshgrid(*between, indexing="ij")
    return np.array(
        [map_coordinates(axis, indices, order=1, mode="nearest") for axis in tile.pixels_of(x, y)]
    )


def _fill_voids(heights: FloatArray, is_on_a_tile: BoolArray, cell: float) -> BoolArray:
    """Fill the voids near known ground, in place. Returns where it did."""
    is_unknown = np.isnan(heights)
    if is_unknown.all() or not (is_unknown & is_on_a_tile).any():
        return np.zeros(heights.shape, bool)

    cells_away, nearest = distance_transform_edt(is_unknown, return_indices=True)
    smooth = heights[tuple(nearest)]
    for _ in range(_SMOOTHING_ROUNDS):
        smooth = np.where(is_unknown, uniform_filter(smooth, size=3), smooth)

    is_filled = is_unknown & is_on_a_tile & (cells_away * cell <= _WIDEST_VOID)
    heights[is_filled] = smooth[is_filled]
    return is_filled
