"""Finds where main roads leave the area, so that the user can make gateways of those places.

A main road leaves where it comes to a dead end near the network's edge, as at the edge of a
download. If zones are tied to a larger network, it also leaves where it crosses the *study area*:
the zones' outline with a margin. A *side* is one direction of a link: its number, and whether that
is against its line.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import BoolArray, IntArray, ObjectArray
from ...model.connectivity import connected_parts
from ...model.geometry import local_crs, moved_to, on_earth
from ..places.zone_shapes import are_polygons
from .build import Network
from .main_roads import MOTORWAY_KMH, GatewayRoads, is_main_road, todays_speeds

# A dead end is at the edge within this share of the network's width, such as at a winding border.
_EDGE_SHARE = 0.15

# The margin around the zones. Points stand for areas that reach well beyond them.
_POLYGON_MARGIN = 200  # Metres.
_POINT_MARGIN_SHARE = 0.4  # Of the greatest distance between two zones.
_LEAST_POINT_MARGIN = 3000

# In metres.
_AT_A_ZONE = 300  # A road that ends so near to a zone leads to it, and not out of the area.
_CARRIAGEWAY_STAGGER = 3000  # A download may cut a road's two carriageways so far apart.
_COUNT_REACH = 5000  # Further in, too much traffic has joined for a count to stand for the exit.

Side = tuple[int, bool]


@dataclass(frozen=True)
class Exit:
    """Where a main road leaves. ``inbound`` and ``outbound`` are its sides, from there inwards."""

    x: float
    y: float
    node_id: str  # Only where the zones are the network's own nodes.
    road: str
    is_motorway: bool
    inbound: list[Side]
    outbound: list[Side]


def find_exits(network: Network) -> list[Exit]:
    """With positions in the links' CRS. There are none if the network does not lie on the earth."""
    points = network.layout.points
    is_main = is_main_road(network.links, network.values)
    if not is_main.any() or not on_earth(points.crs) or points.isna().all():
        return []

    finder = _ExitFinder(network, np.flatnonzero(is_main[network.layout.pieces.link]))
    exits = list(finder.exits())
    if network.connectors is not None:
        exits = _with_carriageways_paired(exits, network)

    on_the_plane = gpd.GeoSeries([shapely.Point(way.x, way.y) for way in exits], crs=finder.plane)
    moved = moved_to(on_the_plane, points.crs, network.links.label)
    return [replace(way, x=point.x, y=point.y) for way, point in zip(exits, moved)]


class _ExitFinder:
    def __init__(self, network: Network, main_pieces: IntArray) -> None:
        layout = network.layout
        self._network = network
        self._pieces = pieces = layout.pieces
        self.plane = layout.plane or local_crs(layout.points, network.links.label)
        self._points = moved_to(layout.points, self.plane, network.links.label).to_numpy()
        self._is_driven = network.values.is_driven
        self._speeds = todays_speeds(network.links, network.values)

        exists = network.values.exists[pieces.link]
        self._tail = pieces.tail[exists]
        self._head = pieces.head[exists]
        part = connected_parts(self._tail, self._head, len(layout.ids))
        self._is_connected = part == np.bincount(part[self._tail]).argmax()

        # The main pieces between each node and each of its neighbours.
        self._main: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for piece in main_pieces[self._is_connected[pieces.tail[main_pieces]]].tolist():
            tail = int(pieces.tail[piece])
            head = int(pieces.head[piece])
            self._main[tail][head].append(piece)
            self._main[head][tail].append(piece)

    def exits(self) -> Iterator[Exit]:
        is_inside = ~shapely.is_missing(self._points)
        if self._network.connectors is not None:
            area = self._study_area()
            is_inside &= shapely.covers(area, self._points)
            yield from self._crossings(area, is_inside)

        for node in self._dead_ends_at_the_edge():
            if is_inside[node]:
                (inner,) = self._main[node]
                yield self._exit(self._points[node], node, inner)

    def _study_area(self) -> shapely.Geometry:
        zones = self._network.zones
        has_polygons = are_polygons(zones.table.geometry)
        shapes = zones.table.geometry if has_polygons else zones.points
        shapes = moved_to(shapes, self.plane, zones.table.label).to_numpy()[~zones.is_gateway]
        outline = shapely.multipoints(shapely.get_coordinates(shapes)).convex_hull
        if has_polygons:
            return outline.buffer(_POLYGON_MARGIN)

        width = 2 * shapely.minimum_bounding_radius(outline)
        return outline.buffer(max(_POINT_MARGIN_SHARE * width, _LEAST_POINT_MARGIN))

    def _crossings(self, area: shapely.Geometry, is_inside: BoolArray) -> Iterator[Exit]:
        for outer in [node for node in self._main if not is_inside[node]]:
            for inner, (piece, *_) in self._main[outer].items():
                if is_inside[inner]:
                    crossing = self._pieces.lines[piece].intersection(area.boundary)
                    point = (
                        self._points[outer]
                        if crossing.is_empty
                        else crossing.representative_point()
                    )
                    yield self._exit(point, outer, inner)

    def _dead_ends_at_the_edge(self) -> Iterator[int]:
        ends = np.unique(np.sort(np.column_stack([self._tail, self._head])), axis=0)
        neighbour_count = np.bincount(ends.ravel(), minlength=len(self._points))
        outline = shapely.multipoints(
            shapely.get_coordinates(self._points[self._is_connected])
        ).convex_hull
        edge = outline.boundary if outline.area else outline
        near_the_edge = _EDGE_SHARE * np.sqrt(outline.area)

        zone_points = self._peopled_zone_points()
        for node in [node for node in self._main if neighbour_count[node] == 1]:
            point = self._points[node]
            leads_to_a_zone = (shapely.distance(point, zone_points) <= _AT_A_ZONE).any()
            if point is not None and not leads_to_a_zone and point.distance(edge) <= near_the_edge:
                yield node

    def _peopled_zone_points(self) -> ObjectArray:
        zones = self._network.zones
        has_people = ~zones.table.peek(zones.table.heading("population")).isin(("", "0"))
        if self._network.connectors is None:
            return self._points[: len(zones.ids)][has_people]
        return zones.points_in(self.plane)[has_people]

    def _exit(self, point: shapely.Point, outer: int, inner: int) -> Exit:
        network = self._network
        inbound: list[Side] = []
        outbound: list[Side] = []
        for piece, start in self._road_inwards(outer, inner):
            link = int(self._pieces.link[piece])
            is_inbound_back = bool(self._pieces.head[piece] == start)
            if self._is_driven[link, int(is_inbound_back)]:
                inbound.append((link, is_inbound_back))
            if self._is_driven[link, int(not is_inbound_back)]:
                outbound.append((link, not is_inbound_back))

        links = [link for link, _ in inbound + outbound]
        names = [network.values.name[link] for link in links if network.values.name[link]]
        first_links = [sides[0][0] for sides in (inbound, outbound) if sides]
        is_motorway = network.values.road_class[first_links] == "motorway"
        return Exit(
            x=point.x,
            y=point.y,
            node_id=network.layout.ids[outer] if network.connectors is None else "",
            road=names[0] if names else "",
            is_motorway=bool(is_motorway.any() or (self._speeds[links] >= MOTORWAY_KMH).any()),
            inbound=inbound,
            outbound=outbound,
        )

    def _road_inwards(self, outer: int, inner: int) -> Iterator[tuple[int, int]]:
        """Each piece with its outer node, until the road meets another main road."""
        metres = 0.0
        passed = {outer}
        while True:
            for piece in self._main[outer][inner]:
                yield piece, outer

            metres += np.nan_to_num(shapely.distance(self._points[outer], self._points[inner]))
            onward = [node for node in self._main[inner] if node != outer]
            if len(onward) != 1 or metres > _COUNT_REACH or inner in passed:
                return
            passed.add(inner)
            outer = inner
            inner = onward[0]


def _with_carriageways_paired(exits: list[Exit], network: Network) -> list[Exit]:
    """One exit for each divided road, at a point that has both of its carriageways."""
    roads = GatewayRoads(network.layout, network.links, network.values)
    paired = [way for way in exits if way.inbound and way.outbound]
    ways_out = [way for way in exits if not way.inbound]

    for way_in in (way for way in exits if not way.outbound):
        way_out = min(ways_out, key=lambda way: _distance(way, way_in), default=None)
        shared = None
        if way_out is not None and _distance(way_out, way_in) <= _CARRIAGEWAY_STAGGER:
            beside_both = (
                way
                for way in (way_in, way_out)
                if len(roads.pieces_at(shapely.Point(way.x, way.y))) == 2
            )
            shared = next(beside_both, None)

        if way_out is None or shared is None:
            paired.append(way_in)
        else:
            ways_out.remove(way_out)
            paired.append(replace(shared, inbound=way_in.inbound, outbound=way_out.outbound))
    return paired + ways_out


def _distance(one: Exit, other: Exit) -> float:
    return float(np.hypot(one.x - other.x, one.y - other.y))
