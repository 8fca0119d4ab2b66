"""Lays the links and places out as one network, and makes a problem of it that has no trips yet."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from ...model.arrays import BoolArray, IntArray, ObjectArray
from ...model.geometry import has_unit, moved_to, on_earth
from ...model.periods import Period
from ...model.problem import CostWeights, Problem
from ...support.language import figure, tr
from ..links.capacities import periods_of
from ..links.link_values import LinkValues, read_link_values
from ..links.links import Links
from ..places.nodes import Nodes
from ..places.places import Places
from ..tables.directions import AGAINST
from .alternatives import merge_shared_roads
from .arcs import Arcs, Connectors, make_arcs, make_projects, with_connectors
from .connectors import connect_zones
from .layout import MADE_UP, Layout, draw_pieces, layout_from_ids
from .line_layout import layout_from_lines
from .mirrored_rows import settle_mirrored_rows
from .repeated_rows import warn_of_repeated_rows
from .restricted import restrict, rules_of
from .restrictions.apply import Rules
from .volume_delay import arc_traffic, read_delays


@dataclass
class Network:
    """The roads laid out, and the zones with their connectors, unless they are its own nodes."""

    links: Links
    values: LinkValues
    layout: Layout
    zones: Nodes
    connectors: Connectors | None
    rules: Rules


class _AllNodes(NamedTuple):
    """The nodes as a problem numbers them, with points in the links' CRS."""

    ids: list[str]
    names: list[str]
    no_through: BoolArray
    points: ObjectArray
    junction_of_parts: dict[int, int]  # For the nodes that are not their junction's own.

    def with_parts(self, junction: IntArray) -> _AllNodes:
        """With the nodes that have been added, given the junction that each node is a part of."""
        parts = list(enumerate(junction[len(self.ids) :].tolist(), start=len(self.ids)))
        known = self.junction_of_parts
        return _AllNodes(
            ids=self.ids + [f"{self.ids[whole]}/{part}" for part, whole in parts],
            names=self.names + [self.names[whole] for _, whole in parts],
            no_through=self.no_through[junction],
            points=self.points[junction],
            junction_of_parts=known | {part: known.get(whole, whole) for part, whole in parts},
        )


def lay_out(links: Links, places: Places) -> Network:
    """Find where the links meet each other, and where the zones join them."""
    crs = _bring_into_one_crs(links, places)

    # Ids come first, since they give lines to measure to the links that have none.
    by_ids = None
    if places.nodes is not None:
        tables_with_ids = links.tables if links.by_ids else links.tables[-1:]
        by_ids = layout_from_ids(tables_with_ids, places.nodes, crs)
    values = read_link_values(links)
    settle_mirrored_rows(links, values)
    warn_of_repeated_rows(links, values)

    if by_ids is not None and links.by_ids:
        layout = by_ids
        if places.need_connectors:
            draw_pieces(layout, links.tables)
    else:
        zones = places.zones
        if by_ids is not None and not places.need_connectors:
            zones = replace(zones, points=by_ids.points)
        layout = layout_from_lines(links, values, zones, crs, by_ids)

    rules = rules_of(links, values, layout)
    connectors = None
    if places.need_connectors:
        connectors = connect_zones(places.zones, layout, links, values, rules)
    return Network(links, values, layout, places.zones, connectors, rules)


def _bring_into_one_crs(links: Links, places: Places) -> CRS | None:
    """It is that of the first lines or, without any, of the nodes. Findings are placed in it."""
    nodes = places.nodes or places.zones
    layers = [*(table.geometry for table in links.tables), nodes.points]
    crs = next((shapes.crs for shapes in layers if shapes is not None), None)

    for table in links.tables:
        if table.geometry is not None:
            table.geometry = moved_to(table.geometry, crs, table.label)
            table.locations = table.geometry.to_numpy()
    _place_findings(nodes, crs)
    links.reading.findings.crs = crs if has_unit(crs) else None
    if places.zones is not nodes:
        _place_findings(places.zones, crs)
    return crs


def _place_findings(nodes: Nodes, crs: CRS | None) -> None:
    if nodes.points is not None and on_earth(nodes.points.crs) == on_earth(crs):
        nodes.table.locations = nodes.points_in(crs)


def problem_without_trips(network: Network, period: Period | None) -> tuple[Problem, ObjectArray]:
    """The network's arcs and projects, with capacities for the trips' ``period``.

    Also returns the point of each of the problem's nodes.
    """
    links = network.links
    todays_link = merge_shared_roads(links, network.values, network.layout.pieces)
    projects = make_projects(network.values)
    arcs = make_arcs(network.values, network.layout.pieces, projects)
    if network.connectors is None:
        nodes = _own_nodes(network)
    else:
        arcs, nodes = _with_zones(network, network.connectors, arcs)

    delays, traffic_faults = read_delays(links, network.values, period)
    traffic = None
    if delays is not None:
        traffic = arc_traffic(links, delays, arcs, todays_link, len(projects.cost))

    no_pairs = np.empty(0, np.int64)
    problem = Problem(
        tail=arcs.tail,
        head=arcs.head,
        time=arcs.time,
        project=arcs.project,
        cost=projects.cost,
        origin=no_pairs,
        destination=no_pairs,
        demand=np.empty(0),
        link=arcs.link,
        length=arcs.length,
        expressway=arcs.expressway,
        forced=projects.forced,
        no_through=nodes.no_through,
        node_ids=tuple(nodes.ids),
        node_names=tuple(nodes.names),
        link_ids=tuple(links.ids),
        model=links.model,
        minutes_per_unit=links.minutes_per_unit,
        nodes=network.zones.frame(),
        links=links.frame(),
        settings=_facts(network, nodes, traffic_faults),
        traffic=traffic,
    )
    weights = links.candidates_table.conventions.weights
    if weights:
        problem = problem.with_weights(CostWeights(**weights))
    return problem, nodes.points


def _own_nodes(network: Network) -> _AllNodes:
    """The layout's nodes, where the demand refers to those."""
    if network.values.is_access_only.any():
        text = tr(
            "{file}: as the trips refer to its own nodes, streets for access only count as open."
        )
        table = network.links.roads_table
        table.note(text.format(file=table.label))

    layout = network.layout
    return _AllNodes(layout.ids, layout.names, layout.no_through, layout.points.to_numpy(), {})


def _with_zones(network: Network, connectors: Connectors, roads: Arcs) -> tuple[Arcs, _AllNodes]:
    """The arcs and nodes once the zones are tied on, and the rules of the road are built in."""
    _describe_connectors(network, connectors)
    zone_count = len(network.zones.ids)
    nodes = _zones_and_junctions(network, connectors)
    arcs = with_connectors(roads, connectors, zone_count)

    arcs, junction = restrict(arcs, network.rules, network.links, zone_count, len(nodes.ids))
    if len(junction) > len(nodes.ids):
        nodes.no_through[:zone_count] = True  # Or a zone would be a way round the rules.
        nodes = nodes.with_parts(junction)
    return arcs, nodes


def _zones_and_junctions(network: Network, connectors: Connectors) -> _AllNodes:
    layout = network.layout
    zones = network.zones
    points = layout.points.to_numpy()
    zone_points = np.full(len(zones.ids), None)
    zone_points[connectors.zone] = points[connectors.node]

    # With one connector a zone is a dead end. With several it must not be a short cut.
    has_several = np.bincount(connectors.zone, minlength=len(zones.ids)) > 1
    junction_ids = [name if name.startswith(MADE_UP) else MADE_UP + name for name in layout.ids]
    return _AllNodes(
        ids=zones.ids + junction_ids,
        names=zones.labels() + junction_ids,
        no_through=np.append(has_several, layout.no_through),
        points=np.append(zone_points, points),
        junction_of_parts={
            len(zones.ids) + far_side: len(zones.ids) + near_side
            for far_side, near_side in layout.parted_from.items()
        },
    )


def _describe_connectors(network: Network, connectors: Connectors) -> None:
    message = tr(
        "{count:,} places join the roads; the longest connector is {km} km and takes {minutes} "
        "minutes.",
        count=len(network.zones.ids),
        km=figure(np.nan_to_num(connectors.km).max()),
        minutes=figure(connectors.time.max() * network.links.minutes_per_unit),
    )
    network.links.reading.findings.understood.append(message)


def _unit_in_cost_heading(links: Links) -> str | None:
    """The "million USD" of "cost (million USD)". A price for each km is not a cost's unit."""
    heading = links.tables[0].heading("cost") or ""
    brackets = re.search(r"[(\[\uff08](?P<unit>[^)\]\uff09]+)", heading)
    if brackets is None or re.search(r"/|\bper\b|km", brackets["unit"]):
        return None
    return brackets["unit"]


def _facts(network: Network, nodes: _AllNodes, traffic_faults: list[str]) -> dict[str, object]:
    """The ``Facts`` that the network gives, as a problem's settings."""
    links = network.links
    options = links.reading.options
    is_priced = links.have("cost") or options.cost_per_km
    facts: dict[str, object] = {
        "options": {name: value for name, value in asdict(options).items() if name != "labels"},
        "inputs": [table.label for table in (network.zones.table, *links.tables)],
        "cost_in_km": links.model == "highway" and not is_priced,
    }
    if unit := _unit_in_cost_heading(links) or links.candidates_table.conventions.cost_unit:
        facts["unit_in_cost_heading"] = unit
    if network.values.is_kind_stated.any():
        facts["states_road_kinds"] = True
    if network.connectors is not None:
        facts["connectors"] = _drawn_connectors(network, network.connectors)
    if (network.values.direction == AGAINST).any():
        facts["links_against_line"] = np.flatnonzero(network.values.direction == AGAINST).tolist()
    if nodes.junction_of_parts:
        facts["junction_parts"] = [list(pair) for pair in nodes.junction_of_parts.items()]

    capacity_period = periods_of(links.tables, trips=None).capacities
    if capacity_period and options.congestion:
        facts["capacity_period"] = capacity_period.name

    reasons = [table.conventions.free_flow_only for table in links.tables]
    traffic_faults = traffic_faults + [reason for reason in reasons if reason]
    if traffic_faults:
        facts["traffic_faults"] = traffic_faults

    if links.have("capacity") and not options.congestion:
        note = tr(
            "The links have capacities, but congestion is ignored. To count it, use --congestion."
        )
        facts["free_flow_note"] = note
        links.reading.findings.notes.append(note)
    return facts


def _drawn_connectors(network: Network, connectors: Connectors) -> list[list[object]]:
    """A row for each connector that takes time: its zone's id, its minutes and its two ends."""
    minutes = connectors.time * network.links.minutes_per_unit
    return [
        [
            network.zones.ids[connectors.zone[index]],
            minutes[index],
            *connectors.ends[index].tolist(),
        ]
        for index in np.flatnonzero(connectors.time > 0)
    ]
