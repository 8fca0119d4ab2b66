"""Graphs to and from networkx."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..model.columns import guess
from ..model.problem import EXISTS, Problem, open_arcs
from ..model.scenario import Scenario
from ..reading.formats.sources import graph_tables
from .pipeline import read_problem


def from_networkx(
    graph: nx.Graph, demand: Mapping[tuple[Any, Any], float] | None = None, **options: Any
) -> Problem:
    """A plain problem from edges with ``time`` and ``cost``; an edge without a cost exists.

    Attributes play the roles of the link and node columns. A directed graph's edges are one-way.
    An OSMnx graph is read as its files are, in the highway model if it has no travel times.
    ``demand`` maps (origin, destination) to trips, and defaults to ``graph.graph["demand"]``.
    """
    nodes, links = graph_tables(graph, options.get("columns", {}).get("cost", "cost"))
    trips = graph.graph.get("demand", {}) if demand is None else demand
    rows = [
        (str(origin), str(destination), value) for (origin, destination), value in trips.items()
    ]
    table = pd.DataFrame(rows, columns=["origin", "destination", "demand"])
    timed = guess("time", links.columns) or "time" in options.get("columns", {})
    model = "highway" if "crs" in graph.graph and not timed else "plain"
    return read_problem(nodes, links, table, **{"model": model, "zones_by": "id", **options})


def to_networkx(problem: Problem, scenario: Scenario | None = None) -> nx.MultiDiGraph:
    """Every arc as an edge or, for a scenario, its open arcs with their ``flow``.

    Edges have ``time``, ``link_id`` and ``project``; a project's edges share its ``cost``.
    """
    ids, trips = problem.node_ids, dict[tuple[str, str], float]()
    for origin, destination, value in zip(problem.origin, problem.destination, problem.demand):
        pair = (ids[origin], ids[destination])
        trips[pair] = trips.get(pair, 0.0) + float(value)
    graph = nx.MultiDiGraph(demand=trips)
    for node_id, name, closed in zip(ids, problem.node_names, problem.no_through):
        graph.add_node(node_id, name=name, no_through=bool(closed))
    built = problem.forced >= 0 if scenario is None else scenario.built
    edges = np.bincount(problem.project + 1)[1:]
    for arc in np.flatnonzero(open_arcs(problem.project, built)):
        project, link = int(problem.project[arc]), problem.link[arc]
        data = {
            "time": float(problem.time[arc]),
            "cost": 0.0 if project == EXISTS else float(problem.cost[project] / edges[project]),
            "project": None if project == EXISTS else project,
            "link_id": problem.link_ids[link] if link >= 0 else None,
        }
        if scenario is not None:
            data["flow"] = float(scenario.flow[arc])
        graph.add_edge(ids[problem.tail[arc]], ids[problem.head[arc]], **data)
    return graph
