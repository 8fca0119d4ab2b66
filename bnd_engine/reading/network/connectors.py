"""Ties each zone to the nearest point of a suitable road."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ...model.connectivity import connected_parts
from ...model.errors import InputError
from ...model.geometry import has_unit, moved_to
from ...support.language import figure, tr
from .layout import Layout
from .link_values import LinkValues
from .links import Links
from .nodes import Nodes
from .pieces import Pieces, split

_FAR_KM = 10  # A longer connector suggests a zone outside the network, or a wrong CRS.
_USUAL_SPEED = 30.0  # km/h, as on the local streets that a connector stands for.
_LEAST_TOLERANCE = 1e-6  # Even with no snapping, rounding must not move a zone off its road.
_RIM_POINTS = 5  # Enough for a slice of half a turn to cover its part of the zone.


@dataclass
class Connectors:
    """Each ties a ``zone`` to a ``node`` of the layout. Its ``time`` is in the study's unit.

    ``ends`` is by [connector, end, axis], in the links' CRS.
    """

    zone: IntArray
    node: IntArray
    time: FloatArray
    km: FloatArray
    ends: FloatArray


class _Joinable(NamedTuple):
    """The pieces that a zone may join if it lies right on them, and those that any zone may."""

    right_on: BoolArray
    from_afar: BoolArray


def connect_zones(zones: Nodes, layout: Layout, links: Links, values: LinkValues) -> Connectors:
    """Cut the roads where zones join them. A zone on a road needs no time to reach it."""
    joinable = _joinable_pieces(layout, values, zones.table.label)
    centres = zones.points_in(layout.plane)
    for row in np.flatnonzero(shapely.is_missing(centres)):
        zones.table.fault("position", row, tr("it has no position."))

    tolerance = max(zones.table.reading.options.snap, _LEAST_TOLERANCE)
    zone, anchors = _anchors(zones, centres, layout)
    under, gap_to_under = _nearest(layout.pieces, joinable.right_on, anchors)
    beside, _ = _nearest(layout.pieces, joinable.from_afar, anchors)
    piece = np.where(gap_to_under <= tolerance, under, beside)
    topology, node = split(layout.topology, piece, anchors, tolerance)
    layout.adopt(topology)
    zone, node = np.unique(np.column_stack([zone, node]), axis=0).T

    # A zone on a road may be one tolerance beside it, and its node one more along it.
    start = shapely.get_coordinates(centres[zone])
    end = layout.position[node]
    gap = np.hypot(*(end - start).T)
    gap[gap <= 2 * tolerance] = 0.0

    km = _lengths(gap, layout, values)
    for far in np.flatnonzero(km > _FAR_KM):
        text = tr("its nearest suitable road is {km} km away.", km=figure(km[far]))
        zones.table.warn("far_zone", zone[far], text)

    lines = gpd.GeoSeries(shapely.linestrings(np.stack([start, end], axis=1)), crs=layout.plane)
    lines = moved_to(lines, layout.points.crs, zones.table.label)
    ends = shapely.get_coordinates(lines.to_numpy()).reshape(-1, 2, 2)
    return Connectors(zone, node, _times(gap, km, layout, links, values), km, ends)


def _joinable_pieces(layout: Layout, values: LinkValues, zones_label: str) -> _Joinable:
    pieces = layout.pieces
    no_road = InputError(
        tr(
            "{file}: the roads have no two-way part with positions to tie the zones to.",
            file=zones_label,
        )
    )
    if not len(pieces.lines):
        raise no_road

    may_be_built = values.is_buildable & (values.force >= 0)
    at_a_closed_node = layout.no_through[pieces.tail] | layout.no_through[pieces.head]
    is_open = (values.exists | may_be_built)[pieces.link] & ~at_a_closed_node
    is_drawn = ~shapely.is_missing(pieces.lines)

    usable = _in_the_main_part(layout, values, is_open) & is_drawn
    if not usable.any():
        usable = is_open & is_drawn
    if not usable.any():
        raise no_road

    open_today = is_open & values.exists[pieces.link]
    existing = usable & (_round_trip_parts(layout, values, open_today) >= 0)
    with_frontage = existing & ~(values.is_expressway | values.off_the_ground)[pieces.link]
    best = next(choice for choice in (with_frontage, existing, usable) if choice.any())
    return _Joinable(right_on=usable, from_afar=best)


def _round_trip_parts(layout: Layout, values: LinkValues, among: BoolArray) -> IntArray:
    """Number the parts in which these pieces all reach each other; -1 for a piece in none."""
    pieces = layout.pieces
    direction = values.direction[pieces.link]
    ahead = among & (direction >= 0)
    back = among & (direction <= 0)
    tail = np.append(pieces.tail[ahead], pieces.head[back])
    head = np.append(pieces.head[ahead], pieces.tail[back])

    part = connected_parts(tail, head, len(layout.ids), strong=True)
    is_within_a_part = among & (part[pieces.tail] == part[pieces.head])
    return np.where(is_within_a_part, part[pieces.tail], -1)


def _in_the_main_part(layout: Layout, values: LinkValues, among: BoolArray) -> BoolArray:
    """Of these pieces, those in the round-trip part that takes the longest to drive."""
    part = _round_trip_parts(layout, values, among)
    in_a_part = part >= 0
    if not in_a_part.any():
        return in_a_part

    link_time = np.fmin(values.time_today[:, 0], values.time_built[:, 0])
    time = link_time[layout.pieces.link] * layout.pieces.share
    size = np.bincount(part[in_a_part], time[in_a_part] + 1e-9)  # Pieces of no time count too.
    return part == size.argmax()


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

    link_time = np.fmax(values.time_today, values.time_built)[:, 0]
    return np.nan_to_num(gap * _per_map_unit(layout.pieces, link_time))


def _per_map_unit(pieces: Pieces, per_link: FloatArray) -> float:
    """How much of a quantity the links typically have for each unit of their lines."""
    drawn_length = np.maximum(shapely.length(pieces.lines), 1e-12)
    ratios = per_link[pieces.link] * pieces.share / drawn_length
    known = ratios[ratios > 0]
    return float(np.median(known)) if len(known) else np.nan
