"""Free-flow routing, on the kernel that suits the problem.

A *kernel* is the code that keeps shortest paths current: a compiled one, or the portable one. Its
distances are in *ticks*, the graph's whole-number unit of cost. A *loading* is a design's flows
with their cost. An *evaluator* keeps one design's routing cost current as projects come and go.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.evaluator import Loading
from ..model.problem import Problem
from . import numba_table, numba_trees
from .feasibility import faults_of
from .graph import Graph
from .kernel_choice import kernel_name
from .loadings import recall, remember
from .numpy_kernel import DistanceTable
from .paths import assign_all_or_nothing, is_large_network, table_cost, walk_design


class ShortestRoutes:
    """The free-flow ``Evaluator``, on the kernel that suits the graph."""

    routes: DistanceTable | numba_table.Table | numba_trees.Trees

    def __init__(self, graph: Graph, built: BoolArray, workers: int) -> None:
        self.graph = graph
        self.is_compiled = kernel_name() == "numba"
        if not self.is_compiled:
            self.routes = DistanceTable(graph, built)
        elif graph.suits_a_table:
            self.routes = numba_table.fill_table(graph, built)
        else:
            self.routes = numba_trees.grow_trees(graph, built, workers)

    def ticks(self, nodes: IntArray | None = None) -> FloatArray:
        """Distances from every origin to ``nodes``, by default the destinations."""
        if nodes is None:
            nodes = self.graph.destinations
        if isinstance(self.routes, numba_table.Table):
            return numba_table.ticks_between(self.routes, self.graph.origins, nodes)
        if isinstance(self.routes, numba_trees.Trees):
            return numba_trees.ticks_to(self.routes, nodes)
        return self.routes.ticks_to(nodes)

    def cost(self) -> float:
        """The design's routing cost."""
        return table_cost(self.graph, self.ticks())


class FreeFlowRouting:
    """The ``RouteChoice`` in which every trip takes its shortest route, whatever the traffic."""

    evaluator = ShortestRoutes

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def load(self, built: BoolArray) -> Loading:
        """A design's flows and routing cost. For a large network they are cached."""
        problem = self.problem
        cached = recall(problem, built)
        if cached is not None:
            return cached

        flow, pair_time = assign_all_or_nothing(problem, built)
        if np.isfinite(pair_time[problem.demand > 0]).all():
            loading = self.loading(flow, gap=None)
        else:
            loading = Loading(cost=np.inf, flow=flow, arc_time=problem.time)

        if is_large_network(problem):
            remember(problem, built, loading)
        return loading

    def loading(self, flow: FloatArray, gap: float | None) -> Loading:
        """The loading that has these flows. Free flow has no use for an equilibrium's ``gap``."""
        cost = float((flow * self.problem.weight).sum())
        return Loading(cost, flow, self.problem.time)

    def faults(self, built: BoolArray) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""
        return faults_of(self.problem, built)

    def pair_times(self, built: BoolArray) -> FloatArray:
        """Each OD pair's travel time; infinity where there is no route."""
        return assign_all_or_nothing(self.problem, built).pair_time

    def trips_on(self, built: BoolArray, link: int) -> FloatArray:
        """Each OD pair's trips that use a link: all of them, or none."""
        uses_link = np.zeros(len(self.problem.demand), bool)
        for pairs, arcs in walk_design(self.problem, built):
            is_on_link = self.problem.link[arcs] == link
            uses_link[pairs[is_on_link]] = True
        return np.where(uses_link, self.problem.demand, 0.0)
