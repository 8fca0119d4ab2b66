"""The compiled kernel: it runs ``gradient_projection``, and manages its threads and its memory.

The arcs of all routes lie end to end in one array, the *pool*. *Labels* are one thread's working
memory. ``vdf`` is the table of the arcs' volume-delay functions.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import Array, BoolArray, FloatArray, IndexArray
from ..model.problem import EXISTS, Problem
from ..routing.grouping import joined_ranges
from ..routing.jit import compiled
from . import gradient_projection
from .convergence import OUT_OF_ROOM
from .network import AssignmentNetwork
from .numba_routes import scale_routes
from .numba_state import POOL_USED, ROUTE_COUNT, Routes, new_labels, new_routes, new_state
from .route_table import RouteTable, has_rival
from .volume_delay import costs_and_slopes

# Origins x arcs. A smaller search does not repay handing it to threads.
_WORK_FOR_THREADS = 150_000

# Full arrays are replaced by ones of this many times the need, so that it seldom happens.
_GROWTH = 1.7


class _Snapshot(NamedTuple):
    """Routes and flows to return to. The routes' arcs are not copied: they stay in the pool."""

    first_route: IndexArray
    route_columns: list[Array]
    route_count: int
    pool_used: int
    arc_flow: FloatArray


@cache
def _thread_pool(thread_count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count)


def _route_columns(routes: Routes, count: int) -> list[Array]:
    """Views of the first ``count`` entries of the arrays that describe each route."""
    return [routes.start[:count], routes.length[:count], routes.hash[:count], routes.flow[:count]]


def _write_route_columns(routes: Routes, columns: list[Array]) -> None:
    for target, column in zip(_route_columns(routes, len(columns[0])), columns):
        target[:] = column


class CompiledKernel:
    """Routes and their flows, which ``iterate`` brings nearer to equilibrium."""

    _snapshot: _Snapshot

    def __init__(self, network: AssignmentNetwork, workers: int) -> None:
        self._state = new_state(network)
        self.status = self._state.status
        self.flow = self._state.arcs.flow

        is_large = len(network.origins) * network.arc_count > _WORK_FOR_THREADS
        thread_count = workers if is_large else 1
        self._labels = [new_labels(network.node_count) for _ in range(thread_count)]

    def set_vdf(self, vdf: FloatArray) -> None:
        """Use these volume-delay functions from now on."""
        arcs = self._state.arcs
        arcs.vdf[:] = vdf
        if len(self._labels) > 1:  # On one thread, each iteration works out the costs itself.
            arcs.cost[:], arcs.slope[:] = costs_and_slopes(vdf, self.flow)
            arcs.costed_flow[:] = self.flow

    @property
    def pair_costs(self) -> FloatArray:
        """Each OD pair's least cost, as the last iteration found it."""
        return self._state.pairs.shortest_cost

    def set_demand(self, demand: FloatArray) -> None:
        """Change the network's demand, which stays above 0. Each route keeps its share."""
        state = self._state
        compiled(scale_routes)(state.arcs, state.routes, demand / state.pairs.demand)
        state.pairs.demand[:] = demand
        self.set_vdf(state.arcs.vdf)

    def iterate(self, target_gap: float, cost_limit: float, max_iterations: int) -> tuple[int, int]:
        """Make one iteration or more. Returns how the last ended, and how many were made."""
        finish_iteration = compiled(gradient_projection.finish_iteration)
        if len(self._labels) == 1:
            iterate = compiled(gradient_projection.iterate)
            ending, count = iterate(
                self._state, self._labels[0], target_gap, cost_limit, max_iterations
            )
        else:
            self._search_on_threads()
            ending = finish_iteration(self._state, target_gap, cost_limit)
            count = 1

        while ending == OUT_OF_ROOM:
            self._make_room()
            ending = finish_iteration(self._state, target_gap, cost_limit)
        return ending, count

    def _search_on_threads(self) -> None:
        """Share the origins between this thread and the pool's."""
        search = compiled(gradient_projection.start_iteration)
        thread_count = len(self._labels)
        pool = _thread_pool(thread_count - 1)

        futures = [
            pool.submit(search, self._state, self._labels[thread], thread, thread_count)
            for thread in range(1, thread_count)
        ]
        this_thread = 0
        search(self._state, self._labels[this_thread], this_thread, thread_count)
        for future in futures:
            future.result()

    def _make_room(self) -> None:
        """Move the routes to arrays that also have room for the last search's new routes."""
        old = self._state.routes
        route_count = old.counters[ROUTE_COUNT]
        pool_used = old.counters[POOL_USED]

        new_lengths = self._state.pairs.new_route_length
        routes_needed = route_count + np.count_nonzero(new_lengths)
        pool_needed = pool_used + new_lengths.sum()
        new = new_routes(
            pair_count=len(new_lengths),
            route_room=max(len(old.flow), int(_GROWTH * routes_needed)),
            pool_room=max(len(old.pool), int(_GROWTH * pool_needed)),
        )

        _write_route_columns(new, _route_columns(old, route_count))
        new.pool[:pool_used] = old.pool[:pool_used]
        new = new._replace(first_route=old.first_route, counters=old.counters)
        self._state = self._state._replace(routes=new)

    def compact(self) -> None:
        """Free the arcs of dropped routes, if they fill most of the pool. It voids a ``save``."""
        routes = self._state.routes
        count = routes.counters[ROUTE_COUNT]
        length = routes.length[:count]
        in_use = length.sum()
        if routes.counters[POOL_USED] <= 2 * in_use:
            return

        new_start = length.cumsum() - length
        old_places = np.arange(in_use) + (routes.start[:count] - new_start).repeat(length)
        routes.pool[:in_use] = routes.pool[old_places]
        routes.start[:count] = new_start
        routes.counters[POOL_USED] = in_use

    def save(self) -> None:
        """Remember the present routes and flows, in place of any that were saved before."""
        self.compact()
        routes = self._state.routes
        count = routes.counters[ROUTE_COUNT]
        self._snapshot = _Snapshot(
            first_route=routes.first_route.copy(),
            route_columns=[column.copy() for column in _route_columns(routes, count)],
            route_count=count,
            pool_used=routes.counters[POOL_USED],
            arc_flow=self.flow.copy(),
        )

    def restore(self) -> None:
        """Return to the routes and flows that were last saved."""
        routes = self._state.routes
        snapshot = self._snapshot
        routes.first_route[:] = snapshot.first_route
        _write_route_columns(routes, snapshot.route_columns)
        routes.counters[ROUTE_COUNT] = snapshot.route_count
        routes.counters[POOL_USED] = snapshot.pool_used
        self.flow[:] = snapshot.arc_flow

    def competing_routes(self) -> RouteTable:
        """The routes in use of the pairs that use several."""
        routes = self._state.routes
        routes_per_pair = np.diff(routes.first_route).astype(np.int64)
        pair = np.arange(len(routes_per_pair)).repeat(routes_per_pair)
        chosen = np.flatnonzero(has_rival(pair, routes.flow[: len(pair)]))

        length = routes.length[chosen]
        arcs = routes.pool[joined_ranges(routes.start[chosen] + length, length)]
        shape = (len(chosen), len(self.flow))
        incidence = csr_matrix((np.ones(len(arcs)), arcs, np.append(0, length.cumsum())), shape)
        return RouteTable(incidence, pair[chosen], routes.flow[chosen])

    def routes_over(self, is_selected: BoolArray) -> RouteTable:
        """The routes with their flows, but with only the selected arcs listed."""
        routes = self._state.routes
        count = routes.counters[ROUTE_COUNT]
        start = routes.start[:count]
        pool = routes.pool[: routes.counters[POOL_USED]]

        # A route's selected slots follow each other among all selected slots.
        slots = np.flatnonzero(is_selected[pool])
        first = slots.searchsorted(start)
        lengths = slots.searchsorted(start + routes.length[:count]) - first
        row_start = np.append(0, lengths.cumsum())
        arcs = pool[slots[np.arange(row_start[-1]) + (first - row_start[:-1]).repeat(lengths)]]

        shape = (count, len(is_selected))
        incidence = csr_matrix((np.ones(len(arcs)), arcs, row_start), shape=shape)
        routes_per_pair = np.diff(routes.first_route).astype(np.int64)
        pair = np.arange(len(routes_per_pair)).repeat(routes_per_pair)
        return RouteTable(incidence, pair, routes.flow[:count].copy())


@cache
def compile_kernel() -> None:
    """Compile the kernel on a toy problem, so that it is neither timed nor taken from a limit."""
    one_arc = Problem(
        tail=np.array([0]),
        head=np.array([1]),
        time=np.ones(1),
        project=np.array([EXISTS]),
        cost=np.empty(0),
        origin=np.array([0]),
        destination=np.array([1]),
        demand=np.ones(1),
    )
    network = AssignmentNetwork(one_arc)
    state = new_state(network)
    state.arcs.vdf[:] = network.problem_vdf
    labels = new_labels(network.node_count)

    compiled(gradient_projection.iterate)(
        state, labels, target_gap=1.0, cost_limit=np.inf, max_iterations=1
    )
    compiled(gradient_projection.start_iteration)(state, labels, thread=0, thread_count=1)
    compiled(gradient_projection.finish_iteration)(state, target_gap=1.0, cost_limit=np.inf)
