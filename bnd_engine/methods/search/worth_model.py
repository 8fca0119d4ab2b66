"""Exchanges of any size: a knapsack over the projects' worths, corrected for pairs that interact.

The cost of a design is modelled by how it differs from the best one. Each *flip*, of one project in
or out, has an effect of its own, and each pair of flips a joint one. At first a flip's effect is
the project's last known worth, and pairs have none. Every design that is priced corrects both, by
Bayesian regression. Of all ways to flip the *core*, which is the projects nearest to the margin of
the budget, the one that the model likes best is tried next.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...model.alternatives import has_alternative
from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.evaluator import Pricer
from ...routing.graph import Graph
from ..knapsack import knapsack, shadow_price
from ..tolerances import ranking_costs

_CORE_SIZE = 13  # Its 8,192 subsets are weighed in about a millisecond.
_DRAWS = 30  # Enough for an estimate in whole per cent.
_MOST_REMEMBERED = 150  # Designs. The regression's work grows with the cube of this.

# Standard deviations, as shares of the projects' worths: of a worth, and of a pair's joint effect.
_WORTH_DOUBT = 0.3
_PAIR_DOUBT = 0.05
_LEAST_SIZE = 0.1  # Of the mean worth. A project that seems worthless may not be.
_NOISE = 1e-3  # Of the mean worth, in a priced cost.

_TINY = 1e-300  # Keeps a divisor above 0.


class WorthModel:
    """A design holds candidates only. ``projects`` are those that the budget can afford."""

    def __init__(self, graph: Graph, pricer: Pricer, projects: IntArray, budget: float) -> None:
        self._graph = graph
        self._pricer = pricer
        self._projects = projects
        self._cost = ranking_costs(graph.cost)[projects]
        self._budget = budget
        self._random = np.random.default_rng(0)
        self._priced: dict[bytes, tuple[BoolArray, float]] = {}

    def learn(self, built: BoolArray, cost: float) -> None:
        choice = built[self._projects]
        self._priced[choice.tobytes()] = (choice, cost)

    def has_priced(self, built: BoolArray) -> bool:
        return built[self._projects].tobytes() in self._priced

    def proposals(self, best: BoolArray, cost: float) -> Iterator[BoolArray]:
        """Designs within the budget that are yet to be priced. Each must be before the next."""
        choice = best[self._projects]
        while True:
            own, joint = self._effects(choice, cost)
            core = self._core(choice, worth=np.where(choice, own, -own))
            flips = _all_flips(len(core))
            of_pairs = ((flips @ joint[np.ix_(core, core)]) * flips).sum(axis=1)
            change = flips @ own[core] + of_pairs

            allowed = np.flatnonzero(self._are_allowed(best, core, flips))
            best_first = allowed[change[allowed].argsort()]
            designs = (self._flipped(best, core, flips[row]) for row in best_first)
            design = next((design for design in designs if not self.has_priced(design)), None)
            if design is None:
                return
            yield design

    def further_saving(self, best: BoolArray, cost: float) -> float:
        """What the budget could buy beyond the best design, on average over the worths' doubt."""
        choice = best[self._projects]
        own, _ = self._effects(choice, cost)
        worth = np.where(choice, own, -own)
        money = self._budget - self._graph.committed_cost
        draws = worth * self._random.normal(1, _WORTH_DOUBT, (_DRAWS, len(worth)))
        gains = [
            knapsack(draw.clip(min=0), self._cost, money) - draw[choice].sum() for draw in draws
        ]
        return max(float(np.mean(gains)), 0.0)

    def _effects(self, choice: BoolArray, cost: float) -> tuple[FloatArray, FloatArray]:
        """The change in cost from each flip, and half of that from each pair of flips."""
        worth = np.nan_to_num(self._pricer.worth[self._projects])
        own = np.where(choice, worth, -worth)
        typical = np.abs(worth).mean() or 1.0
        size = np.abs(worth) + _LEAST_SIZE * typical

        known = [
            (other, price) for other, price in self._priced.values() if np.isfinite(price - cost)
        ]
        known = known[-_MOST_REMEMBERED:]
        flips = np.array([other != choice for other, _ in known], float).reshape(-1, len(choice))
        surprise = np.array([other_cost - cost for _, other_cost in known]) - flips @ own

        # Two designs' errors are alike as far as they share flips, and pairs of flips.
        shared = (flips * size) @ flips.T
        shared_squares = (flips * size**2) @ flips.T
        covariance = (
            _WORTH_DOUBT**2 * shared_squares + _PAIR_DOUBT**2 * (shared**2 - shared_squares) / 2
        )
        noise = (_NOISE * typical) ** 2 * np.eye(len(known))
        weights = np.linalg.solve(covariance + noise, surprise)

        own = own + (_WORTH_DOUBT * size) ** 2 * (weights @ flips)
        joint = _PAIR_DOUBT**2 * np.outer(size, size) * ((flips.T * weights) @ flips) / 2
        np.fill_diagonal(joint, 0)
        return own, joint

    def _core(self, is_built: BoolArray, worth: FloatArray) -> IntArray:
        """It is drawn with some chance, so that every project near the margin gets its turn."""
        money = self._budget - self._graph.committed_cost
        at_the_margin = shadow_price(worth.clip(min=0), self._cost, money) * self._cost
        distance = np.abs(worth - at_the_margin) / np.maximum(np.abs(worth) + at_the_margin, _TINY)
        distance[is_built == (worth < at_the_margin)] = 0  # These seem to be on the wrong side.
        tie_breaker, chance = self._random.random((2, len(worth)))
        return np.lexsort((tie_breaker, distance * chance))[:_CORE_SIZE]

    def _are_allowed(self, best: BoolArray, core: IntArray, flips: FloatArray) -> BoolArray:
        """Which rows of flips keep the budget, and build no two alternatives."""
        graph = self._graph
        projects = self._projects[core]
        added = np.where(best[projects], -1.0, 1.0)
        extra_cost = flips @ (added * graph.cost[projects])
        is_allowed = extra_cost <= self._budget - graph.design_cost(best)

        # The model's doubt alone would spend spare money on projects that were seen to be idle.
        is_idle = ~best[projects] & (self._pricer.worth[projects] <= 0)
        is_allowed &= flips @ is_idle == 0

        groups = graph.groups[projects]
        for group in np.unique(groups[has_alternative(groups)]):
            built_count = np.count_nonzero((best | graph.committed) & (graph.groups == group))
            is_allowed &= built_count + flips @ (added * (groups == group)) <= 1
        return is_allowed

    def _flipped(self, best: BoolArray, core: IntArray, flips: FloatArray) -> BoolArray:
        design = best.copy()
        design[self._projects[core]] ^= flips > 0
        return design


@cache
def _all_flips(count: int) -> FloatArray:
    """A row of 0 and 1 for each subset of so many projects, but the empty one."""
    return (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(float)
