"""Lengths and distances on the ground, whatever the CRS."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod

from ..support.language import tr
from .arrays import Array
from .errors import InputError

LONLAT = "EPSG:4326"
_EARTH = Geod(ellps="WGS84")


def on_earth(crs: Any) -> bool:
    """Whether coordinates can be turned into longitude and latitude."""
    return crs is not None and (crs.is_geographic or crs.is_projected)


def has_unit(crs: Any) -> bool:
    """Whether lengths can be measured. GeoPackage's "undefined" systems only pretend to a unit."""
    return crs is not None and not crs.name.lower().startswith("undefined")


def to_lonlat(shapes: gpd.GeoSeries, label: str) -> gpd.GeoSeries:
    """The shapes in longitude and latitude, if their CRS can be true."""
    moved = shapes.to_crs(LONLAT)
    points = shapely.get_coordinates(moved.to_numpy())
    if not (abs(points) <= (360, 90)).all():
        text = tr("{file}: its coordinates do not fit its CRS, {crs}. Set the right CRS.")
        raise InputError(text.format(file=label, crs=shapes.crs.name))
    return moved


def geodesic_km(one: Array, other: Array) -> Array:
    """Distances between rows of longitude and latitude."""
    ends = (one[:, 0], one[:, 1], other[:, 0], other[:, 1])
    return np.array(_EARTH.inv(*(part.tolist() for part in ends))[2], float) / 1000


def lengths_km(lines: gpd.GeoSeries, label: str) -> Array:
    """Each line's length on the ground; NaN where there is no line."""
    if not on_earth(lines.crs):
        metres = shapely.length(lines.to_numpy()) * lines.crs.axis_info[0].unit_conversion_factor
        return np.where(lines.is_empty, np.nan, metres / 1000)
    parts, owner = shapely.get_parts(to_lonlat(lines, label).to_numpy(), return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    joined = np.flatnonzero(part[1:] == part[:-1])
    steps = geodesic_km(points[joined], points[joined + 1])
    total = np.bincount(owner[part[joined]], steps, len(lines))
    return np.where(lines.isna() | lines.is_empty, np.nan, total)


def local_crs(shapes: gpd.GeoSeries, label: str) -> Any:
    """A CRS in metres that is true to scale around these shapes; their own if not on the earth."""
    if not on_earth(shapes.crs):
        return shapes.crs
    lon, lat = np.radians(shapely.get_coordinates(to_lonlat(shapes, label).to_numpy())).T
    middle = np.arctan2(np.sin(lon).mean(), np.cos(lon).mean())
    return CRS(proj="aeqd", lon_0=np.degrees(middle), lat_0=np.degrees(lat.mean()), ellps="WGS84")


def moved_to(shapes: gpd.GeoSeries, crs: Any, label: str) -> gpd.GeoSeries:
    """The shapes in another layer's CRS."""
    if shapes.crs == crs or not (has_unit(crs) or has_unit(shapes.crs)):
        return shapes.set_crs(crs, allow_override=True)
    if not (on_earth(crs) and on_earth(shapes.crs)):
        text = tr("{file} cannot be laid over the other layers, as one of them has no CRS. Set it.")
        raise InputError(text.format(file=label))
    to_lonlat(shapes, label)
    return shapes.to_crs(crs)


def straight_lines(one: Array, other: Array) -> Array:
    """Lines between points; None where a point is missing."""
    ends = np.array([[shapely.get_x(side), shapely.get_y(side)] for side in (one, other)])
    ends = ends.transpose(2, 0, 1)
    known = np.isfinite(ends).all(axis=(1, 2))
    lines = np.full(len(one), None, object)
    lines[known] = shapely.linestrings(ends[known])
    return lines


def points_of(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """One point for each point or polygon: its centre, or a point inside if the centre is not."""
    given = shapely.force_2d(shapes.to_numpy())
    given[shapely.is_empty(given)] = None
    areas = shapely.get_dimensions(given) == 2
    given[areas] = shapely.make_valid(given[areas])
    points = shapely.centroid(given)
    outside = areas & ~shapely.intersects(given, points)
    points[outside] = shapely.point_on_surface(given[outside])
    return gpd.GeoSeries(points, crs=shapes.crs)
