"""The network's own nodes and the pieces between them, and how node ids give both."""

from __future__ import annotations

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ...model.geometry import local_crs, moved_to, on_earth, straight_lines
from ...model.names import NameIndex
from ...support.language import tr
from ..links.links import lines_of
from ..places.nodes import Nodes
from ..tables.table import Table
from .pieces import Pieces, Topology

MADE_UP = "@"  # Starts the id of a node that the user did not name.
_MOST_HINTS = 20  # Finding a similar name is slow, and the first few show what is wrong.


@dataclass
class Layout:
    """The nodes, with ``points`` in the links' CRS, and the pieces between them.

    The pieces' lines and the nodes' ``position`` are in the CRS ``plane``, once they are drawn.
    ``label`` names the file in errors. A node on the far side of a barrier is ``parted_from`` the
    one on its near side.
    """

    ids: list[str]
    names: list[str]
    no_through: BoolArray
    points: gpd.GeoSeries
    pieces: Pieces
    label: str
    plane: CRS | None = None
    position: FloatArray = field(default_factory=lambda: np.empty((0, 2)))
    parted_from: dict[int, int] = field(default_factory=dict)

    @property
    def topology(self) -> Topology:
        return Topology(self.pieces, self.position)

    def adopt(self, topology: Topology) -> None:
        """Take on these pieces, and name the nodes that they have added."""
        self.pieces, self.position = topology
        new_nodes = range(len(self.ids), len(self.position))
        on_the_plane = gpd.GeoSeries(shapely.points(self.position[len(self.ids) :]), crs=self.plane)
        new_points = moved_to(on_the_plane, self.points.crs, self.label).to_numpy()

        new_ids = self._made_up_ids(new_nodes)
        self.ids = self.ids + new_ids
        self.names = self.names + new_ids
        self.no_through = np.append(self.no_through, np.zeros(len(new_ids), bool))
        points = np.append(self.points.to_numpy(), new_points)
        self.points = gpd.GeoSeries(points, crs=self.points.crs)

    def _made_up_ids(self, nodes: range) -> list[str]:
        """The user's own ids gain the same sign beside zones, so a clash gets a prime."""
        has_users_ids = self.ids and not self.ids[0].startswith(MADE_UP)
        taken = set(self.ids) if has_users_ids else set()
        numbers = (str(node + 1) for node in nodes)
        return [f"{MADE_UP}{n}'" if n in taken else f"{MADE_UP}{n}" for n in numbers]


def layout_from_ids(tables: list[Table], nodes: Nodes, crs: CRS | None) -> Layout:
    """Look up each link's ends, and draw a straight line for any link that has none."""
    index = NameIndex(nodes.ids)
    points = _node_points(nodes, crs)
    has_points = not shapely.is_missing(points).all()
    points = np.append(points, np.full(1, None))  # For the node -1 of a link that is at fault.

    ends = []
    for table in tables:
        tail = _find_ends(table, "from_id", nodes, index)
        head = _find_ends(table, "to_id", nodes, index)
        ends.append((tail, head))
        if table.geometry is None and has_points:
            table.geometry = gpd.GeoSeries(straight_lines(points[tail], points[head]), crs=crs)
            table.locations = table.geometry.to_numpy()
            table.has_straight_lines = True
        elif table.geometry is not None and nodes.points is None:
            points[tail] = shapely.get_point(shapely.get_geometry(table.locations, 0), 0)
            points[head] = shapely.get_point(shapely.get_geometry(table.locations, -1), -1)

    tail, head = np.hstack(ends)
    link = np.flatnonzero((tail >= 0) & (head >= 0))
    return Layout(
        ids=nodes.ids,
        names=nodes.labels(),
        no_through=nodes.no_through,
        points=gpd.GeoSeries(points[:-1], crs=crs),
        pieces=Pieces(link, tail[link], head[link], np.ones(len(link))),
        label=tables[0].label,
    )


def _node_points(nodes: Nodes, crs: CRS | None) -> ObjectArray:
    """Each node's point in the links' CRS; None where it cannot be placed."""
    if nodes.points is None or on_earth(crs) != on_earth(nodes.points.crs):
        return np.full(len(nodes.ids), None)

    points = moved_to(nodes.points, crs, nodes.table.label)
    for row in np.flatnonzero(points.isna()):
        text = tr("it has no position, so it is left off the map.")
        nodes.table.reading.findings.warn("position", f"{nodes.table.where(row)}: {text}")
    return points.to_numpy()


def _find_ends(table: Table, role: str, nodes: Nodes, index: NameIndex) -> IntArray:
    """The node that each link names in this role; -1, and a fault, where there is none."""
    codes, names = pd.factorize(np.array(table.texts(role, required=True), object))
    matches = [index.find(name) for name in names]
    if not any(matches) and not nodes.table.heading("node_id"):
        raise nodes.table.missing("node_id")

    if not any(matches) and any(nodes.names):  # The links name their ends in words.
        index = NameIndex(nodes.names)
        matches = [rows if len(rows) == 1 else [] for rows in map(index.find, names)]
    node = np.array([rows[0] if rows else -1 for rows in matches])[codes]

    unknown = np.flatnonzero((node < 0) & (names[codes] != ""))
    for count, row in enumerate(unknown):
        name = names[codes[row]]
        text = tr('{column} "{value}" is not a node.', column=table.heading(role), value=name)
        hint = index.hint(name) if count < _MOST_HINTS else ""
        table.fault("unknown_node", row, text + hint)
    return node


def draw_pieces(layout: Layout, tables: list[Table], plane: CRS | None = None) -> None:
    """Give a layout that was made from ids its lines, so that they can be cut."""
    drawn = lines_of(tables, layout.points.crs)
    if drawn.isna().all():
        return

    layout.plane = plane or local_crs(drawn, layout.label)
    lines = moved_to(drawn, layout.plane, layout.label).to_numpy()
    points = moved_to(layout.points, layout.plane, layout.label).to_numpy()
    layout.position = np.column_stack([shapely.get_x(points), shapely.get_y(points)])

    pieces = layout.pieces
    pieces.lines = _tail_to_head(lines[pieces.link], points[pieces.tail], points[pieces.head])


def _tail_to_head(lines: ObjectArray, tails: ObjectArray, heads: ObjectArray) -> ObjectArray:
    """Single lines that start at their tails. One that cannot be made so is drawn straight."""
    lines = shapely.force_2d(lines)
    is_multipart = shapely.get_type_id(lines) == shapely.GeometryType.MULTILINESTRING
    lines[is_multipart] = shapely.line_merge(lines[is_multipart])

    is_single = shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING
    unusable = ~is_single | shapely.is_empty(lines)
    lines[unusable] = straight_lines(tails[unusable], heads[unusable])

    start = shapely.get_point(lines, 0)
    is_reversed = shapely.distance(start, tails) > shapely.distance(start, heads)
    return np.where(is_reversed, shapely.reverse(lines), lines)
