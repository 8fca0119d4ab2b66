"""Step 4 of gradient projection: flow moves from each OD pair's dearer routes to its cheapest.

The Newton step between two routes is

    difference of their costs / sum of the slopes of the arcs that only one of them uses

and the projection cuts it to the flow that the dearer route has. Arc costs follow each step at
once, so the next pair sees them. The pairs are swept many times for each shortest-path search.

A pair's *excess* cost is what its trips would save if all took its cheapest route. A route's
*distinct* arcs are the ones that not all of the pair's routes share. An arc's *mark* is a number
left on it while routes are compared. A *slot* is a place in an array of routes' arcs. ``vdf`` is
the table of the arcs' volume-delay functions.
"""

from __future__ import annotations

import numpy as np

from ..routing.jit import compilable, inlined, signed, unsigned
from .numba_state import (
    LAST_MARK,
    SPAN_END,
    SPAN_START,
    Arcs,
    PairState,
    Routes,
    distinct_slots,
    pool_slots,
    routes_of,
)
from .volume_delay import DELAY, FREE_FLOW, MIN_LOAD, PER_CAPACITY, POWER

_MAX_SWEEPS = 160  # A target that rounding puts out of reach must not hold up the next search.

# The sweeps in between visit only the pairs that the last full sweep found unbalanced.
_FULL_SWEEP_EVERY = 8

# A pair counts as balanced, and is left alone, below this share of the target excess per pair.
# The balanced pairs together thus leave most of the target to the others.
_BALANCED_SHARE = 0.3

# Powers are slow, so an arc's cost follows its tangent until the flow has changed by this share.
_TANGENT_RANGE = 0.02


@compilable
def shift_flows(arcs: Arcs, pairs: PairState, routes: Routes, target_excess: float) -> None:
    """Sweep the pairs until the excess cost among the known routes is at most the target."""
    choice_count = _list_pairs_with_choice(arcs, pairs, routes)
    tolerance = _BALANCED_SHARE * target_excess / max(choice_count, 1)

    unbalanced_count = 0
    for sweep in range(_MAX_SWEEPS):
        _update_stale_costs(arcs)

        if sweep % _FULL_SWEEP_EVERY != 0 and unbalanced_count > 0:
            for index in range(unsigned(unbalanced_count)):
                _equilibrate_pair(arcs, routes, pairs.unbalanced[index], tolerance)
            continue

        excess = 0.0
        unbalanced_count = 0
        for index in range(unsigned(choice_count)):
            pair = pairs.with_choice[index]
            pair_excess = _equilibrate_pair(arcs, routes, pair, tolerance)
            excess += pair_excess
            if pair_excess > tolerance:
                pairs.unbalanced[unsigned(unbalanced_count)] = pair
                unbalanced_count += 1
        if excess <= target_excess:
            break

    _update_stale_costs(arcs)


@inlined
def _equilibrate_pair(arcs: Arcs, routes: Routes, pair: int, tolerance: float) -> float:
    """Shift a pair's flow towards its cheapest route. Returns the excess cost that it had."""
    cheapest, excess = _compare_routes(arcs, routes, pair)
    if excess <= tolerance:
        return excess

    for route in routes_of(routes, pair):
        if route == cheapest or routes.flow[route] <= 0:
            continue
        _newton_step(arcs, routes, route, cheapest)
    return excess


@inlined
def _compare_routes(arcs: Arcs, routes: Routes, pair: int) -> tuple[int, float]:
    """A pair's cheapest route, and what its trips would save if all had that cost."""
    cheapest = unsigned(routes.first_route[pair])
    lowest_cost = np.inf
    total_cost = 0.0
    demand = 0.0
    for route in routes_of(routes, pair):
        cost = 0.0
        for slot in distinct_slots(routes, route):
            cost += arcs.cost[routes.distinct[slot]]

        total_cost += cost * routes.flow[route]
        demand += routes.flow[route]
        if cost < lowest_cost:
            cheapest = route
            lowest_cost = cost
    return cheapest, total_cost - lowest_cost * demand


@inlined
def _newton_step(arcs: Arcs, routes: Routes, dearer: int, cheapest: int) -> None:
    """Move the flow that would make two routes cost the same, or all that the dearer one has."""
    dearer_mark = routes.counters[LAST_MARK] + 1
    shared_mark = dearer_mark + 1
    routes.counters[LAST_MARK] = shared_mark

    cost_difference = 0.0
    slope = 0.0
    for slot in distinct_slots(routes, dearer):
        arc = routes.distinct[slot]
        arcs.mark[arc] = dearer_mark
        cost_difference += arcs.cost[arc]
        slope += arcs.slope[arc]

    for slot in distinct_slots(routes, cheapest):
        arc = routes.distinct[slot]
        cost_difference -= arcs.cost[arc]
        if arcs.mark[arc] == dearer_mark:
            arcs.mark[arc] = shared_mark
            slope -= arcs.slope[arc]
        else:
            slope += arcs.slope[arc]

    if cost_difference > 0:
        step = routes.flow[dearer]
        if cost_difference < step * slope:  # Not a division, as the slope may be 0.
            step = cost_difference / slope
        _add_flow(arcs, routes, dearer, -step, shared_mark)
        _add_flow(arcs, routes, cheapest, step, shared_mark)


@inlined
def _add_flow(arcs: Arcs, routes: Routes, route: int, flow: float, shared_mark: int) -> None:
    """Add flow to a route, and to those of its arcs that the step's other route does not share."""
    routes.flow[route] += flow
    for slot in distinct_slots(routes, route):
        arc = routes.distinct[slot]
        if arcs.mark[arc] == shared_mark:
            continue

        arcs.flow[arc] += flow
        if abs(arcs.flow[arc] - arcs.costed_flow[arc]) > _TANGENT_RANGE * arcs.costed_flow[arc]:
            _update_cost(arcs, arc)
        else:
            arcs.cost[arc] += arcs.slope[arc] * flow


@inlined
def _list_pairs_with_choice(arcs: Arcs, pairs: PairState, routes: Routes) -> int:
    """Fill ``pairs.with_choice`` and ``routes.distinct``. Returns the number of pairs listed."""
    choice_count = 0
    distinct_used = 0
    for pair in range(len(pairs.demand)):
        route_count = signed(routes.first_route[pair + 1] - routes.first_route[pair])
        if route_count < 2:
            continue

        pairs.with_choice[choice_count] = pair
        choice_count += 1
        common_mark = _mark_common_arcs(arcs, routes, pair, route_count)

        for route in routes_of(routes, pair):
            routes.distinct_span[route, SPAN_START] = distinct_used
            for slot in pool_slots(routes, route):
                # Every arc is written, and a common one overwritten, so that no jump is needed.
                arc = routes.pool[slot]
                routes.distinct[unsigned(distinct_used)] = arc
                if arcs.mark[arc] != common_mark:
                    distinct_used += 1
            routes.distinct_span[route, SPAN_END] = distinct_used
    return choice_count


@inlined
def _mark_common_arcs(arcs: Arcs, routes: Routes, pair: int, route_count: int) -> int:
    """Count in each arc's mark the pair's routes that use it. Returns the common arcs' mark."""
    unused_mark = routes.counters[LAST_MARK]
    for route in routes_of(routes, pair):
        for slot in pool_slots(routes, route):
            arc = routes.pool[slot]
            arcs.mark[arc] = max(arcs.mark[arc], unused_mark) + 1

    routes.counters[LAST_MARK] = unused_mark + route_count
    return routes.counters[LAST_MARK]


@compilable
def update_all_costs(arcs: Arcs) -> None:
    """Make every arc's cost and slope exact, even if its volume-delay function has changed."""
    for arc in range(unsigned(len(arcs.flow))):
        _update_cost(arcs, arc)


@compilable
def _update_stale_costs(arcs: Arcs) -> None:
    """Make the cost and slope exact again wherever flow has moved."""
    for arc in range(unsigned(len(arcs.flow))):
        if arcs.costed_flow[arc] != arcs.flow[arc]:
            _update_cost(arcs, arc)


@inlined
def _update_cost(arcs: Arcs, arc: int) -> None:
    """As ``volume_delay.costs_and_slopes``, for one arc and with as few powers as can be."""
    flow = arcs.flow[arc]
    delay = arcs.vdf[arc, DELAY]
    per_capacity = arcs.vdf[arc, PER_CAPACITY]
    power = arcs.vdf[arc, POWER]
    load = max(flow * per_capacity, 0.0)

    if power == 4:  # The usual BPR function.
        slope_factor = load * load * load
        delay_factor = slope_factor * load
    elif power >= 1:
        slope_factor = load ** (power - 1)
        delay_factor = slope_factor * load
    else:
        slope_factor = max(load, MIN_LOAD) ** (power - 1)
        delay_factor = load**power

    arcs.cost[arc] = arcs.vdf[arc, FREE_FLOW] + delay * delay_factor
    arcs.slope[arc] = delay * power * per_capacity * slope_factor
    arcs.costed_flow[arc] = flow
