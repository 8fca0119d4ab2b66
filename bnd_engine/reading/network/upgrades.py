"""Which existing roads the user has picked for upgrading, and which of them form one project."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import shapely

from ...model.arrays import Array
from ...model.columns import plain_name
from ...model.connectivity import connected_parts
from ...model.errors import InputError
from ...model.geometry import local_crs, moved_to, on_earth
from ...model.names import NameIndex, loose
from ...support.language import listing, tr
from ..tables.table import Table

_SAME_ROAD_METRES = 150  # A roundabout or a central reserve parts the ways of one road.


def _field(table: Table, ids: list[str], field: str) -> pd.Series:
    if field == "id":
        return pd.Series(ids, dtype=object)
    if field == "class" and "kind" in table.traits:
        return table.traits["kind"]
    if (name := table.named(plain_name(field))) is None:
        text = tr('{file} has no field "{name}" to pick upgrades by. Its fields: {names}.')
        raise InputError(
            text.format(file=table.label, name=field, names=listing(list(table.frame), 20))
        )
    return table.cells(name)


def _parts(cell: str) -> list[str]:
    """A way may carry several numbers, as in "A1;E4", and OSMnx lists several ways' names."""
    listed = re.findall(r"['\"]([^'\"]+)['\"]|(\d+)", cell) if cell[:1] == "[" else []
    return [cell, *map(str.strip, cell.split(";")), *map("".join, listed)]


def pick_upgrades(table: Table, ids: list[str]) -> tuple[Array, Array]:
    """The rows that the picks match, and the road's name for those picked by name or number."""
    picked, road = np.zeros(len(table), bool), np.full(len(table), "", object)
    wanted: dict[str, list[str]] = {}
    for field, value in table.reading.options.upgrades:
        wanted.setdefault(field.strip().lower(), []).append(str(value))
    for field, values in wanted.items():
        rows: dict[str, list[int]] = {}
        for row, cell in enumerate(cells := _field(table, ids, field)):
            for part in set(map(loose, _parts(cell))) if cell else ():
                rows.setdefault(part, []).append(row)
        lost = [value for value in values if loose(value) not in rows]
        if lost and (len(lost) == len(values) or field not in ("id", "osm_id")):
            text = tr(
                '{file}: no road has the {field} "{value}".',
                file=table.label,
                field=field,
                value=lost[0],
            )
            raise InputError(text + NameIndex(cells).hint(lost[0]))
        if lost:
            text = tr("{file}: {count:,} of the picked features are not roads for cars.")
            table.note(text.format(file=table.label, count=len(lost)))
        for value in values:
            picked[found := rows.get(loose(value), [])] = True
            road[found] = value if field in ("name", "ref") else road[found]
    return picked, road


def group_roads(table: Table, rows: Array, road: Array) -> Array:
    """Project names for these rows: the ways with one number or name that lie together."""
    ref, name = (table.cells(table.named(field)).to_numpy() for field in ("ref", "name"))
    label = np.where(road != "", road, np.where(ref != "", ref, name))[rows]
    key = pd.factorize(
        np.where(label != "", label, "\0" + table.trait("kind", "")[rows].astype(object))
    )[0]
    part = np.where(label != "", key, len(key) + np.arange(len(key)))
    if table.geometry is not None and on_earth(table.geometry.crs) and len(rows):
        shapes = table.geometry.iloc[rows]
        lines = moved_to(shapes, local_crs(shapes, table.label), table.label).to_numpy()
        pairs = [np.empty((2, 0), int)]
        for members in pd.Series(key).groupby(key).indices.values():
            if len(members) > 1:
                reach = _SAME_ROAD_METRES if label[members[0]] else 0.01
                near = shapely.STRtree(lines[members]).query(
                    lines[members], "dwithin", distance=reach
                )
                pairs.append(members[near])
        one, other = np.hstack(pairs)
        part = connected_parts(one, other, len(rows))
    words = pd.Series(np.where(label != "", label, tr("Unnamed road")), dtype=object)
    number = pd.Series(part).groupby(words).transform(lambda parts: pd.factorize(parts)[0] + 1)
    return (words + np.where(number > 1, " (" + number.astype(str) + ")", "")).to_numpy(object)
