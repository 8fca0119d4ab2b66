"""A drawing of the paper's literal highway network: expressway, general road and dummy link.

In the paper a general road that runs beside a candidate expressway ends at a *dummy node*. From
there a *dummy link*, which takes no time and costs nothing, leads on to the far end.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from ...model.errors import InputError
from ...model.frames import link_shapes
from ...model.junctions import junction_ends
from ...model.problem import EXISTS, Problem, is_on_a_link, project_of_each_link
from ...support.language import tr

# Where a dummy node is drawn, in shares of the distance between its link's ends.
_BACK_FROM_END = 0.15
_TO_THE_LEFT = 0.06


class _Part(NamedTuple):
    """A row of the layer. Its fields are the columns."""

    link_id: str
    part: str
    design_cost: float
    hours: float
    geometry: shapely.Geometry | None


def three_part_layer(problem: Problem) -> gpd.GeoDataFrame:
    """One line for each part of each link."""
    if problem.model != "highway":
        raise InputError(tr("Only the highway model has dummy links."))

    shapes = link_shapes(problem)
    projects = project_of_each_link(problem)
    expressway_links = set(problem.link[problem.expressway])

    parts = []
    for (link, is_candidate), hours in sorted(_road_hours(problem).items()):
        link_id = problem.link_ids[link]
        line = shapes.iloc[link]
        is_beside_candidate = not is_candidate and projects[link] != EXISTS
        if is_beside_candidate:
            general_line, dummy_line = _split_at_dummy_node(line)
            parts.append(
                _Part(link_id, "general", design_cost=0.0, hours=hours, geometry=general_line)
            )
            parts.append(_Part(link_id, "dummy", design_cost=0.0, hours=0.0, geometry=dummy_line))
        else:
            kind = "expressway" if link in expressway_links else "general"
            cost = problem.cost[projects[link]] if is_candidate else 0.0
            parts.append(_Part(link_id, kind, cost, hours, line))

    return gpd.GeoDataFrame(parts, columns=list(_Part._fields), crs=shapes.crs)


def _road_hours(problem: Problem) -> dict[tuple[int, bool], float]:
    """The time along each of a link's roads, by the link and whether the road is a candidate."""
    hours_per_unit = problem.minutes_per_unit / 60
    piece_hours: dict[tuple[int, bool], dict[frozenset[int], float]] = defaultdict(dict)
    tail, head = junction_ends(problem)
    for arc in np.flatnonzero(is_on_a_link(problem)):
        road = (int(problem.link[arc]), bool(problem.project[arc] != EXISTS))
        piece = frozenset((tail[arc], head[arc]))  # The same in both directions.
        piece_hours[road][piece] = problem.time[arc] * hours_per_unit
    return {road: sum(pieces.values()) for road, pieces in piece_hours.items()}


def _split_at_dummy_node(
    line: shapely.Geometry | None,
) -> tuple[shapely.LineString | None, shapely.LineString | None]:
    """Straight lines from a link's start to its dummy node, and from there to its end."""
    if line is None:
        return None, None

    start, end = shapely.get_coordinates(line)[[0, -1]]
    along = end - start
    along_x, along_y = along
    leftwards = np.array([-along_y, along_x])
    dummy_node = end - _BACK_FROM_END * along + _TO_THE_LEFT * leftwards
    return shapely.LineString([start, dummy_node]), shapely.LineString([dummy_node, end])
