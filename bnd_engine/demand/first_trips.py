"""What a calibration starts from: the trip model with its gateways, or the user's own table."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import FloatArray
from ..model.problem import Problem, facts_of
from .fitting import FirstTrips
from .modelled import TripMaker
from .places import ModelledPlaces

_MOST_CACHED_CELLS = 20_000_000  # Of the trips at decays that have been tried: 160 MB.
_FEWEST_CACHED_DECAYS = 3


class Start(NamedTuple):
    """The ``problem`` has every pair that may get trips. Only modelled demand has a ``maker``."""

    problem: Problem
    first: FirstTrips
    maker: TripMaker | None


def start_of(problem: Problem) -> Start:
    facts = facts_of(problem)
    if facts.trip_model is None:
        return _from_table(problem)

    places = ModelledPlaces.from_lists(facts.trip_model)
    maker = TripMaker(problem, places, facts.period)
    has_route = np.isfinite(maker.minutes) & ~np.eye(len(places.node), dtype=bool)
    origin, destination = np.nonzero(has_route)

    @lru_cache(max(_FEWEST_CACHED_DECAYS, _MOST_CACHED_CELLS // len(origin)))
    def local(decay: float) -> FloatArray:
        return maker.local_trips(decay, both_ways=True)[has_route]

    # Each gateway's volume is a count too: the sum of the pairs that start or end there.
    pair = np.tile(np.arange(len(origin)), 2)
    cells = (np.append(origin, destination), pair)
    by_place = csr_matrix((np.ones(len(pair)), cells), shape=(len(places.node), len(origin)))
    first = FirstTrips(
        local=local,
        fixed=maker.gateway_trips()[has_route],
        level=facts.trip_model["rate"],
        decay=facts.trip_model["decay"],
        totals=by_place[(places.gateway_volume > 0) & ~places.is_zone],
    )

    trips = first.level * local(first.decay) + first.fixed
    pairs = replace(
        problem, origin=places.node[origin], destination=places.node[destination], demand=trips
    )
    return Start(pairs, first, maker)


def _from_table(problem: Problem) -> Start:
    first = FirstTrips(
        local=lambda _decay: problem.demand,
        fixed=np.zeros(len(problem.demand)),
        level=1.0,
        decay=0.0,
        totals=csr_matrix((0, len(problem.demand))),
    )
    return Start(problem, first, maker=None)
