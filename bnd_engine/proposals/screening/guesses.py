"""A quick guess at the time and the cost of a road between two ends, from a few points on the way.

Each pair of ends gets two guesses: straight, whatever tunnels and bridges that takes, and winding
over the ground. They need only bring the right pairs forward, which are then laid out and priced.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, FloatArray, IntArray
from ...model.surface import Lattice, Surface
from ..alignment.surveyor import Surveyor
from .ends import Ends, metres_between

_MAP_POINTS = 900  # Along the network's longer side.
_SAMPLES = 12  # Along each straight line.
_BARRED = 100  # Millions a km on land to be avoided. A road may yet find a way round it.

# A winding road is at least this much longer than the straight line, climbs at this share of the
# steepest grade, is driven at this share of the top speed, and costs this much more than its bed.
_WINDING = 1.15
_USED_GRADE = 0.85
_WINDING_SPEED = 0.85
_WINDING_PRICE = 1.2


class Guesses(NamedTuple):
    """Rows of two ends, each with its road's hours and its cost in millions."""

    pairs: IntArray
    hours: FloatArray
    cost: FloatArray

    def take(self, rows: Array) -> Guesses:
        return Guesses(self.pairs[rows], self.hours[rows], self.cost[rows])


class Guesser:
    def __init__(self, surveyor: Surveyor, points: FloatArray) -> None:
        """It works within the rectangle around these points."""
        self._builder = builder = surveyor.builder
        west, south = points.min(axis=0) - 1
        east, north = points.max(axis=0) + 1
        self.ground, _ = surveyor.terrain.ground((west, south, east, north), _MAP_POINTS)

        lattice = Lattice.over(
            (west, south, east, north), max(east - west, north - south) / _MAP_POINTS
        )
        water, built_up, avoided = (areas.cover(lattice).values for areas in surveyor.land)
        on_the_level = builder.rate(np.zeros(1), water, built_up)
        self._surcharge = Surface(lattice, on_the_level - builder.prices.road + _BARRED * avoided)

    def guess(self, ends: Ends, pairs: IntArray) -> Guesses:
        builder = self._builder
        prices = builder.prices
        metres = metres_between(ends, pairs)
        share = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        start = ends.point[pairs[:, 0]]
        end = ends.point[pairs[:, 1]]
        between = start[:, None] + share[:, None] * (end - start)[:, None]
        ground = self.ground.at(between)
        first = self.ground.at(start)[:, None]
        last = self.ground.at(end)[:, None]
        surcharge = self._surcharge.at(between).mean(axis=1)

        # From either end, the road can rise or fall only so far.
        most_rise = builder.max_grade * metres[:, None]
        highest = np.minimum(first + most_rise * share, last + most_rise * (1 - share))
        lowest = np.maximum(first - most_rise * share, last - most_rise * (1 - share))
        depth = ground - np.clip(ground, lowest, highest)
        rate = builder.rate(depth, np.zeros(1), np.zeros(1)).mean(axis=1) + surcharge
        rise = np.abs(last - first)[:, 0]
        straight_cost = np.where(rise <= most_rise[:, 0], rate * metres / 1000, np.nan)

        ridge = np.maximum(ground - np.maximum(first, last), 0).max(axis=1)
        gorge = np.maximum(np.minimum(first, last) - ground, 0).max(axis=1)
        climb_metres = (rise + ridge + gorge) / (_USED_GRADE * builder.max_grade)
        winding_km = np.maximum(_WINDING * metres, climb_metres) / 1000
        winding_cost = _WINDING_PRICE * prices.road * winding_km + surcharge * metres / 1000

        both = Guesses(
            pairs=np.vstack([pairs, pairs]),
            hours=np.append(metres / 1000, winding_km / _WINDING_SPEED) / prices.speed,
            cost=np.append(straight_cost, winding_cost),
        )
        return both.take(np.isfinite(both.cost))
