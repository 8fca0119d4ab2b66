"""The one or two link layers, opened once and passed on whole."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.columns import LINK_ROLES
from ..model.errors import InputError
from ..model.names import loose
from ..support.language import tr
from .formats.sources import Source, open_table
from .roads import Roads, read_roads
from .tables.context import Reading
from .tables.table import Table


@dataclass
class Links:
    """The candidates' table and perhaps the existing roads'. They meet ``by_ids`` or by shape."""

    tables: list[Table]
    ids: list[str]
    by_ids: bool
    model: str
    reading: Reading

    def roads(self) -> Roads:
        two = len(self.tables) > 1
        first = "upgrade" if self.model == "highway" and not two else "new"
        roads = read_roads(self.tables[0], self.model, first)
        return roads.joined(read_roads(self.tables[1], self.model, "existing")) if two else roads

    def frame(self) -> gpd.GeoDataFrame:
        """The user's attributes and geometry."""
        frames = [table.frame.loc[:, ~table.frame.columns.duplicated()] for table in self.tables]
        shapes = [np.full(len(t), None) if t.places is None else t.places for t in self.tables]
        geometry = gpd.GeoSeries(np.concatenate(shapes), crs=self.reading.findings.crs)
        return gpd.GeoDataFrame(pd.concat(frames, ignore_index=True), geometry=geometry)


def _link_ids(table: Table) -> list[str]:
    if table.geometry is None:
        table.require("link_id")
    elif not np.isin(shapely.get_type_id(table.geometry.to_numpy()), (-1, 1, 2, 5)).all():
        raise InputError(tr("{file}: links must be lines.", file=table.label))
    ids = table.ids("link_id") if table.heading("link_id") else table.numbered()
    table.subject = lambda row: tr("link {id}", id=ids[row]) if ids[row] else ""
    return ids


def open_links(candidates: Source, existing: Source | None, reading: Reading) -> Links:
    """Open the layers, and settle the model and the links' ids."""
    tables = [open_table(candidates, "links", LINK_ROLES, reading)]
    if existing is not None:
        tables.append(open_table(existing, "existing", LINK_ROLES, reading))
        # A column that the user names need be in only one of two layers.
        tables[0].lenient = tables[1].lenient = True
        for role, name in reading.options.columns.items():
            if name and role in LINK_ROLES and not any(table.heading(role) for table in tables):
                raise tables[0].missing(role)
    ids, *others = map(_link_ids, tables)
    for more in others:
        clash = not set(map(loose, ids)).isdisjoint(map(loose, more))
        ids = ids + ([f"existing:{name}" for name in more] if clash else more)
    named = [bool(table.heading("from_id") or table.heading("to_id")) for table in tables]
    by_ids = all(named) or any(table.geometry is None for table in tables)
    for table in tables if by_ids else ():
        table.require("from_id", "to_id")
    said = tables[0].conventions
    if said.crs:
        reading = replace(reading, options=replace(reading.options, crs=said.crs))
    return Links(tables, ids, by_ids, said.model or reading.options.model or "highway", reading)
