"""What each of many closures costs at free flow: the detours, and the trips left without a route.

A *closure* is a set of arcs that are shut together. The work goes origin by origin. Compiled code
finds new routes only for the *lost* nodes: those that the origin's tree reaches through a shut arc.
The portable code searches afresh for each closure that some of the origin's trips would meet.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray, sum_by
from .grouping import group_by
from .heap import pop_node, push_node
from .jit import compiled, inlined, unsigned
from .kernel_choice import kernel_name
from .numba_paths import ForwardStar, Tree, empty_tree, forward_star, grow_tree
from .paths import ArcMatrix, WeightedArcs, walk


class Pairs(NamedTuple):
    """OD pairs that have trips, and a route while nothing is shut."""

    origin: IntArray
    destination: IntArray
    demand: FloatArray


class Losses(NamedTuple):
    """Each is by closure."""

    extra_cost: FloatArray  # Of the trips that still have a route.
    trips_cut_off: FloatArray
    stranded: list[list[int]]  # The origins that lose over half of their destinations.


class _OriginLosses(NamedTuple):
    """Of one origin's trips, by closure."""

    extra_cost: FloatArray
    trips_cut_off: FloatArray
    destinations_cut_off: IntArray


def closure_losses(
    network: WeightedArcs,
    pairs: Pairs,
    closures: Sequence[IntArray],
    report: Callable[[float], None],
) -> Losses:
    """``report`` is told the share that is done."""
    count = len(closures)
    losses = Losses(np.zeros(count), np.zeros(count), stranded=[[] for _ in closures])
    if not count:
        return losses

    search_class = _CompiledSearch if kernel_name() == "numba" else _PortableSearch
    search = search_class(network, closures)
    origins, row = np.unique(pairs.origin, return_inverse=True)
    by_origin, first = group_by(row, len(origins))
    for done, origin in enumerate(origins.tolist()):
        report(done / len(origins))
        own = by_origin[first[done] : first[done + 1]]
        trips_to = sum_by(pairs.destination[own], pairs.demand[own], network.node_count)
        found = _OriginLosses(np.zeros(count), np.zeros(count), np.zeros(count, np.int64))
        search.fill(found, origin, trips_to)

        losses.extra_cost[:] += found.extra_cost
        losses.trips_cut_off[:] += found.trips_cut_off
        is_stranded = 2 * found.destinations_cut_off > np.count_nonzero(trips_to)
        for closure in np.flatnonzero(is_stranded).tolist():
            losses.stranded[closure].append(origin)
    return losses


class _PortableSearch:
    def __init__(self, network: WeightedArcs, closures: Sequence[IntArray]) -> None:
        self._network = network
        self._closures = closures
        self._matrix = ArcMatrix.all_open(*network)

    def fill(self, found: _OriginLosses, origin: int, trips_to: FloatArray) -> None:
        destinations = np.flatnonzero(trips_to)
        trips = trips_to[destinations]
        is_used = np.zeros(len(self._network.tail), bool)
        for step in walk(self._network, np.full(len(destinations), origin), destinations):
            is_used[step.arcs] = True

        before = self._costs(origin, shut=np.empty(0, np.int64))[destinations]
        for closure, arcs in enumerate(self._closures):
            if is_used[arcs].any():
                extra = self._costs(origin, arcs)[destinations] - before
                is_cut_off = np.isinf(extra)
                found.extra_cost[closure] = trips[~is_cut_off] @ extra[~is_cut_off]
                found.trips_cut_off[closure] = trips[is_cut_off].sum()
                found.destinations_cut_off[closure] = is_cut_off.sum()

    def _costs(self, origin: int, shut: IntArray) -> FloatArray:
        for arc in shut:
            self._matrix.switch(arc, opening=False)
        (costs,) = self._matrix.distances(np.array([origin]))
        for arc in shut:
            self._matrix.switch(arc, opening=True)
        return costs


class _Roads(NamedTuple):
    """The network and its closures. Arcs are numbered as in ``out``."""

    out: ForwardStar
    first_in: IntArray  # [node] Where the arcs that enter it begin in ``entering``.
    entering: IntArray
    first_shut: IntArray  # [closure] Where its arcs begin in ``shut``.
    shut: IntArray


class _Repair(NamedTuple):
    """The working memory for mending one tree. The flags are all False between two closures."""

    trips_through: FloatArray  # [node] The origin's trips that reach it or pass it.
    is_shut: BoolArray  # [arc]
    is_lost: BoolArray  # [node]
    lost: IndexArray  # A list of nodes.
    distance: FloatArray  # [node] The new one, of a lost node.
    key: IntArray  # [node] The bits of ``distance`` as whole numbers, which sort the same.


class _CompiledSearch:
    def __init__(self, network: WeightedArcs, closures: Sequence[IntArray]) -> None:
        node_count = network.node_count
        out, old_number = forward_star(*network)
        entering, first_in = group_by(out.head, node_count)
        first_shut = np.cumsum([0, *map(len, closures)], dtype=np.int64)
        shut = old_number.argsort()[np.concatenate(closures)]
        self._roads = _Roads(out, first_in, entering, first_shut, shut)
        self._tree = empty_tree(out)

        distance = np.zeros(node_count)
        self._repair = _Repair(
            trips_through=np.zeros(node_count),
            is_shut=np.zeros(len(out.tail), bool),
            is_lost=np.zeros(node_count, bool),
            lost=np.zeros(node_count, np.uint32),
            distance=distance,
            key=distance.view(np.int64),
        )

    def fill(self, found: _OriginLosses, origin: int, trips_to: FloatArray) -> None:
        self._repair.trips_through[:] = trips_to
        compiled(_try_closures)(self._roads, self._tree, self._repair, origin, trips_to, found)


# The compiled code


def _try_closures(
    roads: _Roads,
    tree: Tree,
    repair: _Repair,
    origin: int,
    trips_to: FloatArray,
    found: _OriginLosses,
) -> None:
    reached_count = grow_tree(roads.out, tree, origin)
    for rank in range(reached_count - 1, 0, -1):  # Inward from the leaves.
        node = tree.nearest_first[rank]
        repair.trips_through[roads.out.tail[tree.last_arc[node]]] += repair.trips_through[node]

    for closure in range(len(found.extra_cost)):
        lost_count = _lose_nodes(roads, tree, repair, origin, closure)
        if lost_count == 0:
            continue
        _reach_lost_nodes(roads, tree, repair, closure, lost_count)

        for position in range(lost_count):
            node = repair.lost[position]
            repair.is_lost[node] = False
            if repair.distance[node] < np.inf:
                detour = repair.distance[node] - tree.distance[node]
                found.extra_cost[closure] += trips_to[node] * detour
            elif trips_to[node] > 0:
                found.trips_cut_off[closure] += trips_to[node]
                found.destinations_cut_off[closure] += 1


@inlined
def _is_in_tree(roads: _Roads, tree: Tree, origin: int, arc: int) -> bool:
    head = roads.out.head[arc]
    return head != origin and tree.distance[head] < np.inf and tree.last_arc[head] == arc


@inlined
def _lose_nodes(roads: _Roads, tree: Tree, repair: _Repair, origin: int, closure: int) -> int:
    """List and flag the lost nodes, unless no trip meets the closure. Returns their number."""
    count = 0
    trips_met = 0.0
    for position in range(roads.first_shut[closure], roads.first_shut[closure + 1]):
        arc = roads.shut[position]
        if _is_in_tree(roads, tree, origin, arc):
            repair.lost[count] = roads.out.head[arc]
            trips_met += repair.trips_through[roads.out.head[arc]]
            count += 1
    if trips_met == 0:
        return 0

    for position in range(count):
        repair.is_lost[repair.lost[position]] = True
    visited_count = 0
    while visited_count < count:
        node = repair.lost[visited_count]
        visited_count += 1
        for onward in range(roads.out.first_out[node], roads.out.first_out[node + unsigned(1)]):
            head = roads.out.head[onward]
            if not repair.is_lost[head] and _is_in_tree(roads, tree, origin, onward):
                repair.is_lost[head] = True
                repair.lost[count] = head
                count += 1
    return count


@inlined
def _set_shut(roads: _Roads, repair: _Repair, closure: int, is_shut: bool) -> None:
    for position in range(roads.first_shut[closure], roads.first_shut[closure + 1]):
        repair.is_shut[roads.shut[position]] = is_shut


@inlined
def _reach_lost_nodes(
    roads: _Roads, tree: Tree, repair: _Repair, closure: int, lost_count: int
) -> None:
    """Dijkstra's algorithm among the lost nodes, from the arcs by which the rest leads to them."""
    out = roads.out
    _set_shut(roads, repair, closure, is_shut=True)

    heap_size = 0
    for position in range(lost_count):
        node = repair.lost[position]
        least = np.inf
        for slot in range(roads.first_in[node], roads.first_in[node + unsigned(1)]):
            arc = roads.entering[slot]
            if not (repair.is_shut[arc] or repair.is_lost[out.tail[arc]]):
                least = min(least, tree.distance[out.tail[arc]] + out.weight[arc])
        repair.distance[node] = least
        if least < np.inf:
            heap_size = push_node(tree.heap, heap_size, node, repair.key[node])

    while heap_size:
        node, heap_size = pop_node(tree.heap, heap_size)
        for onward in range(out.first_out[node], out.first_out[node + unsigned(1)]):
            head = out.head[onward]
            to_head = repair.distance[node] + out.weight[onward]
            is_usable = repair.is_lost[head] and not repair.is_shut[onward]
            if is_usable and to_head < repair.distance[head]:
                repair.distance[head] = to_head
                heap_size = push_node(tree.heap, heap_size, head, repair.key[head])

    _set_shut(roads, repair, closure, is_shut=False)
