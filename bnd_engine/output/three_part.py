"""A drawing of the paper's literal highway network: expressway, general road and dummy link."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from ..model.errors import InputError
from ..model.frames import link_shapes
from ..model.problem import EXISTS, Problem, link_projects
from ..support.language import tr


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
