"""From the user's terrain, prices and layers of land to a surveyor."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..model.arrays import FloatArray, ObjectArray
from ..model.errors import InputError
from ..model.geometry import moved_to
from ..model.prices import Prices
from ..reading.formats.sources import Source, open_table, read_land_cover
from ..reading.tables.context import Reading, start_reading
from ..reading.tables.price_table import read_price_table
from ..reading.terrain.heights import TerrainSource, open_terrain
from ..support.language import tr
from .alignment.land import Areas, Land
from .alignment.profile import Builder
from .alignment.sea import sea_beside
from .alignment.surveyor import Effort, Surveyor

_LINE_WIDTH = 15  # Metres, for a river or a boundary that the user gives as a line.


@dataclass(frozen=True)
class Survey:
    """The ground that new roads are laid out on, and what they cost there.

    Parameters
    ----------
    terrain : path or list of paths, optional
        Rasters of heights, such as GeoTIFF, VRT or SRTM tiles. Without any the ground is flat.
    prices : Prices, path or DataFrame, optional
        A table has an ``item`` and a ``value`` in each row, as ``bnd prices`` writes it.
    max_grade : float, optional
        The steepest grade in per cent, in place of that of the prices.
    tunnels : bool, default True
        Whether tunnels may be built.
    avoid, water, built_up : path or GeoDataFrame, optional
        Polygons that may not be crossed, that need a bridge, and where land costs more. A line
        counts as 15 m wide.
    land_cover : path, optional
        An OpenStreetMap file, for more water and built-up land.
    height_unit : {"m", "ft"}, optional
        The unit of the terrain's heights. By default, what its files say.
    """

    terrain: TerrainSource = None
    prices: Prices | Source | None = None
    max_grade: float | None = None
    tunnels: bool = True
    avoid: Source | None = None
    water: Source | None = None
    built_up: Source | None = None
    land_cover: str | os.PathLike[str] | None = None
    height_unit: str | None = None


@contextmanager
def open_survey(survey: Survey, plane: CRS, effort: Effort, reading: Reading) -> Iterator[Surveyor]:
    """A surveyor who works on this flat map. What was assumed goes to the reading's findings."""
    builder = Builder(prices_of(survey, reading), tunnels=survey.tunnels)
    with open_terrain(survey.terrain, plane, survey.height_unit, reading) as terrain:
        if terrain.is_flat:
            text = tr("No terrain was given, so the ground is taken to be flat.")
            reading.findings.warn("flat_ground", text)
        yield Surveyor(terrain, _read_land(survey, plane, reading), builder, effort)


def prices_of(survey: Survey, reading: Reading) -> Prices:
    prices = Prices() if survey.prices is None else survey.prices
    if not isinstance(prices, Prices):
        options = reading.options
        own = start_reading(
            labels=options.labels, encoding=options.encoding, decimal=options.decimal
        )
        prices = read_price_table(open_table(prices, "prices", (), own))
    return prices if survey.max_grade is None else replace(prices, max_grade=survey.max_grade)


def _read_land(survey: Survey, plane: CRS, reading: Reading) -> Land:
    water = _polygons(survey.water, "water", plane, reading)
    built_up = _polygons(survey.built_up, "built-up", plane, reading)
    if survey.land_cover is not None:
        mapped = read_land_cover(survey.land_cover, reading).dropna(subset="geometry")
        shapes = moved_to(mapped.geometry, plane, "OpenStreetMap").to_numpy()
        areas = _as_areas(shapes, mapped["width"].to_numpy(float))
        cover = mapped["cover"].to_numpy()
        sea = sea_beside(shapes[cover == "coast"])
        water = np.concatenate([water, areas[cover == "water"], sea])
        built_up = np.append(built_up, areas[cover == "built_up"])

    if not len(water):
        reading.findings.notes.append(tr("No water is known, so no river or lake needs a bridge."))
    avoided = _polygons(survey.avoid, "avoid", plane, reading)
    return Land(Areas(water), Areas(built_up), Areas(avoided))


def _polygons(source: Source | None, name: str, plane: CRS, reading: Reading) -> ObjectArray:
    if source is None:
        return np.empty(0, object)

    table = open_table(source, name, (), reading)
    shapes = gpd.GeoSeries([]) if table.geometry is None else table.geometry.dropna()
    if not len(shapes) or (shapely.get_dimensions(shapes.to_numpy()) == 0).any():
        raise InputError(tr("{file} must hold polygons or lines.", file=table.label))
    on_the_plane = shapely.force_2d(moved_to(shapes, plane, table.label).to_numpy())
    return _as_areas(on_the_plane, np.full(len(shapes), _LINE_WIDTH))


def _as_areas(shapes: ObjectArray, widths: FloatArray) -> ObjectArray:
    areas = shapely.make_valid(shapes)
    is_line = shapely.get_dimensions(shapes) == 1
    areas[is_line] = shapely.buffer(shapes[is_line], widths[is_line] / 2, quad_segs=2)
    return areas
