"""Gradient projection on routes, compiled. One round has four steps.

1. ``search``: bring each origin's shortest-path tree up to date, and note the routes that are new.
2. ``gap_of``: compare what trips pay with what their cheapest routes cost.
3. ``take_routes``: add the new routes, and forget those that nobody takes.
4. ``shift_flow``: within each pair move flow to its cheapest route, by Newton steps, many times.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Array
from ..routing.heap import NodeHeap, pop_node, push_node
from ..routing.jit import compilable, inlined
from .arcs import CLOSED, FIXED, PER_CAPACITY, POWER, RISE

unsigned: Any = np.uint64
narrow: Any = np.uint32
signed: Any = np.int64
PAID, LEAST, SOUND, STEEPEST = range(4)
ROUTES, POOLED, TAG = range(3)
REACHED, ROOM_NEEDED, CUT_OFF, TIRED = range(4)
_DRIFT = 0.02  # Of a road's flow: how far its cost may follow the tangent.
_FULL_PASS_EVERY = 8
_MOST_PASSES = 160
_INNER_SHARE = 0.02


class Net(NamedTuple):
    first_out: Array
    tail: Array
    head: Array
    token: Array  # Random. Their sum tells one route from another.
    curves: Array
    flow: Array
    cost: Array
    slope: Array
    priced_at: Array
    mark: Array


class Trips(NamedTuple):
    origins: Array
    first_pair: Array
    destination: Array
    demand: Array
    last_road: Array  # [origin, node]
    order: Array  # [origin, place]: parents before children
    reached: Array
    cheapest: Array  # Per pair: its tree route's cost and token, and its length if it is new.
    token: Array
    wanted: Array
    active: Array
    urgent: Array


class Routes(NamedTuple):
    """Pair p has the routes from ``first[p]``. Their roads lie in ``pool``, and in ``distinct``
    those of them that not all of the pair's routes share.
    """

    first: Array
    start: Array
    length: Array
    token: Array
    flow: Array
    pool: Array
    distinct: Array
    bounds: Array  # [route, 2] in ``distinct``
    counts: Array


class Scratch(NamedTuple):
    """One thread's. ``key`` is ``distance`` seen as whole numbers, which sort the same."""

    distance: Array
    key: Array
    token: Array
    seen: Array
    stack: Array
    heap: NodeHeap


@inlined
def _price(net: Net, road: int) -> None:
    curves, flow = net.curves, net.flow[road]
    rise, per_capacity, power = curves[road, RISE], curves[road, PER_CAPACITY], curves[road, POWER]
    load = max(flow * per_capacity, 0.0)
    if power == 4:
        steep = load * load * load
    else:
        steep = (load if power >= 1 else max(load, 1e-6)) ** (power - 1)
    delay = steep * load if power >= 1 else load**power
    net.cost[road] = curves[road, FIXED] + rise * delay
    net.slope[road], net.priced_at[road] = rise * power * per_capacity * steep, flow


@compilable
def price_all(net: Net, everything: bool) -> None:
    for road in range(unsigned(len(net.flow))):
        if everything or net.priced_at[road] != net.flow[road]:
            _price(net, road)


@inlined
def _sort_tree(net: Net, last_road: Array, order: Array, own: Scratch) -> int:
    """List the nodes that are reached, each after its parent."""
    count = 1
    for node in range(unsigned(len(last_road))):
        own.seen[node] = False
    own.seen[order[0]] = True
    for first in range(unsigned(len(last_road))):
        node, depth = narrow(first), 0
        while not own.seen[node] and own.distance[node] < np.inf:
            own.seen[node], own.stack[unsigned(depth)] = True, node
            node, depth = net.tail[last_road[node]], depth + 1
        for place in range(depth - 1, -1, -1):
            order[unsigned(count)] = own.stack[unsigned(place)]
            count += 1
    return count


@inlined
def _update_tree(net: Net, trips: Trips, origin: int, own: Scratch) -> None:
    """Few roads of the last tree change, so it is checked and mended rather than grown again."""
    last_road, order, distance = trips.last_road[origin], trips.order[origin], own.distance
    for node in range(unsigned(len(distance))):
        distance[node], own.seen[node] = np.inf, True
    distance[order[0]], count, size, changed = 0.0, unsigned(trips.reached[origin]), 0, False
    for place in range(unsigned(1), count):
        road = last_road[order[place]]
        distance[order[place]], own.seen[order[place]] = (
            distance[net.tail[road]] + net.cost[road],
            False,
        )
    place = unsigned(0)
    while place < count or size:
        if place < count:
            node, place = order[place], place + unsigned(1)
            own.seen[node] = True
        else:
            node, size = pop_node(own.heap, size)
        here = distance[node]
        for road in range(
            unsigned(net.first_out[node]), unsigned(net.first_out[node + unsigned(1)])
        ):
            head, there = net.head[road], here + net.cost[road]
            if there < distance[head]:
                changed |= last_road[head] != road or distance[head] == np.inf
                distance[head], last_road[head] = there, road
                if own.seen[head]:
                    size = push_node(own.heap, size, head, own.key[head])
    if changed:
        count = unsigned(_sort_tree(net, last_road, order, own))
        trips.reached[origin] = count
    own.token[order[0]] = 0
    for place in range(unsigned(1), count):
        road = last_road[order[place]]
        own.token[order[place]] = own.token[net.tail[road]] + net.token[road]


@inlined
def _cost_of(cost: Array, roads: Array, start: int, end: int) -> float:
    total = 0.0
    for place in range(unsigned(start), unsigned(end)):
        total += cost[roads[place]]
    return total


@compilable
def search(net: Net, trips: Trips, routes: Routes, own: Scratch, first: int, step: int) -> None:
    """Step 1, for every ``step``-th origin."""
    for origin in range(first, len(trips.origins), step):
        _update_tree(net, trips, unsigned(origin), own)
        for pair in range(
            unsigned(trips.first_pair[origin]), unsigned(trips.first_pair[origin + 1])
        ):
            node = trips.destination[pair]
            cheapest, token, is_new = own.distance[node], own.token[node], True
            trips.cheapest[pair], trips.token[pair], trips.wanted[pair] = cheapest, token, 0
            low, high = unsigned(routes.first[pair]), unsigned(routes.first[pair + unsigned(1)])
            for route in range(low, high):
                is_new &= routes.token[route] != token
            if is_new:
                for route in range(low, high):
                    start = routes.start[route]
                    known = _cost_of(net.cost, routes.pool, start, start + routes.length[route])
                    is_new &= cheapest < known * (1 - 1e-14)
            if is_new and cheapest < CLOSED:
                trips.wanted[pair] = token & 0xFFFFF  # The tokens' low bits count the roads.


@compilable
def gap_of(net: Net, trips: Trips) -> tuple[float, float]:
    """Step 2: what all trips pay, and what they would on their cheapest routes."""
    paid = least = 0.0
    for road in range(unsigned(len(net.flow))):
        paid += net.flow[road] * net.cost[road] if net.cost[road] < CLOSED else 0.0
    for pair in range(unsigned(len(trips.demand))):
        least += trips.demand[pair] * trips.cheapest[pair]
    return paid, least


@compilable
def take_routes(net: Net, trips: Trips, routes: Routes) -> bool:
    """Step 3. Returns False, having done nothing, if there is no room."""
    added = pooled = 0
    for pair in range(unsigned(len(trips.demand))):
        added, pooled = added + (trips.wanted[pair] > 0), pooled + trips.wanted[pair]
    if routes.counts[ROUTES] + added > len(routes.flow) or routes.counts[POOLED] + pooled > len(
        routes.pool
    ):
        return False
    kept = 0
    for pair in range(len(trips.demand)):
        low, routes.first[pair] = routes.first[pair], kept
        for route in range(unsigned(low), unsigned(routes.first[pair + 1])):
            if routes.flow[route] > 0 or routes.token[route] == trips.token[pair]:
                _move(routes, route, kept)
                kept += 1
    routes.first[len(trips.demand)], routes.counts[ROUTES] = kept, kept + added
    for origin in range(len(trips.origins) - 1, -1, -1):
        for pair in range(trips.first_pair[origin + 1] - 1, trips.first_pair[origin] - 1, -1):
            if added == 0:
                return True
            low, high = signed(routes.first[pair]), signed(routes.first[pair + 1])
            routes.first[pair + 1] = high + added
            if trips.wanted[pair]:
                added -= 1
                _write_route(net, trips, routes, origin, pair, high + added, low == high)
            for route in range(high - 1, low - 1, -1):
                _move(routes, route, route + added)
    return True


@inlined
def _move(routes: Routes, old: int, new: int) -> None:
    old, new = unsigned(old), unsigned(new)
    routes.start[new], routes.length[new] = routes.start[old], routes.length[old]
    routes.token[new], routes.flow[new] = routes.token[old], routes.flow[old]


@inlined
def _write_route(
    net: Net, trips: Trips, routes: Routes, origin: int, pair: int, route: int, is_first: bool
) -> None:
    start, node, flow = (
        routes.counts[POOLED],
        trips.destination[pair],
        trips.demand[pair] * is_first,
    )
    routes.start[route], routes.length[route] = start, trips.wanted[pair]
    routes.token[route], routes.flow[route] = trips.token[pair], flow
    routes.counts[POOLED] += trips.wanted[pair]
    for place in range(unsigned(start), unsigned(routes.counts[POOLED])):
        road = trips.last_road[unsigned(origin), node]
        routes.pool[place], node = road, net.tail[road]
        net.flow[road] += flow


@inlined
def _list_choices(net: Net, trips: Trips, routes: Routes) -> int:
    """List the pairs that have several routes, and the roads on which those differ."""
    count = filled = 0
    for pair in range(len(trips.demand)):
        low, high = unsigned(routes.first[pair]), unsigned(routes.first[pair + 1])
        if high - low < 2:
            continue
        trips.active[count], count, base = pair, count + 1, routes.counts[TAG]
        routes.counts[TAG] += np.int64(high - low)
        for route in range(low, high):
            for place in range(
                unsigned(routes.start[route]), unsigned(routes.start[route] + routes.length[route])
            ):
                net.mark[routes.pool[place]] = max(net.mark[routes.pool[place]], base) + 1
        for route in range(low, high):
            routes.bounds[route, 0] = filled
            for place in range(
                unsigned(routes.start[route]), unsigned(routes.start[route] + routes.length[route])
            ):
                routes.distinct[unsigned(filled)] = routes.pool[place]
                filled += net.mark[routes.pool[place]] != routes.counts[TAG]
            routes.bounds[route, 1] = filled
    return count


@inlined
def _load(net: Net, routes: Routes, route: int, amount: float, spared: int) -> None:
    routes.flow[route] += amount
    for place in range(unsigned(routes.bounds[route, 0]), unsigned(routes.bounds[route, 1])):
        road = routes.distinct[place]
        if net.mark[road] != spared:
            net.flow[road] += amount
            if abs(net.flow[road] - net.priced_at[road]) > _DRIFT * net.priced_at[road]:
                _price(net, road)
            else:
                net.cost[road] += net.slope[road] * amount


@inlined
def _balance(net: Net, routes: Routes, pair: int, enough: float) -> float:
    """Move one pair's flow to its cheapest route. Returns what its trips paid too much."""
    low, high = unsigned(routes.first[pair]), unsigned(routes.first[pair + unsigned(1)])
    roads, bounds, best, least, paid, trips = routes.distinct, routes.bounds, low, np.inf, 0.0, 0.0
    for route in range(low, high):
        cost = _cost_of(net.cost, roads, bounds[route, 0], bounds[route, 1])
        paid, trips = paid + cost * routes.flow[route], trips + routes.flow[route]
        if cost < least:
            best, least = route, cost
    excess = paid - least * trips
    if excess <= enough:
        return excess
    for route in range(low, high):
        if route == best or routes.flow[route] <= 0:
            continue
        # Roads of this route alone get one mark, and those that the best one shares the next.
        own = routes.counts[TAG] + 1
        routes.counts[TAG] = shared = own + 1
        gain = curvature = 0.0
        for place in range(unsigned(bounds[route, 0]), unsigned(bounds[route, 1])):
            road = roads[place]
            net.mark[road], gain, curvature = (
                own,
                gain + net.cost[road],
                curvature + net.slope[road],
            )
        for place in range(unsigned(bounds[best, 0]), unsigned(bounds[best, 1])):
            road = roads[place]
            gain -= net.cost[road]
            if net.mark[road] == own:
                net.mark[road], curvature = shared, curvature - net.slope[road]
            else:
                curvature += net.slope[road]
        if gain > 0:
            amount = routes.flow[route]
            if gain < amount * curvature:
                amount = gain / curvature
            _load(net, routes, route, -amount, shared)
            _load(net, routes, best, amount, shared)
    return excess


@compilable
def shift_flow(net: Net, trips: Trips, routes: Routes, aim: float) -> None:
    """Step 4, until trips pay at most ``aim`` too much on the routes that are known."""
    count, urgent = _list_choices(net, trips, routes), 0
    enough = 0.3 * aim / max(count, 1)
    for turn in range(_MOST_PASSES):
        price_all(net, False)
        if turn % _FULL_PASS_EVERY and urgent:
            for place in range(unsigned(urgent)):
                _balance(net, routes, trips.urgent[place], enough)
            continue
        excess, urgent = 0.0, 0
        for place in range(unsigned(count)):
            own = _balance(net, routes, trips.active[place], enough)
            trips.urgent[unsigned(urgent)] = trips.active[place]
            excess, urgent = excess + own, urgent + (own > enough)
        if excess <= aim:
            break
    price_all(net, False)


@inlined
def is_settled(state: Array, gap: float, hopeless: float) -> bool:
    """Whether the gap is reached, or the cost at equilibrium is sure to be above ``hopeless``.

    By Cauchy and Schwarz that cost is at most power x sqrt(excess x paid) + excess below today's.
    """
    paid, excess = state[PAID], max(state[PAID] - state[LEAST], 0.0)
    return (
        excess <= gap * paid or state[LEAST] - state[STEEPEST] * np.sqrt(excess * paid) > hopeless
    )


@compilable
def finish_round(
    net: Net, trips: Trips, routes: Routes, state: Array, gap: float, hopeless: float
) -> int:
    """Steps 2 to 4. The flow is SOUND once every trip is on open roads."""
    paid, least = gap_of(net, trips)
    if least >= CLOSED * 1e-12:
        for pair in range(len(trips.demand)):
            if trips.cheapest[pair] >= CLOSED:
                return CUT_OFF
    excess, is_sound = paid - least, state[SOUND] > 0
    state[PAID], state[LEAST] = paid, least
    if is_sound and is_settled(state, gap, hopeless):
        return REACHED
    if not take_routes(net, trips, routes):
        return ROOM_NEEDED
    shift_flow(
        net,
        trips,
        routes,
        max(_INNER_SHARE * excess, 0.2 * gap * paid) if is_sound else 1e-4 * least,
    )
    state[SOUND] = 1
    return TIRED


def run_rounds(
    net: Net,
    trips: Trips,
    routes: Routes,
    own: Scratch,
    state: Array,
    gap: float,
    hopeless: float,
    rounds: int,
) -> tuple[int, int]:
    """Whole rounds on one thread. Returns how the last ended, and how many there were."""
    ending, done = TIRED, 0
    while ending == TIRED and done < rounds:
        price_all(net, True)
        search(net, trips, routes, own, 0, 1)
        ending, done = finish_round(net, trips, routes, state, gap, hopeless), done + 1
    return ending, done


def run_step(
    net: Net,
    trips: Trips,
    routes: Routes,
    own: Scratch,
    state: Array,
    gap: float,
    hopeless: float,
    first: int,
    step: int,
) -> int:
    """One thread's share of a search or, with no ``step``, the rest of the round."""
    if step:
        search(net, trips, routes, own, first, step)
        return TIRED
    return finish_round(net, trips, routes, state, gap, hopeless)
