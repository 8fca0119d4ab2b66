"""From greedy 2's designs to better ones, and to bounds: which method serves which problem.

* With a pricer, as under congestion, ``Proof`` does it all, by exchanges and cuts.
* At free flow with few projects, ``Proof`` is tried first, and usually ends the matter.
* Otherwise the search is annealing, the bound is Lagrangian with branching, and the exact method
  adds HiGHS to those.
"""

from __future__ import annotations

import time

import numpy as np

from ..model.arrays import BoolArray, IntArray
from ..model.evaluator import Pricer
from ..model.options import FEW
from ..model.scenario import allowance
from ..routing.free_flow import ShortestRoutes
from ..routing.graph import Graph
from ..routing.paths import od_distance_ticks, table_cost
from ..support.control import Control
from .descent import Design
from .effort import Effort, Limit, seconds_until
from .network import Network
from .paper.forward import fill
from .proofs.bound import Bound
from .proofs.branching import bound_and_branch
from .proofs.exact import solve_exactly
from .proofs.free_flow_pricer import pricer_of
from .proofs.master_problem import MOST_FOR_A_TABLE
from .proofs.outer_approximation import Proof
from .search.annealing import search
from .tolerances import ROUNDING

# A bound is easier to prove against a good design, so a brief annealing comes before it.
_BRIEF_TIME_SHARE = 0.1
_BRIEF_MOVES = 3000  # For each candidate.

# The share of its time that the bound has before the long annealing, which it may make needless.
_FIRST_BOUND_SHARE = 0.3

# The share of the time for a proof by cuts that may not end. The rest is for the method's own work.
_CUTS_SHARE_OF_SEARCH = 0.8
_CUTS_SHARE_OF_EXACT = 0.3


def improve(
    graph: Graph,
    designs: dict[float, Design],
    by_promise: IntArray,
    effort: Effort,
    control: Control,
) -> None:
    """Improve each budget's design in place, by the search or the exact method.

    It goes from the smallest budget up, so that a larger budget never does worse. ``by_promise``
    lists the candidates, the likeliest to be built first.
    """
    budgets = sorted(designs)
    pricer = _pricer_for_cuts(graph, min(budgets, default=0), control.workers)

    smaller_design = None
    for index, budget in enumerate(budgets):
        began = time.perf_counter()
        design = designs[budget]
        design.notes = ()  # They speak of greedy 2's design.
        design.greedy2_cost = _routing_cost(graph, design.built, control)

        if smaller_design is not None:
            smaller_cost = _routing_cost(graph, smaller_design, control)
            if smaller_cost < design.greedy2_cost:
                design.built = _filled(graph, smaller_design, allowance(budget), control)

        budget_control = control.share(index, len(budgets))
        if graph.pricer:
            _run_proof(graph, graph.pricer, design, allowance(budget), effort, budget_control)
        else:
            improver = _FreeFlowImprover(graph, design, by_promise, allowance(budget), effort)
            improver.run(pricer, budget_control)

        design.stopped = control.stopped
        design.seconds += time.perf_counter() - began
        smaller_design = design.built

    if effort.wants_bound:
        add_bounds(graph, designs, effort, control.part(1, 1))


def add_bounds(
    graph: Graph, designs: dict[float, Design], effort: Effort, control: Control
) -> None:
    """Give a lower bound to each design that has none yet."""
    larger_budgets_bound = 0.0
    for index, budget in enumerate(sorted(designs, reverse=True)):
        design = designs[budget]
        if design.lower_bound is None:
            budget_control = control.share(index, len(designs))
            _add_bound(graph, design, allowance(budget), effort, budget_control)

        # What a larger budget cannot beat, a smaller one cannot either.
        design.lower_bound = max(larger_budgets_bound, design.lower_bound or 0.0)
        larger_budgets_bound = design.lower_bound


def _add_bound(
    graph: Graph, design: Design, budget: float, effort: Effort, control: Control
) -> None:
    if graph.pricer:
        _run_proof(graph, graph.pricer, design, budget, effort, control)
        return

    lagrangian = Bound(graph, budget, design.built, effort.seconds, control)
    tree = bound_and_branch(lagrangian, budget, design.built, control)
    design.lower_bound = tree.bound * (1 - ROUNDING)  # It may be the best design's own cost.
    design.notes += lagrangian.notes


def _pricer_for_cuts(graph: Graph, smallest_budget: float, workers: int) -> Pricer | None:
    """A pricer for all budgets. At free flow one is made only if some budget has few projects."""
    is_affordable = graph.cost[graph.candidate] <= allowance(smallest_budget)
    if is_affordable.sum() <= MOST_FOR_A_TABLE:
        return pricer_of(graph, workers)
    return graph.pricer


def _routing_cost(graph: Graph, built: BoolArray, control: Control) -> float:
    return Network(graph, built, control.workers).routing_cost()


def _filled(graph: Graph, built: BoolArray, budget: float, control: Control) -> BoolArray:
    """The design after the forward method has spent what it leaves of the budget."""
    return fill(Network(graph, built, control.workers), budget)


def _run_proof(
    graph: Graph, pricer: Pricer, design: Design, budget: float, effort: Effort, control: Control
) -> None:
    """Improve a design, bound it or both, as the effort asks, where the graph has a pricer."""
    limit = effort.search_limit
    if effort.method == "search" and effort.wants_bound:
        # The search and the bound each have their own time.
        limit = Limit(2 * limit.seconds, limit.iterations)

    wants_proof = effort.method == "exact" or effort.wants_bound
    proof = Proof(graph, pricer, budget, design.built)
    proof.run(limit, control, improve=effort.improves, prove=wants_proof)

    if effort.improves:
        design.built = proof.best
    if wants_proof or proof.is_proven:
        design.lower_bound = proof.bound


class _FreeFlowImprover:
    """Improves one budget's design in place. ``bound`` is the best lower bound so far."""

    def __init__(
        self, graph: Graph, design: Design, by_promise: IntArray, budget: float, effort: Effort
    ) -> None:
        self.graph = graph
        self.design = design
        self.by_promise = by_promise
        self.budget = budget
        self.effort = effort
        self.bound = 0.0
        self.began = time.perf_counter()

    def run(self, pricer: Pricer | None, control: Control) -> None:
        """Try a quick proof, and if that fails, the method that was asked for."""
        graph = self.graph
        budget_left = self.budget - graph.design_cost(graph.committed)
        affordable = graph.candidate & (graph.cost <= budget_left)

        if pricer and affordable.sum() <= MOST_FOR_A_TABLE:
            is_proven = self._prove_by_cuts(pricer, control.part(0, 0.5))
            control = control.part(0.5, 1)
        else:
            is_proven = self._prove_by_building_all(affordable)

        if is_proven:
            self.design.lower_bound = self.bound
        elif self.effort.method == "exact":
            self._solve_exactly(control)
        elif self.effort.wants_bound:
            self._search_with_bound(control)
        else:
            self._search(control)

    def _prove_by_cuts(self, pricer: Pricer, control: Control) -> bool:
        """Look for the best design among all. Returns whether the proof ended in its time."""
        proof = Proof(self.graph, pricer, self.budget, self.design.built)
        if len(proof.projects) <= FEW:
            time_share = 1.0
        elif self.effort.method == "exact":
            time_share = _CUTS_SHARE_OF_EXACT
        else:
            time_share = _CUTS_SHARE_OF_SEARCH

        seconds, iterations = self.effort.search_limit
        proof.run(Limit(time_share * seconds, iterations), control, improve=True, prove=False)
        self.design.built = proof.best
        self.bound = proof.bound
        return proof.is_proven

    def _prove_by_building_all(self, affordable: BoolArray) -> bool:
        """Whether greedy 2's design is as good as building every affordable project at once."""
        if self.graph.evaluator is ShortestRoutes:  # Otherwise more projects may be worse.
            self.bound = table_cost(self.graph, od_distance_ticks(self.graph, affordable))
        return self._meets_bound(self.design.greedy2_cost or 0.0)

    def _meets_bound(self, routing_cost: float) -> bool:
        return routing_cost <= self.bound * (1 + ROUNDING)

    def _solve_exactly(self, control: Control) -> None:
        self._anneal(self._brief_limit(self.effort.seconds), control.part(0, 0.1))

        seconds = seconds_until(self.began + self.effort.seconds)
        built, bound = solve_exactly(
            self.graph, self.budget, self.design.built, seconds, control.part(0.1, 1)
        )
        self._keep_better(built, control)
        self.design.lower_bound = max(self.bound, bound)

    def _search(self, control: Control) -> None:
        """Anneal for the time that is left. The design gets a bound only if that proves it."""
        seconds, iterations = self.effort.search_limit
        limit = Limit(seconds_until(self.began + seconds), iterations)
        routing_cost = self._anneal(limit, control)
        if self._meets_bound(routing_cost):
            self.design.lower_bound = self.bound

    def _search_with_bound(self, control: Control) -> None:
        if self.effort.iterations == np.inf:
            lagrangian = self._search_and_bound_in_turns(control)
        else:
            lagrangian = self._search_then_bound(control)
        self.design.lower_bound = self.bound
        self.design.notes += lagrangian.notes

    def _search_and_bound_in_turns(self, control: Control) -> Bound:
        """Each has a short turn and then a long one, so that each can end the other early."""
        seconds = self.effort.search_limit.seconds
        self._anneal(self._brief_limit(seconds), control.part(0, 0.05))

        lagrangian = self._new_lagrangian(control)
        is_proven = self._raise_bound(lagrangian, control.part(0.05, 0.2), _FIRST_BOUND_SHARE)
        if is_proven:
            return lagrangian

        long_limit = Limit((1 - _BRIEF_TIME_SHARE) * seconds)
        self._anneal(long_limit, control.part(0.2, 0.65), turn=1)
        self._raise_bound(lagrangian, control.part(0.65, 1))
        return lagrangian

    def _search_then_bound(self, control: Control) -> Bound:
        """With an iteration limit the annealing runs in one piece, so that it is repeatable."""
        self._anneal(self.effort.search_limit, control.part(0, 0.05))

        lagrangian = self._new_lagrangian(control)
        self._raise_bound(lagrangian, control.part(0.65, 1))
        return lagrangian

    def _new_lagrangian(self, control: Control) -> Bound:
        return Bound(self.graph, self.budget, self.design.built, self.effort.seconds, control)

    def _raise_bound(self, lagrangian: Bound, control: Control, until: float = 1.0) -> bool:
        """Work on the bound until this share of its time is gone. Returns whether it is met."""
        tree = bound_and_branch(lagrangian, self.budget, self.design.built, control, until)
        self.bound = max(self.bound, tree.bound)
        self.design.built = tree.best
        return tree.is_proven

    def _brief_limit(self, seconds: float) -> Limit:
        return Limit(_BRIEF_TIME_SHARE * seconds, _BRIEF_MOVES * len(self.by_promise))

    def _anneal(self, limit: Limit, control: Control, turn: int = 0) -> float:
        """Anneal from the design, each turn with its own seed. Returns the new routing cost."""
        built = search(
            self.graph,
            self.budget,
            self.design.built,
            self.by_promise,
            seed=self.effort.seed + turn,
            limit=limit,
            control=control,
            lower_bound=self.bound,
        )
        return self._keep_better(built, control)

    def _keep_better(self, built: BoolArray, control: Control) -> float:
        """Take this design if it beats the present one. Returns the better one's routing cost."""
        present_cost = _routing_cost(self.graph, self.design.built, control)
        new_cost = _routing_cost(self.graph, built, control)
        if new_cost < present_cost:
            self.design.built = built
            return new_cost
        return present_cost
