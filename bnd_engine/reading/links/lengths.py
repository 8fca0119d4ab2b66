"""Links' lengths, held against their lines; and the lines against their CRS."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.columns import LENGTH_NAMES, plain_name
from ...model.errors import InputError
from ...model.geometry import WINDING_ROAD, has_unit, lengths_km, on_earth, to_lonlat
from ...model.units import UNIT_FACTORS
from ...support.language import figure, tr
from ..tables.cell_units import unreadable_time
from ..tables.measures import read_measure, unit_of
from ..tables.table import Table
from .map_scale import (
    are_stretched,
    look_like_degrees,
    may_be_stretched,
    measurable,
    mercator_stretch,
    mostly_within,
    sampled,
    sampled_points,
)

_WORDS_FOR_LENGTH = ("length", "dist", "länge", "laenge", "longueur", "lengte", "延長", "距離")
_WORDS_FOR_TIME = ("time", "zeit", "duration", "dauer", "temps", "時間")

_LINES_LOCATED = 50  # Enough to find the middle of a layer.
_DEGREES_OUTSIDE = 15  # A CRS is often used a little beyond its area, but not so far.

# Ratios of a stated length to the length on the map.
_SAME_LINE = (0.985, 1.015)  # Two measurements of one line.
_PLAUSIBLE_TABLE = (0.8, 3)  # For the median link.
_PLAUSIBLE_TRACED = (0.85, 1.3)  # The same, where the lines follow the roads' bends.
_PLAUSIBLE_FACTOR = (0.9, 1.75)  # The same, where all links have one ratio.
_PLAUSIBLE_LINK = (0.5, 20)

_FAR_APART = np.exp(3)  # Units that differ by more cannot be mistaken for a winding road.
_FEWEST_WITNESSES = 3  # One or two links may differ from their lines by a mile to the km by chance.
_TRIFLE_KM = 0.5
_SLIPS = 0.01  # If a larger share of links is odd, a map without a CRS is only a rough one.
_VERTICES_OF_A_TRACE = 4  # A line with fewer is a sketch of its road.


class _Comparison(NamedTuple):
    """Some ``rows``, and the ``ratio`` of each one's stated length to its line's."""

    heading: str
    unit: str
    rows: IntArray
    ratio: FloatArray


def read_lengths(table: Table, needed: BoolArray) -> FloatArray:
    """km: from the length column where it is filled, else measured. NaN for a line that is lost."""
    unitless = table.heading_named(*LENGTH_NAMES)
    if unitless and table.reading.options.length_unit and not table.heading("length_km"):
        table.roles["length_km"] = unitless
    heading = table.heading("length_km")

    lines = table.geometry
    if lines is None or not has_unit(lines.crs):
        if needed.any() and not heading:
            raise _no_lengths(table, unitless)
        length = read_measure(table, "length_km", needed)
        in_degrees = measurable(lines) if heading else None
        if heading and in_degrees is not None and not _fit_as_drawn(table, heading, length):
            return _held_against_the_map(table, in_degrees, heading, length)
        return length

    # A straight line between two nodes is no stand-in for one road length among many.
    length = read_measure(table, "length_km", needed & table.has_straight_lines)
    _check_crs(table, lines, is_measured=bool((np.isnan(length) & needed).any()))
    if heading:
        length = _held_against_the_map(table, lines, heading, length)

    is_complete = bool(heading) and not np.isnan(length).any()
    if is_complete or (table.has_straight_lines and (heading or not needed.any())):
        return length

    if needed.any() and (heading or unitless):
        text = tr("{file}: {count:,} lengths were measured on the map, for want of a length_km.")
        table.note(text.format(file=table.label, count=np.isnan(length).sum()))
    length = np.where(np.isnan(length), lengths_km(lines, table.label), length)
    if table.heading("from_id"):
        for row in np.flatnonzero(np.isnan(length) & needed):
            table.fault("geometry", row, tr("it has neither a length nor a line to measure."))
    return length


def _fit_as_drawn(table: Table, heading: str, length: FloatArray) -> bool:
    """Whether coordinates without a CRS are in the lengths' own unit, and so are not degrees."""
    size = UNIT_FACTORS["length"][unit_of(table, heading, "length") or "km"]
    drawn = shapely.length(np.asarray(table.geometry))
    has_both = (length > 0) & (drawn > 0)
    ratio = length[has_both] / size / drawn[has_both]
    return not has_both.any() or mostly_within(ratio, *_PLAUSIBLE_TABLE)


def _no_lengths(table: Table, unitless: str | None) -> InputError:
    if unitless:
        text = tr("{file}: the unit of {column} is not known. Name it with --length-unit.")
        return InputError(text.format(file=table.label, column=unitless))

    times = table.heading("time")
    if times and not table.reading.options.model and (fault := unreadable_time(table, times)):
        return InputError(fault)

    text = tr(
        "{file}: there is no length_km column, and lengths cannot be measured without "
        "geometry in a known CRS. Add the column or a .prj file, or use --crs."
    )
    return InputError(" ".join([text.format(file=table.label), *_stand_ins_for_lengths(table)]))


def _stand_ins_for_lengths(table: Table) -> list[str]:
    """A sentence on each column that might serve in their place."""
    advice = []
    if lengths := _heading_with(table, _WORDS_FOR_LENGTH):
        text = tr(
            "If {column} has the lengths, in km, m, mi or ft, use --column length_km=NAME and "
            "--length-unit."
        )
        advice.append(text.format(column=lengths))
    if times := table.heading("time") or _heading_with(table, _WORDS_FOR_TIME):
        text = tr("To route on the times in {column}, use --column time=NAME and --model plain.")
        advice.append(text.format(column=times))
    return advice


def _heading_with(table: Table, words: tuple[str, ...]) -> str | None:
    return next((name for name in table.frame if any(map(plain_name(name).count, words))), None)


def _check_crs(table: Table, lines: gpd.GeoSeries, is_measured: bool) -> None:
    """Where lengths are measured, a wrong CRS is an error; elsewhere a warning."""
    if not on_earth(lines.crs) or not lines.crs.is_projected:
        return
    points = sampled_points(lines)
    if not len(points):
        return

    if look_like_degrees(points, lines):
        text = tr(
            "{file}: its coordinates look like degrees, but its CRS is {crs}. Set the right CRS."
        )
        if is_measured:
            raise InputError(text.format(file=table.label, crs=lines.crs.name))
        table.reading.findings.warn("crs", text.format(file=table.label, crs=lines.crs.name))
    elif is_measured and _lie_outside_their_crs(lines, table.label):
        text = tr("{file} lies far outside the area of its CRS, {crs}. Is that the right one?")
        table.reading.findings.warn("crs", text.format(file=table.label, crs=lines.crs.name))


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
    """The lengths, corrected if the lines leave no doubt of how they are wrong."""
    rows = sampled(np.flatnonzero(length > 0))
    try:
        drawn = lengths_km(lines.iloc[rows], table.label)
    except InputError:  # The map is then only a picture.
        return length
    rows = rows[drawn > 0]
    if not len(rows):
        return length

    stated_unit = unit_of(table, heading, "length") or "km"
    comparison = _Comparison(heading, stated_unit, rows, length[rows] / drawn[drawn > 0])
    stretch = np.ones(len(rows))
    if on_earth(lines.crs):
        stretch = mercator_stretch(lines.iloc[rows], table.label)

    if are_stretched(comparison.ratio, stretch):
        return _without_the_stretch(table, lines, comparison, length)
    if true_unit := _evident_unit(table, comparison):
        return _in_the_true_unit(table, comparison, true_unit, length)

    if may_be_stretched(comparison.ratio, stretch):
        _warn_of_a_stretch(table, comparison, stretch)
    else:
        _warn_of_odd_lengths(table, lines, comparison, length)
    return length


def _without_the_stretch(
    table: Table, lines: gpd.GeoSeries, comparison: _Comparison, length: FloatArray
) -> FloatArray:
    typical = float(np.median(comparison.ratio))
    message = tr(
        "{file}: {column} was measured in Web Mercator, which makes these roads {ratio} times as "
        "long as they are. Their true lengths are used.",
        file=table.label,
        column=table.users_heading(comparison.heading),
        ratio=figure(typical),
    )
    table.reading.findings.warn("unit", message)
    return length / np.nan_to_num(mercator_stretch(lines, table.label), nan=typical)


def _warn_of_a_stretch(table: Table, comparison: _Comparison, stretch: FloatArray) -> None:
    message = tr(
        "{file}: by {column}, even straight roads are {ratio} times as long as on the map. Web "
        "Mercator stretches them by just so much. If they were measured in it, measure them again.",
        file=table.label,
        column=table.users_heading(comparison.heading),
        ratio=figure(np.median(stretch)),
    )
    table.reading.findings.warn("unit", message)


def _in_the_true_unit(
    table: Table, comparison: _Comparison, unit: str, length: FloatArray
) -> FloatArray:
    words = {"m": tr("metres"), "ft": tr("feet"), "mi": tr("miles"), "km": "km"}
    message = tr(
        "{file}: {column} is read as {unit}, not {stated}, since its lines on the map say "
        "so. --length-unit decides otherwise.",
        file=table.label,
        column=table.users_heading(comparison.heading),
        unit=words[unit],
        stated=words[comparison.unit],
    )
    table.reading.findings.warn("unit", message)
    table.used_columns[comparison.heading] = f"length_km ({unit})"
    return length * (UNIT_FACTORS["length"][unit] / UNIT_FACTORS["length"][comparison.unit])


def _evident_unit(table: Table, comparison: _Comparison) -> str | None:
    """Another unit than the stated one, in which the lengths fit their lines."""
    if table.reading.options.length_unit:
        return None

    has_true_lines = not table.has_straight_lines and len(comparison.rows) >= _FEWEST_WITNESSES
    for unit, size in UNIT_FACTORS["length"].items():
        factor = size / UNIT_FACTORS["length"][comparison.unit]
        if max(factor, 1 / factor) > _FAR_APART:
            low, high = WINDING_ROAD
        elif unit != comparison.unit and has_true_lines:
            # Miles and km differ no more than a road and a straight line may.
            low, high = _SAME_LINE
        else:
            continue
        if mostly_within(comparison.ratio * factor, low, high):
            return unit
    return None


def _plausible_ratios(lines: gpd.GeoSeries, comparison: _Comparison) -> tuple[float, float]:
    """For the median link. The closer the lengths should follow the lines, the narrower."""
    vertices = shapely.get_num_coordinates(lines.to_numpy()[comparison.rows])
    if np.median(vertices) >= _VERTICES_OF_A_TRACE:
        return _PLAUSIBLE_TRACED

    share_of_typical = comparison.ratio / np.median(comparison.ratio)
    if len(vertices) >= _FEWEST_WITNESSES and mostly_within(share_of_typical, *_SAME_LINE):
        return _PLAUSIBLE_FACTOR
    return _PLAUSIBLE_TABLE


def _warn_of_odd_lengths(
    table: Table, lines: gpd.GeoSeries, comparison: _Comparison, length: FloatArray
) -> None:
    typical = float(np.median(comparison.ratio))
    low, high = _plausible_ratios(lines, comparison)
    if not low < typical < high:
        message = tr(
            "{file}: in {stated}, {column} is typically {ratio} times the straight line or the "
            "line on the map. Check its unit (--length-unit) and the CRS.",
            file=table.label,
            stated=comparison.unit,
            column=table.users_heading(comparison.heading),
            ratio=figure(typical),
        )
        table.reading.findings.warn("unit", message)
        return

    low, high = _PLAUSIBLE_LINK
    is_odd = (comparison.ratio < low) | (comparison.ratio > high)
    is_a_guess = table.geometry is not None and not has_unit(table.geometry.crs)
    if is_a_guess and is_odd.sum() > 1 + _SLIPS * len(is_odd):
        return

    for row, ratio in zip(comparison.rows[is_odd], comparison.ratio[is_odd]):
        drawn = length[row] / ratio
        if abs(length[row] - drawn) > _TRIFLE_KM:
            message = tr(
                "it is {given} km long by {column}, but {drawn} km on the map.",
                given=figure(length[row]),
                column=table.users_heading(comparison.heading),
                drawn=figure(drawn),
            )
            table.warn("length", row, message)
