"""From the user's tables to a problem, or to the list of what is wrong with them."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..making.gravity import Gravity
from ..model.errors import InputError
from ..model.geometry import has_unit, moved_to, on_earth
from ..model.problem import Problem
from .arcs import add_connectors, make_arcs
from .demand import Demand, Zones, read_demand
from .derived import gravity_trips
from .diagnosis import report_islands, report_unreachable
from .formats.sources import Source
from .layout import Layout, layout_from_ids, layout_from_lines, tie_zones
from .links import Links, open_links
from .places import Nodes, network_nodes, read_zones
from .roads import Roads
from .tables.context import Reading, start_reading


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


def _assemble(links: Links, sites: Nodes, layout: Layout, roads: Roads, trips: Demand) -> Problem:
    arcs, points = make_arcs(roads, layout.pieces), layout.points.to_numpy()
    ids, names, no_through = layout.ids, layout.names, layout.no_through
    if ids is not sites.ids:  # The places are not the network's own nodes.
        node, count = tie_zones(sites, layout, arcs), len(sites.ids)
        arcs["tail"], arcs["head"] = arcs["tail"] + count, arcs["head"] + count
        add_connectors(arcs, np.arange(count), node + count)
        ids = sites.ids + [name if name[0] == "@" else f"@{name}" for name in ids]
        names = [name or own for name, own in zip(sites.names, sites.ids)] + ids[count:]
        no_through = np.append(np.zeros(count, bool), no_through)
        points = np.append(points[node], points)
    options, first = asdict(links.reading.options), links.tables[0]
    del options["labels"]
    problem = Problem(
        **arcs,
        origin=trips.origin,
        destination=trips.destination,
        demand=trips.demand,
        no_through=no_through,
        node_ids=tuple(ids),
        node_names=tuple(names),
        link_ids=tuple(links.ids),
        model=links.model,
        minutes_per_unit=60.0 if links.model == "highway" else 1.0,
        nodes=sites.frame(),
        links=links.frame(),
        settings={
            "options": options,
            "inputs": [table.label for table in (sites.table, *links.tables)],
            "cost_in_km": links.model == "highway" and not first.heading("cost"),
            "demand_dropped": trips.dropped,
            "demand_intrazonal": trips.intrazonal,
        },
    )
    if len(problem.demand):
        report_islands(problem, points, links.reading.findings)
        report_unreachable(problem, points, first.label, links.reading.findings)
    return problem


def _read(
    nodes: Source | None,
    link_sources: tuple[Source, Source | None],
    demand: Source | Gravity,
    zones: Source | None,
    reading: Reading,
) -> Problem | None:
    """A step that fails is recorded, and those that need it are skipped."""
    links = network = sites = trips = roads = layout = None
    step = reading.findings.catching
    with step():
        links = open_links(*link_sources, reading)
        reading = links.reading
    if not links and nodes is None and zones is None:
        return None
    with step():
        if links and links.by_ids:
            network = network_nodes(nodes, links, lenient=zones is not None)
    with step():
        if zones is None and links and links.by_ids:
            sites = network
        else:
            sites = read_zones(*((nodes, "nodes") if zones is None else (zones, "zones")), reading)
    with step():
        if links and sites and (network or not links.by_ids):
            crs = _align(links, network or sites)
            layout = layout_from_ids(links.tables, network, crs) if network else None
            roads = links.roads()
            if not network:
                used = ~(np.isnan(roads.time_now) & np.isnan(roads.time_built))
                layout = layout_from_lines(links.tables, used, sites, crs)
    with step():
        if sites and isinstance(demand, Gravity):
            trips = gravity_trips(sites, demand)
        elif sites:
            known = Zones(sites.ids, sites.zones, sites.names, sites.weights())
            trips = read_demand(demand, known, reading)
    with step():
        if links and sites and roads and layout:
            nothing = np.empty(0, int)
            trips = trips or Demand(nothing, nothing, nothing)
            problem = _assemble(links, sites, layout, roads, trips)
            named = "demand" if isinstance(demand, pd.DataFrame) else demand
            label = repr(named) if isinstance(named, Gravity) else Path(named).name
            problem.settings["inputs"].append(reading.options.labels.get("demand", label))
            return problem
    return None


def read_problem(
    nodes: Source | None,
    links: Source,
    demand: Source | Gravity,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    **options: Any,
) -> Problem:
    """Read a problem from files or (Geo)DataFrames.

    ``demand`` may be a ``Gravity`` model on the nodes' populations. ``existing`` is a second link
    layer, of the roads that are there today. ``zones`` is a layer of points or polygons that the
    demand refers to; where the links have no node ids, ``nodes`` serves as that. The other
    keywords are the fields of ``ReadOptions``.

    Raises ``InputError`` with each kind of fault found. Warnings are in the problem's ``notes``.
    """
    reading = start_reading(**options)
    problem, findings = _read(nodes, (links, existing), demand, zones, reading), reading.findings
    if problem is None or findings.failed:
        raise InputError("\n".join(findings.summary("error")))
    return replace(problem, notes=(*findings.summary("warning"), *findings.notes))


def check(
    nodes: Source | None,
    links: Source,
    demand: Source | Gravity,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Every error, warning and note for ``read_problem``'s input, with a point where it has one."""
    reading = start_reading(**options)
    _read(nodes, (links, existing), demand, zones, reading)
    return reading.findings.frame()
