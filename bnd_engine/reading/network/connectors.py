"""Ties each zone to the nearest point of a suitable road."""

from __future__ import annotations

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ...model.errors import InputError
from ...model.geometry import has_unit, moved_to
from ...support.language import figure, tr
from ..links.link_values import LinkValues
from ..links.links import Links
from ..places.nodes import Nodes
from ..tables.directions import FORWARD
from .arcs import Connectors
from .joinable import Joinable, joinable_pieces
from .layout import Layout
from .line_layout import proposal_reach
from .main_roads import GatewayRoads
from .pieces import Pieces, split
from .restrictions.apply import Rules

_FAR_KM = 10  # A longer connector suggests a zone outside the network, or a wrong CRS.
_REMOTE_KM = 1  # Nearer to a road, a place is taken to be reached by local streets today.
_RIGHT_ON_METRES = 1.0
_USUAL_SPEED = 30.0  # km/h, as on the local streets that a connector stands for.
_LEAST_TOLERANCE = 1e-6  # Even with no snapping, rounding must not move a zone off its road.
_RIM_POINTS = 5  # Enough for a slice of half a turn to cover its part of the zone.


def connect_zones(
    zones: Nodes, layout: Layout, links: Links, values: LinkValues, rules: Rules
) -> Connectors:
    """Cut the roads where zones join them. A zone on a road needs no time to reach it."""
    joinable = joinable_pieces(layout, values, rules)
    if joinable is None:
        text = tr("{file}: the roads have no two-way part with positions to tie the zones to.")
        raise InputError(text.format(file=zones.table.label))

    centres = zones.points_in(layout.plane)
    for row in np.flatnonzero(shapely.is_missing(centres)):
        zones.table.fault("position", row, tr("it has no position."))

    tolerances = _tolerances(layout, links, values)
    zone, anchors = _anchors(zones, centres, layout)
    anchor, piece = _choose_pieces(anchors, joinable, tolerances, layout, values)
    zone = zone[anchor]
    anchors = anchors[anchor]
    if zones.is_gateway.any():
        roads = GatewayRoads(layout, links, values)
        zone, anchors, piece = _with_gateways_on_main_roads(
            zones, centres, roads, zone, anchors, piece
        )
    is_on_it = shapely.distance(centres[zone], layout.pieces.lines[piece]) <= tolerances.right_on
    topology, node = split(layout.topology, piece, anchors, tolerances.right_on)
    layout.adopt(topology)

    # Several anchors of one zone may have found the same node.
    _, distinct = np.unique(np.column_stack([zone, node]), axis=0, return_index=True)
    zone = zone[distinct]
    node = node[distinct]

    # A zone on a road may be one tolerance beside it, and its node one more along it.
    start = shapely.get_coordinates(centres[zone])
    end = layout.position[node]
    gap = np.hypot(*(end - start).T)
    gap[is_on_it[distinct] & (gap <= 2 * tolerances.right_on)] = 0.0

    km = _lengths(gap, layout, values)
    for far in np.flatnonzero(km > _FAR_KM):
        text = tr("its nearest suitable road is {km} km away.", km=figure(km[far]))
        zones.table.warn("far_zone", zone[far], text)

    lines = gpd.GeoSeries(shapely.linestrings(np.stack([start, end], axis=1)), crs=layout.plane)
    lines = moved_to(lines, layout.points.crs, zones.table.label)
    ends = shapely.get_coordinates(lines.to_numpy()).reshape(-1, 2, 2)
    return Connectors(zone, node, _times(gap, km, layout, links, values), km, ends)


def _with_gateways_on_main_roads(
    zones: Nodes,
    centres: ObjectArray,
    roads: GatewayRoads,
    zone: IntArray,
    anchors: ObjectArray,
    piece: IntArray,
) -> tuple[IntArray, ObjectArray, IntArray]:
    """The zone, anchor and piece of each connector, once gateways have left the side streets."""
    for gateway in np.flatnonzero(zones.is_gateway & ~shapely.is_missing(centres)):
        main_pieces = roads.pieces_at(centres[gateway])
        if main_pieces:
            stays = zone != gateway
            zone = np.append(zone[stays], [gateway] * len(main_pieces))
            anchors = np.append(anchors[stays], centres[[gateway] * len(main_pieces)])
            piece = np.append(piece[stays], main_pieces)
    return zone, anchors, piece


class _Tolerances(NamedTuple):
    """Distances on the map."""

    right_on: float  # A zone so near to a road lies on it, even on an expressway or a bridge.
    proposal: float  # A proposal that comes so near was drawn to reach the zone.


def _tolerances(layout: Layout, links: Links, values: LinkValues) -> _Tolerances:
    """Beside roads whose junctions are exact, the user's tolerance is for proposals alone."""
    snap = max(links.reading.options.snap, _LEAST_TOLERANCE)
    if not (values.meets_at_nodes_only & values.exists).any():
        return _Tolerances(right_on=snap, proposal=snap)

    right_on = min(snap, _RIGHT_ON_METRES) if has_unit(layout.plane) else snap
    return _Tolerances(right_on, proposal=proposal_reach(links, layout))


def _choose_pieces(
    anchors: ObjectArray,
    joinable: Joinable,
    tolerances: _Tolerances,
    layout: Layout,
    values: LinkValues,
) -> tuple[IntArray, IntArray]:
    """The anchor and the piece of each connector.

    A zone joins today's roads, and also a proposal that leads to it. Only far from today's roads
    does it depend on that proposal alone.
    """
    pieces = layout.pieces
    nearest, gap = _nearest(pieces, joinable.today, anchors)
    suitable, _ = _nearest(pieces, joinable.with_frontage, anchors)
    todays_piece = np.where(gap <= tolerances.right_on, nearest, suitable)
    if not joinable.once_built.any():
        return np.arange(len(anchors)), todays_piece

    proposal, gap_to_proposal = _nearest(pieces, joinable.once_built, anchors)
    is_near_a_proposal = (gap_to_proposal <= tolerances.proposal) & (gap > tolerances.right_on)
    is_near_a_road = _lengths(gap, layout, values) <= _REMOTE_KM
    depends_on_it = is_near_a_proposal & ~is_near_a_road & (gap_to_proposal < gap)

    is_on_it = gap_to_proposal <= tolerances.right_on
    is_at_its_end = _gap_to_a_dead_end(layout, proposal, anchors) <= tolerances.proposal
    joins_it = depends_on_it | (is_near_a_proposal & (is_on_it | is_at_its_end))

    anchor = np.append(np.flatnonzero(~depends_on_it), np.flatnonzero(joins_it))
    return anchor, np.append(todays_piece[~depends_on_it], proposal[joins_it])


def _gap_to_a_dead_end(layout: Layout, piece: IntArray, points: ObjectArray) -> FloatArray:
    """From each point to an end of its piece that meets nothing; infinite if it has none."""
    pieces = layout.pieces
    is_dead_end = np.bincount(pieces.end_nodes) == 1
    ends = np.array([pieces.tail[piece], pieces.head[piece]])
    gap = shapely.distance(shapely.points(layout.position[ends]), points)
    return np.where(is_dead_end[ends], gap, np.inf).min(axis=0)


def _anchors(zones: Nodes, centres: ObjectArray, layout: Layout) -> tuple[IntArray, ObjectArray]:
    """The points from which to look for a road, with the zone of each."""
    placed = np.flatnonzero(~shapely.is_missing(centres))
    count = zones.table.reading.options.connectors
    if count <= 1:
        return placed, centres[placed]

    areas = moved_to(zones.table.geometry, layout.plane, zones.table.label).to_numpy()
    by_zone = [_slice_centres(areas[zone], centres[zone], int(count)) for zone in placed]
    anchors = np.array([point for points in by_zone for point in points])
    return placed.repeat([len(points) for points in by_zone]), anchors


def _slice_centres(
    area: shapely.Geometry, centre: shapely.Point, count: int
) -> list[shapely.Point]:
    """A point in each of ``count`` slices of a zone; only its centre if it has no area."""
    if not shapely.area(area):
        return [centre]

    radius = 2 * shapely.hausdorff_distance(area, centre)
    area = shapely.make_valid(area)
    slices = []
    for number in range(count):
        angles = 2 * np.pi * (number + np.linspace(0, 1, _RIM_POINTS)) / count
        rim = zip(centre.x + radius * np.cos(angles), centre.y + radius * np.sin(angles))
        slices.append(area & shapely.Polygon([centre.coords[0], *rim]))
    return [part.centroid for part in slices if not part.is_empty]


def _nearest(pieces: Pieces, among: BoolArray, points: ObjectArray) -> tuple[IntArray, FloatArray]:
    """For each point, the nearest of these pieces and the distance to it."""
    tree = shapely.STRtree(pieces.lines[among])
    (_, nearest), gap = tree.query_nearest(points, all_matches=False, return_distance=True)
    return np.flatnonzero(among)[nearest], gap


def _lengths(gap: FloatArray, layout: Layout, values: LinkValues) -> FloatArray:
    """Gaps on the map in km. On a map without a unit, the links' lengths give the scale."""
    if layout.plane is not None and has_unit(layout.plane):
        return gap * layout.plane.axis_info[0].unit_conversion_factor / 1000
    return np.where(gap > 0, gap * _per_map_unit(layout.pieces, values.length), 0.0)


def _times(
    gap: FloatArray, km: FloatArray, layout: Layout, links: Links, values: LinkValues
) -> FloatArray:
    """At the connectors' speed where that applies, else at the network's typical pace."""
    speed = links.reading.options.connector_speed
    if not np.isnan(km).any() and (speed or links.model != "plain"):
        return km / (speed or _USUAL_SPEED) * 60 / links.minutes_per_unit

    link_time = np.fmax(values.time_today, values.time_built)[:, FORWARD]
    return np.nan_to_num(gap * _per_map_unit(layout.pieces, link_time))


def _per_map_unit(pieces: Pieces, per_link: FloatArray) -> float:
    """How much of a quantity the links typically have for each unit of their lines."""
    drawn_length = np.maximum(shapely.length(pieces.lines), 1e-12)
    ratios = per_link[pieces.link] * pieces.share / drawn_length
    known = ratios[ratios > 0]
    return float(np.median(known)) if len(known) else np.nan
