"""Designs that build each project in part, at which a pricer gives strong first cuts.

Each project has a *share* from almost 0 to 1. Step by step the budget moves to the projects that
gain the most for their cost, by the last cut. The shares are multiplied, so they stay positive.

A *cut* is a lower bound on every design's routing cost: a base, less a *gain* for each project that
is built. It comes from a *pricer*, which works out the routing cost of any design.
"""

from __future__ import annotations

import numpy as np

from ...model.alternatives import sum_over_alternatives
from ...model.arrays import FloatArray, IntArray
from ..tolerances import ranking_costs

_LEAST_SHARE = 0.002  # A share is multiplied, so it could never come back from 0.
_LEAST_RETURN = 1e-9  # Keeps the logarithm finite for a project that gains nothing.
_JUST_ABOVE_ONE = 1.001  # Keeps the mean's weights positive when every share is 1.

# Each project's step size grows while its share keeps its direction, and shrinks when it turns.
_FIRST_STEP = 0.3
_STEP_GROWTH = 1.25
_STEP_SHRINKAGE = 0.5
_LEAST_STEP = 0.02
_MOST_STEP = 2

# The bisection for the logarithm of the budget's price: its range either side of 0, and its rounds.
_LOG_PRICE_RANGE = 60.0
_BISECTIONS = 50


class PartialDesign:
    """Shares of the projects that just spend the budget. They start equal."""

    def __init__(self, cost: FloatArray, groups: IntArray, budget: float) -> None:
        self._cost = ranking_costs(cost)
        self._groups = groups
        self._budget = budget
        self._step: FloatArray = np.full(len(cost), _FIRST_STEP)
        self._last_change: FloatArray = np.zeros(len(cost))
        self.shares = self._within_budget(np.zeros(len(cost)))

    def shift(self, gain: FloatArray, routing_cost: float) -> None:
        """Move the budget to the projects whose gain / cost is above the mean."""
        returns = gain / self._cost * self._budget
        if routing_cost:
            returns = returns / routing_cost
        log_returns = np.log(np.maximum(returns, _LEAST_RETURN))
        # The projects that are free to move either way set the mean.
        weights = self.shares * (_JUST_ABOVE_ONE - self.shares) * self._cost
        advantage = log_returns - np.average(log_returns, weights=weights)
        shares = self._within_budget(np.log(self.shares) + self._step * advantage)

        change = shares - self.shares
        has_turned = change * self._last_change < 0
        step = self._step * np.where(has_turned, _STEP_SHRINKAGE, _STEP_GROWTH)
        self._step = np.clip(step, _LEAST_STEP, _MOST_STEP)
        self._last_change = change
        self.shares = shares

    def _within_budget(self, log_shares: FloatArray) -> FloatArray:
        """These shares / price ^ step, at the price at which the budget is just spent."""
        low = -_LOG_PRICE_RANGE
        high = _LOG_PRICE_RANGE
        for _ in range(_BISECTIONS):
            log_price = (low + high) / 2
            shares = self._within_limits(log_shares - self._step * log_price)
            if shares @ self._cost > self._budget:
                low = log_price
            else:
                high = log_price
        return shares

    def _within_limits(self, log_shares: FloatArray) -> FloatArray:
        """Shares that are at most 1, also when summed over a set of alternatives."""
        shares = np.exp(np.clip(log_shares, np.log(_LEAST_SHARE), 0))
        group_sum = sum_over_alternatives(self._groups, shares)
        return shares / np.maximum(group_sum, 1)
