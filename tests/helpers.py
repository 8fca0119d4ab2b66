"""A case small enough to check by hand, awkward random problems, and networkx as the judge."""

import importlib.util
import math
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

from bnd_engine import Problem
from bnd_engine.model.problem import EXISTS, link_projects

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


def flags(paths):
    return [f"--{name}={path}" for name, path in zip(("nodes", "links", "demand"), paths)]


def awkward_problem(seed, most_projects=8):
    """One-way, parallel and zero-time arcs, ties, projects and closed zones.

    Every third seed is two-way with one link a project, which the table kernel takes.
    """
    random = np.random.default_rng(seed)
    while True:
        nodes, simple = int(random.integers(3, 8)), seed % 3 == 0
        projects = int(random.integers(2, most_projects + 1))
        owners = [*range(projects), *[-1] * random.integers(0, nodes + 1)]
        owners += [] if simple else list(random.integers(0, projects, 4))
        arcs = []
        for owner in owners:
            tail, head = random.choice(nodes, 2, replace=False)
            time = random.integers(1 if simple and owner >= 0 else 0, 6) * (0.1 if seed % 2 else 1)
            arcs.append((tail, head, time, owner))
            if simple or seed % 3 == 1 or random.random() < 0.5:
                arcs.append((head, tail, time, owner))
        pairs = random.integers(0, nodes, (2, random.integers(2, 3 * nodes)))
        problem = Problem(
            *np.array(arcs).T,
            cost=random.integers(1, 5, projects),
            origin=pairs[0],
            destination=pairs[1],
            demand=random.integers(0, 4, pairs.shape[1]),
            no_through=(random.random(nodes) < 0.2) & (seed % 3 == 2),
            node_ids=tuple(map(str, range(nodes))),
        )
        if 0 < judged_cost(problem, np.ones(projects, bool)) < math.inf:
            return problem


def judged_distances(problem, built, origin, field="weight"):
    graph = nx.MultiDiGraph()
    graph.add_node(origin)
    for tail, head, weight, project in zip(
        problem.tail, problem.head, getattr(problem, field), problem.project
    ):
        if (project < 0 or built[project]) and (tail == origin or not problem.no_through[tail]):
            graph.add_edge(tail, head, weight=weight)
    return nx.single_source_dijkstra_path_length(graph, origin)


def judged_cost(problem, built):
    """The routing cost by networkx; infinity if demand is cut off or a rule is broken."""
    for rule in problem.rules:
        for place in rule.places:
            times = judged_distances(problem, built, problem.node_ids.index(place), "time")
            nearest = min(times.get(problem.node_ids.index(t), math.inf) for t in rule.targets)
            if nearest * problem.minutes_per_unit > rule.minutes + 1e-9:
                return math.inf
    found = {origin: judged_distances(problem, built, origin) for origin in set(problem.origin)}
    trips = zip(problem.origin, problem.destination, problem.demand)
    return sum(demand * found[o].get(d, math.inf) for o, d, demand in trips if demand)


def all_designs(problem):
    """(design cost, routing cost) of every acceptable design."""
    designs = (np.array(bits) for bits in product([False, True], repeat=len(problem.cost)))
    allowed = (
        d for d in designs if d[problem.forced > 0].all() and not d[problem.forced < 0].any()
    )
    costs = [(problem.cost[design].sum(), judged_cost(problem, design)) for design in allowed]
    return [pair for pair in costs if pair[1] < math.inf]


def three_part_problem(problem):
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


LOCAL = 'LOCAL_CS["site",UNIT["metre",1]]'


def layer(*shapes, crs=LOCAL, **columns):
    """Shapes written in km."""
    scaled = shapely.transform(shapely.from_wkt(shapes), lambda xy: xy * 1000)
    return gpd.GeoDataFrame(columns, geometry=scaled, crs=crs)


def plugin_module(name):
    """One of the plugin's modules that need no QGIS, under the name that QGIS gives it."""
    if "bnd_planner" not in sys.modules:
        spec = importlib.util.spec_from_file_location("bnd_planner", ROOT / "__init__.py")
        sys.modules["bnd_planner"] = importlib.util.module_from_spec(spec)
    return importlib.import_module(f"bnd_planner.{name}")
