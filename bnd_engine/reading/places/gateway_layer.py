"""A layer of gateways apart from the places: where traffic enters and leaves the area."""

from __future__ import annotations

from dataclasses import replace
from typing import SupportsIndex

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...model.columns import NODE_ROLES
from ...model.geometry import local_crs, moved_to
from ...model.names import NameIndex, loose
from ...support.language import listing, tr
from ..formats.sources import Source, open_table
from ..tables.columns_used import describe_columns
from .nodes import Nodes, read_nodes
from .places import Places
from .zone_shapes import are_polygons

_AT_A_NODE_METRES = 200  # A gateway that was drawn by hand lies near its node, not on it.
_DOT_SHARE = 0.004  # Among polygons, a gateway is a disc with this share of their width as radius.


def with_gateways(places: Places, source: Source) -> Places:
    """The places with these gateways: as more zones or, if zones are nodes, at their nodes."""
    table = open_table(source, "gateways", NODE_ROLES, places.zones.table.reading)
    table.may_lack_named_columns = True
    table.require("gateway_volume")
    gateways = read_nodes(table)
    describe_columns(table)

    unknown = [
        label
        for label, volume in zip(gateways.labels(), gateways.gateway_volume)
        if np.isnan(volume)
    ]
    if unknown:
        text = tr("{file}: these gateways have no volume, and are left out: {names}.")
        table.reading.findings.warn(
            "gateway", text.format(file=table.label, names=listing(unknown))
        )

    if places.need_connectors:
        return places._replace(zones=_appended(places.zones, gateways))
    _set_at_nodes(places.zones, gateways)
    return places


def _appended(zones: Nodes, gateways: Nodes) -> Nodes:
    if zones.points is None or not gateways.is_gateway.any():
        return zones  # The lack of positions is reported when the zones are tied on.

    rows = np.flatnonzero(gateways.is_gateway)
    points = gpd.GeoSeries(gateways.points_in(zones.points.crs)[rows], crs=zones.points.crs)
    ids = [gateways.ids[row] for row in rows]
    if not set(map(loose, ids)).isdisjoint(map(loose, zones.ids)):
        ids = [f"gateway:{name}" for name in ids]

    shapes = points
    zone_shapes = zones.table.geometry
    if zone_shapes is not None and are_polygons(zone_shapes):  # A layer holds one kind of shape.
        west, _, east, _ = zone_shapes.total_bounds
        shapes = gpd.GeoSeries(
            shapely.buffer(points.to_numpy(), _DOT_SHARE * (east - west)), crs=points.crs
        )
    zones.table.extend(pd.DataFrame(index=range(len(rows))), shapes)

    zone_subject = zones.table.subject

    def subject(row: SupportsIndex) -> str:
        added = int(row) - len(zones.ids)
        if added >= 0:
            return tr("gateway {id} of {file}", id=ids[added], file=gateways.table.label)
        return zone_subject(row) if zone_subject else ""

    zones.table.subject = subject

    return replace(
        zones,
        ids=zones.ids + ids,
        names=zones.names + [gateways.names[row] for row in rows],
        zones=zones.zones + [""] * len(rows),
        no_through=np.append(zones.no_through, np.ones(len(rows), bool)),
        points=pd.concat([zones.points, points], ignore_index=True),
        gateway_volume=np.append(zones.gateway_volume, gateways.gateway_volume[rows]),
        through_share=np.append(zones.through_share, gateways.through_share[rows]),
    )


def _set_at_nodes(nodes: Nodes, gateways: Nodes) -> None:
    """Each gateway is the node at its position or, if it has none, the node with its id."""
    index = NameIndex(nodes.ids)
    has_positions = nodes.points is not None and gateways.points is not None
    if nodes.points is not None and has_positions:
        plane = local_crs(nodes.points, nodes.table.label)
        node_points = moved_to(nodes.points, plane, nodes.table.label).to_numpy()
        gateway_points = gateways.points_in(plane)

    taken = set()
    for row in np.flatnonzero(gateways.is_gateway):
        found = index.find(gateways.ids[row]) if gateways.table.heading("node_id") else []
        if has_positions and gateway_points[row] is not None:
            distance = np.nan_to_num(shapely.distance(gateway_points[row], node_points), nan=np.inf)
            found = [
                node for node in (*found, distance.argmin()) if distance[node] <= _AT_A_NODE_METRES
            ]

        if not found or found[0] in taken:
            gateways.table.fault("gateway", row, tr("it has no node of the network to itself."))
            continue
        taken.add(found[0])
        nodes.gateway_volume[found[0]] = gateways.gateway_volume[row]
        nodes.through_share[found[0]] = gateways.through_share[row]
