"""Congestion as the methods and the planning questions see it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Cut, Loading
from ..model.problem import Problem, alternatives, clashes
from ..routing.feasibility import broken_rules, faults_of, unserved_pairs
from ..routing.graph import Graph
from ..routing.kernel_choice import kernel_name
from ..routing.loadings import recall, remember
from ..routing.paths import assign
from ..support.control import Control
from .arcs import Roads
from .cuts import Cutter
from .equilibrium import Equilibrium, Reached, not_converged

# The relative gaps for reported figures, and for comparing designs, by kernel.
FINAL_GAP = {"numba": 1e-10, "numpy": 1e-7}
TRIAL_GAP = {"numba": 1e-7, "numpy": 2e-6}
_GOOD_ENOUGH = 1e-5  # Beyond it the total cannot be trusted to 0.01 %.
_SHUT = 1e12


class Congested:
    """The ``RouteChoice`` and ``Pricer`` of user equilibrium. A design starts from the last kept.

    After Stop, ``worth`` stands in for solving, so that a method ends at once within its budget.
    """

    is_monotone, tolerance = False, 1e-6

    def __init__(self, problem: Problem, control: Control | None = None) -> None:
        self.problem, self.roads, self.control = problem, Roads(problem), control or Control()
        self.groups, self.kernel = alternatives(problem), kernel_name()
        self.worth = np.full(len(problem.cost), np.nan)
        self._costs: dict[bytes, tuple[float, float]] = {}
        self._saved: Any = None
        self._last = self._kept = b""

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.roads, self.control.workers)

    @cached_property
    def cut(self) -> Callable[[Array], Cut | None]:
        return Cutter(self.roads, self.control.workers).cut

    def _solve(self, built: Array, gap: float, hopeless: float = np.inf) -> Reached:
        flows = self.equilibrium.flows
        if self._saved is not None and self._last not in (built.tobytes(), self._kept):
            flows.restore(self._saved)
        reached = self.equilibrium.solve(self.roads.curves(built), gap, hopeless)
        if reached.gap > _GOOD_ENOUGH and reached.cost <= hopeless:
            raise not_converged(reached.gap, _GOOD_ENOUGH)
        self._last = built.tobytes()
        if self._saved is None and reached.cost < np.inf:
            self._saved, self._kept = flows.save(), self._last
        return reached

    def _timed(self, built: Array, flow: Array) -> Problem:
        """The problem with the times and costs that these arc flows give a design."""
        roads, in_use = self.roads, np.zeros(len(flow) + 1, bool)
        in_use[roads.arcs_in(built)] = True
        time = np.where(in_use[:-1], roads.arc_times(flow), _SHUT)
        weight = np.where(in_use[:-1], roads.arc_costs(time), _SHUT)
        return replace(self.problem, time=time, weight=weight, traffic=None)

    def cost(self, built: Array, hopeless: float = np.inf) -> float:
        cost, sure_to = self._costs.get(key := built.tobytes(), (np.inf, -np.inf))
        if hopeless > sure_to and not len(clashes(self.groups, built)):
            reached = self._solve(built, TRIAL_GAP[self.kernel], hopeless)
            cost, is_exact = reached.cost, reached.gap <= TRIAL_GAP[self.kernel]
            if self.problem.rules and cost < np.inf and (is_exact or cost <= hopeless):
                flow = self.roads.arc_flows(built, self.equilibrium.flows.flow)
                cost = np.inf if broken_rules(self._timed(built, flow), built) else cost
            self._costs[key] = cost, np.inf if is_exact or reached.cost <= hopeless else hopeless
        return cost

    def settle(self, built: Array) -> None:
        if self._kept != built.tobytes() and not self.is_hurried:
            if self._last != built.tobytes():
                self._solve(built, TRIAL_GAP[self.kernel])
            self._saved, self._kept = self.equilibrium.flows.save(), self._last

    @property
    def is_hurried(self) -> bool:
        return self.control.stopped and not self.problem.rules

    def evaluator(self, graph: Graph, built: Array, workers: int) -> Trials:
        return Trials(self, built | graph.committed)

    def load(self, built: Array) -> Loading:
        if known := recall(self.problem, built):
            return known
        reached = self._solve(built, FINAL_GAP[self.kernel])
        if reached.cost == np.inf:
            return Loading(np.inf, np.zeros(len(self.problem.tail)), self.problem.time)
        flow = self.roads.arc_flows(built, self.equilibrium.flows.flow)
        gap = reached.gap if self.problem.is_congested else None
        return remember(self.problem, built, self.loading(flow, gap))

    def loading(self, flow: Array, gap: float | None) -> Loading:
        time = self.roads.arc_times(flow)
        return Loading(float(flow @ self.roads.arc_costs(time)), flow, time, gap)

    def faults(self, built: Array) -> list[str]:
        found = faults_of(self.problem, built)
        if found or not self.problem.rules:
            return found
        return broken_rules(self._timed(built, self.load(built).flow), built)

    def pair_times(self, built: Array) -> Array:
        loading = self.load(built)
        if loading.cost == np.inf:  # The trips that do have a route still crowd each other.
            demand = self.problem.demand.copy()
            demand[unserved_pairs(self.problem, built)] = 0
            loading = Congested(replace(self.problem, demand=demand)).load(built)
        return assign(self._timed(built, loading.flow), built)[1]

    def trips_on(self, built: Array, link: int) -> Array:
        self._solve(built, FINAL_GAP[self.kernel])
        trips, arcs = np.zeros(len(self.problem.demand)), self.roads.arcs_in(built)
        found = self.equilibrium.flows.trips_on((arcs >= 0) & (self.problem.link[arcs] == link))
        trips[self.roads.pairs] = np.where(found > 1e-9 * self.roads.demand, found, 0)
        return trips


class Trials:
    """The ``Evaluator`` of user equilibrium. A project that is added replaces its alternative."""

    is_compiled = False

    def __init__(self, choice: Congested, built: Array) -> None:
        self.choice, self.routes, self.built, self.trial = choice, self, built, built.copy()

    def cost(self) -> float:
        return self.choice.cost(self.built)

    def _change(self, project: int) -> float:
        choice, flipped = self.choice, np.flatnonzero(self.trial != self.built)
        sign = np.where(self.built[flipped], 1.0, -1.0)
        if choice.is_hurried:
            cut_off = len(unserved_pairs(choice.problem, self.trial))
            return np.inf if cut_off else float(sign @ np.nan_to_num(choice.worth[flipped]))
        before = self.cost()
        choice.settle(self.built)
        change = choice.cost(self.trial) - before
        # Anything smaller is what is left of the convergence, and must not decide a design.
        change = 0.0 if abs(change) < 4 * TRIAL_GAP[choice.kernel] * before else change
        if len(flipped) == 1:
            choice.worth[project] = sign[0] * change if change < np.inf else np.nan
        return change

    def drop(self, project: int) -> float:
        self.trial[project] = False
        return self._change(project)

    def add(self, project: int) -> float:
        if (group := self.choice.groups[project]) >= 0:
            self.trial[self.choice.groups == group] = False
        self.trial[project] = True
        return self._change(project)

    def keep(self) -> None:
        self.built = self.trial.copy()

    def undo(self) -> None:
        self.trial = self.built.copy()
