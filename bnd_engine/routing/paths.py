"""Shortest paths from scratch: for reported figures and for setting up.

On a ``Graph`` distances are in *ticks*, the graph's whole-number unit of cost. On a ``Problem``
they are in its own units.
"""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray
from ..model.problem import Problem, open_arcs
from ..support.control import core_count
from ..support.parallel import map_in_processes
from .graph import Graph, departure_nodes
from .grouping import group_by
from .kernel_choice import kernel_name
from .numba_paths import forward_star, load_routes

# The work of routing is counted in cells: origins x nodes.
_CELLS_AT_ONCE = 2_000_000  # SciPy returns whole rows, so this bounds the memory.
_LARGE_NETWORK_CELLS = 5_000_000  # From here on, routing all trips takes long enough to notice.
_CELLS_PER_PROCESS = 15_000_000  # For less, starting a process does not pay.
_MOST_PROCESSES = 4  # Each holds a copy of the network.

_UNKNOWN_ARC = -1


class WeightedArcs(NamedTuple):
    """A network on which to find routes. The arrays are by arc."""

    tail: IntArray
    head: IntArray
    weight: FloatArray
    node_count: int


class RouteStep(NamedTuple):
    """One step back along many routes: the OD pairs, and the arc that each of them takes."""

    pairs: IntArray
    arcs: IntArray


class BetterRoutes(NamedTuple):
    """Each OD pair's least cost, and the routes that beat the known ones, as a list of arcs."""

    least_cost: FloatArray  # [pair]
    arc: IntArray
    pair_of_arc: IntArray  # The pair on whose route each of ``arc`` lies.


class AllOrNothing(NamedTuple):
    """The traffic if every trip takes its shortest route."""

    flow: FloatArray  # [arc]
    pair_time: FloatArray  # [pair] Infinity if it has no route.


class ArcMatrix:
    """Arcs as a SciPy matrix whose parallel and zero-weight arcs stay what they are.

    ``matrix.data`` holds the weight of each arc in ``arc``, or infinity while it is closed.
    """

    def __init__(
        self,
        tail: IndexArray,
        head: IndexArray,
        weight: FloatArray,
        is_open: BoolArray,
        node_count: int,
    ) -> None:
        self.weight = weight
        self.arc, row_start = group_by(tail, node_count)
        self.slot = np.empty(len(tail), np.intp)  # Each arc's place in ``matrix.data``.
        self.slot[self.arc] = np.arange(len(tail))

        data = np.where(is_open, weight, np.inf)[self.arc]
        columns = head[self.arc].astype(np.int32)
        shape = (node_count, node_count)
        self.matrix = csr_matrix((data, columns, row_start.astype(np.int32)), shape=shape)

    @classmethod
    def all_open(
        cls, tail: IndexArray, head: IndexArray, weight: FloatArray, node_count: int
    ) -> ArcMatrix:
        """The matrix in which every arc is open."""
        return cls(tail, head, weight, np.ones(len(tail), bool), node_count)

    def switch(self, arc: int, opening: bool) -> None:
        """Open or close one arc."""
        self.matrix.data[self.slot[arc]] = self.weight[arc] if opening else np.inf

    def distances(self, sources: IndexArray) -> FloatArray:
        """Distances from each source to every node."""
        if not len(sources):
            return np.empty((0, self.matrix.shape[0]))
        return dijkstra(self.matrix, indices=sources)

    def distances_between(self, sources: IntArray, targets: IntArray) -> FloatArray:
        """Distances from each source to each target, without holding all rows at once."""
        batch_count = 1 + len(sources) * self.matrix.shape[0] // _CELLS_AT_ONCE
        batches = np.array_split(sources, batch_count)
        return np.vstack([self.distances(batch)[:, targets] for batch in batches])


# Distances in a graph


def graph_matrix(graph: Graph, built: BoolArray, *, reverse: bool = False) -> ArcMatrix:
    """The open arcs of a design, weighted in ticks; with ``reverse``, each turned round."""
    arcs = np.flatnonzero(open_arcs(graph.project, built))
    tail = graph.tail[arcs]
    head = graph.head[arcs]
    if reverse:
        tail, head = head, tail
    return ArcMatrix.all_open(tail, head, graph.ticks[arcs], graph.node_count)


def od_distance_ticks(graph: Graph, built: BoolArray) -> FloatArray:
    """The origins x destinations table of a design's distances."""
    return graph_matrix(graph, built).distances_between(graph.origins, graph.destinations)


def table_cost(graph: Graph, ticks: FloatArray) -> float:
    """The routing cost of a table of distances; infinity if it breaks a limit."""
    if (ticks > graph.limit).any():
        return np.inf
    has_demand = graph.demand > 0
    return float((graph.demand[has_demand] * ticks[has_demand]).sum()) * graph.cost_per_tick


def routing_cost_of(graph: Graph, built: BoolArray) -> float:
    """A design's routing cost on shortest paths; infinity if it breaks a limit."""
    return table_cost(graph, od_distance_ticks(graph, built))


# Routes, arc by arc


def walk(network: WeightedArcs, origin: IntArray, destination: IntArray) -> Iterator[RouteStep]:
    """Follow every pair's shortest route backwards, a step at a time.

    Of equally good parallel arcs the first is taken. A pair without a route is never yielded.
    """
    walker = _Walker(network)
    for batch in walker.batches(origin):
        yield from walker.steps(batch, destination)


def walk_with_costs(
    network: WeightedArcs, origin: IntArray, destination: IntArray, known_cost: FloatArray
) -> BetterRoutes:
    """Each pair's least cost, and its route if that is cheaper than its ``known_cost``."""
    walker = _Walker(network)
    cost = np.empty(len(origin))
    nothing = np.empty(0, np.int64)
    steps = [RouteStep(pairs=nothing, arcs=nothing)]
    for batch in walker.batches(origin):
        cost[batch.pairs] = batch.distance[batch.row, destination[batch.pairs]]
        is_better = cost[batch.pairs] < known_cost[batch.pairs]
        better = batch._replace(pairs=batch.pairs[is_better], row=batch.row[is_better])
        steps.extend(walker.steps(better, destination))

    return BetterRoutes(
        least_cost=cost,
        arc=np.concatenate([step.arcs for step in steps]),
        pair_of_arc=np.concatenate([step.pairs for step in steps]),
    )


class _Batch(NamedTuple):
    """The shortest-path trees of some origins, and the OD pairs that start there."""

    distance: FloatArray  # [row, node]
    parent: IndexArray  # [row, node] Negative at the origin, and where there is no route.
    pairs: IntArray
    row: IntArray  # Of each of the pairs.


class _Walker:
    """Finds routes by SciPy's Dijkstra, which gives their nodes, and turns them into arcs."""

    def __init__(self, network: WeightedArcs) -> None:
        tail, head, weight, node_count = network
        self.tail = tail
        self.node_count = node_count

        # Arcs with the same two ends share a key, and only the best of them is used.
        key = tail * node_count + head
        order = np.lexsort((weight, key))
        self.keys, first_of_key = np.unique(key[order], return_index=True)
        self.arc_of_key = order[first_of_key]

        best = self.arc_of_key
        self.matrix = ArcMatrix.all_open(tail[best], head[best], weight[best], node_count).matrix

    def batches(self, origin: IntArray) -> Iterator[_Batch]:
        """The trees of these pairs' origins, as many at a time as memory allows."""
        origins, row = np.unique(origin, return_inverse=True)
        batch_size = max(1, _CELLS_AT_ONCE // self.node_count)
        for start in range(0, len(origins), batch_size):
            stop = start + batch_size
            distance, parent = dijkstra(
                self.matrix, indices=origins[start:stop], return_predecessors=True
            )
            pairs = np.flatnonzero((row >= start) & (row < stop))
            yield _Batch(distance, parent, pairs, row[pairs] - start)

    def steps(self, batch: _Batch, destination: IntArray) -> Iterator[RouteStep]:
        """Follow the routes of a batch's pairs back to their origins."""
        parent = batch.parent.reshape(-1)
        last_arc = np.full(len(parent), _UNKNOWN_ARC)  # Kept, since many routes share it.
        pairs = batch.pairs
        row_start = batch.row * self.node_count
        node = destination[pairs]
        while len(pairs):
            is_under_way = parent[row_start + node] >= 0
            pairs = pairs[is_under_way]
            row_start = row_start[is_under_way]
            node = node[is_under_way]

            cell = row_start + node
            unknown = np.flatnonzero(last_arc[cell] == _UNKNOWN_ARC)
            unknown_cell = cell[unknown]
            key = parent[unknown_cell].astype(np.int64) * self.node_count + node[unknown]
            last_arc[unknown_cell] = self.arc_of_key[self.keys.searchsorted(key)]

            arcs = last_arc[cell]
            node = self.tail[arcs]
            yield RouteStep(pairs, arcs)


def worker_count(cells: int) -> int:
    """The processes for SciPy's Dijkstra over so many origins x nodes. It holds Python's lock."""
    if multiprocessing.parent_process() is not None:  # This is a worker already.
        return 1
    return max(1, min(core_count(), cells // _CELLS_PER_PROCESS, _MOST_PROCESSES))


# Routing a problem's trips, on its true weights


class OpenNetwork(NamedTuple):
    """A design's open arcs. Each zone that routes may not cross has a second node to leave from."""

    arcs: IntArray  # The problem's numbers for them.
    tail: IntArray
    head: IntArray
    departure: IntArray  # [the problem's node] The node from which its trips leave.
    node_count: int


def open_network(problem: Problem, built: BoolArray) -> OpenNetwork:
    departure, node_count = departure_nodes(problem)
    arcs = np.flatnonzero(open_arcs(problem.project, built))
    tail = departure[problem.tail[arcs]]
    return OpenNetwork(arcs, tail, problem.head[arcs], departure, node_count)


def times_between(problem: Problem, built: BoolArray, nodes: IntArray) -> FloatArray:
    """The shortest times from each of these nodes to each."""
    network = open_network(problem, built)
    time = problem.time[network.arcs]
    matrix = ArcMatrix.all_open(network.tail, network.head, time, network.node_count)
    return matrix.distances_between(network.departure[nodes], nodes)


def least_costs(problem: Problem, built: BoolArray) -> FloatArray:
    """Each OD pair's routing cost for one trip at free flow; infinity where there is no route."""
    network = open_network(problem, built)
    weight = problem.weight[network.arcs]
    matrix = ArcMatrix.all_open(network.tail, network.head, weight, network.node_count)

    origin, destination = _trip_ends(problem, network)
    origins, row = np.unique(origin, return_inverse=True)
    destinations, column = np.unique(destination, return_inverse=True)
    return matrix.distances_between(origins, destinations)[row, column]


def walk_design(problem: Problem, built: BoolArray) -> Iterator[RouteStep]:
    """``walk`` over a design's network, in the problem's own pair and arc numbers."""
    network = open_network(problem, built)
    weight = problem.weight[network.arcs]
    origin, destination = _trip_ends(problem, network)
    weighted = WeightedArcs(network.tail, network.head, weight, network.node_count)
    for pairs, arcs in walk(weighted, origin, destination):
        yield RouteStep(pairs, network.arcs[arcs])


def _trip_ends(problem: Problem, network: OpenNetwork) -> tuple[IntArray, IntArray]:
    """Each pair's first and last node. A trip within one zone ends where it starts."""
    origin = network.departure[problem.origin]
    destination = np.where(problem.origin == problem.destination, origin, problem.destination)
    return origin, destination


def is_large_network(problem: Problem) -> bool:
    """Whether routing all trips once takes long enough to notice."""
    return _cell_count(problem) > _LARGE_NETWORK_CELLS


def _cell_count(problem: Problem) -> int:
    origin_count = int(np.count_nonzero(np.bincount(problem.origin)))
    return origin_count * problem.node_count


def assign_all_or_nothing(problem: Problem, built: BoolArray) -> AllOrNothing:
    """Send every trip by its shortest route over a design."""
    if is_large_network(problem) and kernel_name() == "numba":
        return _assign_compiled(problem, built)
    workers = worker_count(_cell_count(problem))
    if workers > 1:
        return _assign_in_processes(problem, built, workers)
    return _assign_by_walking(problem, built)


def _assign_compiled(problem: Problem, built: BoolArray) -> AllOrNothing:
    network = open_network(problem, built)
    weight = problem.weight[network.arcs]
    star, order = forward_star(network.tail, network.head, weight, network.node_count)
    arcs = network.arcs[order]
    origin, destination = _trip_ends(problem, network)

    flow = np.zeros(len(problem.tail))
    flow[arcs], time = load_routes(star, problem.time[arcs], origin, destination, problem.demand)
    return AllOrNothing(flow, time)


def _assign_in_processes(problem: Problem, built: BoolArray, workers: int) -> AllOrNothing:
    """Deal the origins out to worker processes, and add up their flows."""
    _, row = np.unique(problem.origin, return_inverse=True)
    shares = [np.flatnonzero(row % workers == worker) for worker in range(workers)]
    jobs = [(_problem_for_worker(problem, pairs), built) for pairs in shares]

    flow = np.zeros(len(problem.tail))
    time = np.zeros(len(problem.demand))
    results = map_in_processes(_assign_by_walking, jobs, workers)
    for pairs, share in zip(shares, results):
        flow += share.flow
        time[pairs] = share.pair_time
    return AllOrNothing(flow, time)


def _problem_for_worker(problem: Problem, pairs: IntArray) -> Problem:
    """Only these OD pairs, and none of the names and layers that are slow to send."""
    return replace(
        problem,
        origin=problem.origin[pairs],
        destination=problem.destination[pairs],
        demand=problem.demand[pairs],
        node_ids=("",) * problem.node_count,
        node_names=(),
        link_ids=(),
        link=np.full_like(problem.link, -1),
        nodes=None,
        links=None,
        traffic=None,
        rules=(),
    )


def _assign_by_walking(problem: Problem, built: BoolArray) -> AllOrNothing:
    flow = np.zeros(len(problem.tail))
    time = np.zeros(len(problem.demand))
    has_route = problem.origin == problem.destination
    for pairs, arcs in walk_design(problem, built):
        np.add.at(flow, arcs, problem.demand[pairs])
        time[pairs] += problem.time[arcs]
        has_route[pairs] = True
    return AllOrNothing(flow, np.where(has_route, time, np.inf))
