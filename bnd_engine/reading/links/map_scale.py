"""What the map says of stated lengths: whether it is in degrees, and whether they are stretched."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import FloatArray, IntArray
from ...model.geometry import LONLAT, has_unit, lengths_km, to_lonlat

CLEAR_MAJORITY = 0.7  # Of the links, which must all point to one explanation.

_LINES_SAMPLED = 3000  # A unit or a CRS shows as well in these as in a million.
_LONGEST_IN_DEGREES = 5  # Links are typically shorter than so many degrees, and longer in metres.
# A made-up map starts at the origin. A real region is at most so wide for its distance from there.
_WIDEST_REGION = 0.7

_WEB_MERCATOR = "EPSG:3857"
_POLAR_LATITUDE = 85  # Web Mercator ends here.
_LEAST_STRETCH = 1.02  # Nearer to the equator it is lost among other small differences.
_SAME_MEASURE = 0.003  # How far the typical length may be from the one that Web Mercator gives.
_ROUNDED_MEASURE = 0.03  # And how far most may be, as lengths are often rounded.
_DETOUR_FACTOR_STEP = 0.05  # People multiply straight lines by round factors, such as 1.3.
_FEWEST_STRETCHED = 2
_FEWEST_FOR_A_FLOOR = 20  # Among so many links, some are straight.
_STRAIGHTEST_SHARE = 0.1
_VISIBLE_STRETCH = 1.15  # Roads that all wind a little would explain less.


def sampled(rows: IntArray) -> IntArray:
    """Enough of these rows, evenly spread."""
    return rows[:: 1 + len(rows) // _LINES_SAMPLED]


def sampled_points(lines: gpd.GeoSeries) -> FloatArray:
    """The vertices of enough of these lines."""
    return shapely.get_coordinates(lines.to_numpy()[sampled(np.arange(len(lines)))])


def look_like_degrees(points: FloatArray, lines: gpd.GeoSeries) -> bool:
    """A made-up network near the origin is as small, but has round coordinates."""
    if not (abs(points) <= (180, 90)).all():
        return False
    are_short = np.nanmedian(shapely.length(lines.to_numpy())) < _LONGEST_IN_DEGREES
    return bool(are_short and not np.allclose(points, points.round(1), rtol=0, atol=1e-6))


def measurable(lines: gpd.GeoSeries | None) -> gpd.GeoSeries | None:
    """The lines in their own CRS or, without one, in degrees if they look it. Otherwise None."""
    if lines is None or has_unit(lines.crs):
        return lines

    points = sampled_points(lines)
    if not len(points) or not look_like_degrees(points, lines):
        return None
    if np.ptp(points, axis=0).max() > _WIDEST_REGION * np.hypot(*points.mean(axis=0)):
        return None
    return lines.set_crs(LONLAT, allow_override=True)


def mostly_within(ratio: FloatArray, low: float, high: float) -> bool:
    return bool(((low < ratio) & (ratio < high)).mean() > CLEAR_MAJORITY)


def mercator_stretch(lines: gpd.GeoSeries, label: str) -> FloatArray:
    """How many times its true length each line is in Web Mercator; NaN where that is not known."""
    lines = to_lonlat(lines, label)
    true_km = lengths_km(lines, label)
    is_on_the_map = (abs(lines.bounds[["miny", "maxy"]]) < _POLAR_LATITUDE).all(axis=1)
    lines = lines.where(is_on_the_map)
    stretched_km = shapely.length(lines.to_crs(_WEB_MERCATOR).to_numpy()) / 1000
    return stretched_km / np.where(true_km > 0, true_km, np.nan)


def are_stretched(ratio: FloatArray, stretch: FloatArray) -> bool:
    """Whether lengths that are ``ratio`` times their lines' were measured on them in Mercator."""
    if len(ratio) < _FEWEST_STRETCHED or not np.median(stretch) > _LEAST_STRETCH:
        return False

    left_over = ratio / stretch
    return bool(
        abs(np.median(left_over) - 1) < _SAME_MEASURE
        and mostly_within(left_over, 1 - _ROUNDED_MEASURE, 1 + _ROUNDED_MEASURE)
        and not _is_a_detour_factor(ratio, stretch)
    )


def may_be_stretched(ratio: FloatArray, stretch: FloatArray) -> bool:
    """Whether even the straightest roads are longer than their lines by just Mercator's stretch."""
    if len(ratio) < _FEWEST_FOR_A_FLOOR or not np.median(stretch) > _VISIBLE_STRETCH:
        return False

    # Straight roads pile up at the stretch itself, and none lies below it.
    left_over = ratio / stretch
    is_straight = abs(left_over - 1) < _SAME_MEASURE
    is_shorter = left_over < 1 - _ROUNDED_MEASURE
    return (
        is_straight.mean() > _STRAIGHTEST_SHARE
        and is_shorter.sum() < _STRAIGHTEST_SHARE * is_straight.sum()
        and not _is_a_detour_factor(ratio, stretch)
    )


def _is_a_detour_factor(ratio: FloatArray, stretch: FloatArray) -> bool:
    """Whether one round factor explains the lengths better than the stretch does."""
    factor = _DETOUR_FACTOR_STEP * round(np.median(ratio) / _DETOUR_FACTOR_STEP)
    return bool(np.median(abs(ratio - factor)) < np.median(abs(ratio - stretch)))
