"""Whether the trips and the roads fit each other: islands, zones cut off, and overload."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.alternatives import is_free_project
from ..model.arrays import IntArray, ObjectArray
from ..model.connectivity import connected_parts
from ..model.problem import Problem, facts_of, is_on_a_link, is_ruled_out, open_arcs
from ..reading.network.build import Network
from ..reading.tables.findings import Findings
from ..routing.feasibility import describe_unserved, unserved_pairs
from ..routing.paths import assign_all_or_nothing
from ..support.language import figure, listing, tr
from .wrong_way import report_wrong_ways

_LINKS_NAMED = 5  # Of an island. They are enough to find it.
_OVERLOAD = 2.0  # No network carries so many times its capacity on all roads at once.
_LEAST_ALPHA = 1e-3  # With less, a capacity is a placeholder, as on a zone's connector.
_ORIGINS_SAMPLED = 30  # Enough to tell how long trips are, on average.


def diagnose(problem: Problem, network: Network, points: ObjectArray) -> None:
    """Add to the findings what only the whole problem shows. ``points`` are its nodes'."""
    findings = network.links.reading.findings
    _report_islands(problem, network, points)
    _report_cut_off_zones(problem, points, network.links.label, findings)
    if not findings.failed:
        _report_zones_without_roads(problem, network, points)
        _report_overload(problem, findings)
        report_wrong_ways(problem, network)


def _report_islands(problem: Problem, network: Network, points: ObjectArray) -> None:
    """Warn of each group of links that no road joins to the main network.

    A downloaded network has many at its edges, which are only counted.
    """
    findings = network.links.reading.findings
    is_downloaded = network.values.road_class != ""
    part_of_node = connected_parts(problem.tail, problem.head, problem.node_count)
    trips_by_part = np.bincount(part_of_node[problem.origin], problem.demand, minlength=1)
    part_of_arc = part_of_node[problem.tail]
    cut_off = np.flatnonzero(is_on_a_link(problem) & (part_of_arc != trips_by_part.argmax()))
    if not len(cut_off):
        return

    cut_off = cut_off[np.argsort(part_of_arc[cut_off], kind="stable")]
    _, starts = np.unique(part_of_arc[cut_off], return_index=True)
    downloaded_sizes = []
    for arcs in np.split(cut_off, starts[1:]):
        links = np.unique(problem.link[arcs])
        if is_downloaded[links].all():
            downloaded_sizes.append(len(links))
        else:
            names = listing([network.links.title(link) for link in links], _LINKS_NAMED)
            text = tr("Links {links} form an island: no road joins them to the main network.")
            findings.warn("island", text.format(links=names), points[problem.tail[arcs[0]]])

    if downloaded_sizes:
        message = tr(
            "{count:,} islands of {links:,} links in all are cut off from the main network, and "
            "carry no trips.",
            count=len(downloaded_sizes),
            links=sum(downloaded_sizes),
        )
        findings.understood.append(message)


def _report_cut_off_zones(
    problem: Problem, points: ObjectArray, label: str, findings: Findings
) -> None:
    pairs = unserved_pairs(problem, ~is_ruled_out(problem))
    blamed = _blamed_zones(problem, pairs)
    cause = _blame_on_centroids(problem, pairs)
    for node in np.unique(blamed):
        message = tr(
            '{file}: "{zone}" is cut off even with every allowed link built: {fault}',
            file=label,
            zone=problem.node_names[node],
            fault=describe_unserved(problem, pairs[blamed == node]),
        )
        findings.error("unreachable", message + cause, points[node])


def _blame_on_centroids(problem: Problem, pairs: IntArray) -> str:
    """A sentence, with a space before it, if only closed nodes part these pairs; or nothing."""
    # Where junctions have rules, the reader has closed the zones, not the user.
    has_centroids = problem.no_through.any() and not facts_of(problem).junction_parts
    if not len(pairs) or not has_centroids:
        return ""
    all_open = replace(problem, no_through=np.zeros(problem.node_count, bool))
    if len(unserved_pairs(all_open, ~is_ruled_out(problem))):
        return ""

    text = tr(
        "The only routes pass through centroids, which are closed to through traffic. {count:,} "
        "of the {total:,} nodes are marked so."
    )
    return " " + text.format(count=problem.no_through.sum(), total=problem.node_count)


def _blamed_zones(problem: Problem, pairs: IntArray) -> IntArray:
    """An end of each of these pairs that have no route, so that few zones are named."""
    origin = problem.origin[pairs]
    destination = problem.destination[pairs]
    pairs_at = np.bincount(np.append(origin, destination), minlength=problem.node_count)
    return np.where(pairs_at[origin] > pairs_at[destination], origin, destination)


def _report_zones_without_roads(problem: Problem, network: Network, points: ObjectArray) -> None:
    """Name the zones that only a proposal reaches, since every design must then build one."""
    if network.connectors is None or not network.values.exists.any() or not len(problem.cost):
        return
    pairs = unserved_pairs(problem, is_free_project(problem))
    if not len(pairs):
        return

    # Of a pair's two ends, the one in the smaller part of today's network lacks a road.
    exists = open_arcs(problem.project, is_free_project(problem))
    part = connected_parts(problem.tail[exists], problem.head[exists], problem.node_count)
    size = np.bincount(part)[part]
    origin = problem.origin[pairs]
    destination = problem.destination[pairs]
    zones = np.where(size[origin] < size[destination], origin, destination)
    zones = np.where(size[origin] == size[destination], _blamed_zones(problem, pairs), zones)

    for zone in np.unique(zones):
        text = tr(
            '{file}: only a proposal reaches "{zone}", so every design must build one. If it has a '
            "road today, add that road or move the place to it."
        )
        message = text.format(file=network.zones.table.label, zone=problem.node_names[zone])
        network.links.reading.findings.warn("only_proposal", message, points[zone])


def _report_overload(problem: Problem, findings: Findings) -> None:
    """Catch daily trips on hourly capacities, before the time is spent."""
    traffic = problem.traffic
    if traffic is None or not traffic.congested:
        return
    is_limited = np.isfinite(traffic.capacity) & (traffic.alpha > _LEAST_ALPHA)
    counted = is_limited & (traffic.replaces < 0)
    offered = (traffic.capacity[counted] * problem.time[counted]).sum()
    if offered <= 0:
        return

    sample = _from_some_origins(problem)
    flow = assign_all_or_nothing(sample, ~is_ruled_out(problem)).flow
    needed = (flow * problem.time)[counted].sum() * problem.demand.sum() / sample.demand.sum()
    if needed > _OVERLOAD * offered:
        text = tr(
            "The trips need about {load} times the capacity of all roads together. Are they "
            "for a day, and the capacities for an hour? See --period and --demand-scale."
        )
        findings.warn("overload", text.format(load=figure(round(needed / offered, 1))))


def _from_some_origins(problem: Problem) -> Problem:
    origins = np.unique(problem.origin)
    is_sampled = np.isin(problem.origin, origins[:: 1 + len(origins) // _ORIGINS_SAMPLED])
    return replace(
        problem,
        origin=problem.origin[is_sampled],
        destination=problem.destination[is_sampled],
        demand=problem.demand[is_sampled],
    )
