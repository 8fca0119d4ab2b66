"""How links meet: by their node ids or by their geometry, and how zones are tied to them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from ..model.errors import InputError
from ..model.geometry import has_unit, local_crs, moved_to, on_earth, straight_lines
from ..model.names import NameIndex
from ..model.problem import EXISTS, Array
from ..routing.paths import connected_parts
from ..support.language import figure, tr
from .places import Nodes
from .tables.table import Table
from .topology import Pieces, build_topology, near_misses

_NEAR_MISS_METRES = 50
_FAR_ZONE_METRES = 10_000


@dataclass
class Layout:
    """The network's own nodes, with points in the links' CRS, and the pieces between them."""

    ids: list[str]
    names: list[str]
    no_through: Array
    points: gpd.GeoSeries
    pieces: Pieces


def _find_ends(table: Table, role: str, nodes: Nodes, index: NameIndex) -> Array:
    codes, distinct = pd.factorize(np.array(table.texts(role, required=True), object))
    found = [index.find(name) for name in distinct]
    if not any(found) and not nodes.table.heading("node_id"):
        raise nodes.table.missing("node_id")
    if not any(found) and any(nodes.names):  # The links name their ends in words.
        index = NameIndex(nodes.names)
        found = [rows if len(rows := index.find(name)) == 1 else [] for name in distinct]
    node = np.array([rows[0] if rows else -1 for rows in found])[codes]
    for count, row in enumerate(np.flatnonzero((node < 0) & (distinct[codes] != ""))):
        name = distinct[codes[row]]
        text = tr('{column} "{value}" is not a node.', column=table.heading(role), value=name)
        table.fault("unknown_node", row, text + (index.hint(name) if count < 20 else ""))
    return node


def layout_from_ids(tables: list[Table], nodes: Nodes, crs: Any) -> Layout:
    """Look up each link's ends, and draw a straight line for any link that has none."""
    index = NameIndex(nodes.ids)
    points = gpd.GeoSeries([None] * len(nodes.ids), crs=crs)
    if nodes.points is not None and on_earth(crs) == on_earth(nodes.points.crs):
        points = moved_to(nodes.points, crs, nodes.table.label)
        for row in np.flatnonzero(points.isna()):
            text = tr("it has no position, so it is left off the map.")
            nodes.table.reading.findings.warn("position", f"{nodes.table.where(row)}: {text}")
    spots, ends = np.append(points.to_numpy(), np.full(1, None)), []
    for table in tables:
        tail, head = (_find_ends(table, role, nodes, index) for role in ("from_id", "to_id"))
        ends.append((tail, head))
        if table.geometry is None and points.notna().any():
            table.geometry = gpd.GeoSeries(straight_lines(spots[tail], spots[head]), crs=crs)
            table.places, table.lines_are_made = table.geometry.to_numpy(), True
        elif table.geometry is not None and nodes.points is None:
            for node, end in ((tail, 0), (head, -1)):
                spots[node] = shapely.get_point(shapely.get_geometry(table.places, end), end)
    tail, head = np.hstack(ends)
    link = np.flatnonzero((tail >= 0) & (head >= 0))
    pieces = Pieces(link, tail[link], head[link], np.ones(len(link)))
    names = [name or node_id for name, node_id in zip(nodes.names, nodes.ids)]
    return Layout(nodes.ids, names, nodes.no_through, gpd.GeoSeries(spots[:-1], crs=crs), pieces)


def _zone_points(zones: Nodes, crs: Any) -> Array:
    if zones.points is None:
        text = tr("{file}: zones need positions, to be tied to the roads.")
        raise InputError(text.format(file=zones.table.label))
    return moved_to(zones.points, crs, zones.table.label).to_numpy()


def layout_from_lines(tables: list[Table], used: Array, zones: Nodes, crs: Any) -> Layout:
    """Find the junctions of the ``used`` lines, and warn of ends that just miss another line."""
    reading = tables[0].reading
    rows = [(table, row) for table in tables for row in range(len(table))]
    drawn = gpd.GeoSeries(np.concatenate([table.places for table in tables]), crs=crs)
    plane = local_crs(drawn, tables[0].label)
    lines = moved_to(drawn, plane, tables[0].label).to_numpy().copy()
    lines[~used] = None
    for link in np.flatnonzero(used & ~(shapely.length(lines) > 0)).tolist():
        table, row = rows[link]
        table.fault("geometry", row, tr("it has no line."))
    if not (shapely.length(lines) > 0).any():
        raise InputError(tr("{file} is empty.", file=tables[0].label))
    stops, snap = _zone_points(zones, plane), reading.options.snap
    stops = stops[~shapely.is_missing(stops)]
    pieces, position = build_topology(lines, snap, reading.options.join_crossings, stops)
    points = moved_to(gpd.GeoSeries(shapely.points(position), crs=plane), crs, tables[0].label)
    reach = max(3 * snap, _NEAR_MISS_METRES if has_unit(crs) else 0)
    for node, link, other, gap in near_misses(lines, pieces, position, reach):
        text = tr(
            "{where}: it ends {gap} m from {other} without joining it. Mend the line, or raise "
            "the snapping tolerance."
        )
        own, near = (rows[which][0].where(rows[which][1]) for which in (link, other))
        message = text.format(where=own, gap=figure(gap), other=near)
        reading.findings.warn("near_miss", message, points.iloc[node])
    ids = [f"@{node + 1}" for node in range(len(position))]
    return Layout(ids, ids, np.zeros(len(ids), bool), points, pieces)


def tie_zones(zones: Nodes, layout: Layout, arcs: dict[str, Any]) -> Array:
    """For each zone the nearest node from which the main network can be reached and left.

    Nodes that only a proposal reaches count only for a zone that lies right on them.
    """
    label, reading = zones.table.label, zones.table.reading
    allowed = np.append(arcs["forced"] >= 0, True)[arcs["project"]]
    allowed &= ~(layout.no_through[arcs["tail"]] | layout.no_through[arcs["head"]])
    tail, head = arcs["tail"][allowed], arcs["head"][allowed]
    part = connected_parts(tail, head, len(layout.ids), strong=True)
    inner = part[tail] == part[head]
    size = np.bincount(part[tail[inner]], arcs["time"][allowed][inner] + 1e-9, part.max() + 1)
    usable = (part == size.argmax()) & layout.points.notna().to_numpy()
    if not usable.any() or not inner.any():
        text = tr("{file}: the roads have no two-way part with positions to tie the zones to.")
        raise InputError(text.format(file=label))
    old = arcs["project"][allowed] == EXISTS
    today = connected_parts(tail[old], head[old], len(layout.ids), strong=True)
    settled = usable & (np.bincount(today)[today] > 1)

    plane = local_crs(layout.points, label)
    spots, sites = moved_to(layout.points, plane, label).to_numpy(), _zone_points(zones, plane)
    for row in np.flatnonzero(shapely.is_missing(sites)):
        zones.table.fault("position", row, tr("it has no position."))
    position = np.nan_to_num(np.column_stack([shapely.get_x(sites), shapely.get_y(sites)]))
    found = []
    for among in (usable, settled if settled.any() else usable):
        gap, nearest = cKDTree(shapely.get_coordinates(spots[among])).query(position)
        found.append((gap, np.flatnonzero(among)[nearest]))
    on_it = found[0][0] <= max(reading.options.snap, 1e-6)
    gap, node = (np.where(on_it, *choice) for choice in zip(*found))
    for row in np.flatnonzero((gap > _FAR_ZONE_METRES) & ~shapely.is_missing(sites)):
        text = tr("{where}: it is tied to a road {km} km away, at no travel time.")
        message = text.format(where=zones.table.where(row), km=figure(gap[row] / 1000))
        reading.findings.warn(
            "far_zone", message, None if zones.table.places is None else zones.table.places[row]
        )
    return node
