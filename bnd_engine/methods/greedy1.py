"""Katayama and Yurimoto's greedy 1: greedy 2's lazy queue with an approximate score.

The score is flow x (the shortest detour between the link's ends - its own cost) / design cost.
When a link is deleted, its flow moves to the detour.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..model.problem import Array
from ..routing.adjacency import project_arcs
from ..routing.operations import settled
from ..routing.paths import ArcMatrix, walk
from .network import Network
from .queue import is_lowest, lowest_score, make_queue, put_back, take_first


class Greedy1:
    """One descent, which can be resumed for ever smaller budgets."""

    def __init__(self, network: Network) -> None:
        self.network = network
        graph = self.graph = network.graph
        ends = (graph.tail, graph.head, graph.ticks)
        self.matrix = ArcMatrix(*ends, np.ones(len(graph.tail), bool), graph.node_count)
        self.arcs, self.first_arc = project_arcs(graph.project, len(graph.cost))
        rows, columns = graph.demand.nonzero()
        demand = graph.demand[rows, columns]
        self.flow = np.zeros(len(graph.tail))
        for pairs, arcs in walk(
            *ends, graph.node_count, graph.origins[rows], graph.destinations[columns]
        ):
            np.add.at(self.flow, arcs, demand[pairs])
        projects = np.flatnonzero(network.built)
        scores = np.array([self._score(project)[0] for project in projects.tolist()])
        self.queue = make_queue(projects, scores, graph.cost, is_compiled=False)

    def _arcs_of(self, project: int) -> Array:
        return self.arcs[self.first_arc[project] : self.first_arc[project + 1]]

    def _score(self, project: int) -> tuple[float, dict[int, Array]]:
        """The score, and for each arc with flow the tree that holds its detour."""
        graph, arcs = self.graph, self._arcs_of(project)
        rise, trees = 0.0, {}
        for arc in arcs:
            self.matrix.switch(arc, False)
        for arc in arcs[self.flow[arcs] > 0]:
            distance, trees[arc] = dijkstra(
                self.matrix.matrix, indices=graph.tail[arc], return_predecessors=True
            )
            rise += self.flow[arc] * (distance[graph.head[arc]] - graph.ticks[arc]) * graph.tick
        for arc in arcs:
            self.matrix.switch(arc, True)
        return settled(rise / graph.cost[project]) if rise < np.inf else rise, trees

    def _reroute(self, project: int, trees: dict[int, Array]) -> None:
        matrix = self.matrix.matrix
        for arc in self._arcs_of(project):
            self.matrix.switch(arc, False)
        for arc, parent in trees.items():
            node = self.graph.head[arc]
            while parent[node] >= 0:
                slots = np.arange(matrix.indptr[parent[node]], matrix.indptr[parent[node] + 1])
                slots = slots[matrix.indices[slots] == node]
                self.flow[self.matrix.arc[slots[matrix.data[slots].argmin()]]] += self.flow[arc]
                node = parent[node]

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        network, queue = self.network, self.queue
        while lowest_score(queue) < np.inf and network.spent() > budget:
            rank = take_first(queue)
            project = queue.project[rank]
            score, trees = self._score(project)
            if score == np.inf or not is_lowest(queue, score, rank):
                put_back(queue, score, rank)
            # The exact routes follow, to guard the access rules and for the forward step.
            elif network.changes(np.array([project]), commit=True)[0] < np.inf:
                self._reroute(project, trees)
                yield 1 - network.built.sum() / len(queue.project)
