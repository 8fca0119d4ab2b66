"""Sorts the user's places into the nodes that links name, and the zones that demand refers to."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from ...model.columns import NODE_ROLES
from ...model.errors import InputError
from ...model.geometry import local_crs, moved_to, on_earth, points_of
from ...model.names import loose
from ...model.options import ReadOptions
from ...support.language import tr
from ..formats.sources import Source, open_table
from ..links.links import Links
from ..tables.context import Reading
from ..tables.table import Conventions, Table
from .nodes import Nodes, positions, read_nodes
from .zone_table import is_zone_table, join_zone_table

_LINKS_COMPARED = 200  # Enough to tell whether nodes lie at the ends of their links.
_AT_THE_END_METRES = 50


class Places(NamedTuple):
    """The ``nodes`` that links name, if any do, and the ``zones``, which may be the same."""

    nodes: Nodes | None
    zones: Nodes

    @property
    def need_connectors(self) -> bool:
        return self.zones is not self.nodes


def read_places(node_source: Source | None, zone_source: Source | None, links: Links) -> Places:
    """Read the node layer, the zone layer, or both."""
    if links.by_ids:
        places = _places_of_named_links(node_source, zone_source, links)
    else:
        places = _places_of_drawn_links(node_source, zone_source, links)

    for table in links.tables:
        if table.conventions.finish:
            table.conventions.finish(places.nodes.table if places.nodes else None)
    return places


def _places_of_drawn_links(
    node_source: Source | None, zone_source: Source | None, links: Links
) -> Places:
    # Proposals are drawn over today's roads, which may still have node ids of their own.
    todays_roads = links.roads_table
    nodes = None
    if todays_roads.conventions.meets_at_nodes_only and todays_roads.heading("from_id"):
        nodes = _network_nodes(table=None, links=replace(links, tables=[todays_roads]))
    if nodes is not None and node_source is None and zone_source is None:
        return Places(nodes, zones=nodes)
    return Places(nodes, read_zones(node_source, zone_source, links.reading))


def read_zones(node_source: Source | None, zone_source: Source | None, reading: Reading) -> Nodes:
    """Zones that are to be tied to the roads. Without a layer of their own, the nodes serve."""
    if zone_source is not None:
        return read_nodes(open_table(zone_source, "zones", NODE_ROLES, reading))
    if node_source is not None:
        return read_nodes(open_table(node_source, "nodes", NODE_ROLES, reading))
    raise InputError(tr("The links have no node ids, so a layer of nodes or zones is needed."))


def _places_of_named_links(
    node_source: Source | None, zone_source: Source | None, links: Links
) -> Places:
    table = None
    if node_source is not None:
        table = open_table(node_source, "nodes", NODE_ROLES, links.reading)
        table.may_lack_named_columns = zone_source is not None

    if zone_source is not None:
        nodes = _network_nodes(table, links)
        zone_table = open_table(zone_source, "zones", NODE_ROLES, links.reading)
        if not is_zone_table(zone_table):
            return Places(nodes, read_nodes(zone_table))
        join_zone_table(nodes, zone_table)
        return Places(nodes, zones=nodes)

    has_a_tools_ids = any(link_table.conventions.has_internal_ids for link_table in links.tables)
    if table is not None and has_a_tools_ids and not _are_the_links_nodes(table, links):
        return Places(_network_nodes(table=None, links=links), zones=read_nodes(table))

    nodes = _network_nodes(table, links)
    return Places(nodes, zones=nodes)


def _are_the_links_nodes(table: Table, links: Links) -> bool:
    """Whether places bear the ids of the links' ends, and lie there, and not just by chance."""
    ids = [loose(name) for name in table.cells(table.heading("node_id"))]
    if not set(ids) >= set(map(loose, _end_ids(links.tables))):
        has_positions = table.geometry is not None or table.heading("lon") or table.heading("x")
        return not has_positions

    roads = links.roads_table
    if roads.geometry is None:
        return True
    if table.geometry is None:
        table.geometry = positions(table)
    if table.geometry is None or not on_earth(table.geometry.crs):
        return True

    row_of = {name: row for row, name in enumerate(ids)}
    start_rows = [row_of.get(loose(name), 0) for name in roads.texts("from_id")[:_LINKS_COMPARED]]
    starts = points_of(table.geometry).iloc[start_rows]
    plane = local_crs(starts, table.label)
    start_points = moved_to(starts, plane, table.label).to_numpy()
    lines = moved_to(roads.geometry[:_LINKS_COMPARED], plane, table.label).to_numpy()
    return bool(np.nanmedian(shapely.distance(start_points, lines)) < _AT_THE_END_METRES)


def _network_nodes(table: Table | None, links: Links) -> Nodes:
    """The nodes that the links name: from a table, from the links' own file, or from the links."""
    formats = (own.conventions for own in links.tables if own.conventions != Conventions())
    conventions = next(formats, Conventions())
    if table is None and conventions.nodes:
        table = conventions.nodes()
        table.may_lack_named_columns = True
    is_made_up = table is None
    if table is None:
        ids = conventions.node_ids() or _end_ids(links.tables)
        frame = pd.DataFrame({"id": sorted(ids, key=lambda name: (len(name), name))})
        table = Table(links.label, frame, Reading(ReadOptions(), links.reading.findings))

    is_switched_off = "no_through" in links.reading.switched_off
    closed = False if is_switched_off else conventions.closed_nodes(table)
    rows_before = table.source_rows
    nodes = read_nodes(table, ids_needed=True)
    if is_made_up:  # The user's file has no such columns to be told of.
        table.used_columns.clear()
    is_kept = np.isin(rows_before, table.source_rows)  # A zone's several polygons become one row.
    nodes.no_through |= np.broadcast_to(closed, len(rows_before))[is_kept]
    _open_if_all_are_closed(nodes)
    return nodes


def _open_if_all_are_closed(nodes: Nodes) -> None:
    """Where every node is a centroid, no route could have more than one link."""
    table = nodes.table
    is_the_users_word = table.reading.options.columns.get("no_through")
    if nodes.no_through.all() and not is_the_users_word:
        nodes.no_through[:] = False
        text = tr("{file}: every node is a centroid, so routes may pass through them.")
        table.note(text.format(file=table.label))


def _end_ids(tables: list[Table]) -> list[str]:
    """The nodes that links name, for want of a node table.

    Spellings such as 1 and 01 are one node, with a warning, unless a link joins the two.
    """
    ends = [pair for table in tables for pair in zip(table.texts("from_id"), table.texts("to_id"))]
    form_of = {name: loose(name) for name in dict.fromkeys(chain(*ends)) if name}
    kept_apart = {
        form_of[tail]
        for tail, head in ends
        if tail and head and tail != head and form_of[tail] == form_of[head]
    }

    ids = []
    first_spelling: dict[str, str] = {}
    for name, form in form_of.items():
        if form in kept_apart or first_spelling.setdefault(form, name) == name:
            ids.append(name)
            continue
        message = tr(
            '{file}: "{one}" and "{other}" are taken as one node. If they are two, list them '
            "in a node table.",
            file=tables[0].label,
            one=first_spelling[form],
            other=name,
        )
        tables[0].reading.findings.warn("merged_node", message)
    return ids
