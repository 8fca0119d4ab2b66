"""Small congested problems, and an equilibrium that shares no code with the engine's."""

from itertools import product

import networkx as nx
import numpy as np
from scipy.optimize import minimize

from bnd_engine import Problem, Traffic

BRAESS = """id,name,from_id,to_id,oneway,time,capacity,alpha,beta,cost
1,North narrow,A,B,1,1,10,10,1,0
2,North wide,B,D,1,15,10,0,1,0
3,South wide,A,C,1,15,10,0,1,0
4,South narrow,C,D,1,1,10,10,1,0
5,Short cut,B,C,1,1,10,0,1,3
"""
TEN_TRIPS = "origin,destination,demand\nA,D,10\n"
# Five trips each way take 1 + 5 + 15. With the short cut all ten take it: 11 + 1 + 11.
WITHOUT_CUT, WITH_CUT = 210, 230


def jammed_problem(seed, projects=5):
    """A ring with chords to build and arcs to widen; two projects are alternatives."""
    random, count = np.random.default_rng(seed), 5
    ring = [(n, (n + 1) % count) for n in range(count)]
    arcs = [(*ends, -1, -1) for ends in ring + [ends[::-1] for ends in ring]]
    for project in range(projects):
        old = 0 if project < 2 else project
        if project < 3:
            arcs.append((*arcs[old][:2], project, old))
        else:
            arcs.append((*random.choice(count, 2, replace=False), project, -1))
    tail, head, project, replaces = np.array(arcs).T
    time = random.integers(0, 6, len(arcs)) + 1.0 * (project >= 0)
    capacity = random.uniform(2, 6, len(arcs)) * np.where(replaces >= 0, 3, 1)
    beta = random.choice([0, 0.5, 1, 2, 4, 4], len(arcs))
    groups = [0, 0] + [-1] * (projects - 2)
    traffic = Traffic(
        capacity, random.uniform(0.1, 1, len(arcs)), beta, replaces, alternative=groups
    )
    ends = np.array([random.choice(count, 2, replace=False) for _ in range(4)]).T
    return Problem(
        *(tail, head, time + 0.01, project, random.integers(1, 5, projects)),
        *(*ends, random.uniform(2, 9, 4)),
        no_through=np.arange(count) == (seed % 10 - 5),
        traffic=traffic,
    )


def judged_equilibrium(problem, built):
    """The total cost, by minimising Beckmann's objective over all simple routes with SLSQP."""
    traffic, graph = problem.traffic, nx.MultiDiGraph()
    is_open = np.append(built, True)[problem.project]
    is_open[traffic.replaces[is_open & (traffic.replaces >= 0)]] = False
    for arc in np.flatnonzero(is_open):
        graph.add_edge(problem.tail[arc], problem.head[arc], arc)
    routes = [
        (pair, [arc for *_, arc in route])
        for pair, ends in enumerate(zip(problem.origin, problem.destination))
        for route in nx.all_simple_edge_paths(graph, *ends)
        if not any(problem.no_through[node] for node, *_ in route[1:])
    ]
    uses = np.array([np.isin(np.arange(len(is_open)), arcs) for _, arcs in routes], float)
    serves = np.array(
        [[pair == own for own, _ in routes] for pair in range(len(problem.demand))], float
    )

    def costs(taken, power):
        flow = np.maximum(taken @ uses, 0)
        delay = traffic.alpha * (flow / traffic.capacity) ** traffic.beta
        return flow, problem.time * (1 + delay / power)

    found = minimize(
        lambda taken: np.dot(*costs(taken, traffic.beta + 1)) / 100,
        (problem.demand / serves.sum(axis=1)) @ serves,
        jac=lambda taken: uses @ costs(taken, 1)[1] / 100,
        method="SLSQP",
        bounds=[(0, None)] * len(routes),
        constraints={
            "type": "eq",
            "fun": lambda x: serves @ x - problem.demand,
            "jac": lambda _: serves,
        },
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return np.dot(*costs(found.x, 1))


def judged_designs(problem):
    designs = map(np.array, product([False, True], repeat=len(problem.cost)))
    return [(d, judged_equilibrium(problem, d)) for d in designs if not (d[0] and d[1])]
