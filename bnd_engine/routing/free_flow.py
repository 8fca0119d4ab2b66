"""Free-flow routing, on the kernel that suits the problem."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Loading
from ..model.problem import Problem
from . import numba_table, numba_trees
from .feasibility import faults_of
from .graph import Graph
from .kernel_choice import kernel_name
from .loadings import recall, remember
from .numpy_kernel import DistanceTable
from .operations import Routes
from .paths import assign, is_regional, routes_of, table_cost


class ShortestRoutes:
    """The free-flow ``Evaluator``, on the kernel that suits the graph."""

    def __init__(self, graph: Graph, built: Array, workers: int) -> None:
        self.graph = graph
        self.is_compiled = kernel_name() == "numba"
        self.routes: Routes
        if not self.is_compiled:
            self.routes = DistanceTable(graph, built)
        elif graph.suits_a_table:
            self.routes = numba_table.fill_table(graph, built)
        else:
            self.routes = numba_trees.grow_trees(graph, built, workers)

    def ticks(self, nodes: Array | None = None) -> Array:
        """Distances from every origin to ``nodes``, by default the destinations."""
        nodes = self.graph.destinations if nodes is None else nodes
        if isinstance(self.routes, numba_table.Table):
            return numba_table.ticks_between(self.routes, self.graph.origins, nodes)
        if isinstance(self.routes, numba_trees.Trees):
            return numba_trees.ticks_to(self.routes, nodes)
        return self.routes.ticks_to(nodes)

    def cost(self) -> float:
        return table_cost(self.graph, self.ticks())


class FreeFlow:
    """The ``RouteChoice`` in which every trip takes its shortest route, whatever the traffic."""

    evaluator = ShortestRoutes

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def load(self, built: Array) -> Loading:
        problem = self.problem
        if known := recall(problem, built):
            return known
        flow, time = assign(problem, built)
        served = np.isfinite(time[problem.demand > 0]).all()
        loading = self.loading(flow, None) if served else Loading(np.inf, flow, problem.time)
        return remember(problem, built, loading) if is_regional(problem) else loading

    def loading(self, flow: Array, gap: float | None) -> Loading:
        return Loading(float((flow * self.problem.weight).sum()), flow, self.problem.time)

    def faults(self, built: Array) -> list[str]:
        return faults_of(self.problem, built)

    def pair_times(self, built: Array) -> Array:
        return assign(self.problem, built)[1]

    def trips_on(self, built: Array, link: int) -> Array:
        using = np.zeros(len(self.problem.demand), bool)
        for pairs, arcs in routes_of(self.problem, built):
            using[pairs[self.problem.link[arcs] == link]] = True
        return self.problem.demand * using
