"""From the user's tables to a problem, or to the list of what is wrong with them."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Union

import geopandas as gpd
import numpy as np
import pandas as pd

from ..demand.distribution import TripModel
from ..demand.gravity import Gravity, gravity_trips
from ..demand.modelled import model_trips
from ..model.arrays import Array
from ..model.errors import InputError
from ..model.frames import connectors_frame
from ..model.geometry import has_unit, moved_to, on_earth
from ..model.problem import CostWeights, Problem
from ..reading.formats.sources import Source
from ..reading.network.arcs import add_connectors, make_arcs
from ..reading.network.connectors import Ties, tie_zones
from ..reading.network.layout import Layout, draw_pieces, layout_from_ids, layout_from_lines
from ..reading.network.link_values import Roads
from ..reading.network.links import Links, open_links
from ..reading.network.nodes import Nodes, network_nodes, open_nodes, read_nodes, read_zones
from ..reading.network.understood import describe_columns, describe_roads, roads_frame
from ..reading.network.volume_delay import read_traffic, share_roads
from ..reading.tables.context import Reading, start_reading
from ..reading.trips import Demand, Zones, read_demand
from ..support.control import collector_paused
from ..support.language import figure, tr
from .diagnosis import report_islands, report_overload, report_unreachable

DemandSource = Union[Source, Gravity, TripModel]


def _align(links: Links, nodes: Nodes) -> Any:
    """Bring every layer into the links' CRS, in which findings are placed too."""
    shapes = [table.geometry for table in links.tables if table.geometry is not None]
    crs = shapes[0].crs if shapes else None if nodes.points is None else nodes.points.crs
    for table in links.tables:
        if table.geometry is not None:
            table.geometry = moved_to(table.geometry, crs, table.label)
            table.places = table.geometry.to_numpy()
    if nodes.points is not None and on_earth(nodes.points.crs) == on_earth(crs):
        nodes.table.places = moved_to(nodes.points, crs, nodes.table.label).to_numpy()
    links.reading.findings.crs = crs if has_unit(crs) else None
    return crs


@dataclass
class _Network:
    """The roads laid out, and the places that demand refers to."""

    links: Links
    roads: Roads
    layout: Layout
    sites: Nodes
    ties: Ties | None


def _places(nodes: Source | None, zones: Source | None, links: Links) -> tuple[Nodes | None, Nodes]:
    """The nodes that links name, if any do, and the places that demand refers to."""
    named = replace(links, tables=links.tables if links.by_ids else links.tables[-1:])
    last, network, beside = links.tables[-1], None, None
    if links.by_ids or (last.conventions.exact and last.heading("from_id")):
        table, beside = (
            open_nodes(nodes, named, zones is not None) if links.by_ids else (None, None)
        )
        network = network_nodes(table, named)
    if beside is not None:
        return network, read_nodes(beside)
    if zones is not None:
        return network, read_zones(zones, "zones", links.reading)
    return network, network if network and (links.by_ids or nodes is None) else read_zones(
        nodes, "nodes", links.reading
    )


def _lay_out(links: Links, network: Nodes | None, sites: Nodes) -> _Network:
    crs, tables = _align(links, network or sites), links.tables
    if (
        sites is not network
        and sites.points is not None
        and on_earth(sites.points.crs) == on_earth(crs)
    ):
        sites.table.places = moved_to(sites.points, crs, sites.table.label).to_numpy()
    with_ids = tables if links.by_ids else tables[-1:]
    named = layout_from_ids(with_ids, network, crs) if network else None
    roads = links.roads()
    if named and links.by_ids:
        layout = named
        if sites is not network:
            draw_pieces(layout, tables)
    else:
        located = replace(sites, points=named.points) if named and sites is network else sites
        layout = layout_from_lines(tables, roads, located, crs, named)
    ties = (
        None
        if sites is network
        else tie_zones(sites, layout, roads, links.model, links.minutes_per_unit)
    )
    return _Network(links, roads, layout, sites, ties)


def _build(network: _Network, period: str | None) -> tuple[Problem, Array]:
    """The problem without its demand, and its nodes' points."""
    links, layout, sites, ties = network.links, network.layout, network.sites, network.ties
    owner = share_roads(links, network.roads, layout.pieces)
    arcs, points = make_arcs(network.roads, layout.pieces), layout.points.to_numpy()
    ids, names, no_through = layout.ids, layout.names, layout.no_through
    options = asdict(links.reading.options)
    del options["labels"]
    priced = any(table.heading("cost") for table in links.tables) or options["cost_per_km"]
    settings: dict[str, Any] = {
        "options": options,
        "inputs": [table.label for table in (sites.table, *links.tables)],
        "cost_in_km": links.model == "highway" and not priced,
    }
    if ties is not None:
        count = len(sites.ids)
        arcs["tail"], arcs["head"] = arcs["tail"] + count, arcs["head"] + count
        add_connectors(arcs, ties.zone, ties.node + count, ties.time, ties.km)
        ids = sites.ids + [name if name[0] == "@" else f"@{name}" for name in ids]
        names = [name or own for name, own in zip(sites.names, sites.ids)] + ids[count:]
        # With one connector a place is a dead end. With several it must not be a short cut.
        no_through = np.append(np.bincount(ties.zone, minlength=count) > 1, no_through)
        own = np.full(count, None)
        own[ties.zone] = points[ties.node]
        points, drawn = np.append(own, points), np.flatnonzero(ties.time > 0)
        minutes = ties.time * links.minutes_per_unit
        settings["connectors"] = [
            [ids[ties.zone[at]], minutes[at], *ties.ends[at].tolist()] for at in drawn
        ]
        text = tr(
            "{count:,} places join the roads; the longest connector is {km} km and takes {minutes} "
            "minutes."
        )
        longest = {"km": figure(np.nan_to_num(ties.km).max()), "minutes": figure(minutes.max())}
        links.reading.findings.understood.append(text.format(count=count, **longest))
    traffic, faults = read_traffic(links, network.roads, arcs, arcs.pop("ways"), owner, period)
    faults += filter(None, (table.conventions.free_flow_only for table in links.tables))
    settings |= {"traffic_faults": faults} if faults else {}
    if traffic and options["widen"]:  # More lanes do not make a road an expressway.
        wider = traffic.replaces >= 0
        arcs["expressway"][wider] = arcs["expressway"][traffic.replaces[wider]]
    if not options["congestion"] and any(table.heading("capacity") for table in links.tables):
        settings["free_flow_note"] = tr(
            "The links have capacities, but congestion is ignored. To count it, use --congestion."
        )
        links.reading.findings.notes.append(settings["free_flow_note"])
    nothing = np.empty(0, int)
    problem = Problem(
        **arcs,
        origin=nothing,
        destination=nothing,
        demand=nothing,
        no_through=no_through,
        node_ids=tuple(ids),
        node_names=tuple(names),
        link_ids=tuple(links.ids),
        model=links.model,
        minutes_per_unit=links.minutes_per_unit,
        nodes=sites.frame(),
        links=links.frame(),
        settings=settings,
        traffic=traffic,
    )
    if weights := links.tables[0].conventions.weights:
        problem = problem.with_weights(CostWeights(**weights))
    return problem, points


def _trips(
    demand: DemandSource, sites: Nodes, network: Problem | None, reading: Reading
) -> tuple[Demand, str]:
    """The trips and, if they are modelled, the sentence that says so."""

    def read(source: Source) -> Demand:
        return read_demand(
            source, Zones(sites.ids, sites.zones, sites.names, sites.weights()), reading
        )

    if isinstance(demand, Gravity):
        text = tr("Demand is modelled, not surveyed: a gravity model on straight-line distances.")
        return gravity_trips(sites, demand), text
    if not isinstance(demand, TripModel):
        return read(demand), ""
    return (
        model_trips(network, sites, demand, read)
        if network
        else (Demand(np.empty(0), np.empty(0), np.empty(0)), "")
    )


def _with_trips(
    problem: Problem, trips: Demand, modelled: str, demand: DemandSource, reading: Reading
) -> Problem:
    options, findings = reading.options, reading.findings
    if isinstance(demand, (Gravity, TripModel)):
        label = repr(demand) if isinstance(demand, Gravity) else tr("modelled demand")
    else:
        label = "demand" if isinstance(demand, pd.DataFrame) else Path(demand).name
    settings: dict[str, Any] = problem.settings | {
        "inputs": [*problem.settings["inputs"], options.labels.get("demand", label)],
        "demand_dropped": trips.dropped * options.demand_scale,
        "demand_intrazonal": trips.intrazonal * options.demand_scale,
        "demand_modelled": modelled or None,
        "period": options.period or ("day" if modelled else None),
        "credits": list(dict.fromkeys(findings.credits)),
    }
    findings.notes += filter(
        None, [modelled, *(tr("Roads: {credit}.", credit=c) for c in settings["credits"])]
    )
    scaled = trips.demand * options.demand_scale
    text = tr("{trips} trips between {pairs:,} pairs of places.")
    findings.understood.append(text.format(trips=figure(scaled.sum()), pairs=len(scaled)))
    return replace(
        problem,
        origin=trips.origin,
        destination=trips.destination,
        demand=scaled,
        settings=settings,
    )


@collector_paused()
def _read(
    nodes: Source | None,
    link_sources: tuple[Source, Source | None],
    demand: DemandSource,
    zones: Source | None,
    reading: Reading,
) -> tuple[Problem | None, _Network | None]:
    """A step that fails is recorded, and those that need it are skipped."""
    links = sites = network = problem = None
    step, findings = reading.findings.catching, reading.findings
    with step():
        links = open_links(*link_sources, reading)
        reading = links.reading
    with step():
        if links:
            named, sites = _places(nodes, zones, links)
        elif nodes is not None or zones is not None:
            sites = read_zones(*((nodes, "nodes") if zones is None else (zones, "zones")), reading)
    with step():
        if links and sites:
            network = _lay_out(links, named, sites)
            daily = "day" if isinstance(demand, (Gravity, TripModel)) else None
            problem, points = _build(network, reading.options.period or daily)
            describe_roads(links, network.roads)
    with step():
        if sites:
            trips, modelled = _trips(demand, sites, problem, reading)
            describe_columns(sites.table)
            if problem and network:
                problem = _with_trips(problem, trips, modelled, demand, reading)
                report_islands(problem, points, findings, network.roads.kind != "")
                report_unreachable(problem, points, network.links.tables[0].label, findings)
                report_overload(problem, findings)
    return problem, network


def read_problem(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    **options: Any,
) -> Problem:
    """Read a problem from files or (Geo)DataFrames.

    ``demand`` may be a ``TripModel`` or ``Gravity``, on the populations. ``existing`` is a second
    link layer, of the roads that are there today. ``zones`` is a layer of points or polygons that
    the demand refers to; where the links have no node ids, ``nodes`` serves as that. The other
    keywords are the fields of ``ReadOptions``.

    Raises ``InputError`` with each kind of fault found. Warnings are in the problem's ``notes``.
    """
    reading = start_reading(**options)
    problem, findings = _read(nodes, (links, existing), demand, zones, reading)[0], reading.findings
    if problem is None or findings.failed:
        raise InputError("\n".join(findings.summary("error")))
    warnings = findings.summary("warning")
    settings = problem.settings | {"warnings": warnings, "understood": findings.understood}
    return replace(problem, notes=(*warnings, *findings.notes), settings=settings)


def examine(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    existing: Source | None = None,
    zones: Source | None = None,
    **options: Any,
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """What ``check`` gives, and the roads and connectors as they were understood."""
    reading = start_reading(**options)
    problem, network = _read(nodes, (links, existing), demand, zones, reading)
    found, drawn = reading.findings.frame(), None
    found.attrs["understood"] = reading.findings.understood
    if network and problem:
        drawn = roads_frame(network.links, network.roads)
        if len(ties := connectors_frame(problem)):
            drawn = pd.concat(
                [drawn, ties[["geometry"]].assign(role="connector", oneway=0)], ignore_index=True
            )
    return found, drawn


def check(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Every error, warning and note for ``read_problem``'s input, with a point where it has one.

    The frame's ``attrs["understood"]`` says what was made of the input.
    """
    return examine(nodes, links, demand, existing, zones, **options)[0]
