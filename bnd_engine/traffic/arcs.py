"""A problem as the equilibrium kernels see it: roads with cost curves, and OD pairs by origin.

A widening is not a road of its own here, but another curve for the road that it replaces. So a
route stays a route when a widening comes or goes, and the last equilibrium is a good start.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Array
from ..model.limits import check_size
from ..model.problem import Problem, open_arcs
from ..model.traffic import Traffic
from ..routing.graph import departure_nodes, group_by

# A curve is FIXED + RISE x (flow x PER_CAPACITY) ^ POWER.
FIXED, RISE, PER_CAPACITY, POWER = range(4)
WIDTH = 4
CLOSED = 1e30


def costs_at(curves: Array, flow: Array) -> tuple[Array, Array]:
    """Each road's cost and its slope."""

    fixed, rise, per_capacity, power = curves.T
    load = np.maximum(flow, 0) * per_capacity
    # Below a power of 1 the slope at no flow is infinite, and nothing would ever move there.
    slope = rise * power * per_capacity * np.maximum(load, 1e-6) ** (power - 1)
    return fixed + rise * load**power, slope


class Roads:
    """Roads are sorted by their tail. ``road`` is each of the problem's arcs' road."""

    def __init__(self, problem: Problem) -> None:
        self.problem, (leaves, self.node_count) = problem, departure_nodes(problem)
        self.traffic = traffic = problem.traffic or Traffic(np.full(len(problem.tail), np.inf))
        own = np.flatnonzero(traffic.replaces < 0)
        order, self.first_out = group_by(leaves[problem.tail[own]], self.node_count)
        self.arc = own[order]
        self.tail, self.head = leaves[problem.tail[self.arc]], problem.head[self.arc]
        self.road = np.empty(len(problem.tail), np.int64)
        self.road[self.arc] = np.arange(len(self.arc))
        self.wider = np.flatnonzero(traffic.replaces >= 0)
        self.wider = self.wider[np.argsort(traffic.capacity[self.wider], kind="stable")]
        self.road[self.wider] = self.road[traffic.replaces[self.wider]]

        pairs = np.flatnonzero((problem.demand > 0) & (problem.origin != problem.destination))
        self.pairs = pairs[np.argsort(problem.origin[pairs], kind="stable")]
        origins, self.row = np.unique(problem.origin[self.pairs], return_inverse=True)
        self.origins, self.first_pair = (
            leaves[origins],
            self.row.searchsorted(np.arange(len(origins) + 1)),
        )
        check_size(self.node_count, len(self.arc), len(origins))
        self.destination, self.demand = problem.destination[self.pairs], problem.demand[self.pairs]

        slows = traffic.congested & np.isfinite(traffic.capacity)
        self.delay = np.where(slows, problem.time * traffic.alpha, 0.0)
        self.time_weight = (problem.settings.get("weights") or {}).get("time", 1.0)
        rise = self.delay * self.time_weight
        steady = ~slows | (traffic.beta == 0) | (rise == 0)
        self.arc_curves = np.zeros((len(problem.tail), WIDTH))
        self.arc_curves[:, FIXED] = problem.weight + np.where(steady, rise, 0)
        self.arc_curves[:, RISE] = np.where(steady, 0, rise)
        self.arc_curves[:, PER_CAPACITY] = 1 / np.where(steady, 1, traffic.capacity)
        self.arc_curves[:, POWER] = np.where(steady, 4, traffic.beta)

    def arcs_in(self, built: Array) -> Array:
        """The arc that each road is in a design; -1 where it is not built."""
        is_open = open_arcs(self.problem.project, built)
        arcs, wider = np.where(is_open[self.arc], self.arc, -1), self.wider[is_open[self.wider]]
        arcs[self.road[wider]] = wider
        return arcs

    def curves(self, built: Array) -> Array:
        arcs = self.arcs_in(built)
        curves = self.arc_curves[arcs]
        curves[arcs < 0, :2] = CLOSED, 0
        return curves

    def arc_flows(self, built: Array, flow: Array) -> Array:
        arcs, spread = self.arcs_in(built), np.zeros(len(self.road) + 1)
        spread[arcs] = np.maximum(flow, 0)
        return spread[:-1]

    def arc_times(self, flow: Array) -> Array:
        """Each arc's travel time, given each arc's flow."""
        with np.errstate(invalid="ignore", divide="ignore"):
            slowed = self.delay * (flow / self.traffic.capacity) ** self.traffic.beta
        return self.problem.time + np.where(self.delay > 0, slowed, 0)

    def arc_costs(self, time: Array) -> Array:
        """Each arc's generalised cost, given each arc's travel time."""
        return self.problem.weight + (time - self.problem.time) * self.time_weight
