"""How near flows are to equilibrium, in terms that the compiled and the portable kernel share.

The total cost is the sum of flow x cost over the arcs. The shortest-path cost is the sum of
demand x the cost of the shortest route over the OD pairs. At equilibrium the two are equal. Their
difference is the excess cost, and its share of the total cost is the relative gap.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import FloatArray
from ..routing.jit import inlined

# The entries of a kernel's ``status``. It is an array, so that compiled code can write to it.
TOTAL_COST = 0
SHORTEST_PATH_COST = 1
IS_FEASIBLE = 2  # 1 once every trip is on a route that is open. Until then the gap means nothing.
HIGHEST_POWER = 3  # Of the volume-delay functions.
STATUS_SIZE = 4

# How an iteration ends.
CONVERGED = 0
NOT_CONVERGED = 1
DISCONNECTED = 2  # Some demand has no route.
OUT_OF_ROOM = 3  # The compiled kernel needs larger arrays for its routes.

# Shifting flow among the known routes may stop at this share of the gap that is asked for.
# The rest is left for the routes that the next search finds.
SHARE_OF_TARGET_GAP = 0.2


def relative_gap(status: FloatArray) -> float:
    """The relative gap when it was last measured."""
    if status[TOTAL_COST] > 0:
        return float(max(1 - status[SHORTEST_PATH_COST] / status[TOTAL_COST], 0.0))
    return 0.0


@inlined
def can_stop(status: FloatArray, target_gap: float, cost_limit: float) -> bool:
    """Whether the gap is reached, or the cost at equilibrium is sure to be above ``cost_limit``."""
    total_cost = status[TOTAL_COST]
    excess = max(total_cost - status[SHORTEST_PATH_COST], 0.0)
    if excess <= target_gap * total_cost:
        return True

    # By Cauchy and Schwarz, the cost at equilibrium is at most this far below the shortest paths'.
    greatest_fall = status[HIGHEST_POWER] * np.sqrt(excess * total_cost)
    return status[SHORTEST_PATH_COST] - greatest_fall > cost_limit
