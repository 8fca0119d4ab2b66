"""Links' lengths, held against their lines; and the lines against their CRS."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.columns import LENGTHS
from ...model.errors import InputError
from ...model.geometry import has_unit, lengths_km, on_earth, to_lonlat
from ...model.units import SIZES
from ...support.language import figure, tr
from ..tables.measures import measure, unit_of
from ..tables.table import Table

_LINES_SAMPLED = 3000  # A unit or a CRS shows as well in these as in a million.
_LINES_LOCATED = 50  # Enough to find the middle of a layer.
_LONGEST_IN_DEGREES = 5  # Links are typically shorter than so many degrees, and longer in metres.
_DEGREES_OUTSIDE = 15  # A CRS is often used a little beyond its area, but not so far.

# Ratios of a stated length to the length on the map.
_WINDING_ROAD = (0.9, 1.8)  # A road against a rough line of it.
_SAME_LINE = (0.985, 1.015)  # Two measurements of one line.
_PLAUSIBLE_TABLE = (0.8, 3)  # For the median link.
_PLAUSIBLE_LINK = (0.5, 20)

_FAR_APART = np.exp(3)  # Units that differ by more cannot be mistaken for a winding road.
_CLEAR_MAJORITY = 0.7  # Of the links, which must all point to another unit.
_FEWEST_WITNESSES = 3  # One or two links may differ from their lines by a mile to the km by chance.
_TRIFLE_KM = 0.5


class _Comparison(NamedTuple):
    """Some ``rows``, and the ``ratio`` of each one's stated length to its line's."""

    heading: str
    unit: str
    rows: IntArray
    ratio: FloatArray


def read_lengths(table: Table, needed: BoolArray) -> FloatArray:
    """km: from the length column where it is filled, else measured. NaN for a line that is lost."""
    unitless = table.named(*LENGTHS[:-1])
    if unitless and table.reading.options.length_unit and not table.heading("length_km"):
        table.roles["length_km"] = unitless
    heading = table.heading("length_km")

    lines = table.geometry
    if lines is None or not has_unit(lines.crs):
        if needed.any() and not heading:
            raise _no_lengths(table, unitless)
        return measure(table, "length_km", needed)

    # A straight line between two nodes is no stand-in for one road length among many.
    length = measure(table, "length_km", needed & table.lines_are_made)
    _check_crs(table, lines, is_measured=bool((np.isnan(length) & needed).any()))
    if heading:
        length = _held_against_the_map(table, lines, heading, length)

    is_complete = bool(heading) and not np.isnan(length).any()
    if is_complete or (table.lines_are_made and (heading or not needed.any())):
        return length

    if needed.any() and (heading or unitless):
        text = tr("{file}: {count:,} lengths were measured on the map, for want of a length_km.")
        table.note(text.format(file=table.label, count=np.isnan(length).sum()))
    length = np.where(np.isnan(length), lengths_km(lines, table.label), length)
    if table.heading("from_id"):
        for row in np.flatnonzero(np.isnan(length) & needed):
            table.fault("geometry", row, tr("it has neither a length nor a line to measure."))
    return length


def _no_lengths(table: Table, unitless: str | None) -> InputError:
    if unitless:
        text = tr("{file}: the unit of {column} is not known. Name it with --length-unit.")
        return InputError(text.format(file=table.label, column=unitless))

    text = tr(
        "{file}: there is no length_km column, and lengths cannot be measured without "
        "geometry in a known CRS. Add the column or a .prj file, or use --crs."
    )
    return InputError(text.format(file=table.label))


def _check_crs(table: Table, lines: gpd.GeoSeries, is_measured: bool) -> None:
    """Where lengths are measured, a wrong CRS is an error; elsewhere a warning."""
    if not on_earth(lines.crs) or not lines.crs.is_projected:
        return
    points = shapely.get_coordinates(lines.to_numpy()[:: 1 + len(lines) // _LINES_SAMPLED])
    if not len(points):
        return

    if _look_like_degrees(points, lines):
        text = tr(
            "{file}: its coordinates look like degrees, but its CRS is {crs}. Set the right CRS."
        )
        if is_measured:
            raise InputError(text.format(file=table.label, crs=lines.crs.name))
        table.reading.findings.warn("crs", text.format(file=table.label, crs=lines.crs.name))
    elif is_measured and _lie_outside_their_crs(lines, table.label):
        text = tr("{file} lies far outside the area of its CRS, {crs}. Is that the right one?")
        table.reading.findings.warn("crs", text.format(file=table.label, crs=lines.crs.name))


def _look_like_degrees(points: FloatArray, lines: gpd.GeoSeries) -> bool:
    """A made-up network near the origin is as small, but has round coordinates."""
    if not (abs(points) <= (180, 90)).all():
        return False
    are_short = np.nanmedian(shapely.length(lines.to_numpy())) < _LONGEST_IN_DEGREES
    return bool(are_short and not np.allclose(points, points.round(1), rtol=0, atol=1e-6))


def _lie_outside_their_crs(lines: gpd.GeoSeries, label: str) -> bool:
    area = lines.crs.area_of_use
    if not area or area.west >= area.east:  # The area spans the date line.
        return False

    sample = to_lonlat(lines.iloc[:: 1 + len(lines) // _LINES_LOCATED], label)
    lon, lat = np.median(shapely.get_coordinates(sample.to_numpy()), axis=0)
    outside = max(area.west - lon, lon - area.east, area.south - lat, lat - area.north)
    return bool(outside > _DEGREES_OUTSIDE)


def _held_against_the_map(
    table: Table, lines: gpd.GeoSeries, heading: str, length: FloatArray
) -> FloatArray:
    """The lengths, in another unit if the lines leave no doubt of that."""
    rows = np.flatnonzero(length > 0)
    rows = rows[:: 1 + len(rows) // _LINES_SAMPLED]
    try:
        drawn = lengths_km(lines.iloc[rows], table.label)
    except InputError:  # The map is then only a picture.
        return length
    rows = rows[drawn > 0]
    if not len(rows):
        return length

    stated_unit = unit_of(table, heading, "length") or "km"
    comparison = _Comparison(heading, stated_unit, rows, length[rows] / drawn[drawn > 0])
    true_unit = _evident_unit(table, comparison)
    if true_unit is None:
        _warn_of_odd_lengths(table, comparison, length)
        return length

    words = {"m": tr("metres"), "ft": tr("feet"), "mi": tr("miles"), "km": "km"}
    message = tr(
        "{file}: {column} is read as {unit}, not {stated}, since its lines on the map say "
        "so. --length-unit decides otherwise.",
        file=table.label,
        column=heading,
        unit=words[true_unit],
        stated=words[stated_unit],
    )
    table.reading.findings.warn("unit", message)
    table.read[heading] = f"length_km ({true_unit})"
    return length * (SIZES["length"][true_unit] / SIZES["length"][stated_unit])


def _evident_unit(table: Table, comparison: _Comparison) -> str | None:
    """Another unit than the stated one, in which the lengths fit their lines."""
    if table.reading.options.length_unit:
        return None

    has_true_lines = not table.lines_are_made and len(comparison.rows) >= _FEWEST_WITNESSES
    for unit, size in SIZES["length"].items():
        factor = size / SIZES["length"][comparison.unit]
        if max(factor, 1 / factor) > _FAR_APART:
            low, high = _WINDING_ROAD
        elif unit != comparison.unit and has_true_lines:
            # Miles and km differ no more than a road and a straight line may.
            low, high = _SAME_LINE
        else:
            continue
        ratio = comparison.ratio * factor
        if ((low < ratio) & (ratio < high)).mean() > _CLEAR_MAJORITY:
            return unit
    return None


def _warn_of_odd_lengths(table: Table, comparison: _Comparison, length: FloatArray) -> None:
    typical = float(np.median(comparison.ratio))
    low, high = _PLAUSIBLE_TABLE
    if not low < typical < high:
        message = tr(
            "{file}: in {stated}, {column} is typically {ratio} times the straight line or the "
            "line on the map. Check its unit (--length-unit) and the CRS.",
            file=table.label,
            stated=comparison.unit,
            column=comparison.heading,
            ratio=figure(typical),
        )
        table.reading.findings.warn("unit", message)
        return

    low, high = _PLAUSIBLE_LINK
    is_odd = (comparison.ratio < low) | (comparison.ratio > high)
    for row, ratio in zip(comparison.rows[is_odd], comparison.ratio[is_odd]):
        drawn = length[row] / ratio
        if abs(length[row] - drawn) > _TRIFLE_KM:
            message = tr(
                "it is {given} km long by {column}, but {drawn} km on the map.",
                given=figure(length[row]),
                column=comparison.heading,
                drawn=figure(drawn),
            )
            table.warn("length", row, message)
