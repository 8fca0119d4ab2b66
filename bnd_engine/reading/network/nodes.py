"""The node or zone table: ids, names and positions."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.arrays import Array
from ...model.columns import NODE_ROLES
from ...model.errors import InputError
from ...model.geometry import LONLAT, local_crs, moved_to, on_earth, points_of
from ...model.names import loose
from ...model.options import ReadOptions
from ...support.language import tr
from ..formats.sources import Source, open_table
from ..tables.context import Reading
from ..tables.table import Conventions, Table
from .links import Links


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


def positions(table: Table) -> gpd.GeoSeries | None:
    """Points from a table's coordinate columns."""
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


def _points(table: Table) -> gpd.GeoSeries | None:
    if table.geometry is None:
        table.geometry = positions(table)
    return None if table.geometry is None else points_of(table.geometry)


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
        table.geometry = positions(table)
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


def _are_the_links_nodes(table: Table, links: Links) -> bool:
    """Whether places bear the ids of the links' ends, and lie there, and not just by chance."""
    first, ids = links.tables[-1], set(map(loose, table.cells(table.heading("node_id"))))
    if not ids >= set(map(loose, end_ids(links.tables))):
        return not (table.geometry is not None or table.heading("lon") or table.heading("x"))
    if first.geometry is None or (places := _points(table)) is None or not on_earth(places.crs):
        return True
    row = {loose(name): at for at, name in enumerate(table.cells(table.heading("node_id")))}
    starts = places.iloc[[row.get(loose(name), 0) for name in first.texts("from_id")[:200]]]
    plane = local_crs(starts, table.label)
    shapes = [
        moved_to(one, plane, table.label).to_numpy() for one in (starts, first.geometry[:200])
    ]
    return (
        bool(np.nanmedian(shapely.distance(*shapes)) < 50) if on_earth(first.geometry.crs) else True
    )


def network_nodes(table: Table | None, links: Links) -> Nodes:
    """The nodes that the links name: from a table, from the links' own file, or from the links."""
    said = next(
        (t.conventions for t in links.tables if t.conventions != Conventions()), Conventions()
    )
    if table is None and said.nodes:
        table = said.nodes()
        table.lenient = True
    if table is None:
        ids = said.node_ids() or end_ids(links.tables)
        frame = pd.DataFrame({"id": sorted(ids, key=lambda name: (len(name), name))})
        table = Table(links.tables[0].label, frame, Reading(ReadOptions(), links.reading.findings))
    closed = said.closed(table)
    nodes = read_nodes(table, ids_needed=True)
    nodes.no_through |= closed
    return nodes


def open_nodes(
    source: Source | None, links: Links, zoned: bool
) -> tuple[Table | None, Table | None]:
    """The user's node table, as either the network's nodes or places beside the network."""
    if source is None:
        return None, None
    table = open_table(source, "nodes", NODE_ROLES, links.reading)
    table.lenient = zoned
    own_ids = any(one.conventions.own_ids for one in links.tables)
    return (
        (None, table)
        if own_ids and not zoned and not _are_the_links_nodes(table, links)
        else (table, None)
    )


def read_zones(source: Source | None, what: str, reading: Reading) -> Nodes:
    """Places that are to be tied to the roads."""
    if source is None:
        raise InputError(tr("The links have no node ids, so a layer of nodes or zones is needed."))
    return read_nodes(open_table(source, what, NODE_ROLES, reading))
