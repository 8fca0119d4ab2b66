"""Islands and unreachable zones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arrays import Array
from ..model.connectivity import connected_parts
from ..model.problem import Problem
from ..reading.tables.findings import Findings
from ..routing.feasibility import describe_unserved, unserved_pairs
from ..routing.paths import assign
from ..support.language import figure, listing, tr

_OVERLOAD = 2.0


def report_islands(problem: Problem, points: Array, findings: Findings, downloaded: Array) -> None:
    """Warn of each group of links that no road joins to the main network.

    A ``downloaded`` network has many at its edges, which are only counted.
    """
    part = connected_parts(problem.tail, problem.head, problem.node_count)
    roads = np.flatnonzero(problem.link >= 0)
    owner = part[problem.tail[roads]]
    main = np.bincount(part[problem.origin], problem.demand, part.max() + 1).argmax()
    order, quiet = np.argsort(owner, kind="stable"), []
    islands, starts = np.unique(owner[order], return_index=True)
    for island, arcs in zip(islands, np.split(roads[order], starts[1:])):
        if island != main and downloaded[problem.link[arcs]].all():
            quiet.append(len(np.unique(problem.link[arcs])))
        elif island != main:
            links = listing([problem.link_ids[link] for link in np.unique(problem.link[arcs])], 5)
            text = tr("Links {links} form an island: no road joins them to the main network.")
            findings.warn("island", text.format(links=links), points[problem.tail[arcs[0]]])
    if quiet:
        text = tr(
            "{count:,} islands of {links:,} links in all are cut off from the main network, and "
            "carry no trips."
        )
        findings.understood.append(text.format(count=len(quiet), links=sum(quiet)))


def report_unreachable(problem: Problem, points: Array, label: str, findings: Findings) -> None:
    """Blame the pairs that have no route on as few zones as possible."""
    pairs = unserved_pairs(problem, problem.forced >= 0)
    ends = np.array([problem.origin[pairs], problem.destination[pairs]])
    count = np.bincount(ends.reshape(-1), minlength=problem.node_count)
    blamed = np.where(count[ends[0]] > count[ends[1]], ends[0], ends[1])
    for node in np.unique(blamed):
        text = tr('{file}: "{zone}" is cut off even with every allowed link built: {fault}')
        fault = describe_unserved(problem, pairs[blamed == node])
        message = text.format(file=label, zone=problem.node_names[node], fault=fault)
        findings.add("unreachable", message, points[node])


def report_overload(problem: Problem, findings: Findings) -> None:
    """Catch daily trips on hourly capacities, before the time is spent."""
    if problem.traffic is None or not problem.is_congested or findings.failed:
        return
    traffic, origins = problem.traffic, np.unique(problem.origin)
    slowed = np.isfinite(traffic.capacity) & (traffic.alpha > 1e-3) & (traffic.replaces < 0)
    if (offered := (traffic.capacity[slowed] * problem.time[slowed]).sum()) > 0:
        # A sample of the origins tells how long trips are, on average.
        some = np.isin(problem.origin, origins[:: 1 + len(origins) // 30])
        pairs = {name: getattr(problem, name)[some] for name in ("origin", "destination", "demand")}
        flow = assign(replace(problem, **pairs), problem.forced >= 0)[0]
        needed = (flow * problem.time)[slowed].sum() * problem.demand.sum() / pairs["demand"].sum()
        if needed > _OVERLOAD * offered:
            text = tr(
                "The trips need about {load} times the capacity of all roads together. Are they "
                "for a day, and the capacities for an hour? See --period and --demand-scale."
            )
            findings.warn("overload", text.format(load=figure(round(needed / offered, 1))))
