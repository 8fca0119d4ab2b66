"""From the user's files to a problem, or to the list of what is wrong with them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from ..demand.count_sites import read_sites
from ..model.errors import InputError
from ..model.frames import connectors_frame
from ..model.problem import Problem, with_facts
from ..reading.formats.sources import Source
from ..reading.links.links import Links, open_links
from ..reading.network.build import Network, lay_out, problem_without_trips
from ..reading.network.understood import describe_links, describe_places, understood_links
from ..reading.places.gateway_layer import with_gateways
from ..reading.places.places import read_places, read_zones
from ..reading.tables.context import Reading, start_reading
from ..support.control import collector_paused
from .diagnosis import diagnose
from .trips import DemandSource, find_trips, needs_roads, period_of, with_exits, with_trips


class Sources(NamedTuple):
    nodes: Source | None
    links: Source
    demand: DemandSource
    existing: Source | None
    zones: Source | None
    gateways: Source | None


def read_problem(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    gateways: Source | None = None,
    **options: object,
) -> Problem:
    """Read a problem. Each source is a path, ``"path:layer"``, or a (Geo)DataFrame.

    Parameters
    ----------
    nodes
        The nodes that the links name or, where links have no node ids, the places that the
        demand refers to. None if the links' own ids serve, or the places of an OpenStreetMap file.
    links
        The candidate links. Without ``existing`` it holds today's roads too.
    demand
        Trips between places, as a long table or a matrix. Or a ``TripModel`` or a ``Gravity``,
        which make them from the places' populations.
    existing
        A second link layer, of the roads that are there today.
    zones
        Points or polygons that the demand refers to, which are tied to the nearest roads. Or a
        table of the people and jobs of the network's centroids.
    gateways
        Points with a ``gateway_volume``, where traffic enters and leaves the area. See
        ``find_gateways``.
    **options
        The fields of ``ReadOptions``.

    Returns
    -------
    Problem
        Its ``notes`` start with any warnings.

    Raises
    ------
    InputError
        With the first fault of each kind.
    """
    sources = Sources(nodes, links, demand, existing, zones, gateways)
    problem, _ = read_with_network(sources, start_reading(**options))
    return problem


def read_with_network(
    sources: Sources, reading: Reading, prepare: Callable[[Network], None] | None = None
) -> tuple[Problem, Network]:
    """A problem and the network that it is made of, which ``prepare`` may first cut finer."""
    problem, network = _read(sources, reading, prepare)
    findings = reading.findings
    if problem is None or network is None or findings.failed:
        raise InputError("\n".join(findings.summary("error")))

    warnings = findings.summary("warning")
    problem = with_facts(problem, warnings=warnings, understood=findings.understood)
    return replace(problem, notes=(*warnings, *findings.notes)), network


def check(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    *,
    existing: Source | None = None,
    zones: Source | None = None,
    gateways: Source | None = None,
    counts: Source | None = None,
    **options: object,
) -> gpd.GeoDataFrame:
    """List every error, warning and note for an input, where ``read_problem`` would stop.

    Parameters
    ----------
    nodes, links, demand, existing, zones, gateways, **options
        As for ``read_problem``.
    counts
        Traffic counts that the demand is to be calibrated to, as for ``calibrate``.

    Returns
    -------
    GeoDataFrame
        A row for each finding: its ``severity`` (error, warning or note), ``kind`` and
        ``message``, and its point if it has one. ``attrs["understood"]`` says in sentences what
        was made of the input.
    """
    findings, _ = examine(nodes, links, demand, existing, zones, gateways, counts, **options)
    return findings


def examine(
    nodes: Source | None,
    links: Source,
    demand: DemandSource,
    existing: Source | None = None,
    zones: Source | None = None,
    gateways: Source | None = None,
    counts: Source | None = None,
    **options: object,
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """What ``check`` gives, and the links and connectors as they were understood."""
    reading = start_reading(**options)
    problem, network = _read(Sources(nodes, links, demand, existing, zones, gateways), reading)
    if counts is not None and problem is not None and not reading.findings.failed:
        with reading.findings.catching():
            read_sites(problem, counts, reading)

    findings = reading.findings.frame()
    if counts is not None:
        findings = findings[findings["kind"] != "uncalibrated"].reset_index(drop=True)
    findings.attrs["understood"] = reading.findings.understood
    if problem is None or network is None:
        return findings, None

    drawing = understood_links(network.links, network.values)
    connectors = connectors_frame(problem)[["geometry"]].assign(role="connector", oneway=0)
    if len(connectors):
        drawing = pd.concat([drawing, connectors], ignore_index=True)
    return findings, drawing


@collector_paused()
def _read(
    sources: Sources, reading: Reading, prepare: Callable[[Network], None] | None = None
) -> tuple[Problem | None, Network | None]:
    """Links, places, network, trips. A step that fails is recorded, and the rest go on if they can.

    That way the user learns of the faults of all files at once.
    """
    step = reading.findings.catching
    links = places = zones = network = trips = problem = None

    with step():
        links = open_links(sources.links, sources.existing, reading)
        reading = links.reading

    with step():
        if links is not None:
            places = read_places(_node_source(sources, links), sources.zones, links)
            if sources.gateways is not None:
                places = with_gateways(places, sources.gateways)
            zones = places.zones
        elif sources.nodes is not None or sources.zones is not None:
            zones = read_zones(sources.nodes, sources.zones, reading)

    with step():
        if links is not None and places is not None:
            network = lay_out(links, places)
            if prepare is not None:
                prepare(network)

    # A table of trips may say what period it is for, and capacities are converted to that.
    with step():
        if zones is not None and not needs_roads(sources.demand):
            trips = find_trips(sources.demand, zones, roads=None, reading=reading)

    with step():
        if network is not None:
            period = period_of(sources.demand, trips, reading)
            problem, points = problem_without_trips(network, period)
            describe_links(network.links, network.values)

    with step():
        if zones is not None and needs_roads(sources.demand):
            trips = find_trips(sources.demand, zones, problem, reading)
        if zones is not None and trips is not None:
            describe_places(zones.table)
            if problem is not None and network is not None:
                problem = with_trips(problem, trips, sources.demand, reading)
                if trips.how_modelled:
                    problem = with_exits(problem, network)
                diagnose(problem, network, points)

    return problem, network


def _node_source(sources: Sources, links: Links) -> Source | None:
    """With no places of the user's, those of an OpenStreetMap download serve."""
    has_no_places = sources.nodes is None and sources.zones is None
    if has_no_places and links.roads_table.conventions.is_osm_download:
        return sources.links if sources.existing is None else sources.existing
    return sources.nodes
