"""The one or two link layers, opened once and passed on whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import GeometryType

from ...model.columns import LINK_ROLES
from ...model.errors import InputError
from ...model.names import loose
from ...model.units import UNIT_FACTORS
from ...support.language import tr
from ..formats.sources import Source, open_link_table
from ..tables.context import Reading
from ..tables.measures import unit_of
from ..tables.table import Conventions, Table
from ..tables.unit_columns import adopt_unit_columns
from .codes import adopt_direction_codes
from .model_choice import likely_model, mark_links_as_existing
from .modes import close_links_of_other_modes
from .road_names import LinkTitles
from .statuses import find_user_added_rows

EXISTING_PREFIX = "existing:"  # For the ids of the second layer, if they clash with the first's.
_LINE_TYPES = (GeometryType.LINESTRING, GeometryType.LINEARRING, GeometryType.MULTILINESTRING)


@dataclass
class Links:
    """The candidates' table and perhaps the existing roads'.

    Links are numbered through both tables, and ``ids`` has one for each. They join at shared node
    ids if ``by_ids``, and else where their lines touch. ``model`` is "plain", where a link is one
    road with a time, or "highway", where it has a general road, an expressway or both.
    """

    tables: list[Table]
    ids: list[str]
    by_ids: bool
    model: str
    reading: Reading

    @property
    def candidates_table(self) -> Table:
        """The first layer. If it is the only one, it has today's roads too."""
        return self.tables[0]

    @property
    def roads_table(self) -> Table:
        """The layer with today's roads: the second if there is one, else the only one."""
        return self.tables[-1]

    @property
    def label(self) -> str:
        return self.candidates_table.label

    @property
    def minutes_per_unit(self) -> float:
        """Highway times are in hours. Plain ones stay in the first unit that a time column has."""
        if self.model != "plain":
            return UNIT_FACTORS["time"]["h"]

        for table in self.tables:
            heading = table.heading("time")
            unit = unit_of(table, heading, "time") if heading else None
            if unit:
                return UNIT_FACTORS["time"][unit]
        return UNIT_FACTORS["time"]["min"]

    @property
    def upgrades_are_widenings(self) -> bool:
        """Whether a built upgrade replaces today's road, and does not run beside it."""
        return self.model == "plain" or bool(self.reading.options.widen)

    def have(self, role: str) -> bool:
        """Whether a column of either table plays this role."""
        return any(table.heading(role) for table in self.tables)

    def spans(self) -> Iterator[tuple[Table, slice]]:
        """Each table, with the numbers of its links."""
        first_link = 0
        for table in self.tables:
            yield table, slice(first_link, first_link + len(table))
            first_link += len(table)

    def row_of(self, link: int) -> tuple[Table, int]:
        """A link's table, and its row there."""
        first = self.tables[0]
        return (first, link) if link < len(first) else (self.tables[1], link - len(first))

    def where(self, link: int) -> str:
        """A link's file, and its row in it."""
        table, row = self.row_of(link)
        return table.where(row)

    def title(self, link: int) -> str:
        """A link's id, with its road's name if it has one."""
        table, row = self.row_of(link)
        return self._titles[self.tables.index(table)].title(row)

    @cached_property
    def _titles(self) -> list[LinkTitles]:
        return [LinkTitles(table, self.ids[span]) for table, span in self.spans()]

    def frame(self) -> gpd.GeoDataFrame:
        """The user's attributes and geometry."""
        frames = [table.frame.loc[:, ~table.frame.columns.duplicated()] for table in self.tables]
        geometry = lines_of(self.tables, self.reading.findings.crs)
        return gpd.GeoDataFrame(pd.concat(frames, ignore_index=True), geometry=geometry)


def lines_of(tables: list[Table], crs: CRS | None) -> gpd.GeoSeries:
    """The lines of tables that have been brought into one CRS; None for a link without one."""
    lines = [
        np.full(len(table), None) if table.locations is None else table.locations
        for table in tables
    ]
    return gpd.GeoSeries(np.concatenate(lines), crs=crs)


def open_links(candidates: Source, existing: Source | None, reading: Reading) -> Links:
    """Open the layers, and settle the links' ids, how they meet, and the model."""
    if existing is None:
        tables = [
            open_link_table(candidates, "links", reading, find_user_added=find_user_added_rows)
        ]
    else:
        # Beside a layer of existing roads, every candidate is the user's own: none need be found.
        tables = [
            open_link_table(candidates, "links", reading, find_user_added=None),
            open_link_table(existing, "existing", reading, find_user_added=find_user_added_rows),
        ]
    _require_named_columns(tables, reading)

    ids_by_table = []
    for table in tables:
        _adopt_cube_ends(table)
        if table.geometry is not None:
            _keep_only_lines(table, table.geometry)
        ids_by_table.append(_assign_ids(table))
    ids = _joined_ids(ids_by_table)

    for table in tables:
        adopt_unit_columns(table)
        adopt_direction_codes(table)
        close_links_of_other_modes(table)  # Their rows stay, so the ids still match.

    # A column for one end is enough: the other is then demanded.
    all_name_their_ends = all(t.heading("from_id") or t.heading("to_id") for t in tables)
    by_ids = all_name_their_ends or any(table.geometry is None for table in tables)
    if by_ids:
        for table in tables:
            table.require("from_id", "to_id")

    # A format that fixes the model decides; failing that, the format of today's roads does.
    conventions = (tables[0] if tables[0].conventions.required_model else tables[-1]).conventions
    if conventions.crs:  # A format gives one only if the user has named none.
        reading = replace(reading, options=replace(reading.options, crs=conventions.crs))

    model = _choose_model(tables, conventions, reading)
    if model == "plain" and len(tables) == 1:
        mark_links_as_existing(tables[0])
    return Links(tables, ids, by_ids, model, reading)


def _adopt_cube_ends(table: Table) -> None:
    """Cube calls a link's nodes A and B. Either letter alone could be anything."""
    start = table.heading_named("a")
    end = table.heading_named("b")
    is_settled = table.heading("from_id") or table.heading("to_id")
    if start and end and not is_settled and not table.reading.switched_off & {"from_id", "to_id"}:
        table.roles |= {"from_id": start, "to_id": end}


def _require_named_columns(tables: list[Table], reading: Reading) -> None:
    """A column that the user names need be in only one of two layers."""
    for role, name in reading.options.columns.items():
        if name and role in LINK_ROLES and not any(table.heading(role) for table in tables):
            raise tables[0].missing(role)


def _choose_model(tables: list[Table], conventions: Conventions, reading: Reading) -> str:
    """The model that the format demands, or the user's, or the format's default, or a guess."""
    if conventions.required_model:
        return conventions.required_model
    if reading.options.model:
        return reading.options.model
    if conventions.default_model and all(table.heading("time") for table in tables):
        return conventions.default_model
    return likely_model(tables)


def _assign_ids(table: Table) -> list[str]:
    """Give each row an id, and let the table's messages name its rows by them."""
    ids = table.ids("link_id") if table.heading("link_id") else table.numbered()
    table.subject = LinkTitles(table, ids).subject
    return ids


def _joined_ids(ids_by_table: list[list[str]]) -> list[str]:
    """The ids of both tables. If any clash, all of the second table's get a prefix."""
    if len(ids_by_table) == 1:
        return ids_by_table[0]

    ids, existing_ids = ids_by_table
    if set(map(loose, ids)).isdisjoint(map(loose, existing_ids)):
        return ids + existing_ids
    return ids + [EXISTING_PREFIX + name for name in existing_ids]


def _keep_only_lines(table: Table, shapes: gpd.GeoSeries) -> None:
    """A few stray points or polygons are left out. A layer of them is the wrong layer."""
    types = shapely.get_type_id(shapes.to_numpy())
    has_shape = types != GeometryType.MISSING
    is_other = has_shape & ~np.isin(types, _LINE_TYPES)
    if is_other.sum() > has_shape.sum() / 2:
        raise InputError(tr("{file}: links must be lines.", file=table.label))

    if is_other.any():
        text = tr("{file}: {count:,} features are not lines, and are left out.")
        message = text.format(file=table.label, count=is_other.sum())
        table.reading.findings.warn("not_a_line", message)
        table.keep(~is_other)
