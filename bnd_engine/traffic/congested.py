"""Congestion as the methods and the planning questions see it.

A *pricer* works out the routing cost of any design, here by solving its user equilibrium. An
*evaluator* keeps one design's cost current through *trials*: changes that are then kept or undone.
The *kernel* is the compiled or the portable code that holds the routes and their flows.
``model/evaluator.py`` describes the protocols that the two classes here fulfil.
"""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..model.alternatives import alternatives, clashes, has_alternative
from ..model.arrays import BoolArray, FloatArray, sum_by
from ..model.evaluator import Cut, Loading
from ..model.problem import Problem, without_pairs
from ..routing.feasibility import broken_rules, faults_of, unserved_pairs
from ..routing.graph import Graph
from ..routing.kernel_choice import kernel_name
from ..routing.loadings import recall, remember
from ..routing.paths import assign_all_or_nothing
from ..support.control import Control
from .cuts import CutGenerator
from .equilibrium import Equilibrium, Solution, convergence_error
from .marginal_worth import WorthEstimator
from .network import NOT_BUILT, AssignmentNetwork

# The relative gaps for reported figures, and for comparing designs, by kernel.
FINAL_GAP = {"numba": 1e-10, "numpy": 1e-7}
_TRIAL_GAP = {"numba": 1e-7, "numpy": 2e-6}

# Beyond this gap the total cannot be trusted to 0.01 %.
_WORST_GAP = 1e-5

# A change of cost within this many trial gaps is what is left of the convergence, and must not
# decide a design.
_NOISE_IN_GAPS = 4

# A smaller share of a pair's demand on a link is likewise only a remnant.
_NOISE_IN_TRIPS = 1e-9

# The time and the cost of an arc that is not in use. A ``Problem`` takes no infinite ones.
_IMPASSABLE = 1e12


class _KnownCost(NamedTuple):
    """A design's cost, and the highest ``cost_limit`` for which it is a good enough answer."""

    cost: float
    valid_up_to: float


_UNKNOWN = _KnownCost(np.inf, valid_up_to=-np.inf)


class CongestedRouting:
    """The ``RouteChoice`` and ``Pricer`` of user equilibrium.

    Each design is solved from the saved flows of the design that was last passed to ``settle``.
    After Stop or the ``deadline``, ``worth`` stands in for solving, so that a method ends at once
    within its budget.
    """

    is_monotone = False  # Braess's paradox: one more road can slow everybody down.
    tolerance = 1e-6

    def __init__(self, problem: Problem, control: Control | None = None) -> None:
        self.problem = problem
        self.network = AssignmentNetwork(problem)
        self.control = control or Control()
        self.groups = alternatives(problem)
        self.worth = np.full(len(problem.cost), np.nan)
        self.deadline = np.inf  # A reading of ``time.perf_counter``.
        self.trial_gap = _TRIAL_GAP[kernel_name()]
        self._final_gap = FINAL_GAP[kernel_name()]

        # A design is known by its bytes.
        self._known_costs: dict[bytes, _KnownCost] = {}
        self._solved_design = b""  # The kernel holds its flows.
        self._saved_design = b""  # The kernel can return to its flows.
        self._has_saved = False

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.network, self.control.workers)

    @cached_property
    def estimator(self) -> WorthEstimator:
        return WorthEstimator(self.network)

    @cached_property
    def _cut_generator(self) -> CutGenerator:
        return CutGenerator(self.network, self.control.workers)

    # As a Pricer

    @property
    def is_hurried(self) -> bool:
        """Whether there is no time to solve. Access rules cannot be checked without that."""
        has_no_time = self.control.stopped or time.perf_counter() > self.deadline
        return has_no_time and not self.problem.rules

    def cost(self, built: BoolArray, hopeless: float = np.inf) -> float:
        """A design's routing cost, or infinity. Above ``hopeless`` it is only roughly right."""
        design = built.tobytes()
        known = self._known_costs.get(design, _UNKNOWN)
        if hopeless > known.valid_up_to and not len(clashes(self.groups, built)):
            known = self._price(built, cost_limit=hopeless)
            self._known_costs[design] = known
        return known.cost

    def _price(self, built: BoolArray, cost_limit: float) -> _KnownCost:
        solution = self._solve(built, self.trial_gap, cost_limit)
        cost = solution.total_cost
        is_final = solution.gap <= self.trial_gap or cost <= cost_limit
        if not is_final:
            return _KnownCost(cost, valid_up_to=cost_limit)

        if self.problem.rules and cost < np.inf:
            frozen = self._with_fixed_times(built, self._problem_flows(built))
            if broken_rules(frozen, built):
                cost = np.inf
        return _KnownCost(cost, valid_up_to=np.inf)

    def settle(self, built: BoolArray) -> None:
        """Start the next designs from this one's flows."""
        design = built.tobytes()
        if design == self._saved_design or self.is_hurried:
            return

        if design != self._solved_design:
            self._solve(built, self.trial_gap)
        self._save_flows()

    def estimate_worth(self, built: BoolArray) -> FloatArray:
        """Each project's worth at a design or, if there is no time, at the last one settled."""
        self.settle(built)
        if not self._has_saved:
            self._solve(built, self.trial_gap)
        if not self._has_saved:  # The design cuts trips off.
            return np.full(len(built), np.nan)

        kernel = self.equilibrium.kernel
        kernel.restore()
        self._solved_design = self._saved_design
        settled = np.frombuffer(self._saved_design, bool)
        return self.estimator.estimate(settled, kernel.flow, kernel.competing_routes())

    def guess_unknown_worth(self, built: BoolArray) -> None:
        """Give an estimated ``worth`` to each project that has none."""
        is_unknown = np.isnan(self.worth)
        if is_unknown.any():
            self.worth[is_unknown] = np.nan_to_num(self.estimate_worth(built)[is_unknown])

    def cut(self, share: FloatArray) -> Cut | None:
        """A cut that is tight where projects are built to these shares."""
        return self._cut_generator.cut(share)

    # As a RouteChoice

    def evaluator(self, graph: Graph, built: BoolArray, workers: int) -> CongestedEvaluator:
        """An evaluator that starts at this design, with the graph's forced projects."""
        return CongestedEvaluator(self, built | graph.committed)

    def load(self, built: BoolArray) -> Loading:
        """A design's equilibrium, to the final gap."""
        remembered = recall(self.problem, built)
        if remembered is not None:
            return remembered

        solution = self._solve(built, self._final_gap)
        if solution.total_cost == np.inf:
            return Loading(
                cost=np.inf, flow=np.zeros(len(self.problem.tail)), arc_time=self.problem.time
            )

        # Alternatives bring a problem here even if it is not congested.
        gap = solution.gap if self.problem.is_congested else None
        return remember(self.problem, built, self.loading(self._problem_flows(built), gap))

    def loading(self, flow: FloatArray, gap: float | None) -> Loading:
        """The costs and times that follow from each problem arc's flow."""
        arc_time = self.network.problem_times(flow)
        cost = float(flow @ self.network.problem_costs(arc_time))
        return Loading(cost, flow, arc_time, gap)

    def faults(self, built: BoolArray) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""
        free_flow_faults = faults_of(self.problem, built)
        if free_flow_faults or not self.problem.rules:
            return free_flow_faults
        return broken_rules(self._with_fixed_times(built, self.load(built).flow), built)

    def pair_times(self, built: BoolArray) -> FloatArray:
        """Each OD pair's travel time at equilibrium; infinity where there is no route."""
        loading = self.load(built)
        if loading.cost == np.inf:  # The trips that do have a route still crowd each other.
            served = without_pairs(self.problem, unserved_pairs(self.problem, built))
            loading = CongestedRouting(served).load(built)
        frozen = self._with_fixed_times(built, loading.flow)
        return assign_all_or_nothing(frozen, built).pair_time

    def trips_on(self, built: BoolArray, link: int) -> FloatArray:
        """Each OD pair's trips that use a link."""
        network = self.network
        self._solve(built, self._final_gap)

        problem_arcs = network.problem_arcs_in(built)
        is_on_link = (problem_arcs != NOT_BUILT) & (self.problem.link[problem_arcs] == link)
        routes = self.equilibrium.kernel.routes_over(is_on_link)
        uses_link = routes.incidence.getnnz(axis=1) > 0
        pair_trips = sum_by(routes.pair[uses_link], routes.flow[uses_link], len(network.demand))

        trips = np.zeros(len(self.problem.demand))
        is_real = pair_trips > _NOISE_IN_TRIPS * network.demand
        trips[network.problem_pair] = np.where(is_real, pair_trips, 0)
        return trips

    # Solving

    def _solve(self, built: BoolArray, target_gap: float, cost_limit: float = np.inf) -> Solution:
        """Bring the kernel to a design's equilibrium."""
        design = built.tobytes()
        is_good_start = self._solved_design in (design, self._saved_design)
        if self._has_saved and not is_good_start:
            self.equilibrium.kernel.restore()

        solution = self.equilibrium.solve(self.network.vdf_in(built), target_gap, cost_limit)
        if solution.gap > _WORST_GAP and solution.total_cost <= cost_limit:
            raise convergence_error(solution.gap, _WORST_GAP)

        self._solved_design = design
        if not self._has_saved and solution.total_cost < np.inf:
            self._save_flows()
        return solution

    def _save_flows(self) -> None:
        self.equilibrium.kernel.save()
        self._saved_design = self._solved_design
        self._has_saved = True

    def _problem_flows(self, built: BoolArray) -> FloatArray:
        """Each problem arc's flow in the design that has just been solved."""
        return self.network.problem_flows(built, self.equilibrium.kernel.flow)

    def _with_fixed_times(self, built: BoolArray, flow: FloatArray) -> Problem:
        """A problem without congestion, whose times and costs are those of these flows."""
        network = self.network
        problem_arcs = network.problem_arcs_in(built)
        is_in_use = np.zeros(len(flow), bool)
        is_in_use[problem_arcs[problem_arcs != NOT_BUILT]] = True

        arc_time = np.where(is_in_use, network.problem_times(flow), _IMPASSABLE)
        weight = np.where(is_in_use, network.problem_costs(arc_time), _IMPASSABLE)
        return replace(self.problem, time=arc_time, weight=weight, traffic=None)


class CongestedEvaluator:
    """The ``Evaluator`` of user equilibrium. ``drop`` and ``add`` return the change in cost."""

    is_compiled = False

    def __init__(self, pricer: CongestedRouting, built: BoolArray) -> None:
        self.routes = self  # It has the four operations as its own methods.
        self._pricer = pricer
        self._built = built
        self._trial = built.copy()

    def cost(self) -> float:
        """The routing cost of the design that was last kept."""
        return self._pricer.cost(self._built)

    def drop(self, project: int) -> float:
        """Try the design without a project."""
        self._trial[project] = False
        return self._cost_change(project)

    def add(self, project: int) -> float:
        """Try the design with a project, in place of its alternative."""
        groups = self._pricer.groups
        if has_alternative(groups)[project]:
            self._trial[groups == groups[project]] = False
        self._trial[project] = True
        return self._cost_change(project)

    def keep(self) -> None:
        """Make the trial the design."""
        self._built = self._trial.copy()

    def undo(self) -> None:
        """Return to the design that was last kept."""
        self._trial = self._built.copy()

    def _cost_change(self, project: int) -> float:
        """The trial's cost less the design's. If only ``project`` differs, its worth is noted."""
        pricer = self._pricer
        if pricer.is_hurried:
            return self._estimated_change()

        cost_before = self.cost()
        pricer.settle(self._built)
        change = pricer.cost(self._trial) - cost_before
        if abs(change) < _NOISE_IN_GAPS * pricer.trial_gap * cost_before:
            change = 0.0

        changed = np.flatnonzero(self._trial != self._built)
        if len(changed) == 1:
            worth = change if self._built[changed[0]] else -change
            pricer.worth[project] = worth if change < np.inf else np.nan
        return change

    def _estimated_change(self) -> float:
        """The change without solving, from what each project was last seen to be worth."""
        pricer = self._pricer
        changed = np.flatnonzero(self._trial != self._built)
        may_cut_off = not pricer.estimator.only_widens[changed].all()
        if may_cut_off and len(unserved_pairs(pricer.problem, self._trial)):
            return np.inf

        pricer.guess_unknown_worth(self._built)
        sign = np.where(self._built[changed], 1.0, -1.0)
        return float(sign @ pricer.worth[changed])
