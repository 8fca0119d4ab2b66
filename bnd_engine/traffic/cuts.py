"""Lower bounds that hold for every design, from the system optimum of one.

No equilibrium costs less than the system optimum: the flow with the least total cost, the sum of
F(flow) over the roads. Put any price on each road. Then, whatever is built,

    total cost >= sum of demand x cheapest route - sum over roads built of max (price x - F(x))

which is linear in the design. The marginal costs at a system optimum are the prices that make it
tight, but it holds for any, so the assignment need not have converged.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Cut
from ..model.problem import EXISTS
from ..routing.paths import ArcMatrix
from .arcs import CLOSED, FIXED, PER_CAPACITY, POWER, RISE, Roads, costs_at
from .equilibrium import Equilibrium

_GAP, _MOST_ROUNDS = 1e-4, 40
_ROUNDING = 1e-13


def _surplus(curves: Array, price: Array, most: float) -> Array:
    """The greatest price x flow - F(flow), for flows up to ``most``."""
    fixed, rise, per_capacity, power = curves.T
    margin, rising = np.maximum(price - fixed, 0), rise > 0
    load = (margin / np.where(rising, rise * (power + 1), 1)) ** (1 / power)
    flow = np.where(rising, np.minimum(load / per_capacity, most), most)
    return flow * (margin - rise * (flow * per_capacity) ** power)


class Cutter:
    def __init__(self, roads: Roads, workers: int) -> None:
        self.roads, self.optimum = roads, Equilibrium(roads, workers)

    def _curves(self, share: Array) -> Array:
        """Marginal costs. A project that is built in part has that part of its capacity."""
        roads, part = self.roads, np.append(share, 1)[self.roads.problem.project]
        curves, own = roads.arc_curves[roads.arc], part[roads.arc]
        wider, road = roads.arc_curves[roads.wider], roads.road[roads.wider]
        for table in (curves, wider):
            table[:, PER_CAPACITY] = 1 / table[:, PER_CAPACITY]
        np.add.at(curves, road, part[roads.wider, None] * (wider - curves[road]))
        curves[:, PER_CAPACITY] = 1 / np.maximum(curves[:, PER_CAPACITY] * own, 1e-12)
        curves[:, :2] = np.maximum(curves[:, :2], 0)
        curves[:, RISE] *= curves[:, POWER] + 1
        curves[own == 0, :2] = CLOSED, 0
        return curves

    def _price_closed(self, price: Array, closed: Array) -> Array:
        """The least prices at which no trip would take these roads."""
        roads, least = self.roads, np.zeros(len(closed))
        matrix = ArcMatrix(roads.tail, roads.head, price, price < CLOSED, roads.node_count)
        step = max(1, 2_000_000 // roads.node_count)
        for start in range(0, len(roads.origins), step):
            distance = matrix.distances(roads.origins[start : start + step])
            first = roads.first_pair[start : start + step + 1]
            pairs = slice(first[0], first[-1])
            needed = distance[roads.row[pairs] - start, roads.destination[pairs]]
            farthest = np.maximum.reduceat(needed, first[:-1] - first[0])[:, None]
            ends = [
                np.minimum(distance[:, end[closed]], farthest) for end in (roads.head, roads.tail)
            ]
            least = np.maximum(least, (ends[0] - ends[1]).max(axis=0))
        return least

    def cut(self, share: Array) -> Cut | None:
        roads, curves, flows = self.roads, self._curves(share), self.optimum.flows
        reached = self.optimum.solve(curves, _GAP, most=_MOST_ROUNDS)
        if reached.cost == np.inf:
            return None
        price = costs_at(curves, flows.flow)[0]
        if len(closed := np.flatnonzero(curves[:, FIXED] >= CLOSED)):
            price[closed] = self._price_closed(price, closed)
        surplus = _surplus(roads.arc_curves, price[roads.road], roads.demand.sum())
        replaced = roads.traffic.replaces[roads.wider]
        surplus[roads.wider] = np.maximum(surplus[roads.wider] - surplus[replaced], 0)
        sums = np.bincount(roads.problem.project - EXISTS, surplus, len(share) + 1)
        flows.tidy()
        return Cut(reached.least * (1 - _ROUNDING) - sums[0], sums[1:] * (1 + _ROUNDING))
