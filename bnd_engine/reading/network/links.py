"""The one or two link layers, opened once and passed on whole."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.columns import LINK_ROLES
from ...model.errors import InputError
from ...model.names import loose
from ...model.units import SIZES
from ...support.language import tr
from ..formats.sources import Source, open_roads
from ..tables.context import Reading
from ..tables.measures import unit_of
from ..tables.table import Table
from .link_values import Roads, drawn_rows, read_roads

_PREFIX = "existing:"


@dataclass
class Links:
    """The candidates' table and perhaps the existing roads'. They meet ``by_ids`` or by shape."""

    tables: list[Table]
    ids: list[str]
    by_ids: bool
    model: str
    reading: Reading

    @property
    def minutes_per_unit(self) -> float:
        """Highway times are in hours. Plain ones stay in the unit of the first time column."""
        named = [(table, name) for table in self.tables if (name := table.heading("time"))]
        units = (unit_of(table, name, "time") for table, name in named)
        unit = next(filter(None, units), "min") if self.model == "plain" else "h"
        return SIZES["time"][unit]

    def roads(self) -> Roads:
        first, *others = self.tables
        default = "upgrade" if self.model == "highway" and not others else "new"
        model, minutes, count = self.model, self.minutes_per_unit, len(first)
        roads = read_roads(first, self.ids[:count], model, default, minutes, pickable=not others)
        for table in others:
            more = read_roads(
                table,
                [n.removeprefix(_PREFIX) for n in self.ids[count:]],
                model,
                "existing",
                minutes,
                pickable=True,
            )
            priced = [bool(one.heading("cost")) for one in self.tables]
            mixed = priced[0] != priced[1] and more.buildable.any() and roads.buildable.any()
            if mixed and self.model == "highway" and self.reading.options.cost_per_km is None:
                text = tr(
                    "{file} has costs, and {other} has none. Give a cost per km with --cost-per-km."
                )
                labels = [one.label for one in self.tables[:: 1 if priced[0] else -1]]
                raise InputError(text.format(file=labels[0], other=labels[1]))
            roads = roads.joined(more)
        return roads

    def frame(self) -> gpd.GeoDataFrame:
        """The user's attributes and geometry."""
        frames = [table.frame.loc[:, ~table.frame.columns.duplicated()] for table in self.tables]
        shapes = [np.full(len(t), None) if t.places is None else t.places for t in self.tables]
        geometry = gpd.GeoSeries(np.concatenate(shapes), crs=self.reading.findings.crs)
        return gpd.GeoDataFrame(pd.concat(frames, ignore_index=True), geometry=geometry)


def _link_ids(table: Table) -> list[str]:
    if table.geometry is None:
        table.require(*["link_id"] * (not table.conventions.own_ids))
    else:
        kinds = shapely.get_type_id(table.geometry.to_numpy())
        others = ~np.isin(kinds, (-1, 1, 2, 5))
        if others.sum() > (kinds >= 0).sum() / 2:
            raise InputError(tr("{file}: links must be lines.", file=table.label))
        if others.any():
            text = tr("{file}: {count:,} features are not lines, and are left out.")
            table.reading.findings.warn(
                "not_a_line", text.format(file=table.label, count=others.sum())
            )
            table.keep(~others)
    ids = table.ids("link_id") if table.heading("link_id") else table.numbered()
    table.subject = lambda row: tr("link {id}", id=ids[row]) if ids[row] else ""
    return ids


def open_links(candidates: Source, existing: Source | None, reading: Reading) -> Links:
    """Open the layers, and settle the model and the links' ids."""
    tables = [open_roads(candidates, "links", reading, drawn_rows if existing is None else None)]
    if existing is not None:
        tables.append(open_roads(existing, "existing", reading, drawn_rows))
    # A column that the user names need be in only one of two layers.
    for role, name in reading.options.columns.items():
        if name and role in LINK_ROLES and not any(table.heading(role) for table in tables):
            raise tables[0].missing(role)
    ids, *others = map(_link_ids, tables)
    for more in others:
        clash = not set(map(loose, ids)).isdisjoint(map(loose, more))
        ids = ids + ([_PREFIX + name for name in more] if clash else more)
    named = [bool(table.heading("from_id") or table.heading("to_id")) for table in tables]
    by_ids = all(named) or any(table.geometry is None for table in tables)
    for table in tables if by_ids else ():
        table.require("from_id", "to_id")
    said = tables[-1].conventions if tables[0].conventions.model is None else tables[0].conventions
    if said.crs:
        reading = replace(reading, options=replace(reading.options, crs=said.crs))
    likely = said.likely_model if all(table.heading("time") for table in tables) else None
    model = said.model or reading.options.model or likely or "highway"
    return Links(tables, ids, by_ids, model, reading)
