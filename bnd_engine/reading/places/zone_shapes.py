"""Zones that are polygons: merges a zone's several rows, and finds its centre."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...model.arrays import BoolArray, FloatArray, ObjectArray
from ...model.geometry import LONLAT, on_earth, points_of
from ...support.language import tr
from ..tables.cells import looks_numeric
from ..tables.table import Table

# Rows that differ in one of these are places of their own, even within one zone.
_LABEL_ROLES = ("node_id", "zone", "name")
_AMOUNT_ROLES = ("weight", "population", "jobs")
_CENTRE_WORDS = ("centroid", "centre", "center", "cent", "c")
_CENTRE_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_AT_HOME = 0.5  # If fewer centres lie by their polygons, the columns mean something else.


def are_polygons(shapes: gpd.GeoSeries | None) -> bool:
    """Whether there are shapes, and all that are not missing have an area."""
    return shapes is not None and set(shapely.get_dimensions(shapes.to_numpy())) - {-1} == {2}


def relative_areas(shapes: gpd.GeoSeries) -> FloatArray:
    """Areas that are fit to compare polygons that lie near each other."""
    return np.nan_to_num(shapely.area(shapes.to_numpy()))


def merge_parts(table: Table, shapes: gpd.GeoSeries) -> None:
    """Make one row of a zone's polygons, where their rows say the same of it."""
    labels = [table.texts(role) for role in _LABEL_ROLES]
    amounts = [table.peek(table.heading(role)).tolist() for role in _AMOUNT_ROLES]
    rows = pd.DataFrame(dict(enumerate(labels + amounts)))
    is_labelled = (rows.iloc[:, : len(labels)] != "").any(axis=1)
    is_part = is_labelled & rows.duplicated(keep=False)
    if not is_part.any():
        return

    merged = shapes.to_numpy().copy()
    areas = relative_areas(shapes)
    is_kept = ~is_part.to_numpy()
    zones = rows[is_part].groupby(list(rows), sort=False).groups
    for parts in zones.values():
        largest = parts[areas[parts].argmax()]
        merged[largest] = shapely.union_all(shapely.make_valid(merged[parts]))
        is_kept[largest] = True

    table.geometry = gpd.GeoSeries(merged, crs=shapes.crs)
    table.keep(is_kept)
    text = tr(
        '{file}: {count:,} zones have several rows, such as "{name}". The polygons of each are '
        "taken as one."
    )
    labels_of_first_zone = next(iter(zones))
    name = next(label for label in labels_of_first_zone if label)
    table.note(text.format(file=table.label, count=len(zones), name=name))


def centres(table: Table, shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Each polygon's centre: the one that its row gives, else its own."""
    own = points_of(shapes)
    headings = _centre_headings(table)
    if headings is None:
        return own
    x, y = (table.numbers_in(heading, required=False, allow="any") for heading in headings)
    is_given = np.isfinite(x + y)
    if not is_given.any():
        return own

    for crs in (shapes.crs, table.reading.options.crs, LONLAT):
        given = _in_the_crs_of(shapes, shapely.points(x, y), crs)
        is_near = is_given & _lie_by(given, shapes.to_numpy())
        if is_near.sum() >= _AT_HOME * is_given.sum():
            text = tr("{file}: {x} and {y} give the polygons' centres.")
            table.note(text.format(file=table.label, x=headings[0], y=headings[1]))
            _warn_of_strays(table, is_given & ~is_near, *headings)
            return gpd.GeoSeries(np.where(is_near, given, own.to_numpy()), crs=shapes.crs)

    text = tr(
        "{file}: {x} and {y} lie far from the polygons, so the polygons' own centres are used. If "
        "they are in another CRS, name it with --crs."
    )
    message = text.format(file=table.label, x=headings[0], y=headings[1])
    table.reading.findings.warn("centre", message)
    return own


def _centre_headings(table: Table) -> tuple[str, str] | None:
    """Two columns of numbers that give a position, such as x and y, or centroid_x and its twin."""
    pairs = [(table.heading("lon"), table.heading("lat")), (table.heading("x"), table.heading("y"))]
    if not {"lon", "lat", "x", "y"} & set(table.reading.options.columns):
        for word in _CENTRE_WORDS:
            for axes in _CENTRE_AXES:
                x, y = (table.heading_named(word + axis, axis + word) for axis in axes)
                pairs.append((x, y))

    for x, y in pairs:
        if x and y and all(map(looks_numeric, {*table.peek(x), *table.peek(y)} - {""})):
            return x, y
    return None


def _in_the_crs_of(
    shapes: gpd.GeoSeries, points: ObjectArray, crs: CRS | str | None
) -> ObjectArray:
    placed = gpd.GeoSeries(points, crs=crs)
    if on_earth(placed.crs) and on_earth(shapes.crs):
        return placed.to_crs(shapes.crs).to_numpy()
    return points


def _lie_by(points: ObjectArray, polygons: ObjectArray) -> BoolArray:
    """A centre may lie outside a bent zone, but not by more than the zone is wide."""
    west, south, east, north = shapely.bounds(polygons).T
    reach = np.maximum(east - west, north - south)
    x = shapely.get_x(points)
    y = shapely.get_y(points)
    is_near = (west - reach <= x) & (x <= east + reach)
    is_near &= (south - reach <= y) & (y <= north + reach)
    return is_near | shapely.is_missing(polygons)


def _warn_of_strays(table: Table, is_stray: BoolArray, x: str, y: str) -> None:
    for row in np.flatnonzero(is_stray):
        text = tr("{x} and {y} lie far from its polygon, so the polygon's own centre is used.")
        table.warn("centre", row, text.format(x=x, y=y))
