"""Links' lengths, held against their lines; and the lines against their CRS."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import Array
from ...model.columns import LENGTHS
from ...model.errors import InputError
from ...model.geometry import has_unit, lengths_km, on_earth, to_lonlat
from ...model.units import SIZES
from ...support.language import figure, tr
from ..tables.measures import measure, unit_of
from ..tables.table import Table

_SAMPLE = 3000
_DEGREES_OUTSIDE = 15


def _check_extent(table: Table, matters: bool) -> None:
    """Where lengths are measured, a wrong CRS is an error; elsewhere a warning."""
    shapes = table.geometry
    if shapes is None or not on_earth(shapes.crs) or not shapes.crs.is_projected:
        return
    points = shapely.get_coordinates(shapes.to_numpy()[:: 1 + len(shapes) // _SAMPLE])
    if not len(points):
        return
    small = (abs(points) <= (180, 90)).all() and np.nanmedian(shapely.length(shapes.to_numpy())) < 5
    if small and (abs(points - points.round(1)) > 1e-6).any():
        text = tr(
            "{file}: its coordinates look like degrees, but its CRS is {crs}. Set the right CRS."
        )
        if matters:
            raise InputError(text.format(file=table.label, crs=shapes.crs.name))
        table.reading.findings.warn("crs", text.format(file=table.label, crs=shapes.crs.name))
    elif matters and (area := shapes.crs.area_of_use) and area.west < area.east:
        sample = to_lonlat(shapes.iloc[:: 1 + len(shapes) // 50], table.label)
        middle = np.median(shapely.get_coordinates(sample.to_numpy()), axis=0)
        outside = np.maximum(np.array(area.bounds[:2]) - middle, middle - area.bounds[2:])
        if outside.max() > _DEGREES_OUTSIDE:
            text = tr("{file} lies far outside the area of its CRS, {crs}. Is that the right one?")
            table.reading.findings.warn("crs", text.format(file=table.label, crs=shapes.crs.name))


def _held_against_the_map(table: Table, shapes: gpd.GeoSeries, name: str, length: Array) -> Array:
    """The lengths, in another unit if the lines leave no doubt of that."""
    rows = np.flatnonzero(length > 0)
    rows = rows[:: 1 + len(rows) // _SAMPLE]
    try:
        drawn = lengths_km(shapes.iloc[rows], table.label)
    except InputError:  # The map is then only a picture.
        return length
    rows, ratio = rows[drawn > 0], length[rows][drawn > 0] / drawn[drawn > 0]
    if not len(ratio):
        return length
    middle, stated = float(np.median(ratio)), unit_of(table, name, "length") or "km"
    values = {"file": table.label, "column": name, "stated": stated, "ratio": figure(middle)}
    for unit, size in SIZES["length"].items() if not table.reading.options.length_unit else ():
        factor = size / SIZES["length"][stated]
        # Miles and km differ no more than a road and a straight line may.
        low, high = (0.9, 1.8) if abs(np.log(factor)) > 3 else (0.985, 1.015)
        fits = (low < ratio * factor) & (ratio * factor < high)
        sure = fits.mean() > 0.7 and not (high < 1.1 and (table.lines_are_made or len(ratio) < 3))
        if unit != stated and sure:
            text = tr(
                "{file}: {column} is read as {unit}, not {stated}, since its lines on the map say "
                "so. --length-unit decides otherwise."
            )
            words = {"m": tr("metres"), "ft": tr("feet"), "mi": tr("miles"), "km": "km"}
            table.reading.findings.warn(
                "unit", text.format(**values | {"unit": words[unit], "stated": words[stated]})
            )
            table.read[name] = f"length_km ({unit})"
            return length * factor
    if not 0.8 < middle < 3:
        text = tr(
            "{file}: in {stated}, {column} is typically {ratio} times the straight line or the "
            "line on the map. Check its unit (--length-unit) and the CRS."
        )
        table.reading.findings.warn("unit", text.format(**values))
    else:
        wrong = (ratio < 0.5) | (ratio > 20)
        for row, times in zip(rows[wrong], ratio[wrong]):
            if abs(length[row] - length[row] / times) > 0.5:
                text = tr("it is {given} km long by {column}, but {drawn} km on the map.")
                told = {"given": figure(length[row]), "drawn": figure(length[row] / times)}
                table.warn("length", row, text.format(column=name, **told))
    return length


def read_lengths(table: Table, needed: Array) -> Array:
    """km: from the length column where it is filled, else measured. NaN for a line that is lost."""
    shapes, options = table.geometry, table.reading.options
    measurable, bare = shapes is not None and has_unit(shapes.crs), table.named(*LENGTHS[:-1])
    if options.length_unit and bare and not table.heading("length_km"):
        table.roles["length_km"] = bare
    # A straight line between two nodes is no stand-in for one road length among many.
    length = measure(table, "length_km", needed & (table.lines_are_made or not measurable))
    given = table.heading("length_km")
    if shapes is None or not measurable:
        if needed.any() and not given and bare:
            text = tr("{file}: the unit of {column} is not known. Name it with --length-unit.")
            raise InputError(text.format(file=table.label, column=bare))
        if needed.any() and not given:
            text = tr(
                "{file}: there is no length_km column, and lengths cannot be measured without "
                "geometry in a known CRS. Add the column or a .prj file, or use --crs."
            )
            raise InputError(text.format(file=table.label))
        return length
    _check_extent(table, matters=bool((np.isnan(length) & needed).any()))
    length = _held_against_the_map(table, shapes, given, length) if given else length
    if given and (table.lines_are_made or not np.isnan(length).any()):
        return length
    if table.lines_are_made and not needed.any():
        return length
    measured = lengths_km(shapes, table.label)
    for row in np.flatnonzero(np.isnan(length) & np.isnan(measured) & needed):
        if table.heading("from_id"):
            table.fault("geometry", row, tr("it has neither a length nor a line to measure."))
    if needed.any() and (given or bare):
        text = tr("{file}: {count:,} lengths were measured on the map, for want of a length_km.")
        table.note(text.format(file=table.label, count=np.isnan(length).sum()))
    return np.where(np.isnan(length), measured, length)
