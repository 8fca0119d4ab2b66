"""The portable equilibrium: routes as rows of a sparse matrix, and all pairs moved at once.

Each pair's busiest route takes whatever its others give up. The flows on those others then follow
from a projected Newton step, found by conjugate gradients, and a search along that step.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..model.arrays import Array
from ..routing.paths import walk_with_costs
from .arcs import CLOSED, FIXED, Roads, costs_at
from .numba_routes import CUT_OFF, REACHED, SOUND, TIRED, is_settled

_NEWTON_STEPS = 12
_GRADIENT_STEPS = 12


def _first_of_each(pair: Array, key: Array) -> Array:
    """For each pair that occurs, the place of its lowest key."""
    order = np.lexsort((key, pair))
    return order[np.append(True, np.diff(pair[order]) != 0)[: len(order)]]


def _newton(
    rows: csr_matrix, columns: Any, slope: Array, gain: Array, scale: Array, damping: float
) -> Array:
    """Solve (rows x slope x rows' + damping x scale) step = gain, roughly."""
    step, left = np.zeros(len(gain)), gain.copy()
    direction = left / scale
    size = first = left @ direction
    for _ in range(_GRADIENT_STEPS):
        pushed = rows @ (slope * (columns @ direction)) + damping * scale * direction
        if size <= 1e-4 * first or (curvature := direction @ pushed) <= 0:
            break
        step += size / curvature * direction
        left -= size / curvature * pushed
        before, size = size, left @ (left / scale)
        direction = left / scale + size / before * direction
    return step


class PortableFlows:
    """Routes and their flows. ``advance`` brings them nearer to equilibrium."""

    def __init__(self, roads: Roads) -> None:
        self.roads, count = roads, len(roads.arc)
        self.routes = csr_matrix((0, count))
        self.pair: Array = np.empty(0, np.int64)
        self.taken: Array = np.empty(0)
        self.flow: Array = np.zeros(count)
        self.cost: Array = np.zeros(count)
        self.state = np.zeros(4)
        self.damping = 0.1

    def set_curves(self, curves: Array) -> None:
        self.curves = curves

    def _keep(self, kept: Array) -> None:
        self.routes, self.pair, self.taken = self.routes[kept], self.pair[kept], self.taken[kept]

    def _search(self) -> Array:
        """Add each pair's cheapest route if it is new, and return what those cost."""
        roads, known = self.roads, np.full(len(self.roads.demand), np.inf)
        np.minimum.at(known, self.pair, self.routes @ self.cost)
        usable = np.flatnonzero(self.cost < CLOSED)
        arcs = (roads.tail[usable], roads.head[usable], self.cost[usable], roads.node_count)
        cheapest, pair, road = walk_with_costs(
            *arcs, roads.origins[roads.row], roads.destination, known * (1 - 1e-13)
        )
        fresh, row = np.unique(pair, return_inverse=True)
        shape = (len(fresh), len(self.flow))
        self.routes = vstack(
            [self.routes, csr_matrix((np.ones(len(row)), (row, usable[road])), shape)], "csr"
        )
        self.pair, self.taken = (
            np.append(self.pair, fresh),
            np.append(self.taken, np.zeros(len(fresh))),
        )
        return cheapest

    def _place_stranded(self) -> None:
        """Trips without a route, or on one that has been closed, take their cheapest."""
        price = self.routes @ self.cost
        self.taken[price >= CLOSED] = 0
        missing = self.roads.demand - np.bincount(self.pair, self.taken, len(self.roads.demand))
        self.taken[_first_of_each(self.pair, price)] += np.maximum(missing, 0)
        self._keep(price < CLOSED)
        self.flow = self.routes.T @ self.taken

    def _reach(self, change: Array) -> float:
        """How far along a change of flows the objective falls, up to all of it."""
        moved = np.flatnonzero(change)
        curves, flow, change = self.curves[moved], self.flow[moved], change[moved]
        low, high, reach = 0.0, 1.0, 1.0
        for _ in range(12):
            cost, slope = costs_at(curves, flow + reach * change)
            rate, bend = cost @ change, slope @ change**2
            if rate <= 0 and reach == 1:
                break
            low, high = (reach, high) if rate < 0 else (low, reach)
            guess = reach - rate / bend if bend > 0 else -1.0
            last, reach = reach, guess if low < guess < high else (low + high) / 2
            if abs(reach - last) < 0.02 * reach:
                break
        return reach

    def _shift(self, aim: float) -> None:
        choosing = np.flatnonzero(np.bincount(self.pair)[self.pair] > 1)
        pair, routes = np.unique(self.pair[choosing], return_inverse=True)[1], self.routes[choosing]
        taken, main = self.taken[choosing], np.empty(0, int)
        for _ in range(_NEWTON_STEPS if len(choosing) else 0):
            if not np.array_equal(main, main := _first_of_each(pair, -taken)):
                others = np.setdiff1d(np.arange(len(pair)), main, assume_unique=True)
                differences = routes[others] - routes[main[pair[others]]]
            cost, slope = costs_at(self.curves, self.flow)
            dearer, own = differences @ np.minimum(cost, CLOSED), taken[others]
            lowest = np.zeros(len(main))
            np.minimum.at(lowest, pair[others], dearer)
            if own @ dearer - lowest @ np.bincount(pair, taken) <= aim:
                break
            free = np.flatnonzero((own > 0) | (dearer < 0))
            rows, owner, gain, own = differences[free], pair[others[free]], -dearer[free], own[free]
            scale = np.maximum(
                abs(rows) @ slope, abs(gain) / np.bincount(pair, taken)[owner] + 1e-300
            )
            for step in (_newton(rows, rows.T, slope, gain, scale, self.damping), gain / scale):
                step = np.maximum(step, -own)
                drawn = np.bincount(owner, step, len(main))
                step *= np.where(drawn > taken[main], taken[main] / np.maximum(drawn, 1e-300), 1)[
                    owner
                ]
                if gain @ step > 0:
                    break
            change = rows.T @ step
            reach = self._reach(change)
            self.damping = float(np.clip(self.damping * (0.3 if reach > 0.7 else 3), 1e-6, 30))
            self.flow = self.flow + reach * change
            taken[others[free]] += reach * step
            taken[main] = np.maximum(taken[main] - reach * np.bincount(owner, step, len(main)), 0)
        self.taken[choosing] = taken

    def advance(self, gap: float, hopeless: float, rounds: int) -> tuple[int, int]:
        """Make one round. Returns how it ended, and 1."""
        self.cost = costs_at(self.curves, self.flow)[0]
        if np.isinf(cheapest := self._search()).any():
            return CUT_OFF, 1
        paid = self.flow @ np.where(self.curves[:, FIXED] < CLOSED, self.cost, 0)
        least = self.roads.demand @ cheapest
        self.state[:2], excess = (paid, least), paid - least
        if not self.state[SOUND]:
            self._place_stranded()
            excess, self.state[SOUND] = 1e-2 * least, 1
        elif is_settled(self.state, gap, hopeless):
            return REACHED, 1
        self._shift(max(0.03 * excess, 0.2 * gap * paid))
        self._keep(self.taken > 0)
        return TIRED, 1

    def tidy(self) -> None:
        """Forgotten routes leave nothing behind here."""

    def save(self) -> Any:
        return self.routes, self.pair, self.taken.copy(), self.flow.copy()

    def restore(self, saved: Any) -> None:
        self.routes, self.pair, taken, flow = saved
        self.taken, self.flow = taken.copy(), flow.copy()

    def trips_on(self, wanted: Array) -> Array:
        """Each pair's flow over any of the ``wanted`` roads."""
        using = self.routes @ wanted.astype(float) > 0
        return np.bincount(self.pair, self.taken * using, len(self.roads.demand))
