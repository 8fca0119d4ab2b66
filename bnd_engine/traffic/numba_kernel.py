"""The compiled equilibrium: its memory and its threads. The mathematics is in ``numba_routes``."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.problem import Problem
from ..routing.heap import node_heap
from ..routing.jit import compiled
from . import numba_routes as steps
from .arcs import WIDTH, Roads, costs_at
from .numba_routes import POOLED, ROUTES, Net, Routes, Scratch, Trips

_WORK_FOR_THREADS = 150_000  # Origins x roads.
_PER_ROUTE = ("start", "length", "token", "flow")


@cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count)


def _scratch(nodes: int) -> Scratch:
    distance, marks = np.zeros(nodes), (np.zeros(nodes, bool), np.zeros(nodes, np.uint32))
    return Scratch(
        distance, distance.view(np.int64), np.zeros(nodes, np.int64), *marks, node_heap(nodes)
    )


class CompiledFlows:
    """Routes and their flows. ``advance`` brings them nearer to equilibrium."""

    def __init__(self, roads: Roads, workers: int) -> None:
        count, pairs, nodes = len(roads.arc), len(roads.demand), roads.node_count
        random = np.random.default_rng(0).integers(-(2**42), 2**42, count, np.int64)
        ends = [part.astype(np.uint32) for part in (roads.first_out, roads.tail, roads.head)]
        numbers = [np.zeros((count, WIDTH)), *np.zeros((4, count)), np.zeros(count, np.int64)]
        self.net = Net._make([*ends, (random << 20) + 1, *numbers])
        order = np.empty((len(roads.origins), nodes), np.uint32)
        order[:, 0] = roads.origins
        self.trips = Trips(
            roads.origins.astype(np.uint32),
            roads.first_pair.astype(np.int64),
            roads.destination.astype(np.uint32),
            roads.demand,
            last_road=np.zeros_like(order),
            order=order,
            reached=np.ones(len(order), np.int64),
            cheapest=np.zeros(pairs),
            token=np.zeros(pairs, np.int64),
            wanted=np.zeros(pairs, np.int64),
            active=np.zeros(pairs, np.uint32),
            urgent=np.zeros(pairs + 1, np.uint32),
        )
        self.routes = self._room(
            np.zeros(pairs + 1, np.uint32), 2 * pairs + 8, 64, np.zeros(3, np.int64)
        )
        self.workers = workers if len(order) * count > _WORK_FOR_THREADS else 1
        self.scratch = [_scratch(nodes) for _ in range(self.workers)]
        self.state, self.flow, self.cost = np.zeros(4), self.net.flow, self.net.cost

    @staticmethod
    def _room(first: Array, count: int, pooled: int, counts: Array) -> Routes:
        start, length, token = np.zeros((3, count), np.int64)
        pool, distinct = np.empty(pooled, np.uint32), np.empty(pooled + 1, np.uint32)
        bounds = np.zeros((count, 2), np.int64)
        return Routes(first, start, length, token, np.zeros(count), pool, distinct, bounds, counts)

    def _grow(self) -> None:
        old, wanted = self.routes, self.trips.wanted
        count, pooled = old.counts[ROUTES], old.counts[POOLED]
        routes = max(len(old.flow), int(1.7 * (count + np.count_nonzero(wanted))))
        roads = max(len(old.pool), int(1.7 * (pooled + wanted.sum())))
        new = self._room(old.first, routes, roads, old.counts)
        for name in _PER_ROUTE:
            getattr(new, name)[:count] = getattr(old, name)[:count]
        new.pool[:pooled] = old.pool[:pooled]
        self.routes = new

    def set_curves(self, curves: Array) -> None:
        self.net.curves[:] = curves
        if self.workers > 1:
            self.net.cost[:], self.net.slope[:] = costs_at(curves, self.flow)
            self.net.priced_at[:] = self.flow

    def advance(self, gap: float, hopeless: float, rounds: int) -> tuple[int, int]:
        """Make some rounds. Returns how the last ended, and how many there were."""
        run, limits = compiled(steps.run_step), (self.state, gap, hopeless)
        if self.workers == 1:
            given = (self.net, self.trips, self.routes, self.scratch[0], *limits)
            ending, done = compiled(steps.run_rounds)(*given, rounds)
        else:
            shared, pool = (self.net, self.trips, self.routes), _helpers(self.workers - 1)
            jobs = [
                (*shared, own, *limits, at, self.workers) for at, own in enumerate(self.scratch)
            ]
            others = [pool.submit(run, *job) for job in jobs[1:]]
            run(*jobs[0])
            for other in others:
                other.result()
            ending, done = run(*shared, self.scratch[0], *limits, 0, 0), 1
        while ending == steps.ROOM_NEEDED:
            self._grow()
            ending = run(self.net, self.trips, self.routes, self.scratch[0], *limits, 0, 0)
        return ending, done

    def tidy(self) -> None:
        """Drop the roads of forgotten routes. What was saved before is then void."""
        routes, count = self.routes, self.routes.counts[ROUTES]
        length = routes.length[:count]
        if routes.counts[POOLED] > 2 * length.sum():
            start = length.cumsum() - length
            places = np.arange(length.sum()) + (routes.start[:count] - start).repeat(length)
            routes.pool[: len(places)], routes.start[:count] = routes.pool[places], start
            routes.counts[POOLED] = len(places)

    def save(self) -> Any:
        """What ``restore`` needs. It makes any earlier one void."""
        self.tidy()
        routes, count = self.routes, self.routes.counts[ROUTES]
        columns = [getattr(routes, name)[:count].copy() for name in _PER_ROUTE]
        return routes.first.copy(), columns, routes.counts[:2].copy(), self.flow.copy()

    def restore(self, saved: Any) -> None:
        routes = self.routes
        routes.first[:], columns, routes.counts[:2], self.flow[:] = saved
        for name, values in zip(_PER_ROUTE, columns):
            getattr(routes, name)[: len(values)] = values

    def trips_on(self, wanted: Array) -> Array:
        """Each pair's flow over any of the ``wanted`` roads."""
        routes, count = self.routes, self.routes.counts[ROUTES]
        hits = np.append(0, wanted[routes.pool[: routes.counts[POOLED]]].cumsum())
        start = routes.start[:count]
        flow = routes.flow[:count] * (hits[start + routes.length[:count]] > hits[start])
        pair = np.arange(len(routes.first) - 1).repeat(np.diff(routes.first).astype(np.int64))
        return np.bincount(pair, flow, len(routes.first) - 1)


@cache
def compile_rounds() -> None:
    """Run a toy problem both ways, so that compiling is neither timed nor taken from a limit."""
    zero, one = np.zeros(1), np.ones(1)
    roads = Roads(Problem(zero, one, one, -one, one[:0], zero, one, one))
    for workers in (1, 2):
        flows = CompiledFlows(roads, 1)
        flows.workers, flows.scratch = workers, [_scratch(2) for _ in range(workers)]
        flows.set_curves(roads.curves(np.zeros(0, bool)))
        flows.advance(1.0, np.inf, 1)
