"""Step 1 of gradient projection: each OD pair's shortest route, and whether it is new.

Few arcs of an origin's shortest-path tree change between iterations. So the last tree is not grown
again, but given its new distances and then mended by label correcting.

A node's *labels* are its distance and the *hash* of its route: a number that tells one route from
another. The *pool* is one array with the arcs of all known routes. A *slot* is a place in it.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import IndexArray
from ..routing.heap import pop_node, push_node
from ..routing.jit import compilable, inlined, unsigned
from .numba_state import (
    LENGTH_BITS,
    Arcs,
    Labels,
    Routes,
    SearchTrees,
    State,
    pool_slots,
    routes_of,
)
from .volume_delay import CLOSED_COST

_LENGTH_MASK = 2**LENGTH_BITS - 1

# A route is new only if it beats the known ones by more than this share, which rounding could give.
_ROUNDING = 1e-14


@compilable
def find_shortest_routes(state: State, labels: Labels, thread: int, thread_count: int) -> None:
    """Note the shortest route of each pair, for this thread's share of the origins."""
    arcs, trees, pairs, routes, _ = state
    for origin in range(thread, len(trees.size), thread_count):
        _update_tree(arcs, trees, unsigned(origin), labels)

        for pair in range(
            unsigned(pairs.first_pair[origin]), unsigned(pairs.first_pair[origin + 1])
        ):
            destination = pairs.destination[pair]
            cost = labels.distance[destination]
            route_hash = labels.hash[destination]

            pairs.shortest_cost[pair] = cost
            pairs.shortest_hash[pair] = route_hash
            pairs.new_route_length[pair] = 0
            if _is_new_route(arcs, routes, pair, route_hash, cost) and cost < CLOSED_COST:
                pairs.new_route_length[pair] = route_hash & _LENGTH_MASK


@inlined
def _is_new_route(arcs: Arcs, routes: Routes, pair: int, route_hash: int, cost: float) -> bool:
    """Whether a route is not among the pair's known ones, and is cheaper than all of them."""
    for route in routes_of(routes, pair):
        if routes.hash[route] == route_hash:
            return False

    for route in routes_of(routes, pair):
        known_cost = 0.0
        for slot in pool_slots(routes, route):
            known_cost += arcs.cost[routes.pool[slot]]
        is_cheaper = cost < known_cost * (1 - _ROUNDING)
        if not is_cheaper:
            return False
    return True


@inlined
def _update_tree(arcs: Arcs, trees: SearchTrees, origin: int, labels: Labels) -> None:
    """Make an origin's tree the shortest again, with its distances and hashes in ``labels``."""
    last_arc = trees.last_arc[origin]
    order = trees.order[origin]
    size = unsigned(trees.size[origin])

    _label_along_tree(arcs, last_arc, order, size, labels)
    has_changed = _correct_labels(arcs, last_arc, order, size, labels)
    if has_changed:
        size = unsigned(_sort_tree(arcs, last_arc, order, labels))
        trees.size[origin] = size
    _hash_routes(arcs, last_arc, order, size, labels)


@inlined
def _label_along_tree(
    arcs: Arcs, last_arc: IndexArray, order: IndexArray, size: int, labels: Labels
) -> None:
    """Give each node its distance along the last tree, and mark those that await their visit."""
    for node in range(unsigned(len(labels.distance))):
        labels.distance[node] = np.inf
        labels.is_visited[node] = True

    labels.distance[order[0]] = 0.0
    for rank in range(unsigned(1), size):
        node = order[rank]
        arc = last_arc[node]
        labels.distance[node] = labels.distance[arcs.tail[arc]] + arcs.cost[arc]
        labels.is_visited[node] = False


@inlined
def _correct_labels(
    arcs: Arcs, last_arc: IndexArray, order: IndexArray, size: int, labels: Labels
) -> bool:
    """Relax arcs until none gives a shorter route. Returns whether the tree has changed.

    The nodes are visited in the last tree's order. Only a node that gets nearer and has no such
    visit to come needs the heap.
    """
    distance = labels.distance
    has_changed = False
    heap_size = 0
    rank = unsigned(0)
    while rank < size or heap_size:
        if rank < size:
            node = order[rank]
            rank += unsigned(1)
            labels.is_visited[node] = True
        else:
            node, heap_size = pop_node(labels.heap, heap_size)

        node_distance = distance[node]
        first_arc = unsigned(arcs.first_out[node])
        end_arc = unsigned(arcs.first_out[node + unsigned(1)])
        for arc in range(first_arc, end_arc):
            head = arcs.head[arc]
            head_distance = node_distance + arcs.cost[arc]
            if head_distance < distance[head]:
                if last_arc[head] != arc or distance[head] == np.inf:
                    has_changed = True
                distance[head] = head_distance
                last_arc[head] = arc
                if labels.is_visited[head]:
                    heap_size = push_node(labels.heap, heap_size, head, labels.heap_key[head])
    return has_changed


@inlined
def _sort_tree(arcs: Arcs, last_arc: IndexArray, order: IndexArray, labels: Labels) -> int:
    """List in ``order`` the nodes that are reached, each after its parent. Returns their number."""
    node_count = unsigned(len(last_arc))
    is_listed = labels.is_visited
    for start in range(node_count):
        is_listed[start] = False
    is_listed[order[0]] = True

    size = 1
    for start in range(node_count):
        # Climb until a node is listed already, and then list the climb from its top down.
        node = np.uint32(start)
        depth = 0
        while not is_listed[node] and labels.distance[node] < np.inf:
            is_listed[node] = True
            labels.stack[unsigned(depth)] = node
            node = arcs.tail[last_arc[node]]
            depth += 1
        for level in range(depth - 1, -1, -1):
            order[unsigned(size)] = labels.stack[unsigned(level)]
            size += 1
    return size


@inlined
def _hash_routes(
    arcs: Arcs, last_arc: IndexArray, order: IndexArray, size: int, labels: Labels
) -> None:
    """Give each node the hash of the tree's route to it."""
    labels.hash[order[0]] = 0
    for rank in range(unsigned(1), size):
        node = order[rank]
        arc = last_arc[node]
        labels.hash[node] = labels.hash[arcs.tail[arc]] + arcs.hash[arc]
