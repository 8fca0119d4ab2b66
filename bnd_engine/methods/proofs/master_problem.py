"""The design that the cuts so far leave the most hope for, by a full table or by HiGHS."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...model.arrays import Array
from ...model.evaluator import Cut

MOST_FOR_A_TABLE = 22


def subset_sums(values: Array) -> Array:
    """The sum over each subset, by the subset's bits."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


def _members(groups: Array) -> list[Array]:
    return [groups == group for group in np.unique(groups[groups >= 0])]


class DesignTable:
    """Every affordable design that may yet be the best, as bits, with a bound on its cost."""

    def __init__(self, cost: Array, groups: Array, money: float, full: bool = False) -> None:
        """If ``full``, only the designs to which nothing more can be added."""
        self.prices = subset_sums(cost)
        allowed = self.prices <= money
        if full:
            cheapest_left = np.full(1, np.inf)
            for price in cost:
                cheapest_left = np.append(np.minimum(cheapest_left, price), cheapest_left)
            allowed &= self.prices + cheapest_left > money * (1 - 1e-14)
        for members in _members(groups):
            allowed &= subset_sums(members) <= 1
        self.bits, self.half = 1 << np.arange(len(cost), dtype=np.int64), len(cost) // 2
        self.designs = np.flatnonzero(allowed)
        self.bounds = np.zeros(len(self.designs))

    def add(self, cut: Cut) -> None:
        low, high = subset_sums(cut.gain[: self.half]), subset_sums(cut.gain[self.half :])
        gain = low[self.designs & (len(low) - 1)] + high[self.designs >> self.half]
        np.maximum(self.bounds, cut.base - gain, out=self.bounds)

    def remove(self, design: Array, and_less: bool = False) -> None:
        """Rule out a design, or all that build no more than it."""
        number = self.bits[design].sum()
        self.bounds[self.designs & ~number == 0 if and_less else self.designs == number] = np.inf

    def _hopeful(self, ceiling: float) -> Array:
        hopeful = self.bounds < ceiling
        if np.count_nonzero(hopeful) >= 0.9 * len(hopeful):
            return hopeful
        self.designs, self.bounds = self.designs[hopeful], self.bounds[hopeful]
        return hopeful[hopeful]

    def lowest(self, ceiling: float, seconds: float) -> tuple[float, Array | None]:
        """The least bound of any design, and that design if its bound is below the ``ceiling``."""
        if not self._hopeful(ceiling).any():
            return ceiling, None
        place = (
            len(self.bounds) - 1 - self.bounds[::-1].argmin()
        )  # Of equals, one that builds more.
        return float(self.bounds[place]), self.designs[place] & self.bits > 0

    def cheapest(self, ceiling: float) -> Array | None:
        """The cheapest design whose bound is below the ``ceiling``."""
        hopeful = self._hopeful(ceiling)
        designs = self.designs[hopeful]
        return designs[self.prices[designs].argmin()] & self.bits > 0 if len(designs) else None


class DesignProgram:
    """The same for more projects than a table can hold. The last variable is the bound."""

    def __init__(self, cost: Array, groups: Array, money: float, full: bool = False) -> None:
        self.rows = [np.append(-cost / cost.mean(), 0)]
        self.rows += [np.append(-1.0 * members, 0) for members in _members(groups)]
        self.least = [-money / cost.mean()] + [-1.0] * (len(self.rows) - 1)
        self.unit = 0.0

    def add(self, cut: Cut) -> None:
        self.unit = self.unit or 1e-3 * (abs(cut.base) or 1.0)
        if cut.base > 0:  # No cost is negative, so no gain need exceed the base.
            self.rows.append(np.append(np.minimum(cut.gain, cut.base) / self.unit, 1))
            self.least.append(cut.base / self.unit)

    def remove(self, design: Array, and_less: bool = False) -> None:
        self.rows.append(np.append(np.where(design, -1.0 * (not and_less), 1), 0))
        self.least.append(1.0 if and_less else 1.0 - design.sum())

    def lowest(self, ceiling: float, seconds: float) -> tuple[float, Array | None]:
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

        is_bound = np.arange(len(self.rows[0])) == len(self.rows[0]) - 1
        result = milp(
            1.0 * is_bound,
            constraints=LinearConstraint(csr_matrix(np.array(self.rows)), self.least),
            integrality=~is_bound,
            bounds=Bounds(0, np.where(is_bound, np.inf, 1)),
            options={"time_limit": float(np.clip(seconds, 0.2, 2)), "mip_rel_gap": 1e-5},
        )
        if result.x is None:
            return ceiling if result.status == 2 else 0.0, None
        bound = min(result.mip_dual_bound * self.unit * (1 - 1e-8), ceiling)
        return bound, result.x[:-1] > 0.5 if bound < ceiling else None
