"""Which roads are the best value? The design with the greatest net present value.

It is the paper's problem without a budget, and is solved in three steps:

1. Minoux's method gives a first design. The best of it and the designs already known is the start.
2. Each project in turn is added or dropped, for as long as that gains.
3. ``Proof`` exchanges projects and, where they are few, goes on to prove the best design.

Only step 1 and the proof's bounds use a simpler model. Designs are always compared by the real
appraisal, through the *pricer* of ``value_pricer.py``.
"""

from __future__ import annotations

import json
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..methods.descent import fullest_network
from ..methods.measure import measure_design
from ..methods.paper.greedy2 import Greedy2
from ..methods.preparation import prepare
from ..methods.proofs.master_problem import MOST_PROJECTS_TO_ENUMERATE
from ..methods.proofs.outer_approximation import Proof
from ..methods.solve_options import WorkLimit, seconds_until
from ..model.alternatives import with_project, without_project
from ..model.arrays import BoolArray
from ..model.errors import require_number
from ..model.problem import design_of
from ..model.scenario import Scenario, allowance
from ..model.study import Study, budget_scenarios, last_analysis, unused_variant_name
from ..support.control import Control, Deadline
from ..support.language import amount, tr
from .appraiser import Appraiser
from .value_pricer import ValuePricer, money_problem

# For each of the two searches. Under congestion with growth, a design takes six equilibria.
_DEFAULT_SECONDS = 20.0

# Where projects are too many for a proof, exchanges would always use up the time. So many for each
# project find nearly all that there is to gain, and give the same answer every time.
_EXCHANGES_FOR_EACH_PROJECT = 3


class ValuedDesign(NamedTuple):
    """The best design found. If it ``is_proven``, none within its budget is worth more."""

    built: BoolArray
    is_proven: bool


class BestValues(NamedTuple):
    """The best design within the study's largest ``budget``, and the best at any cost."""

    budget: float
    within_budget: ValuedDesign
    at_any_cost: ValuedDesign
    seconds: float = _DEFAULT_SECONDS  # What each search was allowed.


def find_best_values(
    appraiser: Appraiser, time_limit: float | None, control: Control
) -> BestValues | None:
    """None if no design has a value, as when some trips have no route until something is built."""
    study = appraiser.study
    seconds = _DEFAULT_SECONDS
    if time_limit is not None:
        seconds = require_number(time_limit, tr("The time limit"), positive=True)
    if np.isnan(appraiser.npv(appraiser.nothing_built, appraiser.nothing_built)):
        return None

    search = _ValueSearch(appraiser, seconds)
    known = [*search.first_designs(control.part(0, 0.2)), *_known_designs(study)]
    at_any_cost = search.best_within(np.inf, known, control.part(0.2, 0.6))

    budget = budget_scenarios(study)[-1].budget
    if search.design_cost(at_any_cost.built) <= allowance(budget):
        within_budget = at_any_cost
    else:
        within_budget = search.best_within(budget, known, control.part(0.6, 1))
    if search.pricer.cost(within_budget.built) == np.inf:
        return None

    # A search that was cut short may have missed what the other has found.
    if search.is_better(within_budget.built, than=at_any_cost.built):
        at_any_cost = ValuedDesign(within_budget.built, is_proven=False)
    return BestValues(budget, within_budget, at_any_cost, seconds)


def stored_best_values(study: Study) -> BestValues | None:
    """What the study's last appraisal found, unless the largest budget has changed since."""
    table = last_analysis(study, "best_values")
    budget = budget_scenarios(study)[-1].budget
    if table is None or table.empty or table["budget"].iloc[0] != budget:
        return None

    within_budget, at_any_cost = (
        ValuedDesign(design_of(study.problem, json.loads(row["selected"])), bool(row["proven"]))
        for row in table.to_dict("records")
    )
    return BestValues(budget, within_budget, at_any_cost)


def as_scenario(appraiser: Appraiser, built: BoolArray, budget: float) -> Scenario:
    """A best value as a variant of its budget. If the study has it already, it is that scenario."""
    study = appraiser.study
    for scenario in study.scenarios:
        if scenario.budget == budget and np.array_equal(scenario.built, built):
            return scenario

    economics = appraiser.economics
    note = tr(
        "Chosen for its net present value, with a vehicle-hour at {value} and a unit of cost at "
        "{cost}.",
        value=amount(economics.value_of_time, economics.currency, figures=6),
        cost=amount(economics.unit_cost, economics.currency, figures=6),
    )
    taken = {scenario.name for scenario in study.scenarios}
    scenario = measure_design(study.problem, built, budget, method="best_value")
    return replace(scenario, name=unused_variant_name(budget, "value", taken), notes=(note,))


def keep_recommended(appraiser: Appraiser, best: BestValues) -> Scenario:
    """Make the best value within the budget a scenario of the appraiser's study, unless it is."""
    scenario = as_scenario(appraiser, best.within_budget.built, best.budget)
    if scenario not in appraiser.study.scenarios:
        appraiser.study.add(scenario)
    return scenario


def _known_designs(study: Study) -> Iterator[BoolArray]:
    for scenario in study.scenarios:
        yield scenario.built
    if stored := stored_best_values(study):
        yield stored.within_budget.built
        yield stored.at_any_cost.built


class _ValueSearch:
    """The three steps, on one study at one set of money values."""

    def __init__(self, appraiser: Appraiser, seconds: float) -> None:
        self._seconds = seconds
        self._money = money_problem(appraiser)
        self._cost_per_unit = appraiser.present_cost_per_unit

        # Under congestion, Minoux's method finishes by estimates once it is told to stop.
        self._graph = prepare(self._money.problem, Control(stop=Deadline(seconds))).graph
        self.pricer = ValuePricer(appraiser, self._money, self._graph)

    def design_cost(self, built: BoolArray) -> float:
        return float(self._graph.cost[built].sum())

    def is_better(self, built: BoolArray, *, than: BoolArray) -> bool:
        return self.pricer.cost(built) < self.pricer.cost(than) * (1 - self.pricer.tolerance)

    def first_designs(self, control: Control) -> Iterator[BoolArray]:
        """Step 1: building nothing, and Minoux's design."""
        yield self._graph.committed

        if self._cost_per_unit <= 0:  # The value left at the end repays all that is spent.
            yield self._graph.fullest_design()
            return

        network = fullest_network(self._graph, control.workers)
        minoux = Greedy2(network, self._money.present_value_per_unit / self._cost_per_unit)
        control.run_steps(minoux.descend(budget=np.inf), tr("Seeking the best value"))
        yield network.built

    def best_within(
        self, budget: float, known: Iterable[BoolArray], control: Control
    ) -> ValuedDesign:
        """Steps 2 and 3, from the best of the ``known`` designs that the budget can buy."""
        graph = self._graph
        deadline = time.perf_counter() + self._seconds
        budget = allowance(min(budget, graph.cost.sum()))

        allowed = [(built & graph.candidate) | graph.committed for built in known]
        affordable = [built for built in allowed if self.design_cost(built) <= budget]
        start = min(affordable, key=self.pricer.cost, default=graph.committed)
        start = self._add_and_drop(start, budget, deadline, control.part(0, 0.3))

        proof = Proof(graph, self.pricer, budget, start & graph.candidate)
        limit = WorkLimit(seconds_until(deadline), _most_trials(len(proof.projects)))
        proof.run(limit, control.part(0.3, 1), improve=True, prove=False)

        best = proof.best | graph.committed
        if not proof.is_proven:
            best = self._add_and_drop(best, budget, deadline, control.part(1, 1))
        return ValuedDesign(best, proof.is_proven)

    def _add_and_drop(
        self, built: BoolArray, budget: float, deadline: float, control: Control
    ) -> BoolArray:
        """Step 2. It also tells the pricer each project's worth, by which exchanges are ranked."""
        projects = np.flatnonzero(self._graph.candidate).tolist()
        has_gained = True
        while has_gained:
            has_gained = False
            for done, project in enumerate(projects):
                if time.perf_counter() > deadline:
                    return built
                control.report(done / len(projects), tr("Seeking the best value"))

                changed = self._try_the_opposite(built, project)
                if self.design_cost(changed) <= budget and self.is_better(changed, than=built):
                    built = changed
                    has_gained = True
        return built

    def _try_the_opposite(self, built: BoolArray, project: int) -> BoolArray:
        """The design without a project that is built, or with one that is not."""
        with_it = with_project(self._graph.groups, built, project)
        without_it = without_project(built, project)

        worth = self.pricer.cost(without_it) - self.pricer.cost(with_it)
        self.pricer.worth[project] = worth if np.isfinite(worth) else np.nan
        return without_it if built[project] else with_it


def _most_trials(project_count: int) -> float:
    if project_count <= MOST_PROJECTS_TO_ENUMERATE:
        return np.inf
    return _EXCHANGES_FOR_EACH_PROJECT * project_count
