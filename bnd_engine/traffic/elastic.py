"""Traffic whose demand responds to its cost.

With an elasticity E, a pair makes q = q0 x (c / c0) ^ E trips, where q0 and c0 are its trips and
its cost today, and c is its cost in equilibrium with those very trips.

Under congestion the routes and the demand settle together: each iteration of the kernel is followed
by one damped step of the demand's logarithm.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray
from ..model.evaluator import Loading
from ..model.problem import Problem
from ..routing.feasibility import unserved_pairs
from ..routing.free_flow import FreeFlowRouting
from ..routing.kernel_choice import kernel_name
from ..routing.paths import least_costs
from ..support.control import core_count
from .congested import FINAL_GAP
from .convergence import relative_gap
from .equilibrium import Equilibrium, convergence_error
from .network import AssignmentNetwork

# The share of the trips that may be off their demand curve, and the relative gap, by kernel.
_TOLERANCE = {"numba": 1e-6, "numpy": 3e-6}
_WORST_ERROR = 1e-4  # Beyond this, a benefit cannot be trusted to 1 %.
_MOST_ITERATIONS = 400

_FIRST_GAP = 1e-2  # The demand starts to move once the routes are this near to equilibrium.
_FIRST_STEP = 0.6
_LEAST_STEP = 0.02

# A cost is taken to fall to no less than this share of today's. A free trip has no finite demand.
_LEAST_COST_RATIO = 0.01


class Response(NamedTuple):
    """A design's traffic with its induced trips."""

    loading: Loading
    new_trips: float  # Net of the trips that are given up.
    worth_of_new_trips: float  # In routing cost: each at the mean of its costs before and after.


def can_respond(problem: Problem) -> bool:
    """Trips respond to the change from today's costs, so all must have a route today."""
    return not len(unserved_pairs(problem, is_free_project(problem)))


class ElasticDemand:
    """Finds any design's ``Response``. Today's roads must carry all of the problem's trips."""

    def __init__(self, problem: Problem, today: BoolArray, elasticity: float) -> None:
        self._problem = problem
        self._elasticity = elasticity
        self._network = network = AssignmentNetwork(problem)
        self._trips_today = network.demand.copy()  # All else is by the network's pairs too.

        if problem.is_congested:
            self._equilibrium = Equilibrium(network, core_count())
            self._equilibrium.solve(network.vdf_in(today), FINAL_GAP[kernel_name()])
            self._costs_today = self._equilibrium.kernel.pair_costs.copy()
            self._equilibrium.kernel.save()
        else:
            self._costs_today = least_costs(problem, today)[network.problem_pair]

    def response(self, built: BoolArray) -> Response:
        """Its loading has an infinite cost if the design cuts trips off."""
        if self._problem.is_congested:
            return self._in_equilibrium(built)
        return self._at_free_flow(built)

    def _at_free_flow(self, built: BoolArray) -> Response:
        problem = self._problem
        pairs = self._network.problem_pair
        costs = least_costs(problem, built)[pairs]
        if np.isinf(costs).any():
            return self._cut_off()

        demand = problem.demand.copy()
        demand[pairs] = self._trips_at(costs)
        loading = FreeFlowRouting(replace(problem, demand=demand)).load(built)
        return self._response(loading, demand[pairs], costs)

    def _in_equilibrium(self, built: BoolArray) -> Response:
        network = self._network
        kernel = self._equilibrium.kernel
        kernel.set_demand(self._trips_today)
        kernel.restore()
        if self._equilibrium.solve(network.vdf_in(built), _FIRST_GAP).total_cost == np.inf:
            return self._cut_off()

        error = self._settle()
        if not error <= _WORST_ERROR:
            raise convergence_error(error, _WORST_ERROR)

        flow = network.problem_flows(built, kernel.flow)
        time = network.problem_times(flow)
        loading = Loading(float(flow @ network.problem_costs(time)), flow, time, error)
        return self._response(loading, network.demand, kernel.pair_costs)

    def _settle(self) -> float:
        """Move the routes and the demand in turn. Returns the error that is left."""
        kernel = self._equilibrium.kernel
        trips = self._network.demand  # The kernel changes it in place.
        tolerance = _TOLERANCE[kernel_name()]

        step = _FIRST_STEP
        last_shortfall = None
        error = np.inf
        for _ in range(_MOST_ITERATIONS):
            shortfall = np.log(self._trips_at(kernel.pair_costs) / trips)
            error = max(np.average(np.abs(shortfall), weights=trips), relative_gap(kernel.status))
            if error <= tolerance:
                break

            if last_shortfall is not None:
                step = _next_step(step, last_shortfall, shortfall, trips)
            last_shortfall = shortfall
            kernel.set_demand(trips * np.exp(step * shortfall))
            kernel.iterate(tolerance, cost_limit=np.inf, max_iterations=1)
        return float(error)

    def _trips_at(self, costs: FloatArray) -> FloatArray:
        """The demand curve. A pair whose trips cost nothing today keeps its trips."""
        today = self._costs_today
        ratio = np.divide(costs, today, out=np.ones(len(today)), where=today > 0)
        return self._trips_today * np.maximum(ratio, _LEAST_COST_RATIO) ** self._elasticity

    def _response(self, loading: Loading, trips: FloatArray, costs: FloatArray) -> Response:
        new_trips = trips - self._trips_today
        mean_costs = (self._costs_today + costs) / 2
        return Response(loading, float(new_trips.sum()), float(new_trips @ mean_costs))

    def _cut_off(self) -> Response:
        problem = self._problem
        return Response(Loading(np.inf, np.zeros(len(problem.tail)), problem.time), np.nan, np.nan)


def _next_step(step: float, before: FloatArray, after: FloatArray, trips: FloatArray) -> float:
    """Aitken's relaxation: the step that would best have undone the last shortfall."""
    change = after - before
    size = (trips * change) @ change
    if size == 0:
        return step
    best = -step * ((trips * before) @ change) / size
    return float(np.clip(best, _LEAST_STEP, 1))
