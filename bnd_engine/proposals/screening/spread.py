"""Trips as a model has them, from each place's centre, and as they are, from all over the place.

A road that ends right at a centre gets all of that place's trips for nothing. Its saving is
therefore tested with the trips spread over a few points of the roads around.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import Problem
from .ends import Ends
from .reach import RoadGraph, Trips

_POINTS_A_PLACE = 4
_MOST_PAIRS = 1500  # Enough to rank roads by. Their savings are then worked out on all trips.

# A place reaches halfway to the next, but within these metres.
_LEAST_RADIUS = 200
_MOST_RADIUS = 1000

# A point is in a place if the drive there is no slower than this, as the crow flies. That leaves
# out a road on the cliff above, or across the river.
_SLOWEST_KMH = 8


def central_trips(problem: Problem, graph: RoadGraph) -> Trips:
    origin, destination, demand = _between_places(problem).sample(_MOST_PAIRS)
    return Trips(graph.departure[origin], destination, demand)


def spread_trips(
    problem: Problem, graph: RoadGraph, ends: Ends, centres: FloatArray, is_gateway: BoolArray
) -> Trips:
    """``centres`` has each place's point, or NaN. A gateway is a true point, and is not spread."""
    trips = _between_places(problem)
    pair = np.arange(len(trips.demand)).repeat(_POINTS_A_PLACE)
    turn = np.tile(np.arange(_POINTS_A_PLACE), len(trips.demand))
    shared_out = Trips(
        origin=trips.origin[pair] * _POINTS_A_PLACE + turn,
        destination=trips.destination[pair] * _POINTS_A_PLACE + (turn + pair) % _POINTS_A_PLACE,
        demand=trips.demand[pair] / _POINTS_A_PLACE,
    ).sample(_MOST_PAIRS)

    places = np.unique(np.append(shared_out.origin, shared_out.destination) // _POINTS_A_PLACE)
    leaving = np.repeat(graph.departure[: len(centres), None], _POINTS_A_PLACE, axis=1)
    arriving = np.repeat(np.arange(len(centres))[:, None], _POINTS_A_PLACE, axis=1)
    places = places[np.isfinite(centres[places, 0]) & ~is_gateway[places]]
    if len(places) > 1:
        times = graph.times_from(graph.departure[places], graph.on)
        hours = times * problem.minutes_per_unit / 60
        gaps, _ = cKDTree(centres[places]).query(centres[places], k=2)
        radii = np.clip(gaps[:, 1] / 2, _LEAST_RADIUS, _MOST_RADIUS)
        for place, radius, hours_to_ends in zip(places, radii, hours.T):
            points = _points_around(centres[place], radius, ends, hours_to_ends)
            if len(points):
                leaving[place] = graph.off[points]
                arriving[place] = graph.on[points]

    origin, destination, demand = shared_out
    return Trips(leaving.ravel()[origin], arriving.ravel()[destination], demand)


def _between_places(problem: Problem) -> Trips:
    travels = (problem.origin != problem.destination) & (problem.demand > 0)
    return Trips(problem.origin[travels], problem.destination[travels], problem.demand[travels])


def _points_around(centre: FloatArray, radius: float, ends: Ends, hours: FloatArray) -> IntArray:
    """Ends in all directions from the centre, more of them where there are more streets."""
    nearby = np.array(sorted(ends.tree.query_ball_point(centre, radius)), int)
    nearby = nearby[hours[nearby] <= radius / 1000 / _SLOWEST_KMH]
    if not len(nearby):
        return nearby

    east, north = (ends.point[nearby] - centre).T
    by_bearing = nearby[np.argsort(np.arctan2(north, east))]
    return by_bearing[
        ((np.arange(_POINTS_A_PLACE) + 0.5) * len(nearby) / _POINTS_A_PLACE).astype(int)
    ]
