"""Dijkstra's algorithm from many origins, compiled and threaded, for networks of regional size."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Array
from ..support.control import core_count
from .graph import group_by
from .heap import NodeHeap, node_heap, pop_node, push_node
from .jit import compiled, inlined

unsigned: Any = np.uint64


class Forward(NamedTuple):
    """Arcs sorted by their tail."""

    first_out: Array
    tail: Array
    head: Array
    weight: Array


class Tree(NamedTuple):
    """One thread's. ``key`` is ``distance`` seen as whole numbers, which sort the same."""

    distance: Array
    key: Array
    last_arc: Array
    order: Array
    heap: NodeHeap


def forward_arcs(tail: Array, head: Array, weight: Array, count: int) -> tuple[Forward, Array]:
    order, first = group_by(tail, count)
    ends = (first, tail[order], head[order])
    return Forward._make([*(part.astype(np.uint32) for part in ends), weight[order] + 0.0]), order


@inlined
def _grow(arcs: Forward, tree: Tree, origin: int) -> int:
    """Returns the number of nodes reached. They are listed in order of distance."""
    distance = tree.distance
    for node in range(unsigned(len(distance))):
        distance[node] = np.inf
    distance[origin], count = 0.0, 0
    size = push_node(tree.heap, 0, origin, 0)
    while size:
        node, size = pop_node(tree.heap, size)
        tree.order[unsigned(count)], count, here = node, count + 1, distance[node]
        for arc in range(
            unsigned(arcs.first_out[node]), unsigned(arcs.first_out[node + unsigned(1)])
        ):
            head, there = arcs.head[arc], here + arcs.weight[arc]
            if there < distance[head]:
                distance[head], tree.last_arc[head] = there, arc
                size = push_node(tree.heap, size, head, tree.key[head])
    return count


def _fill(arcs: Forward, tree: Tree, rows: Array, nodes: Array, table: Array) -> None:
    for row in rows:
        _grow(arcs, tree, nodes[row])
        for column in range(len(nodes)):
            table[row, column] = tree.distance[nodes[column]]


class Loads(NamedTuple):
    """Pairs are sorted by origin. ``passing`` is by node, ``time`` and ``flow`` by arc."""

    origins: Array
    first_pair: Array
    destination: Array
    demand: Array
    pair_time: Array
    time: Array
    flow: Array
    passing: Array


def _load(arcs: Forward, tree: Tree, rows: Array, loads: Loads) -> None:
    passing, elapsed = loads.passing, tree.distance
    for row in rows:
        count = _grow(arcs, tree, loads.origins[row])
        for place in range(unsigned(1), unsigned(count)):
            arc = tree.last_arc[tree.order[place]]
            elapsed[tree.order[place]] = elapsed[arcs.tail[arc]] + loads.time[arc]
        for pair in range(loads.first_pair[row], loads.first_pair[row + 1]):
            node = loads.destination[pair]
            loads.pair_time[pair] = elapsed[node]
            passing[node] += loads.demand[pair] * (elapsed[node] < np.inf)
        for place in range(count - 1, 0, -1):
            node = tree.order[unsigned(place)]
            if passing[node] > 0:
                arc = tree.last_arc[node]
                loads.flow[arc] += passing[node]
                passing[arcs.tail[arc]] += passing[node]
                passing[node] = 0.0
        passing[loads.origins[row]] = 0.0


def _in_shares(
    arcs: Forward, rows: int, shares: int, job: Callable[[Tree, Array], Any]
) -> list[Any]:
    def run(share: Array) -> Any:
        distance = np.zeros(len(arcs.first_out) - 1)
        marks = np.zeros((2, len(distance)), np.uint32)
        return job(
            Tree(distance, distance.view(np.int64), marks[0], marks[1], node_heap(len(distance))),
            share,
        )

    with ThreadPoolExecutor(core_count()) as pool:
        return list(pool.map(run, np.array_split(np.arange(rows), shares)))


def distances_among(arcs: Forward, nodes: Array, report: Callable[[float], None]) -> Array:
    table, fill = np.empty((len(nodes), len(nodes))), compiled(_fill)

    def job(tree: Tree, rows: Array) -> None:
        fill(arcs, tree, rows, nodes.astype(np.uint32), table)
        report(rows.max(initial=0) / len(nodes))

    _in_shares(arcs, len(nodes), 16 * core_count(), job)
    return table


def load_routes(
    arcs: Forward, time: Array, origin: Array, destination: Array, demand: Array
) -> tuple[Array, Array]:
    """The flow on each of the sorted arcs, and each pair's time."""
    origins, row = np.unique(origin, return_inverse=True)
    pairs, first = group_by(row, len(origins))
    ends = (origins.astype(np.uint32), first, destination[pairs].astype(np.uint32))
    shared, load = (*ends, demand[pairs], np.empty(len(pairs)), time), compiled(_load)

    def job(tree: Tree, rows: Array) -> Array:
        loads = Loads._make([*shared, np.zeros(len(time)), np.zeros(len(tree.distance))])
        load(arcs, tree, rows, loads)
        return loads.flow

    # The shares are fixed, so that the sums do not depend on the number of cores.
    flow, pair_time = np.sum(_in_shares(arcs, len(origins), 8, job), axis=0), np.empty(len(pairs))
    pair_time[pairs] = shared[4]
    return flow, pair_time


@cache
def compile_paths() -> None:
    """Run a toy problem, so that compiling is not timed."""
    ends = np.arange(2)
    distances_among(forward_arcs(ends, ends[::-1], np.ones(2), 2)[0], ends, lambda _: None)
