"""From greedy 2's designs to better ones, and to bounds: which method serves which problem.

* With a pricer, as under congestion, ``Proof`` does it all, by exchanges and cuts.
* At free flow with few projects, ``Proof`` is tried first, and usually ends the matter.
* Otherwise the search is annealing, the bound is Lagrangian with branching, and the exact method
  adds HiGHS to that bound.

A *pricer* works out the routing cost of any design, and gives *cuts*: lower bounds that hold for
every design. An *exchange* swaps a few projects for others.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ..model.arrays import BoolArray, IntArray
from ..model.evaluator import Pricer
from ..model.options import FEW_PROJECTS
from ..model.scenario import allowance
from ..routing.free_flow import ShortestRoutes
from ..routing.graph import Graph
from ..routing.paths import routing_cost_of
from ..support.control import Control
from .descent import Design
from .network import Network
from .paper.forward import fill
from .proofs.bound import LagrangianBound
from .proofs.branching import bound_and_branch
from .proofs.exact import solve_exactly
from .proofs.free_flow_pricer import pricer_of
from .proofs.master_problem import MOST_PROJECTS_TO_ENUMERATE
from .proofs.outer_approximation import Proof
from .search.annealing import search
from .solve_options import SolveOptions, WorkLimit, seconds_until
from .tolerances import ROUNDING

# A bound is easier to prove against a good design, so a brief annealing comes before it.
_BRIEF_TIME_SHARE = 0.1
_BRIEF_MOVES = 3000  # For each candidate.

# The share of its time that the bound has before the long annealing, which it may make needless.
_FIRST_BOUND_SHARE = 0.3

# The share of the time for a proof by cuts that may not end. The rest is for the method's own work.
_CUTS_SHARE_OF_SEARCH = 0.8
_CUTS_SHARE_OF_EXACT = 0.3

# A method that has used this share of its time was ended by the limit. Some keep a reserve.
_SHARE_IF_CUT_SHORT = 0.75


def improve(
    graph: Graph,
    designs: dict[float, Design],
    projects_by_promise: IntArray,
    options: SolveOptions,
    control: Control,
) -> None:
    """Improve each budget's design in place, by the search or the exact method.

    It goes from the smallest budget up, so that a larger budget never does worse.
    ``projects_by_promise`` lists the candidates, the likeliest to be built first.
    """
    budgets = sorted(designs)
    pricer = _pricer_for_cuts(graph, min(budgets, default=0), control.workers)

    smaller_design = None
    for index, budget in enumerate(budgets):
        began = time.perf_counter()
        design = designs[budget]
        design.notes = ()  # The notes speak of greedy 2's design.
        design.greedy2_cost = _routing_cost(graph, design.built, control)

        if smaller_design is not None:
            smaller_cost = _routing_cost(graph, smaller_design, control)
            if smaller_cost < design.greedy2_cost:
                design.built = smaller_design
                if not graph.pricer:  # Otherwise the search fills it, within the time limit.
                    design.built = _filled(graph, smaller_design, allowance(budget), control)

        budget_control = control.share(index, len(budgets))
        rest = replace(options, spent=options.spent + time.perf_counter() - began)
        if graph.pricer:
            _run_proof(graph, graph.pricer, design, allowance(budget), rest, budget_control)
        else:
            improver = _FreeFlowImprover(
                graph, design, projects_by_promise, allowance(budget), rest
            )
            improver.run(pricer, budget_control)

        design.stopped = control.stopped
        design.seconds += time.perf_counter() - began
        smaller_design = design.built

    if options.wants_bound:
        add_bounds(graph, designs, options, control.part(start=1, stop=1))


def add_bounds(
    graph: Graph, designs: dict[float, Design], options: SolveOptions, control: Control
) -> None:
    """Give a lower bound to each design that has none yet."""
    larger_budgets_bound = 0.0
    for index, budget in enumerate(sorted(designs, reverse=True)):
        design = designs[budget]
        if design.lower_bound is None:
            budget_control = control.share(index, len(designs))
            _add_bound(graph, design, allowance(budget), options, budget_control)

        # What a larger budget cannot beat, a smaller one cannot either.
        design.lower_bound = max(larger_budgets_bound, design.lower_bound or 0.0)
        larger_budgets_bound = design.lower_bound


def _add_bound(
    graph: Graph, design: Design, budget: float, options: SolveOptions, control: Control
) -> None:
    if graph.pricer:
        _run_proof(graph, graph.pricer, design, budget, options, control)
        return

    lagrangian = LagrangianBound(graph, budget, design.built, options.seconds, control)
    tree = bound_and_branch(lagrangian, budget, design.built, control)
    design.lower_bound = tree.bound * (1 - ROUNDING)  # It may be the best design's own cost.
    design.notes += lagrangian.notes


def _pricer_for_cuts(graph: Graph, smallest_budget: float, workers: int) -> Pricer | None:
    """A pricer for all budgets. At free flow one is made only if some budget has few projects."""
    is_affordable = graph.cost[graph.candidate] <= allowance(smallest_budget)
    if is_affordable.sum() <= MOST_PROJECTS_TO_ENUMERATE:
        return pricer_of(graph, workers)
    return graph.pricer


def _routing_cost(graph: Graph, built: BoolArray, control: Control) -> float:
    return Network(graph, built, control.workers).routing_cost()


def _filled(graph: Graph, built: BoolArray, budget: float, control: Control) -> BoolArray:
    """The design after the forward method has spent what it leaves of the budget."""
    return fill(Network(graph, built, control.workers), budget)


def _run_proof(
    graph: Graph,
    pricer: Pricer,
    design: Design,
    budget: float,
    options: SolveOptions,
    control: Control,
) -> None:
    """Improve a design, bound it or both, as the options ask, where the graph has a pricer."""
    limit = options.search_limit
    if options.method == "search" and options.wants_bound:
        # The search and the bound each have their own time.
        limit = WorkLimit(limit.seconds + options.seconds, limit.iterations)

    wants_proof = options.method == "exact" or options.wants_bound
    proof = Proof(graph, pricer, budget, design.built)
    proof.run(limit, control, improve=options.improves_greedy2, prove=wants_proof)

    if options.improves_greedy2:
        design.built = proof.best
        design.is_cut_short = proof.is_cut_short
        if proof.is_cut_short:
            design.further_saving = proof.further_saving()
    if wants_proof or proof.is_proven:
        design.lower_bound = proof.bound


class _FreeFlowImprover:
    """Improves one budget's design in place. ``bound`` is the best lower bound so far."""

    def __init__(
        self,
        graph: Graph,
        design: Design,
        projects_by_promise: IntArray,
        budget: float,
        options: SolveOptions,
    ) -> None:
        self.graph = graph
        self.design = design
        self.projects_by_promise = projects_by_promise
        self.budget = budget
        self.options = options
        self.bound = 0.0
        self.began = time.perf_counter()

    def run(self, pricer: Pricer | None, control: Control) -> None:
        """Try a quick proof, and if that fails, the method that was asked for."""
        graph = self.graph
        budget_left = self.budget - graph.committed_cost
        affordable = graph.candidate & (graph.cost <= budget_left)

        if pricer and affordable.sum() <= MOST_PROJECTS_TO_ENUMERATE:
            is_proven = self._prove_by_cuts(pricer, control.part(start=0, stop=0.5))
            control = control.part(start=0.5, stop=1)
        else:
            is_proven = self._prove_by_building_all(affordable)

        if is_proven:
            self.design.lower_bound = self.bound
        elif self.options.method == "exact":
            self._solve_exactly(control)
        elif self.options.wants_bound:
            self._search_with_bound(control)
        else:
            self._search(control)

        nearly_at_limit = self.began + _SHARE_IF_CUT_SHORT * self.options.search_limit.seconds
        is_out_of_time = time.perf_counter() >= nearly_at_limit
        self.design.is_cut_short = is_out_of_time and not is_proven

    def _prove_by_cuts(self, pricer: Pricer, control: Control) -> bool:
        """Look for the best design among all. Returns whether the proof ended in its time."""
        proof = Proof(self.graph, pricer, self.budget, self.design.built)
        has_few_projects = len(proof.projects) <= FEW_PROJECTS
        if has_few_projects:  # The proof is likely to end, so it may have all the time.
            time_share = 1.0
        elif self.options.method == "exact":
            time_share = _CUTS_SHARE_OF_EXACT
        else:
            time_share = _CUTS_SHARE_OF_SEARCH

        seconds, iterations = self.options.search_limit
        proof.run(WorkLimit(time_share * seconds, iterations), control, improve=True, prove=False)
        self.design.built = proof.best
        self.bound = proof.bound
        return proof.is_proven

    def _prove_by_building_all(self, affordable: BoolArray) -> bool:
        """Whether greedy 2's design is as good as building every affordable project at once."""
        if self.graph.evaluator is ShortestRoutes:  # Under other routing more may be worse.
            self.bound = routing_cost_of(self.graph, affordable)
        return self._meets_bound(self.design.greedy2_cost or 0.0)

    def _meets_bound(self, routing_cost: float) -> bool:
        return routing_cost <= self.bound * (1 + ROUNDING)

    def _solve_exactly(self, control: Control) -> None:
        allowed = self.options.search_limit.seconds
        self._anneal(self._brief_limit(allowed), control.part(start=0, stop=0.1))

        seconds = seconds_until(self.began + allowed)
        built, bound = solve_exactly(
            self.graph, self.budget, self.design.built, seconds, control.part(start=0.1, stop=1)
        )
        self._keep_better(built, control)
        self.design.lower_bound = max(self.bound, bound)

    def _search(self, control: Control) -> None:
        """Anneal for the time that is left. The design gets a bound only if that proves it."""
        seconds, iterations = self.options.search_limit
        limit = WorkLimit(seconds_until(self.began + seconds), iterations)
        routing_cost = self._anneal(limit, control)
        if self._meets_bound(routing_cost):
            self.design.lower_bound = self.bound

    def _search_with_bound(self, control: Control) -> None:
        if self.options.iterations == np.inf:
            lagrangian = self._search_and_bound_in_turns(control)
        else:
            lagrangian = self._search_then_bound(control)
        self.design.lower_bound = self.bound
        self.design.notes += lagrangian.notes

    def _search_and_bound_in_turns(self, control: Control) -> LagrangianBound:
        """Each has a short turn and then a long one, so that each can end the other early."""
        seconds = self.options.search_limit.seconds
        self._anneal(self._brief_limit(seconds), control.part(start=0, stop=0.05))

        lagrangian = self._new_lagrangian(control)
        is_proven = self._raise_bound(
            lagrangian, control.part(start=0.05, stop=0.2), until=_FIRST_BOUND_SHARE
        )
        if is_proven:
            return lagrangian

        long_limit = WorkLimit((1 - _BRIEF_TIME_SHARE) * seconds)
        self._anneal(long_limit, control.part(start=0.2, stop=0.65), turn=1)
        self._raise_bound(lagrangian, control.part(start=0.65, stop=1))
        return lagrangian

    def _search_then_bound(self, control: Control) -> LagrangianBound:
        """With an iteration limit the annealing runs in one piece, so that it is repeatable."""
        self._anneal(self.options.search_limit, control.part(start=0, stop=0.05))

        lagrangian = self._new_lagrangian(control)
        self._raise_bound(lagrangian, control.part(start=0.65, stop=1))
        return lagrangian

    def _new_lagrangian(self, control: Control) -> LagrangianBound:
        return LagrangianBound(
            self.graph, self.budget, self.design.built, self.options.seconds, control
        )

    def _raise_bound(
        self, lagrangian: LagrangianBound, control: Control, until: float = 1.0
    ) -> bool:
        """Work on the bound until this share of its time is gone. Returns whether it is met."""
        tree = bound_and_branch(lagrangian, self.budget, self.design.built, control, until)
        self.bound = max(self.bound, tree.bound)
        self.design.built = tree.best
        return tree.is_proven

    def _brief_limit(self, seconds: float) -> WorkLimit:
        return WorkLimit(_BRIEF_TIME_SHARE * seconds, _BRIEF_MOVES * len(self.projects_by_promise))

    def _anneal(self, limit: WorkLimit, control: Control, turn: int = 0) -> float:
        """Anneal from the design, each turn with its own seed. Returns the new routing cost."""
        built = search(
            self.graph,
            self.budget,
            self.design.built,
            self.projects_by_promise,
            seed=self.options.seed + turn,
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
