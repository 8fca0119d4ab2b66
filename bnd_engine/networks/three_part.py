"""The paper's literal highway network: expressway, general road and dummy link."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..frames import link_shapes
from ..language import tr
from ..problem import EXISTS, Problem, link_projects


def three_part_problem(problem: Problem) -> Problem:
    """The same problem with each general road beside an expressway led through a dummy node."""
    corridor = np.append(link_projects(problem) != EXISTS, False)[problem.link]
    general = np.flatnonzero(corridor & (problem.project == EXISTS))
    low, high = np.sort([problem.tail[general], problem.head[general]], axis=0)
    _, dummy = np.unique(
        np.column_stack([problem.link[general], low, high]), axis=0, return_inverse=True
    )
    dummy = problem.node_count + dummy.reshape(-1)
    onward = problem.tail[general] == low
    tail, head = problem.tail.copy(), problem.head.copy()
    head[general[onward]], tail[general[~onward]] = dummy[onward], dummy[~onward]
    names = tuple(f"dummy {node}" for node in np.unique(dummy))
    zeros = np.zeros(len(general))
    return replace(
        problem,
        tail=np.append(tail, np.where(onward, dummy, high)),
        head=np.append(head, np.where(onward, high, dummy)),
        project=np.append(problem.project, zeros + EXISTS),
        link=np.append(problem.link, problem.link[general]),
        no_through=np.append(problem.no_through, np.zeros(len(names))),
        node_ids=problem.node_ids + names,
        node_names=problem.node_names + names,
        time=np.append(problem.time, zeros),
        weight=np.append(problem.weight, zeros),
        length=np.append(problem.length, zeros),
        expressway=np.append(problem.expressway, zeros),
    )


def three_part_layer(problem: Problem) -> gpd.GeoDataFrame:
    """One line for each part of each link. A dummy node is drawn beside its corridor's far end."""
    if problem.model != "highway":
        raise InputError(tr("Only the highway model has dummy links."))
    shapes, projects, rows = link_shapes(problem), link_projects(problem), []
    arcs = np.flatnonzero(problem.link >= 0)
    times: dict[tuple[int, bool], dict[frozenset[int], float]] = {}
    for arc in arcs:  # Both directions of a piece count once.
        key = (int(problem.link[arc]), bool(problem.project[arc] != EXISTS))
        times.setdefault(key, {})[frozenset((problem.tail[arc], problem.head[arc]))] = problem.time[
            arc
        ]
    fast = set(problem.link[problem.expressway])
    for (link, bought), pieces in sorted(times.items()):
        line, time, link_id = shapes.iloc[link], sum(pieces.values()), problem.link_ids[link]
        if bought or projects[link] == EXISTS:
            cost = problem.cost[projects[link]] if bought else 0.0
            rows.append((link_id, "expressway" if link in fast else "general", cost, time, line))
            continue
        road = dummy = None
        if line is not None:
            start, end = shapely.get_coordinates(line)[[0, -1]]
            bend = end - 0.15 * (end - start) + 0.06 * (end - start)[::-1] * (-1, 1)
            road, dummy = shapely.LineString([start, bend]), shapely.LineString([bend, end])
        rows += [(link_id, "general", 0.0, time, road), (link_id, "dummy", 0.0, 0.0, dummy)]
    columns = ["link_id", "part", "design_cost", "hours", "geometry"]
    return gpd.GeoDataFrame(rows, columns=columns, crs=shapes.crs)
