"""Graphs to and from networkx."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..model.columns import guess
from ..model.problem import EXISTS, NO_LINK, Problem, is_ruled_out, open_arcs
from ..model.scenario import Scenario
from ..reading.formats.sources import graph_tables
from .pipeline import read_problem


def from_networkx(
    graph: nx.Graph,
    demand: Mapping[tuple[Hashable, Hashable], float] | None = None,
    **options: Any,
) -> Problem:
    """Make a problem of a networkx graph.

    Parameters
    ----------
    graph
        Its attributes play the roles of the link and node columns. Edges need a ``time``, in
        minutes unless its name says otherwise; one without a ``cost`` exists. A directed graph's
        edges are one-way. An OSMnx graph is read as its files are, in the highway model if it has
        no travel times.
    demand
        Trips by (origin, destination). The default is ``graph.graph["demand"]``.
    **options
        The fields of ``ReadOptions``.

    Returns
    -------
    Problem
    """
    columns = options.get("columns", {})
    nodes, links = graph_tables(graph, columns.get("cost", "cost"))

    if demand is None:
        demand = graph.graph.get("demand", {})
    rows = [(str(start), str(end), trips) for (start, end), trips in demand.items()]
    trip_table = pd.DataFrame(rows, columns=["origin", "destination", "demand"])

    has_times = guess("time", links.columns) or "time" in columns
    model = "highway" if "crs" in graph.graph and not has_times else "plain"
    options = {"model": model, "zones_by": "id", **options}
    return read_problem(nodes, links, trip_table, **options)


def to_networkx(problem: Problem, scenario: Scenario | None = None) -> nx.MultiDiGraph:
    """Make a networkx graph of a problem, with an edge for each arc.

    Parameters
    ----------
    problem
        The network. Projects that are ruled out are left out.
    scenario
        If given, only the arcs that are open in it become edges, each with its ``flow`` in trips.

    Returns
    -------
    MultiDiGraph
        Nodes have ``name`` and ``no_through``. Edges have ``time`` in the problem's unit,
        ``link_id``, ``project``, and an equal share of their project's ``cost``.
        ``graph["demand"]`` has the trips by (origin, destination).
    """
    ids = problem.node_ids
    graph = nx.MultiDiGraph(demand=_trips_by_pair(problem))
    for node_id, name, no_through in zip(ids, problem.node_names, problem.no_through):
        graph.add_node(node_id, name=name, no_through=bool(no_through))

    built = ~is_ruled_out(problem) if scenario is None else scenario.built
    arc_count = np.bincount(problem.project[problem.project != EXISTS])
    for arc in np.flatnonzero(open_arcs(problem.project, built)):
        project = int(problem.project[arc])
        link = problem.link[arc]
        attributes = {
            "time": float(problem.time[arc]),
            "cost": 0.0 if project == EXISTS else float(problem.cost[project] / arc_count[project]),
            "project": None if project == EXISTS else project,
            "link_id": problem.link_ids[link] if link != NO_LINK else None,
        }
        if scenario is not None:
            attributes["flow"] = float(scenario.flow[arc])
        graph.add_edge(ids[problem.tail[arc]], ids[problem.head[arc]], **attributes)
    return graph


def _trips_by_pair(problem: Problem) -> dict[tuple[str, str], float]:
    trips: dict[tuple[str, str], float] = {}
    for origin, destination, demand in zip(problem.origin, problem.destination, problem.demand):
        pair = (problem.node_ids[origin], problem.node_ids[destination])
        trips[pair] = trips.get(pair, 0.0) + float(demand)
    return trips
