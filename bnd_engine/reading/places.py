"""The node or zone table: ids, names and positions."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.columns import NODE_ROLES
from ..model.errors import InputError
from ..model.geometry import LONLAT, points_of
from ..model.names import loose
from ..model.options import ReadOptions
from ..model.problem import Array
from ..support.language import tr
from .formats.sources import Source, open_table
from .links import Links
from .tables.context import Reading
from .tables.table import Table


@dataclass
class Nodes:
    """``points`` has one point a row, in the table's own CRS, or is None without positions."""

    table: Table
    ids: list[str]
    names: list[str]
    zones: list[str]
    no_through: Array
    points: gpd.GeoSeries | None

    def weights(self) -> Array:
        """How nodes that share a zone split its demand."""
        zones = np.array(self.zones)
        _, zone, size = np.unique(zones, return_inverse=True, return_counts=True)
        shared = (zones != "") & (size[zone] > 1)
        if not shared.any() or not self.table.heading("weight"):
            return np.ones(len(zones))
        return np.nan_to_num(self.table.numbers("weight", required=shared), nan=1.0)

    def frame(self) -> gpd.GeoDataFrame:
        """The user's attributes and geometry."""
        shapes = self.table.geometry
        return gpd.GeoDataFrame(
            self.table.frame,
            geometry=gpd.GeoSeries([None] * len(self.ids)) if shapes is None else shapes,
        )


def _positions(table: Table) -> gpd.GeoSeries | None:
    for across, up, crs in (("lon", "lat", LONLAT), ("x", "y", table.reading.options.crs)):
        if table.heading(across) or table.heading(up):
            table.require(across, up)
            x, y = (table.numbers(role, required=False, least="any") for role in (across, up))
            wild = (abs(x) > 360) | (abs(y) > 90) if across == "lon" else np.zeros(len(x), bool)
            for row in np.flatnonzero(wild):
                text = tr("{lon}, {lat} is not a longitude and latitude. Are they swapped?")
                table.fault("position", row, text.format(lon=x[row], lat=y[row]))
            known = np.isfinite(x + y) & ~wild
            points = np.where(known, shapely.points(np.nan_to_num(x), np.nan_to_num(y)), None)
            return gpd.GeoSeries(points, crs=crs) if known.any() else None
    return None


def end_ids(tables: list[Table]) -> list[str]:
    """The nodes that links name, for want of a node table.

    Spellings such as 1 and 01 are one node, with a warning, unless a link joins the two.
    """
    ends = [pair for t in tables for pair in zip(t.texts("from_id"), t.texts("to_id"))]
    key = {name: loose(name) for name in dict.fromkeys(chain(*ends)) if name}
    distinct = {key[a] for a, b in ends if a and b and a != b and key[a] == key[b]}
    first: dict[str, str] = {}
    for name, form in key.items():
        if form not in distinct and first.setdefault(form, name) != name:
            text = tr(
                '{file}: "{one}" and "{other}" are taken as one node. If they are two, list them '
                "in a node table."
            )
            message = text.format(file=tables[0].label, one=first[form], other=name)
            tables[0].reading.findings.warn("merged_node", message)
    return [name for name, form in key.items() if first.get(form, name) == name]


def read_nodes(table: Table, ids_needed: bool = False) -> Nodes:
    """Check a node table. Missing ids are unique zones or names or, unless needed, row numbers."""
    if table.geometry is None:
        table.geometry = _positions(table)
    elif (shapely.get_dimensions(table.geometry.to_numpy()) == 1).any():
        text = tr("{file} holds lines, but nodes and zones must be points or polygons.")
        raise InputError(text.format(file=table.label))
    names, zones = table.texts("name"), table.texts("zone")
    if table.heading("node_id"):
        ids = table.ids("node_id")
    else:
        unique = [texts for texts in (zones, names) if len(set(texts) - {""}) == len(table)]
        if not unique and ids_needed:
            raise table.missing("node_id")
        ids = unique[0] if unique else table.numbered()
    table.subject = lambda row: tr("node {id}", id=ids[row]) if ids[row] else ""
    points = None if table.geometry is None else points_of(table.geometry)
    return Nodes(table, ids, names, zones, table.flags("no_through"), points)


def network_nodes(source: Source | None, links: Links, lenient: bool) -> Nodes:
    """The nodes that the links name: from their own table, or else from the links."""
    first = links.tables[0]
    if source is not None:
        table = open_table(source, "nodes", NODE_ROLES, links.reading)
        table.lenient = lenient
    else:
        ids = first.conventions.node_ids() or end_ids(links.tables)
        frame = pd.DataFrame({"id": sorted(ids, key=lambda name: (len(name), name))})
        table = Table(first.label, frame, Reading(ReadOptions(), links.reading.findings))
    closed = first.conventions.closed(table)
    nodes = read_nodes(table, ids_needed=True)
    nodes.no_through |= closed
    return nodes


def read_zones(source: Source | None, what: str, reading: Reading) -> Nodes:
    """Places that are to be tied to the roads."""
    if source is None:
        raise InputError(tr("The links have no node ids, so a layer of nodes or zones is needed."))
    return read_nodes(open_table(source, what, NODE_ROLES, reading))
