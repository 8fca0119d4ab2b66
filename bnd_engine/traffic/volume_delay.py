"""Volume-delay functions of the BPR form, as a table with a row for each arc.

    cost = FREE_FLOW + DELAY x (flow x PER_CAPACITY) ^ POWER

Such a table is called ``vdf`` throughout. It is a plain array, so that compiled code can read it.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import BoolArray, FloatArray

FREE_FLOW = 0  # The cost of the empty arc.
DELAY = 1  # What is added to it when the flow equals the capacity.
PER_CAPACITY = 2  # 1 / capacity
POWER = 3
COLUMN_COUNT = 4

# The cost of an arc that is not built. It is finite, so that costs can still be subtracted.
CLOSED_COST = 1e30

# Below a power of 1 the slope at no flow is infinite, and nothing would ever move there. So slopes
# are taken at no less than this volume / capacity.
MIN_LOAD = 1e-6


def close_arcs(vdf: FloatArray, is_closed: BoolArray) -> None:
    """Give these arcs the cost ``CLOSED_COST``, whatever their flow."""
    vdf[is_closed, FREE_FLOW] = CLOSED_COST
    vdf[is_closed, DELAY] = 0


def costs_and_slopes(vdf: FloatArray, flow: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each arc's cost at this flow, and the derivative of that cost."""
    free_flow, delay, per_capacity, power = vdf.T
    load = np.maximum(flow, 0) * per_capacity
    cost = free_flow + delay * load**power
    slope = delay * power * per_capacity * np.maximum(load, MIN_LOAD) ** (power - 1)
    return cost, slope


def beckmann_objective(vdf: FloatArray, flow: FloatArray) -> float:
    """What user equilibrium minimises: the integrals of the open arcs' costs, up to their flows."""
    free_flow, delay, per_capacity, power = vdf.T
    mean_cost = free_flow + delay * (flow * per_capacity) ** power / (power + 1)
    is_open = free_flow < CLOSED_COST
    return float(flow[is_open] @ mean_cost[is_open])
