"""When two costs count as equal, and what stands in for no cost. All numbers are shares."""

import numpy as np

from ..model.arrays import FloatArray

# What rounding can add to a sum of floating-point costs.
ROUNDING = 1e-12

# A design is proven to be the best once a lower bound is this close to its routing cost.
PROVEN_GAP = 1e-9

# A step that costs nothing is ranked as if it cost this share of the dearest project.
_TOKEN_COST = 1e-9


def token_cost(cost: FloatArray) -> float:
    """A cost above 0 that is nothing beside these."""
    dearest = float(cost.max(initial=0))
    return _TOKEN_COST * dearest if dearest else _TOKEN_COST


def ranking_costs(cost: FloatArray) -> FloatArray:
    """Costs that are fit to divide by. An alternative may cost nothing."""
    return np.where(cost > 0, cost, token_cost(cost))
