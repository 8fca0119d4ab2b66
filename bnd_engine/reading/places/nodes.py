"""The node or zone table: ids, names and positions."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...model.arrays import BoolArray, FloatArray, ObjectArray
from ...model.columns import read_heading
from ...model.errors import InputError
from ...model.geometry import LONLAT, moved_to, points_of
from ...model.heading_words import Direction
from ...model.periods import DAY, conversion
from ...support.language import figure, tr
from ..tables.table import Table
from .zone_shapes import are_polygons, centres, merge_parts, relative_areas


@dataclass
class Nodes:
    """One entry a row of the table. A name or a zone may be "".

    ``points`` are in the table's own CRS, and are None if it has no positions. A gateway has a
    ``gateway_volume``, in vehicles a day. That and ``through_share`` are NaN where not given.
    """

    table: Table
    ids: list[str]
    names: list[str]
    zones: list[str]
    no_through: BoolArray
    points: gpd.GeoSeries | None
    gateway_volume: FloatArray
    through_share: FloatArray

    @property
    def is_gateway(self) -> BoolArray:
        return self.gateway_volume > 0

    def labels(self) -> list[str]:
        """Each node's name or, failing that, its id."""
        return [name or node_id for name, node_id in zip(self.names, self.ids)]

    def weights(self) -> FloatArray:
        """How nodes that share a zone split its demand: polygons by people or area, if not said."""
        zones = np.array(self.zones)
        _, zone, zone_size = np.unique(zones, return_inverse=True, return_counts=True)
        shares_a_zone = (zones != "") & (zone_size[zone] > 1)
        if not shares_a_zone.any():
            return np.ones(len(zones))
        if self.table.heading("weight"):
            return np.nan_to_num(self.table.numbers("weight", required=shares_a_zone), nan=1.0)
        if not are_polygons(self.table.geometry):
            return np.ones(len(zones))

        # A population that all of a zone's rows repeat is the whole zone's.
        population = pd.Series(self.table.numbers("population", required=False))
        is_each_rows_own = population.groupby(zone).transform("nunique") > 1
        return np.where(is_each_rows_own, population.fillna(0), relative_areas(self.table.geometry))

    def points_in(self, crs: CRS | None) -> ObjectArray:
        """The points of zones that are to be tied to roads in this CRS."""
        if self.points is None:
            text = tr("{file}: zones need positions, to be tied to the roads.")
            raise InputError(text.format(file=self.table.label))
        return moved_to(self.points, crs, self.table.label).to_numpy()

    def frame(self) -> gpd.GeoDataFrame:
        """The user's attributes and geometry."""
        shapes = self.table.geometry
        if shapes is None:
            shapes = gpd.GeoSeries([None] * len(self.ids))
        return gpd.GeoDataFrame(self.table.frame, geometry=shapes)


def read_nodes(table: Table, ids_needed: bool = False) -> Nodes:
    """Check a node table. Missing ids are unique zones or names or, unless needed, row numbers."""
    if table.geometry is None:
        table.geometry = positions(table)
    elif (shapely.get_dimensions(table.geometry.to_numpy()) == 1).any():
        text = tr("{file} holds lines, but nodes and zones must be points or polygons.")
        raise InputError(text.format(file=table.label))
    elif are_polygons(table.geometry):
        merge_parts(table, table.geometry)

    names = table.texts("name")
    zones = table.texts("zone")
    ids = _ids(table, [zones, names], ids_needed)
    table.subject = lambda row: tr("node {id}", id=ids[row]) if ids[row] else ""
    return Nodes(
        table,
        ids,
        names,
        zones,
        no_through=table.flags("no_through"),
        points=_points_of_rows(table),
        gateway_volume=gateway_volumes(table),
        through_share=through_shares(table),
    )


def gateway_volumes(table: Table) -> FloatArray:
    """Vehicles a day, both directions together. A heading may name another period."""
    volumes = table.numbers("gateway_volume", required=False)
    heading = table.heading("gateway_volume")
    if heading is None:
        return volumes

    said = read_heading(heading, "gateway_volume")
    directions = 1 if said.direction in (None, Direction.BOTH) else 2
    factor = directions * (said.scale or 1.0) * conversion(said.period, DAY)
    if factor != 1:
        table.used_columns[heading] = f"gateway_volume (x {figure(factor)})"
    return volumes * factor


def through_shares(table: Table) -> FloatArray:
    shares = table.numbers("through_share", required=False)
    for row in np.flatnonzero(shares > 1):
        text = tr("{column} is a fraction: write 60 % as 0.6, not {value}.")
        message = text.format(column=table.heading("through_share"), value=figure(shares[row]))
        table.fault("share", row, message)
    return shares


def _points_of_rows(table: Table) -> gpd.GeoSeries | None:
    if table.geometry is None:
        return None
    if are_polygons(table.geometry):
        return centres(table, table.geometry)
    return points_of(table.geometry)


def _ids(table: Table, stand_ins: list[list[str]], ids_needed: bool) -> list[str]:
    if table.heading("node_id"):
        return table.ids("node_id")

    for texts in stand_ins:
        if len(set(texts) - {""}) == len(table):
            return texts
    if ids_needed and (cube_ids := table.heading_named("n")):
        table.roles["node_id"] = cube_ids
        return table.ids("node_id")
    if ids_needed:
        raise table.missing("node_id")
    return table.numbered()


def positions(table: Table) -> gpd.GeoSeries | None:
    """Points from a table's coordinate columns, if it has any."""
    if table.heading("lon") or table.heading("lat"):
        lon, lat = _coordinates(table, "lon", "lat")
        is_off_the_earth = (abs(lon) > 360) | (abs(lat) > 90)
        for row in np.flatnonzero(is_off_the_earth):
            text = tr("{lon}, {lat} is not a longitude and latitude. Are they swapped?")
            table.fault("position", row, text.format(lon=lon[row], lat=lat[row]))
        return _points(np.where(is_off_the_earth, np.nan, lon), lat, LONLAT)

    if table.heading("x") or table.heading("y"):
        x, y = _coordinates(table, "x", "y")
        return _points(x, y, table.reading.options.crs)
    return None


def _coordinates(table: Table, x_role: str, y_role: str) -> tuple[FloatArray, FloatArray]:
    table.require(x_role, y_role)
    x = table.numbers(x_role, required=False, allow="any")
    y = table.numbers(y_role, required=False, allow="any")
    return x, y


def _points(x: FloatArray, y: FloatArray, crs: str | None) -> gpd.GeoSeries | None:
    is_known = np.isfinite(x + y)
    if not is_known.any():
        return None
    points = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
    return gpd.GeoSeries(np.where(is_known, points, None), crs=crs)
