"""Lower bounds that hold for every design, from the system optimum of one.

No equilibrium costs less than the system optimum: the flow with the least total cost, the sum of
F(flow) = flow x cost(flow) over the arcs. Put any price on each arc, and call the greatest value of
price x flow - F(flow) the arc's surplus. Then, by Lagrangian duality, whatever is built,

    total cost >= sum of demand x cheapest route at these prices - sum of the open arcs' surplus

which is linear in the design. The marginal costs at a system optimum are the prices that make it
tight, but it holds for any, so the assignment need not have converged.

Such a bound is a *cut*. ``vdf`` is a table of the arcs' volume-delay functions.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import FloatArray, IntArray, sum_by
from ..model.evaluator import Cut
from ..model.problem import EXISTS
from ..routing.paths import ArcMatrix
from .equilibrium import Equilibrium
from .network import AssignmentNetwork
from .volume_delay import (
    CLOSED_COST,
    DELAY,
    FREE_FLOW,
    PER_CAPACITY,
    POWER,
    close_arcs,
    costs_and_slopes,
)

# A rough system optimum makes the cut a little weaker, but never wrong.
_TARGET_GAP = 1e-4
_MAX_ITERATIONS = 40

# A cut is weakened by this share, so that rounding cannot make it false.
_ROUNDING = 1e-13

_MIN_CAPACITY = 1e-12  # Keeps a divisor above 0.
_MAX_DISTANCES = 2_000_000  # Origins x nodes, held in memory at one time.


class CutGenerator:
    """Makes cuts. Each system optimum starts from the last."""

    def __init__(self, network: AssignmentNetwork, workers: int) -> None:
        self._network = network
        self._system_optimum = Equilibrium(network, workers)

    def cut(self, share: FloatArray) -> Cut | None:
        """The cut for projects that are built to these shares. None if demand is then cut off."""
        # The system optimum is the user equilibrium of the marginal costs.
        vdf = _marginal_vdf(self._network, share)
        solution = self._system_optimum.solve(vdf, _TARGET_GAP, max_iterations=_MAX_ITERATIONS)
        if solution.total_cost == np.inf:
            return None

        kernel = self._system_optimum.kernel
        price, _ = costs_and_slopes(vdf, kernel.flow)
        closed = np.flatnonzero(vdf[:, FREE_FLOW] >= CLOSED_COST)
        if len(closed):
            price[closed] = _deterrent_prices(self._network, price, closed)
        kernel.compact()

        surplus = _added_surplus(self._network, price)
        group = self._network.problem.project - EXISTS  # 0 for existing arcs, then by project.
        sums = sum_by(group, surplus, len(share) + 1)
        existing_surplus = sums[0]
        project_surplus = sums[1:]

        base = solution.shortest_path_cost * (1 - _ROUNDING) - existing_surplus
        gain = project_surplus * (1 + _ROUNDING)
        return Cut(base, gain)


def _marginal_vdf(network: AssignmentNetwork, share: FloatArray) -> FloatArray:
    """Each arc's marginal cost function. A project built in part has that part of its capacity."""
    built_share = np.append(share, 1)[network.problem.project]  # An existing arc is whole.
    arc_share = built_share[network.problem_arc]

    # It is capacities that are blended, so for the while that column holds them, not 1 / capacity.
    vdf = network.problem_vdf[network.problem_arc]
    widened_vdf = network.problem_vdf[network.widenings]
    vdf[:, PER_CAPACITY] = 1 / vdf[:, PER_CAPACITY]
    widened_vdf[:, PER_CAPACITY] = 1 / widened_vdf[:, PER_CAPACITY]

    # Each widening moves its arc's function towards its own, by the share that is built.
    widened_arcs = network.arc_of[network.widenings]
    full_change = widened_vdf - vdf[widened_arcs]
    np.add.at(vdf, widened_arcs, built_share[network.widenings, None] * full_change)

    capacity = vdf[:, PER_CAPACITY] * arc_share
    vdf[:, PER_CAPACITY] = 1 / np.maximum(capacity, _MIN_CAPACITY)
    vdf[:, FREE_FLOW] = np.maximum(vdf[:, FREE_FLOW], 0)

    # The derivative of flow x cost has the same form as the cost, with power + 1 times the delay.
    vdf[:, DELAY] = np.maximum(vdf[:, DELAY], 0) * (vdf[:, POWER] + 1)
    close_arcs(vdf, arc_share == 0)
    return vdf


def _deterrent_prices(
    network: AssignmentNetwork, price: FloatArray, closed: IntArray
) -> FloatArray:
    """The lowest prices for the closed arcs at which no trip would take them."""
    matrix = ArcMatrix(network.tail, network.head, price, price < CLOSED_COST, network.node_count)
    block_size = max(1, _MAX_DISTANCES // network.node_count)

    deterrent = np.zeros(len(closed))
    for start in range(0, len(network.origins), block_size):
        distance = matrix.distances(network.origins[start : start + block_size])

        # A short cut beyond an origin's farthest destination is of no use to its trips.
        first_pair = network.first_pair[start : start + block_size + 1]
        pairs = slice(first_pair[0], first_pair[-1])
        rows = network.origin_index[pairs] - start
        pair_distance = distance[rows, network.destination[pairs]]
        farthest = np.maximum.reduceat(pair_distance, first_pair[:-1] - first_pair[0])

        to_head = np.minimum(distance[:, network.head[closed]], farthest[:, None])
        to_tail = np.minimum(distance[:, network.tail[closed]], farthest[:, None])
        deterrent = np.maximum(deterrent, (to_head - to_tail).max(axis=0))
    return deterrent


def _added_surplus(network: AssignmentNetwork, price: FloatArray) -> FloatArray:
    """Each problem arc's surplus; for a widening, what it adds to the arc that it replaces."""
    surplus = _surplus(network.problem_vdf, price[network.arc_of], network.demand.sum())
    replaced = network.traffic.replaces[network.widenings]
    surplus[network.widenings] = np.maximum(surplus[network.widenings] - surplus[replaced], 0)
    return surplus


def _surplus(vdf: FloatArray, price: FloatArray, max_flow: float) -> FloatArray:
    """The greatest price x flow - F(flow), for flows up to ``max_flow``."""
    free_flow, delay, per_capacity, power = vdf.T
    margin = np.maximum(price - free_flow, 0)
    has_delay = delay > 0

    # It lies where the marginal cost meets the price. Without delay, more flow is always better.
    marginal_delay = np.where(has_delay, delay * (power + 1), 1)
    best_load = (margin / marginal_delay) ** (1 / power)
    best_flow = np.where(has_delay, np.minimum(best_load / per_capacity, max_flow), max_flow)
    return best_flow * (margin - delay * (best_flow * per_capacity) ** power)
