"""The arrays that compiled gradient projection works on.

Compiled code does not allocate, so all of its memory is made here. Its indexes are cast to
``unsigned``, which spares Numba's test for a negative index at each access.

The *pool* is one array with the arcs of all routes, end to end, and a *slot* is a place in it.
``vdf`` is the table of the arcs' volume-delay functions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray
from ..routing.heap import NodeHeap, node_heap
from ..routing.jit import inlined, unsigned
from .convergence import STATUS_SIZE
from .network import AssignmentNetwork
from .volume_delay import COLUMN_COUNT

# A route's hash is the sum of its arcs' hashes. An arc's hash is random in its high bits and 1 in
# these low bits, so the sum tells one route from another, and also counts its arcs.
LENGTH_BITS = 20
_HASH_RANGE = 2**42  # With the low bits and the sign, this fits an int64.

# The entries of ``Routes.counters``.
ROUTE_COUNT = 0
POOL_USED = 1
LAST_MARK = 2  # No entry of ``Arcs.mark`` is higher.

# The columns of ``Routes.distinct_span``.
SPAN_START = 0
SPAN_END = 1


class Arcs(NamedTuple):
    """The network, with its flows and costs."""

    first_out: IndexArray  # By node. All else is by arc.
    tail: IndexArray
    head: IndexArray
    hash: IntArray
    vdf: FloatArray
    flow: FloatArray
    cost: FloatArray
    slope: FloatArray
    costed_flow: FloatArray  # The flow at which the cost and the slope were last exact.
    mark: IntArray  # For comparing routes. Each use takes higher marks, so none is ever cleared.


class SearchTrees(NamedTuple):
    """Each origin's shortest-path tree."""

    last_arc: IndexArray  # [origin, node]: the arc by which the tree reaches the node.
    order: IndexArray  # [origin, rank]: the nodes, each after its parent. The first is the root.
    size: IntArray  # [origin]: how many nodes the tree reaches.


class PairState(NamedTuple):
    """The OD pairs, sorted by origin."""

    first_pair: IntArray  # By origin: its first pair.
    destination: IndexArray
    demand: FloatArray

    # What the last search found: the shortest route, and its number of arcs if it is new, else 0.
    shortest_cost: FloatArray
    shortest_hash: IntArray
    new_route_length: IntArray

    # Room for two lists: the pairs with several routes, and those of them far from equilibrium.
    with_choice: IndexArray
    unbalanced: IndexArray


class Routes(NamedTuple):
    """The known routes, sorted by pair. The arrays have room to spare."""

    first_route: IndexArray  # By pair: its first route.
    start: IntArray  # Where in ``pool`` a route's arcs begin.
    length: IntArray
    hash: IntArray
    flow: FloatArray
    pool: IndexArray  # The arcs of all routes, each from its destination back.

    # As ``pool``, without the arcs that all of a pair's routes share: no shift changes their flow.
    distinct: IndexArray
    distinct_span: IntArray  # [route, 2]: where in ``distinct`` a route's arcs begin and end.

    counters: IntArray


class State(NamedTuple):
    """All that the threads share. ``convergence`` names the entries of ``status``."""

    arcs: Arcs
    trees: SearchTrees
    pairs: PairState
    routes: Routes
    status: FloatArray


class Labels(NamedTuple):
    """One thread's working memory for a shortest-path search, by node."""

    distance: FloatArray
    heap_key: IntArray  # The same memory as ``distance``, read as integers, which sort the same.
    hash: IntArray  # Of the tree's route to the node.
    is_visited: BoolArray
    stack: IndexArray
    heap: NodeHeap


@inlined
def routes_of(routes: Routes, pair: int) -> range:
    """The numbers of a pair's routes."""
    return range(
        unsigned(routes.first_route[unsigned(pair)]),
        unsigned(routes.first_route[unsigned(pair + 1)]),
    )


@inlined
def pool_slots(routes: Routes, route: int) -> range:
    """Where a route's arcs lie in ``routes.pool``."""
    start = routes.start[route]
    return range(unsigned(start), unsigned(start + routes.length[route]))


@inlined
def distinct_slots(routes: Routes, route: int) -> range:
    """Where a route's arcs lie in ``routes.distinct``."""
    start = routes.distinct_span[route, SPAN_START]
    end = routes.distinct_span[route, SPAN_END]
    return range(unsigned(start), unsigned(end))


def new_state(network: AssignmentNetwork) -> State:
    """A network without routes or flow."""
    pair_count = len(network.demand)

    # The kernel enlarges the routes' arrays once it knows how long the routes are.
    routes = new_routes(pair_count, route_room=2 * pair_count + 8, pool_room=64)
    return State(
        arcs=_new_arcs(network),
        trees=_new_trees(network),
        pairs=_new_pairs(network),
        routes=routes,
        status=np.zeros(STATUS_SIZE),
    )


def _new_arcs(network: AssignmentNetwork) -> Arcs:
    count = network.arc_count
    random_bits = np.random.default_rng(0).integers(-_HASH_RANGE, _HASH_RANGE, count, np.int64)
    return Arcs(
        first_out=network.first_out.astype(np.uint32),
        tail=network.tail.astype(np.uint32),
        head=network.head.astype(np.uint32),
        hash=(random_bits << LENGTH_BITS) + 1,
        vdf=np.zeros((count, COLUMN_COUNT)),
        flow=np.zeros(count),
        cost=np.zeros(count),
        slope=np.zeros(count),
        costed_flow=np.zeros(count),
        mark=np.zeros(count, np.int64),
    )


def _new_trees(network: AssignmentNetwork) -> SearchTrees:
    """SearchTrees that hold only their roots."""
    order = np.empty((len(network.origins), network.node_count), np.uint32)
    order[:, 0] = network.origins  # Rank 0 is the root.
    return SearchTrees(
        last_arc=np.zeros_like(order), order=order, size=np.ones(len(order), np.int64)
    )


def _new_pairs(network: AssignmentNetwork) -> PairState:
    count = len(network.demand)
    return PairState(
        first_pair=network.first_pair.astype(np.int64),
        destination=network.destination.astype(np.uint32),
        demand=network.demand,
        shortest_cost=np.zeros(count),
        shortest_hash=np.zeros(count, np.int64),
        new_route_length=np.zeros(count, np.int64),
        with_choice=np.zeros(count, np.uint32),
        unbalanced=np.zeros(count + 1, np.uint32),
    )


def new_routes(pair_count: int, route_room: int, pool_room: int) -> Routes:
    """No routes, but room for ``route_room`` of them, with ``pool_room`` arcs in all."""
    return Routes(
        first_route=np.zeros(pair_count + 1, np.uint32),
        start=np.zeros(route_room, np.int64),
        length=np.zeros(route_room, np.int64),
        hash=np.zeros(route_room, np.int64),
        flow=np.zeros(route_room),
        pool=np.empty(pool_room, np.uint32),
        distinct=np.empty(pool_room + 1, np.uint32),
        distinct_span=np.zeros((route_room, 2), np.int64),
        counters=np.zeros(LAST_MARK + 1, np.int64),
    )


def new_labels(node_count: int) -> Labels:
    """The working memory for one thread."""
    distance = np.zeros(node_count)
    return Labels(
        distance=distance,
        heap_key=distance.view(np.int64),
        hash=np.zeros(node_count, np.int64),
        is_visited=np.zeros(node_count, bool),
        stack=np.zeros(node_count, np.uint32),
        heap=node_heap(node_count),
    )
