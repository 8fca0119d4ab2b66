"""Ties each place to the nearest point of a suitable road."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from ...model.arrays import Array
from ...model.connectivity import connected_parts
from ...model.errors import InputError
from ...model.geometry import has_unit, moved_to
from ...support.language import figure, tr
from .layout import Layout, zone_points
from .link_values import Roads
from .nodes import Nodes
from .topology import split

_FAR_METRES = 10_000
_SPEED = 30.0  # km/h


@dataclass
class Ties:
    """One entry a connector. ``ends`` is [connector, end, axis] in the links' CRS."""

    zone: Array
    node: Array
    time: Array
    km: Array
    ends: Array


def _sound(layout: Layout, roads: Roads, among: Array, largest: bool) -> Array:
    """Of these pieces, those that can be both reached and left: in any part, or in the largest."""
    pieces, way = layout.pieces, roads.direction[layout.pieces.link]
    ahead, back = among & (way >= 0), among & (way <= 0)
    tail, head = (
        np.append(a[ahead], b[back])
        for a, b in ((pieces.tail, pieces.head), (pieces.head, pieces.tail))
    )
    part = connected_parts(tail, head, len(layout.ids), strong=True)
    inner = among & (part[pieces.tail] == part[pieces.head])
    if largest and inner.any():
        time = np.fmin(roads.time_now[:, 0], roads.time_built[:, 0])[pieces.link] * pieces.share
        inner &= (
            part[pieces.tail] == np.bincount(part[pieces.tail[inner]], time[inner] + 1e-9).argmax()
        )
    return inner


def _choices(layout: Layout, roads: Roads) -> tuple[Array, Array]:
    """The pieces that a place right on them may join, and those that any place may."""
    pieces, link = layout.pieces, layout.pieces.link
    closed = layout.no_through[pieces.tail] | layout.no_through[pieces.head]
    allowed = (roads.exists | (roads.buildable & (roads.force >= 0)))[link] & ~closed
    drawn = ~shapely.is_missing(pieces.lines)
    usable = _sound(layout, roads, allowed, largest=True) & drawn
    usable = usable if usable.any() else allowed & drawn
    settled = usable & _sound(layout, roads, allowed & roads.exists[link], largest=False)
    open_sided = settled & ~(roads.expressway_now | roads.off_the_ground)[link]
    return usable, next(
        among for among in (open_sided, settled, usable) if among.any() or among is usable
    )


def _nearest(lines: Array, among: Array, points: Array) -> tuple[Array, Array]:
    (_, found), gap = shapely.STRtree(lines[among]).query_nearest(
        points, all_matches=False, return_distance=True
    )
    return np.flatnonzero(among)[found], gap


def _anchors(area: shapely.Geometry, centre: shapely.Point, count: int) -> list[shapely.Point]:
    """A point in each of ``count`` slices of a zone."""
    radius, area = 2 * shapely.hausdorff_distance(area, centre), shapely.make_valid(area)
    found = []
    for turn in range(count):
        angles = 2 * np.pi * (turn + np.linspace(0, 1, 5)) / count
        rim = np.column_stack(
            [centre.x + radius * np.cos(angles), centre.y + radius * np.sin(angles)]
        )
        if not (part := area & shapely.Polygon([centre.coords[0], *rim])).is_empty:
            found.append(part.centroid)
    return found


def _pace(layout: Layout, roads: Roads, per_link: Array) -> float:
    """How much of something the network has for each unit of its lines on the map."""
    pieces = layout.pieces
    ratios = per_link[pieces.link] * pieces.share / np.maximum(shapely.length(pieces.lines), 1e-12)
    return float(np.median(ratios[ratios > 0])) if (ratios > 0).any() else np.nan


def tie_zones(zones: Nodes, layout: Layout, roads: Roads, model: str, minutes: float) -> Ties:
    """Cut the roads where places join them. A place on a road needs no time to reach it."""
    table, options = zones.table, zones.table.reading.options
    if not len(layout.pieces.lines) or not (choices := _choices(layout, roads))[0].any():
        text = tr("{file}: the roads have no two-way part with positions to tie the zones to.")
        raise InputError(text.format(file=table.label))
    sites, lines = zone_points(zones, layout.plane), layout.pieces.lines
    for row in np.flatnonzero(shapely.is_missing(sites)):
        table.fault("position", row, tr("it has no position."))
    zone = np.flatnonzero(~shapely.is_missing(sites))
    anchors, near = sites[zone], max(options.snap, 1e-6)
    if options.connectors > 1:
        areas = moved_to(table.geometry, layout.plane, table.label).to_numpy()
        spread = [
            _anchors(areas[row], sites[row], int(options.connectors))
            if shapely.area(areas[row])
            else [sites[row]]
            for row in zone
        ]
        zone, anchors = (
            zone.repeat(list(map(len, spread))),
            np.array([p for some in spread for p in some]),
        )
    (under, gap), (beside, _) = (_nearest(lines, among, anchors) for among in choices)
    piece = np.where(gap <= near, under, beside)
    layout.pieces, position, node = split(layout.pieces, layout.position, piece, anchors, near)
    layout.move_to(position)
    zone, node = np.unique(np.column_stack([zone, node]), axis=0).T
    start = shapely.get_coordinates(sites[zone])
    gap = np.hypot(*(position[node] - start).T)
    gap = np.where(gap <= 2 * near, 0.0, gap)
    if has_unit(layout.plane):
        km = gap * layout.plane.axis_info[0].unit_conversion_factor / 1000
    else:
        km = np.where(gap > 0, gap * _pace(layout, roads, roads.length), 0.0)
    time = km / (options.connector_speed or _SPEED) * 60 / minutes
    if np.isnan(time).any() or (model == "plain" and not options.connector_speed):
        time = np.nan_to_num(
            gap * _pace(layout, roads, np.fmax(roads.time_now, roads.time_built)[:, 0])
        )
    for at in np.flatnonzero(km > _FAR_METRES / 1000):
        table.warn(
            "far_zone",
            zone[at],
            tr("its nearest suitable road is {km} km away.", km=figure(km[at])),
        )
    drawn = gpd.GeoSeries(
        shapely.linestrings(np.stack([start, position[node]], axis=1)), crs=layout.plane
    )
    ends = shapely.get_coordinates(moved_to(drawn, layout.points.crs, table.label).to_numpy())
    return Ties(zone, node, time, km, ends.reshape(-1, 2, 2))
