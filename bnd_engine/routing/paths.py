"""Shortest paths from scratch: for reported figures and for setting up."""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Array
from ..model.problem import Problem, open_arcs
from ..support.control import core_count
from ..support.parallel import shared_out
from .graph import Graph, departure_nodes, group_by
from .kernel_choice import kernel_name
from .numba_paths import forward_arcs, load_routes

_CELLS_AT_ONCE = 2_000_000
_CELLS_A_PROCESS, _MOST_PROCESSES = 15_000_000, 4
_REGIONAL = 5_000_000  # Origins x nodes.


class ArcMatrix:
    """Arcs as a SciPy matrix whose parallel and zero-weight arcs stay what they are."""

    def __init__(self, tail: Array, head: Array, weight: Array, is_open: Array, count: int) -> None:
        self.arc, start = group_by(tail, count)
        self.weight = weight
        self.slot = np.empty(len(tail), np.intp)
        self.slot[self.arc] = np.arange(len(tail))
        data = np.where(is_open, weight, np.inf)[self.arc]
        parts = (data, head[self.arc].astype(np.int32), start.astype(np.int32))
        self.matrix = csr_matrix(parts, shape=(count, count))

    def switch(self, arc: int, opening: bool) -> None:
        """Open or close one arc."""
        self.matrix.data[self.slot[arc]] = self.weight[arc] if opening else np.inf

    def distances(self, sources: Array) -> Array:
        """Distances from each source to every node."""
        if not len(sources):
            return np.empty((0, self.matrix.shape[0]))
        return dijkstra(self.matrix, indices=sources)


def graph_matrix(graph: Graph, built: Array, reverse: bool = False) -> ArcMatrix:
    """The open arcs of a design, weighted in ticks."""
    kept = np.flatnonzero(open_arcs(graph.project, built))
    tail, head = (graph.head, graph.tail) if reverse else (graph.tail, graph.head)
    everything = np.ones(len(kept), bool)
    return ArcMatrix(tail[kept], head[kept], graph.ticks[kept], everything, graph.node_count)


def pair_ticks(graph: Graph, built: Array) -> Array:
    """The origins x destinations table of a design's distances."""
    matrix = graph_matrix(graph, built)
    pieces = 1 + len(graph.origins) * graph.node_count // _CELLS_AT_ONCE
    shares = np.array_split(graph.origins, pieces)
    return np.vstack([matrix.distances(share)[:, graph.destinations] for share in shares])


def table_cost(graph: Graph, ticks: Array) -> float:
    """The routing cost of a table of distances; infinity if it breaks a limit."""
    if (ticks > graph.limit).any():
        return np.inf
    wanted = graph.demand > 0
    return float((graph.demand[wanted] * ticks[wanted]).sum()) * graph.tick


def _walk(
    arcs: tuple[Array, Array, Array, int],
    origin: Array,
    destination: Array,
    known: Array | None,
    costs: Array,
) -> Iterator[tuple[Array, Array]]:
    tail, head, weight, count = arcs
    order = np.lexsort((weight, tail * count + head))
    keys, first = np.unique((tail * count + head)[order], return_index=True)
    best = order[first]
    matrix = ArcMatrix(tail[best], head[best], weight[best], np.ones(len(best), bool), count).matrix
    sources, row = np.unique(origin, return_inverse=True)
    step = max(1, _CELLS_AT_ONCE // count)
    for start in range(0, len(sources), step):
        distance, parent = dijkstra(
            matrix, indices=sources[start : start + step], return_predecessors=True
        )
        pairs = np.flatnonzero((row >= start) & (row < start + step))
        costs[pairs] = distance[row[pairs] - start, destination[pairs]]
        pairs = pairs if known is None else pairs[costs[pairs] < known[pairs]]
        base, node, parent = (row[pairs] - start) * count, destination[pairs], parent.reshape(-1)
        last_arc = np.full(len(parent), -1)  # Looked up once a tree, since many routes share it.
        while len(pairs):
            going = parent[base + node] >= 0
            pairs, base, node = pairs[going], base[going], node[going]
            unknown = np.flatnonzero(last_arc[cell := base + node] < 0)
            wanted = parent[cell[unknown]].astype(np.int64) * count + node[unknown]
            last_arc[cell[unknown]] = best[keys.searchsorted(wanted)]
            node = tail[last_arc[cell]]
            yield pairs, last_arc[cell]


def walk(
    tail: Array, head: Array, weight: Array, count: int, origin: Array, destination: Array
) -> Iterator[tuple[Array, Array]]:
    """Follow every pair's shortest route backwards, yielding (pairs, arcs) a step at a time.

    Of equally good parallel arcs the first is taken. A pair without a route is never yielded.
    """
    return _walk((tail, head, weight, count), origin, destination, None, np.empty(len(origin)))


def walk_with_costs(
    tail: Array,
    head: Array,
    weight: Array,
    count: int,
    origin: Array,
    destination: Array,
    known: Array,
) -> tuple[Array, Array, Array]:
    """Each pair's least cost, and the (pair, arc) entries of the routes that beat the ``known``."""
    costs, nothing = np.empty(len(origin)), np.empty(0, np.int64)
    steps = [
        (nothing, nothing),
        *_walk((tail, head, weight, count), origin, destination, known, costs),
    ]
    pairs, arcs = map(np.concatenate, zip(*steps))
    return costs, pairs, arcs


def routes_of(problem: Problem, built: Array) -> Iterator[tuple[Array, Array]]:
    """``walk`` over a design's network, in the problem's own pair and arc numbers."""
    arcs = np.flatnonzero(open_arcs(problem.project, built))
    leaves, count = departure_nodes(problem)
    origin = leaves[problem.origin]
    destination = np.where(problem.origin == problem.destination, origin, problem.destination)
    tail, head = leaves[problem.tail[arcs]], problem.head[arcs]
    for pairs, used in walk(tail, head, problem.weight[arcs], count, origin, destination):
        yield pairs, arcs[used]


def is_regional(problem: Problem) -> bool:
    """Whether routing all trips once takes long enough to notice."""
    return int(np.count_nonzero(np.bincount(problem.origin))) * problem.node_count > _REGIONAL


def assign(problem: Problem, built: Array) -> tuple[Array, Array]:
    """The flow on each arc, and each pair's travel time (infinity if it has no route)."""
    flow, time = np.zeros(len(problem.tail)), np.zeros(len(problem.demand))
    if is_regional(problem) and kernel_name() == "numba":
        (leaves, count), arcs = (
            departure_nodes(problem),
            np.flatnonzero(open_arcs(problem.project, built)),
        )
        lists, order = forward_arcs(
            leaves[problem.tail[arcs]], problem.head[arcs], problem.weight[arcs], count
        )
        origin, arcs = leaves[problem.origin], arcs[order]
        destination = np.where(problem.origin == problem.destination, origin, problem.destination)
        flow[arcs], time = load_routes(
            lists, problem.time[arcs], origin, destination, problem.demand
        )
        return flow, time
    origins, row = np.unique(problem.origin, return_inverse=True)
    if (count := worker_count(len(origins) * problem.node_count)) > 1:
        shares = [np.flatnonzero(row % count == share) for share in range(count)]
        ids = {
            "node_ids": ("",) * problem.node_count,
            "node_names": (),
            "link_ids": (),
            "link": problem.link * 0 - 1,
        }
        bare: dict[str, Any] = {"nodes": None, "links": None, "traffic": None, "rules": (), **ids}
        jobs = [
            (
                replace(
                    problem,
                    **bare,
                    **{n: getattr(problem, n)[pairs] for n in ("origin", "destination", "demand")},
                ),
                built,
            )
            for pairs in shares
        ]
        for pairs, (own, times) in zip(shares, shared_out(_assign_by_walking, jobs, count)):
            flow, time[pairs] = flow + own, times
        return flow, time
    return _assign_by_walking(problem, built)


def worker_count(cells: int) -> int:
    """The processes for SciPy's Dijkstra over so many origins x nodes. It holds Python's lock."""
    is_worker = multiprocessing.parent_process() is not None
    return 1 if is_worker else max(1, min(core_count(), cells // _CELLS_A_PROCESS, _MOST_PROCESSES))


def _assign_by_walking(problem: Problem, built: Array) -> tuple[Array, Array]:
    flow, time = np.zeros(len(problem.tail)), np.zeros(len(problem.demand))
    routed = problem.origin == problem.destination
    for pairs, arcs in routes_of(problem, built):
        np.add.at(flow, arcs, problem.demand[pairs])
        time[pairs] += problem.time[arcs]
        routed[pairs] = True
    return flow, np.where(routed, time, np.inf)


def times_between(problem: Problem, built: Array, nodes: Array) -> Array:
    """The shortest times from each of these nodes to each."""
    (leaves, count), arcs = departure_nodes(problem), open_arcs(problem.project, built)
    ends = (leaves[problem.tail[arcs]], problem.head[arcs], problem.time[arcs])
    matrix = ArcMatrix(*ends, np.ones(arcs.sum(), bool), count)
    shares = np.array_split(leaves[nodes], 1 + len(nodes) * count // _CELLS_AT_ONCE)
    return np.vstack([matrix.distances(share)[:, nodes] for share in shares])
