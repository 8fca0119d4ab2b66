"""What a new road between two ends would save, from the times to and from every end.

A trip from o to d saves max(0, time(o, d) - time(o, a) - t - time(b, d)) on a road that takes t
from a to b. Today's times stay as they are, which under congestion is only a first guess.
"""

from __future__ import annotations

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ...methods.network import route_choice
from ...model.alternatives import is_free_project
from ...model.arrays import Array, FloatArray, IntArray
from ...model.junctions import junction_of_nodes
from ...model.problem import Problem
from ...routing.paths import ArcMatrix, open_network

_CELLS_AT_ONCE = 200_000  # Of pairs of ends x pairs of places. More would not fit the cache.
_SINGLE_PRECISION_NOISE = 1e-5  # Of a trip's time.


class Trips(NamedTuple):
    """By pair: the nodes of a ``RoadGraph`` that the trips leave and reach, and how many."""

    origin: IntArray
    destination: IntArray
    demand: FloatArray

    def sample(self, most: int) -> Trips:
        """The large pairs, and evenly picked small ones that stand for the rest."""
        if len(self.demand) <= most:
            return self
        marks = (np.arange(most) + 0.5) * self.demand.sum() / most
        picked, times = np.unique(self.demand.cumsum().searchsorted(marks), return_counts=True)
        each = self.demand.sum() / most
        demand = np.where(self.demand[picked] >= each, self.demand[picked], times * each)
        return Trips(self.origin[picked], self.destination[picked], demand)


class NewRoad(NamedTuple):
    """The ends at which it joins today's roads, and the time from each of them to each."""

    stops: IntArray
    time: FloatArray


class RoadGraph:
    """Today's roads at today's times. Each end has a node to get ``on`` a new road, and ``off``."""

    def __init__(self, problem: Problem, junctions: IntArray) -> None:
        today = is_free_project(problem)
        network = open_network(problem, today)
        time = problem.time
        if problem.is_congested:
            time = route_choice(problem).load(today).arc_time
        self.departure = network.departure

        # Where turns are banned a junction has several nodes, and a new road meets them all.
        junction = junction_of_nodes(problem)
        has_parts = np.bincount(junction)[junctions] > 1
        extra = network.node_count + 2 * np.arange(has_parts.sum())
        self.on = junctions.copy()
        self.off = junctions.copy()
        self.on[has_parts] = extra
        self.off[has_parts] = extra + 1

        end_of_junction = np.full(problem.node_count, -1)
        end_of_junction[junctions[has_parts]] = np.flatnonzero(has_parts)
        parts = np.flatnonzero(end_of_junction[junction] >= 0)
        end = end_of_junction[junction[parts]]
        self._node_count = network.node_count + 2 * len(extra)
        self._tail = np.concatenate([network.tail, parts, self.off[end]])
        self._head = np.concatenate([network.head, self.on[end], parts])
        self._time = np.append(time[network.arcs], np.zeros(2 * len(parts)))

    def times_from(self, sources: IntArray, targets: IntArray) -> Array:
        """By [target, source]."""
        matrix = ArcMatrix.all_open(self._tail, self._head, self._time, self._node_count)
        return np.ascontiguousarray(matrix.distances_between(sources, targets).T, np.float32)

    def times_to(self, targets: IntArray, sources: IntArray) -> Array:
        """By [source, target]."""
        matrix = ArcMatrix.all_open(self._head, self._tail, self._time, self._node_count)
        return np.ascontiguousarray(matrix.distances_between(targets, sources).T, np.float32)

    def add(self, road: NewRoad) -> None:
        first, second = np.nonzero(~np.eye(len(road.stops), dtype=bool))
        self._tail = np.append(self._tail, self.on[road.stops[first]])
        self._head = np.append(self._head, self.off[road.stops[second]])
        self._time = np.append(self._time, road.time[first, second])


class Reach:
    """Some trips, with the times from their origins to each end, and on to their destinations."""

    def __init__(self, graph: RoadGraph, trips: Trips) -> None:
        origins, origin = np.unique(trips.origin, return_inverse=True)
        destinations, destination = np.unique(trips.destination, return_inverse=True)
        onwards = graph.times_from(origins, np.append(graph.on, destinations))
        self.from_origins = onwards[: len(graph.on)]  # By [end, origin].
        self.to_destinations = graph.times_to(destinations, graph.off)  # By [end, destination].

        time = onwards[len(graph.on) + destination, origin]
        has_route = np.isfinite(time)
        self._origin = origin[has_route]
        self._destination = destination[has_route]
        self._demand = trips.demand[has_route].astype(np.float32)
        self._time = time[has_route] * np.float32(1 - _SINGLE_PRECISION_NOISE)

    def copy(self) -> Reach:
        """One that does not change when roads are added to this."""
        return deepcopy(self)

    @property
    def total_time(self) -> float:
        return float(self._demand @ self._time)

    def busiest_ends(self, most: int) -> IntArray:
        """The end that is nearest to each of the origins with the most trips."""
        trips = np.bincount(self._origin, self._demand, self.from_origins.shape[1])
        return self.from_origins[:, np.argsort(-trips)[:most]].argmin(axis=0)

    def savings(self, pairs: IntArray, time: FloatArray) -> FloatArray:
        """Of a two-way road that takes this time between each pair of ends."""
        savings = np.zeros(len(pairs))
        time = time.astype(np.float32)
        rows_at_once = max(1, _CELLS_AT_ONCE // max(len(self._demand), 1))
        for start, end in (pairs.T, pairs.T[::-1]):
            for first in range(0, len(pairs), rows_at_once):
                rows = np.arange(first, min(first + rows_at_once, len(pairs)))
                at_far_end = self.from_origins[start[rows]] + time[rows, None]
                helps = (at_far_end < self.from_origins[end[rows]]).any(axis=1)  # Few do.
                rows = rows[helps]
                by_the_road = at_far_end[helps].take(self._origin, axis=1)
                by_the_road += self.to_destinations[end[rows]].take(self._destination, axis=1)
                saved = np.maximum(self._time - by_the_road, 0)
                savings[rows] += np.einsum("ij,j->i", saved, self._demand)
        return savings

    def saving_of(self, road: NewRoad) -> float:
        return float(self._demand @ (self._time - self._times_with(road)))

    def _at_stops(self, road: NewRoad) -> Array:
        """By [stop, origin]: the time to get there, by the road if that is quicker."""
        return (self.from_origins[road.stops][:, None] + road.time[..., None]).min(axis=0)

    def _times_with(self, road: NewRoad) -> Array:
        onwards = self.to_destinations[road.stops][:, self._destination]
        by_the_road = (self._at_stops(road)[:, self._origin] + onwards).min(axis=0)
        return np.minimum(self._time, by_the_road).astype(np.float32)

    def add(self, road: NewRoad, graph: RoadGraph) -> None:
        """Count a road as built, which the graph has already."""
        self._time = self._times_with(road)
        after = graph.times_from(graph.off[road.stops], graph.on)
        before = graph.times_to(graph.on[road.stops], graph.off)
        _shorten(self.from_origins, road, after)
        _shorten(self.to_destinations, road, before)


def _shorten(times: Array, road: NewRoad, beyond: Array) -> None:
    """Update times by [end, place], given those between each end and each stop."""
    at_stops = times[road.stops]
    by_the_road = (at_stops[:, None] + road.time[..., None]).min(axis=0).astype(np.float32)
    for stop in range(len(road.stops)):
        helped = np.flatnonzero(by_the_road[stop] < at_stops[stop])
        via_it = beyond[:, stop, None] + by_the_road[stop, helped]
        times[:, helped] = np.minimum(times[:, helped], via_it)
