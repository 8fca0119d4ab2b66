"""User equilibrium by path-based gradient projection, compiled.

The method is after Jayakrishnan, Tsai, Prashker and Rajadhyaksha (1994), "A faster path-based
algorithm for traffic assignment". Each OD pair keeps a few routes, with a flow on each. One
iteration has four steps:

1. Find each pair's shortest route at the present costs (``numba_search``).
2. Measure the relative gap, and stop if it is small enough (``convergence`` has the terms).
3. Add the shortest routes that are new, and drop the routes that nobody takes (``numba_routes``).
4. Shift flow from each pair's dearer routes to its cheapest, by Newton steps (``numba_shift``).

``numba_state`` describes the arrays, and ``numba_kernel`` calls this file from Python.
"""

from __future__ import annotations

from ..routing.jit import compilable, inlined, unsigned
from .convergence import (
    CONVERGED,
    DISCONNECTED,
    IS_FEASIBLE,
    NOT_CONVERGED,
    OUT_OF_ROOM,
    SHARE_OF_TARGET_GAP,
    SHORTEST_PATH_COST,
    TOTAL_COST,
    can_stop,
)
from .numba_routes import update_route_sets
from .numba_search import find_shortest_routes
from .numba_shift import shift_flows, update_all_costs
from .numba_state import Arcs, Labels, PairState, State
from .volume_delay import CLOSED_COST

# Step 4 stops at this share of the excess cost, since the next search will bring better routes.
_SHARE_OF_EXCESS = 0.02

# Infeasible flows have no excess cost to go by. The aim is then this share of the shortest paths'.
_FIRST_GAP = 1e-4

# A pair of at least this demand shows in the shortest-path cost if its route is closed.
_SMALLEST_DEMAND = 1e-12


def iterate(
    state: State, labels: Labels, target_gap: float, cost_limit: float, max_iterations: int
) -> tuple[int, int]:
    """Make whole iterations on one thread. Returns how the last ended, and how many were made."""
    ending = NOT_CONVERGED
    count = 0
    thread = 0
    thread_count = 1
    while ending == NOT_CONVERGED and count < max_iterations:
        update_all_costs(state.arcs)
        find_shortest_routes(state, labels, thread, thread_count)
        ending = _equilibrate(state, target_gap, cost_limit)
        count += 1
    return ending, count


# With several threads, Python calls the two halves of an iteration itself. It does so through these
# two functions, so that the steps are compiled only once.


def start_iteration(state: State, labels: Labels, thread: int, thread_count: int) -> None:
    """One thread's share of step 1."""
    find_shortest_routes(state, labels, thread, thread_count)


def finish_iteration(state: State, target_gap: float, cost_limit: float) -> int:
    """Steps 2 to 4. After ``OUT_OF_ROOM`` it may be called again, with larger arrays."""
    return _equilibrate(state, target_gap, cost_limit)


@compilable
def _equilibrate(state: State, target_gap: float, cost_limit: float) -> int:
    """Steps 2 to 4. Returns how the iteration ended."""
    arcs, trees, pairs, routes, status = state

    total_cost = _total_cost(arcs)
    shortest_path_cost = _shortest_path_cost(pairs)
    if _is_disconnected(pairs, shortest_path_cost):
        return DISCONNECTED

    status[TOTAL_COST] = total_cost
    status[SHORTEST_PATH_COST] = shortest_path_cost
    is_feasible = status[IS_FEASIBLE] > 0
    if is_feasible and can_stop(status, target_gap, cost_limit):
        return CONVERGED

    had_room = update_route_sets(arcs, trees, pairs, routes)
    if not had_room:
        return OUT_OF_ROOM

    if is_feasible:
        excess = total_cost - shortest_path_cost
        target_excess = max(
            _SHARE_OF_EXCESS * excess, SHARE_OF_TARGET_GAP * target_gap * total_cost
        )
    else:
        target_excess = _FIRST_GAP * shortest_path_cost
    shift_flows(arcs, pairs, routes, target_excess)

    status[IS_FEASIBLE] = 1  # Closed arcs are so dear that all trips have left them.
    return NOT_CONVERGED


@inlined
def _total_cost(arcs: Arcs) -> float:
    total = 0.0
    for arc in range(unsigned(len(arcs.flow))):
        if arcs.cost[arc] < CLOSED_COST:
            total += arcs.flow[arc] * arcs.cost[arc]
    return total


@inlined
def _shortest_path_cost(pairs: PairState) -> float:
    total = 0.0
    for pair in range(unsigned(len(pairs.demand))):
        total += pairs.demand[pair] * pairs.shortest_cost[pair]
    return total


@inlined
def _is_disconnected(pairs: PairState, shortest_path_cost: float) -> bool:
    """Whether some pair has no open route. The sum shows if it is worth looking."""
    if shortest_path_cost >= CLOSED_COST * _SMALLEST_DEMAND:
        for pair in range(len(pairs.demand)):
            if pairs.shortest_cost[pair] >= CLOSED_COST:
                return True
    return False
