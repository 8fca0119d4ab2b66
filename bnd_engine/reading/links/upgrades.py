"""Which existing roads the user has picked for upgrading, and which of them form one project."""

from __future__ import annotations

import re
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.arrays import BoolArray, IntArray, ObjectArray
from ...model.columns import plain_name
from ...model.connectivity import connected_parts
from ...model.errors import InputError
from ...model.geometry import local_crs, moved_to, on_earth
from ...model.names import NameIndex, loose
from ...support.language import listing, tr
from ..tables.table import Table

_SAME_ROAD_METRES = 150  # A roundabout or a central reserve parts the ways of one road.
_TOUCHING_METRES = 0.01  # Unnamed ways are one road only where they meet.
_FIELDS_LISTED = 20


class Picks(NamedTuple):
    """The rows that are picked, and the name or number that each was picked by, or ""."""

    is_picked: BoolArray
    road_name: ObjectArray

    @classmethod
    def none_of(cls, row_count: int) -> Picks:
        return cls(np.zeros(row_count, bool), np.full(row_count, "", object))


def pick_upgrades(table: Table, ids: list[str]) -> Picks:
    """The rows that the option ``upgrades`` names by a field and a value."""
    values_by_field: dict[str, list[str]] = {}
    for field, value in table.reading.options.upgrades:
        values_by_field.setdefault(field.strip().lower(), []).append(str(value))

    picks = Picks.none_of(len(table))
    for field, values in values_by_field.items():
        cells = _cells_of(table, ids, field)
        rows_by_value = _rows_by_value(cells)
        unmatched = [value for value in values if loose(value) not in rows_by_value]
        if unmatched:
            _report_unmatched(table, field, cells, unmatched, len(values))

        for value in values:
            rows = rows_by_value.get(loose(value), [])
            picks.is_picked[rows] = True
            if field in ("name", "ref"):
                picks.road_name[rows] = value
    return picks


def _cells_of(table: Table, ids: list[str], field: str) -> pd.Series:
    if field == "id":
        return pd.Series(ids, dtype=object)
    if field == "class" and table.is_openstreetmap:
        return table.traits["road_class"]

    heading = table.heading_named(plain_name(field))
    if heading is None:
        text = tr('{file} has no field "{name}" to pick upgrades by. Its fields: {names}.')
        names = listing(list(table.frame), _FIELDS_LISTED)
        raise InputError(text.format(file=table.label, name=field, names=names))
    return table.cells(heading)


def _rows_by_value(cells: pd.Series) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for cell, rows_of_cell in cells.groupby(cells, sort=False).indices.items():
        if cell:
            for value in set(map(loose, _values_in(cell))):
                rows.setdefault(value, []).extend(rows_of_cell.tolist())
    return rows


def _values_in(cell: str) -> list[str]:
    """A way may carry several numbers, as in "A1;E4", and OSMnx lists several ways' names."""
    values = [cell, *map(str.strip, cell.split(";"))]
    if cell.startswith("["):
        listed = re.findall(r"['\"]([^'\"]+)['\"]|(\d+)", cell)
        values += [quoted or number for quoted, number in listed]
    return values


def _report_unmatched(
    table: Table, field: str, cells: pd.Series, unmatched: list[str], pick_count: int
) -> None:
    """A selection on the map may take in a footpath or two. Any other miss is a mistake."""
    if field in ("id", "osm_id") and len(unmatched) < pick_count:
        text = tr("{file}: {count:,} of the picked features are not roads for cars.")
        table.note(text.format(file=table.label, count=len(unmatched)))
        return

    text = tr('{file}: no road has the {field} "{value}".')
    message = text.format(file=table.label, field=field, value=unmatched[0])
    raise InputError(message + NameIndex(cells).hint(unmatched[0]))


def name_projects(table: Table, rows: IntArray, picked_name: ObjectArray) -> ObjectArray:
    """Project names for these rows: the ways with one number or name that lie together."""
    number = table.cells(table.heading_named("ref")).to_numpy()
    name = table.cells(table.heading_named("name")).to_numpy()
    own_label = np.where(number != "", number, name)
    label = np.where(picked_name != "", picked_name, own_label)[rows]
    is_named = label != ""

    # Unnamed ways go by their class, behind a character that no name has.
    road_class = "\0" + table.trait("road_class", default="")[rows].astype(object)
    road = pd.factorize(np.where(is_named, label, road_class))[0]
    if table.geometry is not None and on_earth(table.geometry.crs):
        stretch = _stretches(table.geometry.iloc[rows], road, is_named, table.label)
    else:
        stretch = np.where(is_named, road, len(road) + np.arange(len(road)))

    names = pd.Series(np.where(is_named, label, tr("Unnamed road")), dtype=object)
    ordinal = pd.Series(stretch).groupby(names).transform(lambda own: pd.factorize(own)[0] + 1)
    suffix = np.where(ordinal > 1, " (" + ordinal.astype(str) + ")", "")
    return (names + suffix).to_numpy(object)


def _stretches(shapes: gpd.GeoSeries, road: IntArray, is_named: BoolArray, label: str) -> IntArray:
    """Number the groups of ways of one road that lie together."""
    lines = moved_to(shapes, local_crs(shapes, label), label).to_numpy()

    neighbours = [np.empty((2, 0), int)]
    for ways in pd.Series(road).groupby(road).indices.values():
        if len(ways) > 1:
            reach = _SAME_ROAD_METRES if is_named[ways[0]] else _TOUCHING_METRES
            pairs = shapely.STRtree(lines[ways]).query(lines[ways], "dwithin", distance=reach)
            neighbours.append(ways[pairs])
    first, second = np.hstack(neighbours)
    return connected_parts(first, second, len(road))
