"""From the user's tables to a problem, or to the list of what is wrong with them."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .columns import LINK_ROLES, NODE_ROLES
from .errors import InputError
from .io import gmns, tntp
from .io.demand import Demand, Zones, read_demand
from .io.findings import Findings
from .io.reading import Reading, parse_crs, start_reading
from .io.sources import Source, as_table, locate, open_source, open_table
from .io.table import Table
from .language import tr
from .names import NameIndex, loose
from .networks.arcs import add_connectors, make_arcs
from .networks.diagnosis import report_islands, report_unreachable
from .networks.geometry import has_unit, moved_to, on_earth
from .networks.gravity import Gravity, gravity_trips
from .networks.layout import Layout, layout_from_ids, layout_from_lines, tie_zones
from .networks.links import Roads, read_roads
from .networks.nodes import Nodes, end_ids, read_nodes
from .options import ReadOptions
from .problem import Problem


class _Reader:
    """Reads step by step. A step that fails is recorded, and those that need it are skipped."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.findings = reading, reading.findings
        self.model = reading.options.model or "highway"
        self.tables: list[Table] = []
        self.link_ids: list[str] = []
        self.document: tntp.Document | None = None
        self.is_gmns = self.by_ids = self.has_zones = False

    def open_links(self, links: Source, existing: Source | None) -> None:
        reading, opened = self.reading, open_source(links, "links", self.reading)
        if isinstance(opened, tntp.Document):
            self.document, opened = opened, opened.links(reading)
        tables = [as_table(opened, LINK_ROLES, reading)]
        self.is_gmns = gmns.is_gmns(tables[0])
        if self.document or self.is_gmns:
            self.model = "plain"
        if existing is not None:
            tables.append(open_table(existing, "existing", LINK_ROLES, reading))
            self._share_columns(tables)
        for table in tables:
            self._number_links(table)
        if self.is_gmns:
            folder = None if isinstance(links, pd.DataFrame) else locate(links)[0].parent
            config = gmns.read_config(folder, reading)
            gmns.convert_links(tables[0], config)
            if (crs := config.get("crs")) and not reading.options.crs:
                crs = f"EPSG:{crs}" if crs.isdigit() else crs
                self.reading = Reading(replace(reading.options, crs=crs), self.findings)
                if tables[0].geometry is not None:
                    tables[0].geometry = tables[0].geometry.set_crs(parse_crs(crs))
        named = [bool(table.heading("from_id") or table.heading("to_id")) for table in tables]
        self.by_ids = all(named) or any(table.geometry is None for table in tables)
        for table in tables if self.by_ids else ():
            table.require("from_id", "to_id")
        self.tables = tables

    def _share_columns(self, tables: list[Table]) -> None:
        """A column that the user names need be in only one of two layers."""
        for table in tables:
            table.lenient = True
        for role, name in self.reading.options.columns.items():
            if name and role in LINK_ROLES and not any(table.heading(role) for table in tables):
                raise tables[0].missing(role)

    def _number_links(self, table: Table) -> None:
        if table.geometry is None:
            table.require("link_id")
        elif not np.isin(shapely.get_type_id(table.geometry.to_numpy()), (-1, 1, 2, 5)).all():
            raise InputError(tr("{file}: links must be lines.", file=table.label))
        if table.heading("link_id"):
            ids = table.ids("link_id")
        else:
            ids = [str(row + 1) for row in range(len(table))]
            text = tr("{file} has no id column, so its rows are numbered from 1.")
            self.findings.notes.append(text.format(file=table.label))
        table.subject = lambda row: tr("link {id}", id=ids[row]) if ids[row] else ""
        clash = (
            not set(map(loose, self.link_ids)).isdisjoint(map(loose, ids))
            if self.link_ids
            else False
        )
        self.link_ids += [f"existing:{name}" for name in ids] if clash else ids

    def open_nodes(self, source: Source | None, what: str, ids_needed: bool) -> Nodes:
        if source is not None:
            table = open_table(source, what, NODE_ROLES, self.reading)
            table.lenient = what == "nodes" and self.has_zones
        elif self.by_ids:
            ids = (self.document.node_ids() if self.document else []) or end_ids(self.tables)
            frame = pd.DataFrame({"id": sorted(ids, key=lambda name: (len(name), name))})
            table = Table(self.tables[0].label, frame, Reading(ReadOptions(), self.findings))
        else:
            raise InputError(
                tr("The links have no node ids, so a layer of nodes or zones is needed.")
            )
        if self.is_gmns and what == "nodes":
            gmns.mark_centroids(table)
        nodes = read_nodes(table, ids_needed)
        if self.document and what == "nodes":
            index = NameIndex(nodes.ids)
            for zone in range(1, min(int(self.document.tag("FIRST THRU NODE", 1)), len(table) + 1)):
                nodes.no_through[index.find(str(zone))] = True
        return nodes

    def align(self, nodes: Nodes) -> Any:
        """Bring every layer into the links' CRS, in which findings are placed too."""
        shapes = [table.geometry for table in self.tables if table.geometry is not None]
        crs = shapes[0].crs if shapes else None if nodes.points is None else nodes.points.crs
        for table in self.tables:
            if table.geometry is not None:
                table.geometry = moved_to(table.geometry, crs, table.label)
                table.places = table.geometry.to_numpy()
        if nodes.points is not None and on_earth(nodes.points.crs) == on_earth(crs):
            nodes.table.places = moved_to(nodes.points, crs, nodes.table.label).to_numpy()
        self.findings.crs = crs if has_unit(crs) else None
        return crs

    def roads(self) -> Roads:
        two = len(self.tables) > 1
        first = "upgrade" if self.model == "highway" and not two else "new"
        roads = read_roads(self.tables[0], self.model, first)
        return roads.joined(read_roads(self.tables[1], self.model, "existing")) if two else roads

    def read(
        self,
        nodes: Source | None,
        links: Source,
        demand: Source | Gravity,
        existing: Source | None,
        zones: Source | None,
    ) -> Problem | None:
        network = sites = trips = roads = layout = None
        self.has_zones = zones is not None
        with self.findings.catching():
            self.open_links(links, existing)
        if not self.tables and nodes is None and zones is None:
            return None
        with self.findings.catching():
            if self.by_ids:
                network = self.open_nodes(nodes, "nodes", True)
        with self.findings.catching():
            if zones is not None or not self.by_ids:
                sites = self.open_nodes(
                    *((nodes, "nodes") if zones is None else (zones, "zones")), False
                )
            else:
                sites = network
        with self.findings.catching():
            if self.tables and sites and (network or not self.by_ids):
                crs = self.align(network or sites)
                layout = layout_from_ids(self.tables, network, crs) if network else None
                roads = self.roads()
                if not network:
                    used = ~(np.isnan(roads.time_now) & np.isnan(roads.time_built))
                    layout = layout_from_lines(self.tables, used, sites, crs)
        with self.findings.catching():
            if sites and isinstance(demand, Gravity):
                trips = gravity_trips(sites, demand)
            elif sites:
                known = Zones(sites.ids, sites.zones, sites.names, sites.weights())
                trips = read_demand(demand, known, self.reading)
        with self.findings.catching():
            if sites and roads and layout:
                nothing = np.empty(0, int)
                trips = trips or Demand(nothing, nothing, nothing)
                return self.assemble(sites, sites is not network, layout, roads, trips)
        return None

    def assemble(
        self, sites: Nodes, tied: bool, layout: Layout, roads: Roads, trips: Demand
    ) -> Problem:
        arcs, points = make_arcs(roads, layout.pieces), layout.points.to_numpy()
        ids, names, no_through = layout.ids, layout.names, layout.no_through
        if tied:
            node, count = tie_zones(sites, layout, arcs), len(sites.ids)
            arcs["tail"], arcs["head"] = arcs["tail"] + count, arcs["head"] + count
            add_connectors(arcs, np.arange(count), node + count)
            ids = sites.ids + [name if name[0] == "@" else f"@{name}" for name in ids]
            names = [name or own for name, own in zip(sites.names, sites.ids)] + ids[count:]
            no_through, points = (
                np.append(np.zeros(count, bool), no_through),
                np.append(points[node], points),
            )
        frames = [table.frame.loc[:, ~table.frame.columns.duplicated()] for table in self.tables]
        shapes = [np.full(len(t), None) if t.places is None else t.places for t in self.tables]
        options = asdict(self.reading.options)
        del options["labels"]
        problem = Problem(
            **arcs,
            origin=trips.origin,
            destination=trips.destination,
            demand=trips.demand,
            no_through=no_through,
            node_ids=tuple(ids),
            node_names=tuple(names),
            link_ids=tuple(self.link_ids),
            model=self.model,
            minutes_per_unit=60.0 if self.model == "highway" else 1.0,
            nodes=sites.frame(),
            links=gpd.GeoDataFrame(
                pd.concat(frames, ignore_index=True),
                geometry=gpd.GeoSeries(np.concatenate(shapes), crs=self.findings.crs),
            ),
            settings={
                "options": options,
                "inputs": [table.label for table in (sites.table, *self.tables)],
                "cost_in_km": self.model == "highway" and not self.tables[0].heading("cost"),
                "demand_dropped": trips.dropped,
                "demand_intrazonal": trips.intrazonal,
            },
        )
        if len(problem.demand):
            report_islands(problem, points, self.findings)
            report_unreachable(problem, points, self.tables[0].label, self.findings)
        return problem


def _read(
    nodes: Source | None,
    links: Source,
    demand: Source | Gravity,
    existing: Source | None,
    zones: Source | None,
    options: dict[str, Any],
) -> tuple[Problem | None, Findings]:
    reading = start_reading(**options)
    problem = _Reader(reading).read(nodes, links, demand, existing, zones)
    if problem is not None:
        named = "" if isinstance(demand, pd.DataFrame) else demand
        source = repr(named) if isinstance(named, Gravity) else Path(named).name
        problem.settings["inputs"].append(reading.options.labels.get("demand", source or "demand"))
    return problem, reading.findings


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
    problem, findings = _read(nodes, links, demand, existing, zones, options)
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
    return _read(nodes, links, demand, existing, zones, options)[1].frame()
