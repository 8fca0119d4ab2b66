"""Lengths and distances on the ground, whatever the CRS.

A ``label`` names the layer in the message of an error.
"""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod

from ..support.language import tr
from .arrays import FloatArray, ObjectArray
from .errors import InputError

LONLAT = "EPSG:4326"
# The least and the most that a road's length is likely to be, against that of a rough line of it.
WINDING_ROAD = (0.9, 1.8)
_EARTH = Geod(ellps="WGS84")
_LARGEST_LONLAT = (360, 90)  # Some data count longitude from 0 to 360.


def on_earth(crs: CRS | None) -> bool:
    """Whether coordinates can be turned into longitude and latitude."""
    return crs is not None and (crs.is_geographic or crs.is_projected)


def has_unit(crs: CRS | None) -> bool:
    """Whether lengths can be measured. GeoPackage's "undefined" systems only pretend to a unit."""
    return crs is not None and not crs.name.lower().startswith("undefined")


def to_lonlat(shapes: gpd.GeoSeries, label: str) -> gpd.GeoSeries:
    """The shapes in longitude and latitude. Coordinates that belie their CRS are refused."""
    moved = shapes.to_crs(LONLAT)
    points = shapely.get_coordinates(moved.to_numpy())
    if not (abs(points) <= _LARGEST_LONLAT).all():
        text = tr("{file}: its coordinates do not fit its CRS, {crs}. Set the right CRS.")
        raise InputError(text.format(file=label, crs=shapes.crs.name))
    return moved


def geodesic_km(starts: FloatArray, ends: FloatArray) -> FloatArray:
    """The distance from each start to its end. Both are rows of longitude and latitude."""
    coordinates = np.hstack([starts[:, :2], ends[:, :2]]).T
    # pyproj tries an array of one number as a scalar, of which NumPy warns.
    _, _, metres = _EARTH.inv(*(coordinates if len(starts) > 1 else coordinates.tolist()))
    return np.array(metres, float) / 1000


def lengths_km(lines: gpd.GeoSeries, label: str) -> FloatArray:
    """Each line's length on the ground; NaN where there is no line."""
    if not on_earth(lines.crs):
        metres = shapely.length(lines.to_numpy()) * lines.crs.axis_info[0].unit_conversion_factor
        return np.where(lines.is_empty, np.nan, metres / 1000)

    parts, line_of_part = shapely.get_parts(to_lonlat(lines, label).to_numpy(), return_index=True)
    points, part_of_point = shapely.get_coordinates(parts, return_index=True)

    # A segment starts at each point that is not the last of its part.
    starts = np.flatnonzero(part_of_point[1:] == part_of_point[:-1])
    segment_km = geodesic_km(points[starts], points[starts + 1])
    line_of_segment = line_of_part[part_of_point[starts]]
    line_km = np.bincount(line_of_segment, segment_km, len(lines))
    return np.where(lines.isna() | lines.is_empty, np.nan, line_km)


def local_crs(shapes: gpd.GeoSeries, label: str) -> CRS:
    """A CRS in metres that is true to scale around these shapes; their own if not on the earth."""
    if not on_earth(shapes.crs):
        return shapes.crs

    points = shapely.get_coordinates(to_lonlat(shapes, label).to_numpy())
    lon, lat = np.radians(points).T
    mean_lon = np.arctan2(np.sin(lon).mean(), np.cos(lon).mean())  # True across the date line.
    return CRS(proj="aeqd", lon_0=np.degrees(mean_lon), lat_0=np.degrees(lat.mean()), ellps="WGS84")


def moved_to(shapes: gpd.GeoSeries, crs: CRS | None, label: str) -> gpd.GeoSeries:
    """The shapes in another layer's CRS."""
    if shapes.crs == crs or not (has_unit(crs) or has_unit(shapes.crs)):
        return shapes.set_crs(crs, allow_override=True)
    if not (on_earth(crs) and on_earth(shapes.crs)):
        text = tr("{file} cannot be laid over the other layers, as one of them has no CRS. Set it.")
        raise InputError(text.format(file=label))

    to_lonlat(shapes, label)  # Only for its check of the coordinates.
    return shapes.to_crs(crs)


def straight_lines(starts: ObjectArray, ends: ObjectArray) -> ObjectArray:
    """A line from each start to its end; None where either point is missing."""
    coordinates = np.stack([_xy(starts), _xy(ends)], axis=1)  # Lines x ends x (x, y).
    has_both_ends = np.isfinite(coordinates).all(axis=(1, 2))
    lines = np.full(len(starts), None, object)
    lines[has_both_ends] = shapely.linestrings(coordinates[has_both_ends])
    return lines


def _xy(points: ObjectArray) -> FloatArray:
    """A row of x and y for each point, NaN for a missing one."""
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def points_of(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """One point for each point or polygon: its centre, or a point inside if the centre is not."""
    flat = shapely.force_2d(shapes.to_numpy())
    flat[shapely.is_empty(flat)] = None
    is_area = shapely.get_dimensions(flat) == 2
    flat[is_area] = shapely.make_valid(flat[is_area])

    points = shapely.centroid(flat)
    is_outside = is_area & ~shapely.intersects(flat, points)
    points[is_outside] = shapely.point_on_surface(flat[is_outside])
    return gpd.GeoSeries(points, crs=shapes.crs)
