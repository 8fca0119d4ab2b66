"""Dijkstra's algorithm from many origins, compiled and threaded, for large networks.

Each thread grows one shortest-path tree after another, and keeps none. From each tree it reads
either a row of distances, or an origin's all-or-nothing flows.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from ..model.arrays import FloatArray, IndexArray, IntArray
from ..support.control import core_count
from .grouping import group_by
from .heap import NodeHeap, node_heap, pop_node, push_node, start_at
from .jit import compiled, inlined, unsigned

Result = TypeVar("Result")

_DISTANCE_SHARES_PER_CORE = 16  # Progress is reported after each share.
_LOADING_SHARES = 8  # Fixed, so that the sums do not depend on the number of cores.


class ForwardStar(NamedTuple):
    """Arcs sorted by their tail: node v has those from ``first_out[v]`` to ``first_out[v + 1]``."""

    first_out: IndexArray  # [node]
    tail: IndexArray  # [arc]
    head: IndexArray  # [arc]
    weight: FloatArray  # [arc]


class Tree(NamedTuple):
    """One thread's shortest-path tree."""

    distance: FloatArray  # [node]
    key: IntArray  # [node] The bits of ``distance`` as whole numbers, which sort the same.
    last_arc: IndexArray  # [node]
    nearest_first: IndexArray  # The nodes that were reached, from the origin on.
    heap: NodeHeap


class Trips(NamedTuple):
    """OD pairs sorted by origin: row r has those from ``first_pair[r]`` to the next row's."""

    origins: IndexArray  # [row]
    first_pair: IntArray  # [row]
    destination: IndexArray  # [pair]
    demand: FloatArray  # [pair]
    time: FloatArray  # [pair] Filled in by the loading.


def forward_star(
    tail: IntArray, head: IntArray, weight: FloatArray, node_count: int
) -> tuple[ForwardStar, IntArray]:
    """The arcs sorted by their tail, and the number that each had before."""
    order, first_out = group_by(tail, node_count)
    arcs = ForwardStar(
        first_out=first_out.astype(np.uint32),
        tail=tail[order].astype(np.uint32),
        head=head[order].astype(np.uint32),
        weight=weight[order],
    )
    return arcs, order


def distances_among(
    arcs: ForwardStar, nodes: IntArray, report: Callable[[float], None]
) -> FloatArray:
    """The distance from each of these nodes to each. ``report`` is told the share that is done."""
    table = np.empty((len(nodes), len(nodes)))
    fill_rows = compiled(_fill_rows)

    def fill_share(rows: IntArray) -> None:
        fill_rows(arcs, empty_tree(arcs), rows, nodes.astype(np.uint32), table)
        report(rows.max(initial=0) / len(nodes))

    _in_threads(fill_share, len(nodes), _DISTANCE_SHARES_PER_CORE * core_count())
    return table


def load_routes(
    arcs: ForwardStar,
    arc_time: FloatArray,
    origin: IntArray,
    destination: IntArray,
    demand: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The all-or-nothing flow on each of the sorted arcs, and each OD pair's time."""
    origins, row = np.unique(origin, return_inverse=True)
    pairs, first_pair = group_by(row, len(origins))
    trips = Trips(
        origins=origins.astype(np.uint32),
        first_pair=first_pair,
        destination=destination[pairs].astype(np.uint32),
        demand=demand[pairs],
        time=np.empty(len(pairs)),
    )
    load_rows = compiled(_load_rows)

    def load_share(rows: IntArray) -> FloatArray:
        tree = empty_tree(arcs)
        flow = np.zeros(len(arc_time))
        node_flow = np.zeros(len(tree.distance))
        load_rows(arcs, tree, rows, trips, arc_time, flow, node_flow)
        return flow

    total_flow = np.sum(_in_threads(load_share, len(origins), _LOADING_SHARES), axis=0)
    pair_time = np.empty(len(pairs))
    pair_time[pairs] = trips.time
    return total_flow, pair_time


@cache
def compile_paths() -> None:
    """Run a toy problem, so that compiling is not timed."""
    nodes = np.arange(2)
    arcs, _ = forward_star(nodes, nodes[::-1], np.ones(2), len(nodes))
    distances_among(arcs, nodes, report=lambda _: None)


def _in_threads(
    job: Callable[[IntArray], Result], row_count: int, share_count: int
) -> list[Result]:
    """Run a job on each share of the rows. The results are in the shares' order."""
    shares = np.array_split(np.arange(row_count), share_count)
    with ThreadPoolExecutor(core_count()) as pool:
        return list(pool.map(job, shares))


def empty_tree(arcs: ForwardStar) -> Tree:
    node_count = len(arcs.first_out) - 1
    distance = np.zeros(node_count)
    return Tree(
        distance=distance,
        key=distance.view(np.int64),
        last_arc=np.zeros(node_count, np.uint32),
        nearest_first=np.zeros(node_count, np.uint32),
        heap=node_heap(node_count),
    )


# The compiled code


@inlined
def grow_tree(arcs: ForwardStar, tree: Tree, origin: int) -> int:
    """Grow the tree from an origin. Returns the number of nodes reached."""
    distance = tree.distance
    for node in range(unsigned(len(distance))):
        distance[node] = np.inf
    distance[origin] = 0.0
    heap_size = start_at(tree.heap, origin)

    reached_count = 0
    while heap_size:
        node, heap_size = pop_node(tree.heap, heap_size)
        tree.nearest_first[unsigned(reached_count)] = node
        reached_count += 1

        to_node = distance[node]
        first_arc = unsigned(arcs.first_out[node])
        end_arc = unsigned(arcs.first_out[node + unsigned(1)])
        for arc in range(first_arc, end_arc):
            head = arcs.head[arc]
            to_head = to_node + arcs.weight[arc]
            if to_head < distance[head]:
                distance[head] = to_head
                tree.last_arc[head] = arc
                heap_size = push_node(tree.heap, heap_size, head, tree.key[head])
    return reached_count


def _fill_rows(
    arcs: ForwardStar, tree: Tree, rows: IntArray, nodes: IndexArray, table: FloatArray
) -> None:
    """Fill some rows of the table of distances among ``nodes``."""
    for row in rows:
        grow_tree(arcs, tree, nodes[row])
        for column in range(len(nodes)):
            table[row, column] = tree.distance[nodes[column]]


def _load_rows(
    arcs: ForwardStar,
    tree: Tree,
    rows: IntArray,
    trips: Trips,
    arc_time: FloatArray,
    flow: FloatArray,
    node_flow: FloatArray,
) -> None:
    """Add some origins' trips to ``flow``, and note their times. ``node_flow`` is left all 0."""
    node_time = tree.distance  # Once a tree is grown its distances are not needed.
    for row in rows:
        origin = trips.origins[row]
        reached_count = grow_tree(arcs, tree, origin)

        # Outward from the origin, add up the time to each node.
        for rank in range(unsigned(1), unsigned(reached_count)):
            node = tree.nearest_first[rank]
            arc = tree.last_arc[node]
            node_time[node] = node_time[arcs.tail[arc]] + arc_time[arc]

        # Put the trips that have a route at their destinations.
        for pair in range(trips.first_pair[row], trips.first_pair[row + 1]):
            node = trips.destination[pair]
            trips.time[pair] = node_time[node]
            if node_time[node] < np.inf:
                node_flow[node] += trips.demand[pair]

        # Inward from the leaves, pass each node's trips on to its parent.
        for rank in range(reached_count - 1, 0, -1):
            node = tree.nearest_first[unsigned(rank)]
            if node_flow[node] > 0:
                arc = tree.last_arc[node]
                flow[arc] += node_flow[node]
                node_flow[arcs.tail[arc]] += node_flow[node]
                node_flow[node] = 0.0
        node_flow[origin] = 0.0
