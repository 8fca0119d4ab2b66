"""The portable kernel: routes as the rows of a sparse matrix, and all OD pairs moved at once.

An iteration has the same four steps as in ``gradient_projection``: search, measure the gap, update
the routes, shift flow. But a loop over the pairs would be slow in Python, so the shift takes
``projected_newton`` steps for all of them together.

``convergence`` defines the gap and the excess cost. ``vdf`` is the table of the arcs' volume-delay
functions.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..model.arrays import BoolArray, FloatArray, sum_by
from ..routing.paths import WeightedArcs, walk_with_costs
from .convergence import (
    CONVERGED,
    DISCONNECTED,
    IS_FEASIBLE,
    NOT_CONVERGED,
    SHARE_OF_TARGET_GAP,
    SHORTEST_PATH_COST,
    STATUS_SIZE,
    TOTAL_COST,
    can_stop,
)
from .network import AssignmentNetwork
from .projected_newton import (
    FIRST_DAMPING,
    RouteChoices,
    adapt_damping,
    line_search,
    lowest_of_each_pair,
)
from .route_table import RouteTable, has_rival
from .volume_delay import CLOSED_COST, FREE_FLOW, costs_and_slopes

_MAX_NEWTON_STEPS = 12

# Shifting stops at this share of the excess cost, since the next search will bring better routes.
_SHARE_OF_EXCESS = 0.03

# Flows that have just been made feasible are taken to have this relative gap.
_FIRST_GAP = 1e-2

# A route is new only if it beats the known ones by more than this share, which rounding could give.
_ROUNDING = 1e-13


class PortableKernel:
    """Routes and their flows, which ``iterate`` brings nearer to equilibrium."""

    _vdf: FloatArray
    _saved_routes: RouteTable
    _saved_flow: FloatArray

    def __init__(self, network: AssignmentNetwork) -> None:
        self.status = np.zeros(STATUS_SIZE)
        self.flow: FloatArray = np.zeros(network.arc_count)
        self.pair_costs: FloatArray = np.zeros(len(network.demand))  # By the last iteration.
        self._network = network
        self._routes = RouteTable(
            csr_matrix((0, network.arc_count)), pair=np.empty(0, np.int64), flow=np.empty(0)
        )
        self._damping = FIRST_DAMPING

    def set_vdf(self, vdf: FloatArray) -> None:
        """Use these volume-delay functions from now on."""
        self._vdf = vdf

    def set_demand(self, demand: FloatArray) -> None:
        """Change the network's demand, which stays above 0. Each route keeps its share."""
        routes = self._routes
        routes.flow[:] *= (demand / self._network.demand)[routes.pair]
        self.flow = routes.incidence.T @ routes.flow
        self._network.demand[:] = demand

    def iterate(self, target_gap: float, cost_limit: float, max_iterations: int) -> tuple[int, int]:
        """Make one iteration, however many are allowed. Returns its ending and the count, 1."""
        cost, _ = costs_and_slopes(self._vdf, self.flow)
        shortest_costs = self._add_shortest_routes(cost)
        if np.isinf(shortest_costs).any():
            return DISCONNECTED, 1
        self.pair_costs = shortest_costs

        is_open = self._vdf[:, FREE_FLOW] < CLOSED_COST
        total_cost = float(self.flow @ np.where(is_open, cost, 0))
        shortest_path_cost = float(self._network.demand @ shortest_costs)
        self.status[TOTAL_COST] = total_cost
        self.status[SHORTEST_PATH_COST] = shortest_path_cost

        if self.status[IS_FEASIBLE]:
            if can_stop(self.status, target_gap, cost_limit):
                return CONVERGED, 1
            excess = total_cost - shortest_path_cost
        else:
            self._load_stranded_trips(cost)
            self.status[IS_FEASIBLE] = 1
            excess = _FIRST_GAP * shortest_path_cost

        self._shift_flows(
            max(_SHARE_OF_EXCESS * excess, SHARE_OF_TARGET_GAP * target_gap * total_cost)
        )
        self._routes = self._routes.only(self._routes.flow > 0)
        return NOT_CONVERGED, 1

    def _add_shortest_routes(self, cost: FloatArray) -> FloatArray:
        """Add each pair's shortest route, if it is new. Returns each pair's lowest cost."""
        network = self._network
        routes = self._routes
        known_cost = np.full(len(network.demand), np.inf)
        np.minimum.at(known_cost, routes.pair, routes.incidence @ cost)

        open_arcs = np.flatnonzero(cost < CLOSED_COST)
        open_network = WeightedArcs(
            tail=network.tail[open_arcs],
            head=network.head[open_arcs],
            weight=cost[open_arcs],
            node_count=network.node_count,
        )
        better = walk_with_costs(
            open_network,
            origin=network.origins[network.origin_index],
            destination=network.destination,
            known_cost=known_cost * (1 - _ROUNDING),
        )

        new_pairs, route_of_arc = np.unique(better.pair_of_arc, return_inverse=True)
        new_incidence = csr_matrix(
            (np.ones(len(route_of_arc)), (route_of_arc, open_arcs[better.arc])),
            shape=(len(new_pairs), network.arc_count),
        )
        self._routes = RouteTable(
            incidence=vstack([routes.incidence, new_incidence], format="csr"),
            pair=np.append(routes.pair, new_pairs),
            flow=np.append(routes.flow, np.zeros(len(new_pairs))),
        )
        return better.least_cost

    def _load_stranded_trips(self, cost: FloatArray) -> None:
        """Put the trips that have no route, or one that has been closed, on their cheapest."""
        routes = self._routes
        demand = self._network.demand
        route_cost = routes.incidence @ cost
        routes.flow[route_cost >= CLOSED_COST] = 0

        stranded = demand - sum_by(routes.pair, routes.flow, len(demand))
        cheapest = lowest_of_each_pair(routes.pair, route_cost)
        routes.flow[cheapest] += np.maximum(stranded, 0)

        self._routes = routes.only(route_cost < CLOSED_COST)
        self.flow = self._routes.incidence.T @ self._routes.flow

    def _shift_flows(self, target_excess: float) -> None:
        """Take Newton steps until the excess cost among the known routes is at most the target."""
        routes = self._routes
        routes_per_pair = np.bincount(routes.pair)
        has_choice = routes_per_pair[routes.pair] > 1
        if not has_choice.any():
            return

        competing = routes.only(has_choice)
        choices = RouteChoices(competing.incidence, competing.pair, competing.flow)
        for _ in range(_MAX_NEWTON_STEPS):
            cost, slope = costs_and_slopes(self._vdf, self.flow)
            choices.choose_basic_routes()
            gradient = choices.gradient(cost)
            if choices.excess_cost(gradient) <= target_excess:
                break

            step = choices.newton_step(gradient, slope, self._damping)
            step_size = line_search(self._vdf, self.flow, step.arc_change)
            self._damping = adapt_damping(self._damping, step_size)

            choices.take(step, step_size)
            self.flow = self.flow + step_size * step.arc_change
        routes.flow[has_choice] = choices.flow

    def compact(self) -> None:
        """Dropped routes leave nothing behind in this kernel."""

    def save(self) -> None:
        """Remember the present routes and flows, in place of any that were saved before."""
        self._saved_routes = self._routes.copy()
        self._saved_flow = self.flow.copy()

    def restore(self) -> None:
        """Return to the routes and flows that were last saved."""
        self._routes = self._saved_routes.copy()
        self.flow = self._saved_flow.copy()

    def competing_routes(self) -> RouteTable:
        """The routes in use of the pairs that use several."""
        return self._routes.only(has_rival(self._routes.pair, self._routes.flow))

    def routes_over(self, is_selected: BoolArray) -> RouteTable:
        """The routes with their flows, but with only the selected arcs listed."""
        incidence = self._routes.incidence.multiply(is_selected).tocsr()
        incidence.eliminate_zeros()
        return self._routes._replace(incidence=incidence).copy()
