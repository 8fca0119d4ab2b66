"""The master problem of outer approximation: find the design whose bound is the lowest.

A design's *bound* is the highest that any cut so far gives it. For few projects ``DesignTable``
lists every design; for more, ``DesignProgram`` asks HiGHS. Here a design has a flag for each of
the projects whose ``cost`` is given, and ``groups`` has their sets of alternatives, or -1.

A *cut* is a lower bound on the routing cost that is linear in the design: a base, less a gain for
each project that is built. The *ceiling* is the cost that a design must beat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...model.alternatives import has_alternative
from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.evaluator import Cut
from .highs import INFEASIBLE

MOST_PROJECTS_TO_ENUMERATE = 22  # That is four million designs, and each one more doubles them.

_SUM_ROUNDING = 1e-14  # What the order of summing can change in a design cost, as a share.
_COMPACT_BELOW = 0.9  # The table is copied without its hopeless designs once a tenth are.

_BOUND_UNIT = 1e-3  # Of the first cut's base, as HiGHS's tolerances are absolute.
_BOUND_MARGIN = 1e-8  # HiGHS's bound is lowered by this share, for its rounding.
_RELATIVE_GAP = 1e-5  # Any low design serves for the next cut, so it need not be the very lowest.

# HiGHS cannot be interrupted, so each call is short, yet has time to find a design.
_LEAST_SECONDS = 0.2
_MOST_SECONDS = 2


class LowestDesign(NamedTuple):
    """A bound for all designs that are left, and the one to try next if any may beat the best."""

    bound: float
    design: BoolArray | None


class DesignTable:
    """Every affordable design that may yet be the best, with its bound.

    A design is kept as a number, whose bit k says if project k is built.
    """

    def __init__(
        self, cost: FloatArray, groups: IntArray, budget: float, *, only_full: bool = False
    ) -> None:
        """With ``only_full``, list only the designs to which no project can be added."""
        self._design_cost = _subset_sums(cost)
        is_listed = self._design_cost <= budget
        if only_full:
            cost_with_one_more = self._design_cost + _cheapest_left_out(cost)
            is_listed &= cost_with_one_more > budget * (1 - _SUM_ROUNDING)
        for members in _sets_of_alternatives(groups):
            is_listed &= _subset_sums(members) <= 1

        self._bits = 1 << np.arange(len(cost), dtype=np.int64)
        self._numbers = np.flatnonzero(is_listed)
        self._bounds: FloatArray = np.zeros(len(self._numbers))

    def add(self, cut: Cut) -> None:
        """Raise each design's bound to what the cut gives it."""
        # Two small tables, for the low and the high bits, in place of one for all designs.
        half = len(self._bits) // 2
        low_gains = _subset_sums(cut.gain[:half])
        high_gains = _subset_sums(cut.gain[half:])
        low_mask = len(low_gains) - 1

        gain = low_gains[self._numbers & low_mask] + high_gains[self._numbers >> half]
        np.maximum(self._bounds, cut.base - gain, out=self._bounds)

    def remove(self, design: BoolArray) -> None:
        """Rule out one design."""
        number = self._bits[design].sum()
        self._bounds[self._numbers == number] = np.inf

    def remove_subsets(self, design: BoolArray) -> None:
        """Rule out a design, and all that build only some of its projects."""
        number = self._bits[design].sum()
        self._bounds[(self._numbers & ~number) == 0] = np.inf

    def lowest(self, ceiling: float, seconds: float) -> LowestDesign:
        """The design with the lowest bound, if that is below the ``ceiling``. It needs no time."""
        if not self._keep_hopeful(ceiling).any():
            return LowestDesign(ceiling, design=None)

        # Of equals the last, which builds more.
        index = len(self._bounds) - 1 - self._bounds[::-1].argmin()
        return LowestDesign(float(self._bounds[index]), self._design(self._numbers[index]))

    def cheapest(self, ceiling: float) -> BoolArray | None:
        """The cheapest design whose bound is below the ``ceiling``."""
        is_hopeful = self._keep_hopeful(ceiling)
        numbers = self._numbers[is_hopeful]
        if not len(numbers):
            return None
        return self._design(numbers[self._design_cost[numbers].argmin()])

    def _design(self, number: int) -> BoolArray:
        return (number & self._bits) > 0

    def _keep_hopeful(self, ceiling: float) -> BoolArray:
        """Drop the hopeless designs, if they are many. Returns which are below the ceiling."""
        is_hopeful = self._bounds < ceiling
        if np.count_nonzero(is_hopeful) >= _COMPACT_BELOW * len(is_hopeful):
            return is_hopeful

        self._numbers = self._numbers[is_hopeful]
        self._bounds = self._bounds[is_hopeful]
        return np.ones(len(self._numbers), bool)


class DesignProgram:
    """The same as a mixed-integer program: a 0 or 1 for each project, and last the bound."""

    def __init__(self, cost: FloatArray, groups: IntArray, budget: float) -> None:
        self._rows: list[FloatArray] = []
        self._least: list[float] = []
        self._unit = 0.0  # Of the bound's variable. The first cut sets it.

        typical_cost = cost.mean() if cost.any() else 1.0
        self._require(-cost / typical_cost, at_least=-budget / typical_cost)
        for members in _sets_of_alternatives(groups):
            self._require(np.where(members, -1.0, 0.0), at_least=-1.0)

    def _require(self, weights: FloatArray, *, at_least: float, bound_weight: float = 0) -> None:
        self._rows.append(np.append(weights, bound_weight))
        self._least.append(at_least)

    def add(self, cut: Cut) -> None:
        """Require that the bound is at least what the cut gives the design."""
        if not self._unit:
            typical_cost = abs(cut.base) if cut.base else 1.0
            self._unit = _BOUND_UNIT * typical_cost

        if cut.base > 0:  # No cost is negative, so no gain need exceed the base.
            gain = np.minimum(cut.gain, cut.base)
            self._require(gain / self._unit, bound_weight=1, at_least=cut.base / self._unit)

    def remove(self, design: BoolArray) -> None:
        """Rule out one design: at least one project must differ."""
        self._require(np.where(design, -1.0, 1.0), at_least=1.0 - design.sum())

    def remove_subsets(self, design: BoolArray) -> None:
        """Rule out a design and its subsets: at least one other project must be built."""
        self._require(np.where(design, 0.0, 1.0), at_least=1.0)

    def lowest(self, ceiling: float, seconds: float) -> LowestDesign:
        """The lowest design that HiGHS finds in the time, if the bound is below the ``ceiling``."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

        is_bound = np.zeros(len(self._rows[0]), bool)
        is_bound[-1] = True
        time_limit = float(np.clip(seconds, _LEAST_SECONDS, _MOST_SECONDS))
        result = milp(
            is_bound.astype(float),
            constraints=LinearConstraint(csr_matrix(np.array(self._rows)), self._least),
            integrality=~is_bound,
            bounds=Bounds(0, np.where(is_bound, np.inf, 1)),
            options={"time_limit": time_limit, "mip_rel_gap": _RELATIVE_GAP},
        )
        if result.x is None:
            no_design_is_left = result.status == INFEASIBLE
            return LowestDesign(ceiling if no_design_is_left else 0.0, design=None)

        bound = min(result.mip_dual_bound * self._unit * (1 - _BOUND_MARGIN), ceiling)
        if bound < ceiling:
            return LowestDesign(bound, result.x[:-1] > 0.5)
        return LowestDesign(bound, design=None)


def _subset_sums(values: FloatArray | BoolArray) -> FloatArray:
    """The sum over each subset, by the subset's number."""
    sums: FloatArray = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums


def _cheapest_left_out(cost: FloatArray) -> FloatArray:
    """The cost of the cheapest project that is not in each subset, by the subset's number."""
    cheapest: FloatArray = np.full(1, np.inf)
    for project_cost in cost:
        cheapest = np.append(np.minimum(cheapest, project_cost), cheapest)
    return cheapest


def _sets_of_alternatives(groups: IntArray) -> list[BoolArray]:
    """For each set of alternatives, which projects are in it."""
    return [groups == group for group in np.unique(groups[has_alternative(groups)])]
