"""Adds a line that the user has drawn to a finished problem, as one more project."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS

from ..model.alternatives import NO_GROUP, alternatives
from ..model.arrays import BoolArray, FloatArray
from ..model.errors import InputError
from ..model.geometry import has_unit, local_crs, moved_to
from ..model.options import ReadOptions
from ..model.problem import (
    EXISTS,
    NO_LINK,
    UNDECIDED,
    CostWeights,
    Problem,
    facts_of,
    is_on_a_link,
    project_of_each_link,
    with_facts,
)
from ..model.road_kinds import least_expressway_speed
from ..model.traffic import DEFAULT_BPR_ALPHA, DEFAULT_BPR_BETA, NO_ARC, PER_ARC
from ..support.language import tr
from .joining import Joiner

_LEAST_COST = 1e-9  # A project that costs nothing would be built in every design.

# An arc that is part of no link and takes no time, by the fields of ``Problem`` and ``Traffic``.
_TURN_ARC: dict[str, ArrayLike] = {
    "time": 0.0,
    "weight": 0.0,
    "length": 0.0,
    "project": EXISTS,
    "link": NO_LINK,
    "expressway": False,
    "capacity": np.inf,
    "alpha": 0.0,
    "beta": DEFAULT_BPR_BETA,
    "replaces": NO_ARC,
    "toll": 0.0,
    "distance": np.nan,
    "reverse": False,
}


@dataclass(frozen=True)
class DrawnRoad:
    """A two-way road as the user gave it. A figure that is None is taken from the candidates."""

    line: gpd.GeoSeries  # One line. Without a CRS, it is in that of the problem's links.
    snap_metres: float  # How near to an open link each end must be.
    cost: float | None
    speed: float | None  # In km/h.
    capacity: float | None  # Each way, in the demand's period.

    def line_in(self, links_crs: CRS) -> gpd.GeoSeries:
        line = self.line if self.line.crs else self.line.set_crs(links_crs)
        return moved_to(line, links_crs, "line")


def mapped_links(problem: Problem) -> gpd.GeoDataFrame:
    links = problem.links
    if links is None or links.geometry.isna().all() or not has_unit(links.crs):
        raise InputError(tr("A road can be drawn only in a study whose links are on a map."))
    return links


def with_drawn_road(problem: Problem, built: BoolArray, road: DrawnRoad) -> Problem:
    """The problem with the road as its last link, its last project and its last two arcs.

    The road's ends join links that are open in the design ``built``.
    """
    links = mapped_links(problem)
    line = road.line_in(links.crs)
    plane = local_crs(links.geometry.dropna(), "links")
    (road_line,) = moved_to(line, plane, "links").to_numpy()
    link_lines = moved_to(links.geometry, plane, "links").to_numpy()

    joiner = Joiner(problem, link_lines, built)
    start = joiner.join(shapely.Point(road_line.coords[0]), road.snap_metres)
    end = joiner.join(shapely.Point(road_line.coords[-1]), road.snap_metres)
    if start == end:
        raise InputError(tr("Both ends of the line join the same junction. Draw it longer."))

    km = road_line.length / 1000
    link_km = shapely.length(link_lines) / 1000
    cost = km * _typical_cost_per_km(problem, link_km) if road.cost is None else road.cost
    speed = road.speed or _typical_speed(problem, link_km)
    capacity = road.capacity or _typical_capacity(problem)

    start_nodes = _add_road_end(joiner, start)
    end_nodes = _add_road_end(joiner, end)
    road_arcs = _road_arcs(problem, start_nodes, end_nodes, km, speed)
    joiner.add_arcs(road_arcs | {"capacity": capacity})
    row = gpd.GeoDataFrame({links.geometry.name: line.array}, geometry=links.geometry.name)
    return _with_project(problem, joiner, cost, row)


class _RoadEnd(NamedTuple):
    """The nodes at which traffic gets on and off one end of the road."""

    on: int
    off: int


def _add_road_end(joiner: Joiner, junction: int) -> _RoadEnd:
    """Connect an end of the road to a junction, adding to the joiner's nodes and arcs if need be.

    A junction with banned turns consists of several nodes, its *parts*. Traffic may turn between
    the road and every part. Separate nodes for getting on and off keep the banned turns banned.
    """
    parts = np.flatnonzero(joiner.junction_of_node == junction)
    if len(parts) == 1:
        return _RoadEnd(on=junction, off=junction)

    on, off = joiner.add_nodes(count=2, junction=junction)
    joiner.add_arcs(_TURN_ARC | {"tail": parts, "head": on})
    joiner.add_arcs(_TURN_ARC | {"tail": np.full(len(parts), off), "head": parts})
    return _RoadEnd(on, off)


def _typical_cost_per_km(problem: Problem, link_km: FloatArray) -> float:
    if facts_of(problem).cost_in_km:
        return 1.0

    projects = project_of_each_link(problem)
    is_candidate = projects != EXISTS
    project_km = np.bincount(
        projects[is_candidate], weights=link_km[is_candidate], minlength=len(problem.cost)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        costs_per_km = problem.cost / project_km
    return _positive_median(costs_per_km, flag="--cost")


def _typical_speed(problem: Problem, link_km: FloatArray) -> float:
    arc_km = np.where(np.isnan(problem.length), link_km[problem.link], problem.length)
    with np.errstate(divide="ignore", invalid="ignore"):
        speeds = arc_km / problem.time * 60 / problem.minutes_per_unit
    return _positive_median(speeds[_comparable_arcs(problem)], flag="--speed")


def _typical_capacity(problem: Problem) -> float:
    if problem.traffic is None or not problem.traffic.congested:
        return np.inf
    return _positive_median(problem.traffic.capacity[_comparable_arcs(problem)], flag="--capacity")


def _comparable_arcs(problem: Problem) -> BoolArray:
    """The arcs that a new road is taken to be like: the candidates', or else all links' arcs."""
    on_link = is_on_a_link(problem)
    on_candidate = on_link & (problem.project != EXISTS)
    return on_candidate if on_candidate.any() else on_link


def _positive_median(values: FloatArray, flag: str) -> float:
    """The median of the finite values above 0. If there is none, ask the user for ``flag``."""
    usable = values[np.isfinite(values) & (values > 0)]
    if not len(usable):
        raise InputError(tr("The study has no like road to go by. Give {flag}.", flag=flag))
    return float(np.median(usable))


def _road_arcs(
    problem: Problem, start: _RoadEnd, end: _RoadEnd, km: float, speed: float
) -> dict[str, ArrayLike]:
    """The road's two arcs, by the fields of ``Problem`` and ``Traffic``.

    A field with a single value has it on each arc.
    """
    time = 60 * km / speed / problem.minutes_per_unit
    return _TURN_ARC | {
        "tail": [start.on, end.on],
        "head": [end.off, start.off],
        "time": time,
        "weight": time,
        "length": km,
        "project": len(problem.cost),
        "link": len(problem.link_ids),
        "expressway": _is_expressway(problem, speed),
        "alpha": DEFAULT_BPR_ALPHA,
        "reverse": [False, True],
    }


def _is_expressway(problem: Problem, speed: float) -> bool:
    """As for a candidate that is read without a stated kind."""
    facts = facts_of(problem)
    if problem.model != "highway":
        return not facts.states_road_kinds
    expressway_speed = facts.options.get("expressway_speed", ReadOptions.expressway_speed)
    return speed >= least_expressway_speed(expressway_speed)


def _with_project(problem: Problem, joiner: Joiner, cost: float, row: gpd.GeoDataFrame) -> Problem:
    """The problem on the joiner's arcs, with one more project, whose link is the ``row``."""
    arcs = joiner.arcs
    traffic = problem.traffic
    if traffic is not None:
        traffic_fields: dict[str, Any] = {name: arcs[name] for name in PER_ARC}
        groups = np.append(alternatives(problem), NO_GROUP)
        traffic = replace(traffic, **traffic_fields, alternative=groups)

    new_node_count = len(joiner.junction_of_node) - problem.node_count
    junction_ids = tuple(f"@drawn{number}" for number in range(new_node_count))
    joined = replace(
        problem,
        tail=arcs["tail"],
        head=arcs["head"],
        time=arcs["time"],
        weight=arcs["weight"],
        project=arcs["project"],
        link=arcs["link"],
        length=arcs["length"],
        expressway=arcs["expressway"],
        cost=np.append(problem.cost, max(cost, _LEAST_COST)),
        forced=np.append(problem.forced, UNDECIDED),
        no_through=np.append(problem.no_through, np.zeros(len(junction_ids), bool)),
        node_ids=problem.node_ids + junction_ids,
        node_names=problem.node_names + junction_ids,
        link_ids=(*problem.link_ids, "@drawn"),
        links=pd.concat([problem.links, row], ignore_index=True),
        traffic=traffic,
    )

    parts = np.flatnonzero(joiner.junction_of_node != np.arange(joined.node_count))
    if len(parts):
        rows = np.column_stack([parts, joiner.junction_of_node[parts]])
        joined = with_facts(joined, junction_parts=rows.tolist())

    # So far the road's weight is its time.
    weights = facts_of(problem).weights
    return joined.with_weights(CostWeights(**weights)) if weights else joined
