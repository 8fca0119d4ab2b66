"""How links meet: by their node ids, their shared vertices or their ends."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.arrays import Array
from ...model.errors import InputError
from ...model.geometry import has_unit, local_crs, moved_to, on_earth, straight_lines
from ...model.names import NameIndex
from ...support.language import figure, tr
from ..tables.table import Table
from .joining import join_proposals
from .link_values import Roads
from .nodes import Nodes
from .topology import Pieces, build_topology, near_misses, shared_vertices

_NEAR_MISS_METRES = 50
_PROPOSAL_METRES = 25  # How far from a road a proposal may end, unless the user says.


@dataclass
class Layout:
    """The network's own nodes, with points in the links' CRS, and the pieces between them."""

    ids: list[str]
    names: list[str]
    no_through: Array
    points: gpd.GeoSeries
    pieces: Pieces
    label: str
    plane: Any = None  # The CRS of the pieces' lines, and of the nodes' ``position``.
    position: Array = field(default_factory=lambda: np.empty((0, 2)))

    def move_to(self, position: Array) -> None:
        """Take on the nodes that have been added since."""
        new = gpd.GeoSeries(shapely.points(position[len(self.ids) :]), crs=self.plane)
        added = moved_to(new, self.points.crs, self.label).to_numpy()
        taken = set(self.ids) if self.ids and self.ids[0][0] != "@" else set()
        names = [
            f"@{node + 1}" + "'" * (str(node + 1) in taken)
            for node in range(len(self.ids), len(position))
        ]
        self.ids, self.names, self.position = self.ids + names, self.names + names, position
        self.no_through = np.append(self.no_through, np.zeros(len(names), bool))
        self.points = gpd.GeoSeries(np.append(self.points.to_numpy(), added), crs=self.points.crs)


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
    return Layout(
        nodes.ids,
        names,
        nodes.no_through,
        gpd.GeoSeries(spots[:-1], crs=crs),
        pieces,
        tables[0].label,
    )


def zone_points(zones: Nodes, crs: Any) -> Array:
    if zones.points is None:
        text = tr("{file}: zones need positions, to be tied to the roads.")
        raise InputError(text.format(file=zones.table.label))
    return moved_to(zones.points, crs, zones.table.label).to_numpy()


def _drawn(tables: list[Table], crs: Any) -> gpd.GeoSeries:
    shapes = [np.full(len(t), None) if t.places is None else t.places for t in tables]
    return gpd.GeoSeries(np.concatenate(shapes), crs=crs)


def draw_pieces(layout: Layout, tables: list[Table], plane: Any = None) -> None:
    """Give a layout that was made from ids its lines, so that they can be cut."""
    pieces, drawn = layout.pieces, _drawn(tables, layout.points.crs)
    if drawn.isna().all():
        return
    layout.plane = plane or local_crs(drawn, layout.label)
    lines, spots = (
        moved_to(x, layout.plane, layout.label).to_numpy() for x in (drawn, layout.points)
    )
    lines = shapely.force_2d(lines[pieces.link])
    several = shapely.get_type_id(lines) == 5
    lines[several] = shapely.line_merge(lines[several])
    odd = (shapely.get_type_id(lines) != 1) | shapely.is_empty(lines)
    lines[odd] = straight_lines(spots[pieces.tail[odd]], spots[pieces.head[odd]])
    start = shapely.get_point(lines, 0)
    turned = shapely.distance(start, spots[pieces.tail]) > shapely.distance(
        start, spots[pieces.head]
    )
    pieces.lines = np.where(turned, shapely.reverse(lines), lines)
    layout.position = np.column_stack([shapely.get_x(spots), shapely.get_y(spots)])


def _only(lines: Array, kept: Array) -> Array:
    return np.where(kept, lines, np.full(1, None))


def _row(tables: list[Table], link: int) -> tuple[Table, int]:
    return (tables[0], link) if link < len(tables[0]) else (tables[1], link - len(tables[0]))


def _warn_of_near_misses(layout: Layout, tables: list[Table], lines: Array, reach: float) -> None:
    for node, link, other, gap in near_misses(lines, layout.pieces, layout.position, reach):
        text = tr(
            "{where}: it ends {gap} m from {other} without joining it. Mend the line, or raise "
            "the snapping tolerance."
        )
        own, near = (Table.where(*_row(tables, which)) for which in (link, other))
        message = text.format(where=own, gap=figure(gap), other=near)
        tables[0].reading.findings.warn("near_miss", message, layout.points.iloc[node])


def layout_from_lines(
    tables: list[Table], roads: Roads, zones: Nodes, crs: Any, named: Layout | None
) -> Layout:
    """Find the junctions of the lines. ``named`` is the layout of the last table, by its ids."""
    reading, label, drawn = tables[0].reading, tables[0].label, _drawn(tables, crs)
    plane, used = local_crs(drawn, label), roads.exists | roads.buildable
    lines = moved_to(drawn, plane, label).to_numpy().copy()
    for link in np.flatnonzero(used & ~(shapely.length(lines) > 0)).tolist():
        table, row = _row(tables, link)
        if lines[link] is None or roads.buildable[link] and not roads.exact[link]:
            table.warn("geometry", row, tr("it has no line, or one of no length, and is left out."))
        else:
            table.note(
                f"{table.where(row)}: "
                + tr("it has no line, or one of no length, and is left out.")
            )
        roads.time_now[link] = roads.time_built[link] = np.nan
    lines[~(roads.exists | roads.buildable)] = None
    if not (shapely.length(lines) > 0).any():
        raise InputError(tr("{file} is empty.", file=label))
    stops, snap = zone_points(zones, plane), reading.options.snap
    stops, empty = stops[~shapely.is_missing(stops)], gpd.GeoSeries([], crs=crs)
    if not (roads.exact & roads.exists).any():
        pieces, position = build_topology(lines, snap, reading.options.join_crossings, stops)
        (layout := Layout([], [], np.empty(0, bool), empty, pieces, label, plane)).move_to(position)
        _warn_of_near_misses(
            layout, tables, lines, max(3 * snap, _NEAR_MISS_METRES * has_unit(crs))
        )
        return layout
    if named is None:
        pieces, position = shared_vertices(_only(lines, roads.exact))
        layout = Layout([], [], np.empty(0, bool), empty, pieces, label, plane)
    else:
        draw_pieces(layout := named, tables[-1:], plane)
        pieces, position = layout.pieces, layout.position
        pieces.link = pieces.link + len(lines) - len(tables[-1])
    own = _only(lines, ~np.isin(np.arange(len(lines)), pieces.link))
    lone: list[tuple[int, int]] = []
    if (shapely.length(own) > 0).any():
        reach = snap if "snap" in reading.given or not has_unit(crs) else _PROPOSAL_METRES
        layout.pieces, position, lone = join_proposals(pieces, position, own, roads, reach, stops)
    layout.move_to(position)
    for node, link in lone:
        gap = np.nanmin(shapely.distance(pieces.lines, shapely.Point(position[node])))
        text = tr("{where}: one end joins nothing. The nearest road is {gap} m away.")
        message = text.format(where=Table.where(*_row(tables, link)), gap=figure(round(gap)))
        reading.findings.warn("loose_end", message, layout.points.iloc[node])
    return layout
