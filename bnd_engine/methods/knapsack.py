"""The continuous knapsack problem: the last project that fits may be bought in part."""

from __future__ import annotations

import numpy as np

from ..model.arrays import FloatArray


def knapsack(value: FloatArray, cost: FloatArray, budget: float) -> float:
    """The most value that the budget buys."""
    best_first = np.argsort(-value / cost)
    sorted_cost = cost[best_first]
    spent_before = sorted_cost.cumsum() - sorted_cost
    share_bought = np.clip((budget - spent_before) / sorted_cost, 0, 1)
    return float((value[best_first] * share_bought).sum())


def shadow_price(value: FloatArray, cost: FloatArray, budget: float) -> float:
    """The value / cost of the project at which the budget runs out; 0 if it buys them all."""
    best_first = np.argsort(-value / cost)
    last = cost[best_first].cumsum().searchsorted(budget)
    if last == len(best_first):
        return 0.0
    project = best_first[last]
    return float(value[project] / cost[project])
