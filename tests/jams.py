"""Small congested problems, and an equilibrium that shares no code with the engine's."""

from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import minimize

from bnd_engine import Problem, Traffic

NODES = "id,lon,lat\nA,0,0\nB,0.1,0.1\nC,0.1,-0.1\nD,0.2,0\n"
BRAESS = """id,name,from_id,to_id,oneway,time,capacity,alpha,beta,cost
1,North narrow,A,B,1,1,10,10,1,0
2,North wide,B,D,1,15,10,0,1,0
3,South wide,A,C,1,15,10,0,1,0
4,South narrow,C,D,1,1,10,10,1,0
5,Short cut,B,C,1,1,10,0,1,3
"""
TEN_TRIPS = "origin,destination,demand\nA,D,10\n"

# Five trips each way take 1 + 5 + 15. With the short cut all ten take it: 11 + 1 + 11.
WITHOUT_CUT = 210
WITH_CUT = 230

_NODE_COUNT = 5
_PAIR_COUNT = 4
_PROJECT_COUNT = 5

# Brings the objective near to 1, where SLSQP's absolute tolerance suits it.
_OBJECTIVE_SCALE = 100


class _Arc(NamedTuple):
    tail: int
    head: int
    project: int = -1
    replaces: int = -1


def jammed_problem(seed):
    """A two-way ring. Projects 0 and 1 are alternative widenings, 2 is another, 3 and 4 chords."""
    random = np.random.default_rng(seed)

    def two_nodes():
        return random.choice(_NODE_COUNT, 2, replace=False)

    clockwise = [_Arc(node, (node + 1) % _NODE_COUNT) for node in range(_NODE_COUNT)]
    arcs = clockwise + [_Arc(arc.head, arc.tail) for arc in clockwise]
    arcs += [
        arcs[0]._replace(project=0, replaces=0),
        arcs[0]._replace(project=1, replaces=0),
        arcs[2]._replace(project=2, replaces=2),
        _Arc(*two_nodes(), project=3),
        _Arc(*two_nodes(), project=4),
    ]
    tail, head, project, replaces = np.array(arcs).T

    time = random.integers(0, 6, len(arcs)) + np.where(project >= 0, 1.0, 0.0) + 0.01
    capacity = random.uniform(2, 6, len(arcs)) * np.where(replaces >= 0, 3, 1)
    beta = random.choice([0, 0.5, 1, 2, 4, 4], len(arcs))
    alpha = random.uniform(0.1, 1, len(arcs))
    origin, destination = np.array([two_nodes() for _ in range(_PAIR_COUNT)]).T

    closed_zone = seed % 10 - 5  # Half of the seeds have none.
    return Problem(
        tail=tail,
        head=head,
        time=time,
        project=project,
        cost=random.integers(1, 5, _PROJECT_COUNT),
        origin=origin,
        destination=destination,
        demand=random.uniform(2, 9, _PAIR_COUNT),
        no_through=np.arange(_NODE_COUNT) == closed_zone,
        traffic=Traffic(capacity, alpha, beta, replaces, alternative=[0, 0, -1, -1, -1]),
    )


def _all_routes(problem, built):
    """Every simple route of a design, as two tables of 0 and 1: [route, arc] and [pair, route]."""
    replaces = problem.traffic.replaces
    is_open = np.append(built, True)[problem.project]
    is_open[replaces[is_open & (replaces >= 0)]] = False

    graph = nx.MultiDiGraph()
    for arc in np.flatnonzero(is_open):
        graph.add_edge(problem.tail[arc], problem.head[arc], arc)

    uses_arc = []
    route_pair = []
    for pair, ends in enumerate(zip(problem.origin, problem.destination)):
        for edges in nx.all_simple_edge_paths(graph, *ends):
            if any(problem.no_through[tail] for tail, _, _ in edges[1:]):
                continue
            uses_arc.append(np.isin(np.arange(len(is_open)), [arc for _, _, arc in edges]))
            route_pair.append(pair)

    serves_pair = np.equal.outer(np.arange(len(problem.demand)), route_pair)
    return np.array(uses_arc, float), serves_pair.astype(float)


def judged_equilibrium(problem, built):
    """The total cost, by minimising Beckmann's objective over all simple routes with SLSQP."""
    traffic = problem.traffic
    uses_arc, serves_pair = _all_routes(problem, built)

    def flow_and_delay(route_flow):
        flow = np.maximum(route_flow @ uses_arc, 0)
        return flow, traffic.alpha * (flow / traffic.capacity) ** traffic.beta

    def objective(route_flow):
        flow, delay = flow_and_delay(route_flow)
        return flow @ (problem.time * (1 + delay / (traffic.beta + 1))) / _OBJECTIVE_SCALE

    def gradient(route_flow):
        _, delay = flow_and_delay(route_flow)
        return uses_arc @ (problem.time * (1 + delay)) / _OBJECTIVE_SCALE

    even_split = (problem.demand / serves_pair.sum(axis=1)) @ serves_pair
    meets_demand = {
        "type": "eq",
        "fun": lambda route_flow: serves_pair @ route_flow - problem.demand,
        "jac": lambda _: serves_pair,
    }
    optimum = minimize(
        objective,
        even_split,
        jac=gradient,
        method="SLSQP",
        bounds=[(0, None)] * len(uses_arc),
        constraints=meets_demand,
        options={"ftol": 1e-14, "maxiter": 500},
    )
    flow, delay = flow_and_delay(optimum.x)
    return flow @ (problem.time * (1 + delay))


def judged_designs(problem):
    """Each design of a jammed problem that has at most one alternative, with its total cost."""
    designs = map(np.array, product([False, True], repeat=len(problem.cost)))
    allowed = [built for built in designs if not (built[0] and built[1])]
    return [(built, judged_equilibrium(problem, built)) for built in allowed]
