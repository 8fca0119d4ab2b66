"""A case small enough to check by hand, awkward random problems, and networkx as the judge."""

import importlib.util
import math
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

from bnd_engine import Problem
from bnd_engine.model.problem import EXISTS, project_of_each_link

ROOT = Path(__file__).resolve().parents[1]

NODES = """id,name,zone,lon,lat
1,東京,関東,139.69,35.69
2,長野,信越,138.18,36.65
3,新潟,信越,139.02,37.9
4,仙台,東北,140.87,38.27
"""
LINKS = """id,from_id,to_id,length_km
a,1,2,240
b,2,3,120
c,3,4,240
d,1,4,360.5
"""
DEMAND = """origin,destination,demand
1,2,1200
1,3,10.5
4,1,300
"""
# With link a built: Tokyo-Nagano takes 3 h, on to Niigata 4 h more, and Sendai-Tokyo 360.5 / 30 h.
COST_WITH_A = 1200 * 3 + 10.5 * 7 + 300 * 360.5 / 30

# A plane in metres that lies nowhere on Earth.
LOCAL = 'LOCAL_CS["site",UNIT["metre",1]]'


def flags(paths):
    """The command's arguments for the files of nodes, links and demand."""
    return [f"--{name}={path}" for name, path in zip(("nodes", "links", "demand"), paths)]


def layer(*shapes, crs=LOCAL, **columns):
    """A layer in metres, from shapes written as WKT in km."""
    in_metres = shapely.transform(shapely.from_wkt(shapes), lambda xy: xy * 1000)
    return gpd.GeoDataFrame(columns, geometry=in_metres, crs=crs)


def plugin_module(name):
    """One of the plugin's modules that need no QGIS, under the name that QGIS gives it."""
    if "bnd_planner" not in sys.modules:
        spec = importlib.util.spec_from_file_location("bnd_planner", ROOT / "__init__.py")
        sys.modules["bnd_planner"] = importlib.util.module_from_spec(spec)
    return importlib.import_module(f"bnd_planner.{name}")


# Awkward random problems


class _Kind(NamedTuple):
    """What a random problem may have."""

    is_simple: bool = False  # Each project is one link, and takes time.
    has_one_way_links: bool = False
    has_closed_zones: bool = False


_KINDS = (
    _Kind(is_simple=True),
    _Kind(),
    _Kind(has_one_way_links=True, has_closed_zones=True),
)


def awkward_problem(seed, most_projects=8):
    """A small problem with one-way, parallel and zero-time arcs, ties and closed zones.

    Every third seed is two-way with one link a project, which the table kernel takes. Odd seeds
    have times in tenths, whose sums are not exact. With everything built, all trips have a route.
    """
    random = np.random.default_rng(seed)
    kind = _KINDS[seed % len(_KINDS)]
    time_unit = 0.1 if seed % 2 else 1
    while True:
        problem = _draw_problem(random, kind, time_unit, most_projects)
        everything = np.ones(len(problem.cost), bool)
        if 0 < judged_cost(problem, everything) < math.inf:
            return problem


def _draw_problem(random, kind, time_unit, most_projects):
    node_count = int(random.integers(3, 8))
    project_count = int(random.integers(2, most_projects + 1))
    arcs = _draw_arcs(random, kind, time_unit, node_count, project_count)
    tail, head, time, project = np.array(arcs).T

    pair_count = random.integers(2, 3 * node_count)
    origin, destination = random.integers(0, node_count, (2, pair_count))
    cost = random.integers(1, 5, project_count)
    demand = random.integers(0, 4, pair_count)
    may_be_closed = random.random(node_count) < 0.2
    return Problem(
        tail=tail,
        head=head,
        time=time,
        project=project,
        cost=cost,
        origin=origin,
        destination=destination,
        demand=demand,
        no_through=may_be_closed & kind.has_closed_zones,
        node_ids=tuple(str(node) for node in range(node_count)),
    )


def _draw_arcs(random, kind, time_unit, node_count, project_count):
    """The tail, head, time and project of each arc."""
    existing_count = random.integers(0, node_count + 1)
    project_of_link = list(range(project_count)) + [EXISTS] * existing_count
    if not kind.is_simple:
        project_of_link.extend(random.integers(0, project_count, 4))

    arcs = []
    for project in project_of_link:
        tail, head = random.choice(node_count, 2, replace=False)
        least_time = 1 if kind.is_simple and project != EXISTS else 0
        time = random.integers(least_time, 6) * time_unit
        arcs.append((tail, head, time, project))

        is_one_way = kind.has_one_way_links and random.random() >= 0.5
        if not is_one_way:
            arcs.append((head, tail, time, project))
    return arcs


# The judge, which shares no routing code with the engine


def judged_distances(problem, built, origin, field="weight"):
    """The distance by networkx to each node that the origin reaches, in a field of the arcs."""
    graph = nx.MultiDiGraph()
    graph.add_node(origin)
    arcs = zip(problem.tail, problem.head, getattr(problem, field), problem.project)
    for tail, head, weight, project in arcs:
        is_open = project == EXISTS or built[project]
        may_leave = tail == origin or not problem.no_through[tail]
        if is_open and may_leave:
            graph.add_edge(tail, head, weight=weight)
    return nx.single_source_dijkstra_path_length(graph, origin)


def _breaks_rule(problem, built, rule):
    targets = [problem.node_ids.index(target) for target in rule.targets]
    for place in rule.places:
        times = judged_distances(problem, built, problem.node_ids.index(place), "time")
        nearest = min(times.get(target, math.inf) for target in targets)
        if nearest * problem.minutes_per_unit > rule.minutes + 1e-9:
            return True
    return False


def judged_cost(problem, built):
    """The routing cost by networkx; infinity if demand is cut off or a rule is broken."""
    if any(_breaks_rule(problem, built, rule) for rule in problem.rules):
        return math.inf

    distances = {origin: judged_distances(problem, built, origin) for origin in set(problem.origin)}
    trips = zip(problem.origin, problem.destination, problem.demand)
    return sum(
        demand * distances[origin].get(destination, math.inf)
        for origin, destination, demand in trips
        if demand
    )


def all_designs(problem):
    """(design cost, routing cost) of every acceptable design."""
    is_required = problem.forced > 0
    is_forbidden = problem.forced < 0
    costs = []
    for choices in product([False, True], repeat=len(problem.cost)):
        built = np.array(choices)
        if not built[is_required].all() or built[is_forbidden].any():
            continue
        routing_cost = judged_cost(problem, built)
        if routing_cost < math.inf:
            costs.append((problem.cost[built].sum(), routing_cost))
    return costs


# The highway model with dummy nodes


def three_part_problem(problem):
    """The same problem with each general road beside an expressway led through a dummy node.

    The road runs from its lower node to the dummy, and arcs that take no time join the dummy to
    its higher node.
    """
    candidate_links = np.flatnonzero(project_of_each_link(problem) != EXISTS)
    is_general = np.isin(problem.link, candidate_links) & (problem.project == EXISTS)
    general = np.flatnonzero(is_general)

    # The two directions of a piece share a dummy.
    lower, higher = np.sort([problem.tail[general], problem.head[general]], axis=0)
    piece_keys = np.column_stack([problem.link[general], lower, higher])
    _, piece = np.unique(piece_keys, axis=0, return_inverse=True)
    dummy = problem.node_count + piece.reshape(-1)
    dummy_names = tuple(f"dummy {node}" for node in np.unique(dummy))

    is_upward = problem.tail[general] == lower
    tail = problem.tail.copy()
    head = problem.head.copy()
    head[general[is_upward]] = dummy[is_upward]
    tail[general[~is_upward]] = dummy[~is_upward]

    zeros = np.zeros(len(general))
    return replace(
        problem,
        tail=np.append(tail, np.where(is_upward, dummy, higher)),
        head=np.append(head, np.where(is_upward, higher, dummy)),
        project=np.append(problem.project, np.full(len(general), EXISTS)),
        link=np.append(problem.link, problem.link[general]),
        no_through=np.append(problem.no_through, np.zeros(len(dummy_names))),
        node_ids=problem.node_ids + dummy_names,
        node_names=problem.node_names + dummy_names,
        time=np.append(problem.time, zeros),
        weight=np.append(problem.weight, zeros),
        length=np.append(problem.length, zeros),
        expressway=np.append(problem.expressway, zeros),
    )
