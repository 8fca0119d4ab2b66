"""Step 3 of gradient projection, column generation: each OD pair's set of routes is updated.

The routes of all pairs lie in the same arrays, pair after pair. One pass forwards closes the gaps
that unused routes leave, and one pass backwards opens gaps for the new ones. A route's arcs stay
where they are in the pool.

The *pool* is one array with the arcs of all routes, end to end. A route's *hash* is a number that
tells it from the others. A *slot* is a place in the pool.

``unsigned`` is for speed alone: it spares Numba the test for a negative index. ``signed`` is needed
where a number is counted down or added to a signed one.
"""

from __future__ import annotations

from ..model.arrays import FloatArray, IndexArray
from ..routing.jit import compilable, inlined, signed, unsigned
from .numba_state import (
    POOL_USED,
    ROUTE_COUNT,
    Arcs,
    PairState,
    Routes,
    SearchTrees,
    pool_slots,
    routes_of,
)


@compilable
def update_route_sets(arcs: Arcs, trees: SearchTrees, pairs: PairState, routes: Routes) -> bool:
    """Drop the unused routes and add the new. Without room it does nothing, and returns False."""
    new_route_count = 0
    new_arc_count = 0
    for pair in range(unsigned(len(pairs.demand))):
        new_arc_count += pairs.new_route_length[pair]
        if pairs.new_route_length[pair] > 0:
            new_route_count += 1

    if routes.counters[ROUTE_COUNT] + new_route_count > len(routes.flow):
        return False
    if routes.counters[POOL_USED] + new_arc_count > len(routes.pool):
        return False

    kept_count = _drop_unused_routes(pairs, routes)
    _insert_new_routes(arcs, trees, pairs, routes, new_route_count)
    routes.counters[ROUTE_COUNT] = kept_count + new_route_count
    return True


@inlined
def _drop_unused_routes(pairs: PairState, routes: Routes) -> int:
    """Keep the routes that carry flow or are their pair's shortest. Returns their number."""
    pair_count = len(pairs.demand)
    kept_count = 0
    for pair in range(pair_count):
        old_routes = routes_of(routes, pair)  # Before the next line overwrites their start.
        routes.first_route[pair] = kept_count
        for route in old_routes:
            if routes.flow[route] > 0 or routes.hash[route] == pairs.shortest_hash[pair]:
                _move_route(routes, route, unsigned(kept_count))
                kept_count += 1
    routes.first_route[pair_count] = kept_count
    return kept_count


@inlined
def _insert_new_routes(
    arcs: Arcs, trees: SearchTrees, pairs: PairState, routes: Routes, new_route_count: int
) -> None:
    """Put each new route after its pair's others, from the last pair to the first."""
    # A route moves up by the number of new ones that are yet to be put before it.
    offset = new_route_count
    origin_count = len(trees.size)
    for origin in range(origin_count - 1, -1, -1):
        for pair in range(pairs.first_pair[origin + 1] - 1, pairs.first_pair[origin] - 1, -1):
            if offset == 0:
                return

            first = signed(routes.first_route[pair])
            end = signed(routes.first_route[pair + 1])
            routes.first_route[pair + 1] = end + offset

            if pairs.new_route_length[pair]:  # It is 0 if the pair has no new route.
                offset -= 1
                flow = pairs.demand[pair] if first == end else 0.0  # A first route takes all trips.
                last_arc = trees.last_arc[unsigned(origin)]
                _store_route(arcs, last_arc, pairs, routes, pair, unsigned(end + offset), flow)

            for route in range(end - 1, first - 1, -1):
                _move_route(routes, unsigned(route), unsigned(route + offset))


@inlined
def _move_route(routes: Routes, source: int, target: int) -> None:
    routes.start[target] = routes.start[source]
    routes.length[target] = routes.length[source]
    routes.hash[target] = routes.hash[source]
    routes.flow[target] = routes.flow[source]


@inlined
def _store_route(
    arcs: Arcs,
    last_arc: IndexArray,
    pairs: PairState,
    routes: Routes,
    pair: int,
    route: int,
    flow: float,
) -> None:
    """Copy a pair's shortest route out of its origin's tree, and load it with ``flow``."""
    routes.start[route] = routes.counters[POOL_USED]
    routes.length[route] = pairs.new_route_length[pair]
    routes.hash[route] = pairs.shortest_hash[pair]
    routes.flow[route] = flow
    routes.counters[POOL_USED] += routes.length[route]

    node = pairs.destination[pair]
    for slot in pool_slots(routes, route):
        arc = last_arc[node]
        routes.pool[slot] = arc
        arcs.flow[arc] += flow
        node = arcs.tail[arc]


def scale_routes(arcs: Arcs, routes: Routes, factors: FloatArray) -> None:
    """Multiply each pair's flows by its factor, on its routes and on their arcs."""
    for pair in range(len(factors)):
        for route in routes_of(routes, pair):
            added = routes.flow[route] * (factors[pair] - 1)
            routes.flow[route] += added
            for slot in pool_slots(routes, route):
                arcs.flow[routes.pool[slot]] += added
