"""The layout of links that meet by their lines, and the warnings of lines that just fail to."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ...model.arrays import BoolArray, ObjectArray
from ...model.errors import InputError
from ...model.geometry import has_unit, local_crs, moved_to
from ...support.language import figure, tr
from ..links.link_values import LinkValues
from ..links.links import Links, lines_of
from ..places.nodes import Nodes
from .joining import join_proposals
from .junctions import at_shared_vertices, by_snapping, near_misses
from .layout import Layout, draw_pieces
from .pieces import Topology
from .restrictions.barriers import on_the_plane, part_at_barriers

_NEAR_MISS_METRES = 50  # A dead end this close to a road was probably meant to join it.
_NEAR_MISS_SNAPS = 3  # So was one within so many snapping tolerances.
_PROPOSAL_METRES = 25  # How far from a road a proposal may end, unless the user says.


def layout_from_lines(
    links: Links, values: LinkValues, zones: Nodes, crs: CRS | None, by_ids: Layout | None
) -> Layout:
    """Find the junctions of the lines. ``by_ids`` is the last table's layout, if it has ids."""
    drawn = lines_of(links.tables, crs)
    plane = local_crs(drawn, links.label)
    lines = _usable_lines(links, values, moved_to(drawn, plane, links.label))
    zone_points = zones.points_in(plane)
    zone_points = zone_points[~shapely.is_missing(zone_points)]

    if not (values.meets_at_nodes_only & values.exists).any():
        options = links.reading.options
        topology = by_snapping(
            lines, options.snap, zone_points, join_crossings=options.join_crossings
        )
        layout = _unnamed_layout(topology, links.label, crs, plane)
        _warn_of_near_misses(layout, links, lines)
        return layout

    if by_ids is None:
        layout = _exact_layout(links, _only(lines, values.meets_at_nodes_only), crs, plane)
    else:
        layout = by_ids
        draw_pieces(layout, links.tables[-1:], plane)
        layout.pieces.link = layout.pieces.link + len(lines) - len(links.roads_table)
    _add_proposals(layout, links, values, lines, zone_points)
    return layout


def _exact_layout(links: Links, lines: ObjectArray, crs: CRS | None, plane: CRS | None) -> Layout:
    """Lines meet at their shared vertices, unless a barrier stands there."""
    table = links.roads_table
    rules = table.conventions.junction_rules
    if rules is None or not (rules.barriers or rules.gates):
        topology = at_shared_vertices(lines, also_at=np.empty((0, 2)))
        return _unnamed_layout(topology, links.label, crs, plane)

    barriers = on_the_plane(rules.barriers, plane)
    gates = on_the_plane(rules.gates, plane)
    topology = at_shared_vertices(lines, also_at=np.vstack([barriers, gates]))
    topology, parted_from = part_at_barriers(topology, barriers)
    if parted_from:
        text = tr("{file}: barriers that stop cars: {count:,}.")
        message = text.format(file=table.label, count=len(set(parted_from.values())))
        links.reading.findings.understood.append(message)
    return replace(_unnamed_layout(topology, links.label, crs, plane), parted_from=parted_from)


def _only(lines: ObjectArray, kept: BoolArray) -> ObjectArray:
    """The same lines, with None for those that are not kept."""
    return np.where(kept, lines, np.full(1, None))


def _usable_lines(links: Links, values: LinkValues, lines: gpd.GeoSeries) -> ObjectArray:
    """The lines of the links in use. A link whose line has no length is taken out of use."""
    shapes = lines.to_numpy()
    has_length = shapely.length(shapes) > 0
    for link in np.flatnonzero(values.is_used & ~has_length).tolist():
        table, row = links.row_of(link)
        text = tr("it has no line, or one of no length, and is left out.")
        is_proposal = values.is_buildable[link] and not values.meets_at_nodes_only[link]
        if shapes[link] is None or is_proposal:
            table.warn("geometry", row, text)
        else:
            table.note(f"{table.where(row)}: {text}")
        values.leave_out(link)

    if not values.is_used.any():
        raise InputError(tr("{file} is empty.", file=links.label))
    return _only(shapes, values.is_used)


def _unnamed_layout(topology: Topology, label: str, crs: CRS | None, plane: CRS | None) -> Layout:
    no_points = gpd.GeoSeries([], crs=crs)
    layout = Layout([], [], np.empty(0, bool), no_points, topology.pieces, label, plane)
    layout.adopt(topology)
    return layout


def _warn_of_near_misses(layout: Layout, links: Links, lines: ObjectArray) -> None:
    reach = _NEAR_MISS_SNAPS * links.reading.options.snap
    if has_unit(layout.points.crs):
        reach = max(reach, _NEAR_MISS_METRES)

    for miss in near_misses(lines, layout.topology, reach):
        message = tr(
            "{where}: it ends {gap} m from {other} without joining it. Mend the line, or raise "
            "the snapping tolerance.",
            where=links.where(miss.link),
            gap=figure(miss.gap),
            other=links.where(miss.other_link),
        )
        links.reading.findings.warn("near_miss", message, layout.points.iloc[miss.node])


def proposal_reach(links: Links, layout: Layout) -> float:
    """How far from a road whose junctions are exact a proposal may end, and still join it."""
    if "snap" in links.reading.set_by_user or not has_unit(layout.points.crs):
        return links.reading.options.snap
    return _PROPOSAL_METRES


def _add_proposals(
    layout: Layout, links: Links, values: LinkValues, lines: ObjectArray, zone_points: ObjectArray
) -> None:
    """Join the lines that are not yet in the layout to those that are."""
    is_laid_out = np.isin(np.arange(len(lines)), layout.pieces.link)
    proposals = _only(lines, ~is_laid_out)
    if not (shapely.length(proposals) > 0).any():
        return

    reach = proposal_reach(links, layout)
    road_lines = layout.pieces.lines
    topology, loose_ends = join_proposals(layout.topology, proposals, values, reach, zone_points)
    layout.adopt(topology)
    _warn_of_access_only_ends(layout, links, values)

    for node, link in loose_ends:
        gap = np.nanmin(shapely.distance(road_lines, shapely.Point(layout.position[node])))
        message = tr(
            "{where}: one end joins nothing. The nearest road is {gap} m away.",
            where=links.where(link),
            gap=figure(round(gap)),
        )
        links.reading.findings.warn("loose_end", message, layout.points.iloc[node])


def _warn_of_access_only_ends(layout: Layout, links: Links, values: LinkValues) -> None:
    """Through traffic cannot get to a proposal by such a street, so it would seem useless."""
    nodes = layout.pieces.end_nodes
    end_links = layout.pieces.end_links
    exists = values.exists[end_links]
    is_access_only = values.is_access_only[end_links].all(axis=1)
    closed_nodes = np.setdiff1d(nodes[is_access_only], nodes[exists & ~is_access_only])

    for end in np.flatnonzero(~exists & np.isin(nodes, closed_nodes)):
        text = tr(
            "{where}: it joins a street that is for access only, so no through traffic can reach "
            "it there. Draw it on to a public road."
        )
        message = text.format(where=links.where(end_links[end]))
        links.reading.findings.warn("access_only_end", message, layout.points.iloc[nodes[end]])
