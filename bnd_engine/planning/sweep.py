"""Greedy 2's design for any budget, from one descent: what the budget slider shows."""

from __future__ import annotations

import numpy as np

from ..methods.descent import grow
from ..methods.measure import baseline_cost, measure_design
from ..methods.network import Network
from ..methods.paper.forward import fill
from ..methods.paper.greedy2 import Greedy2
from ..methods.preparation import prepare
from ..model.problem import Problem
from ..model.scenario import Scenario, allowance
from ..support.control import Control
from ..support.language import tr


class Sweep:
    """Deletes all that can be deleted, once. Each budget then needs only the forward step."""

    def __init__(self, problem: Problem, control: Control) -> None:
        graph, self._choice, _ = prepare(problem, control)
        self._problem = problem
        self._baseline = baseline_cost(problem, self._choice)

        fullest_design = graph.chains()[0]
        self._network = Network(graph, fullest_design, control.workers)
        self._descent = Greedy2(self._network)

        text = tr("Removing the least useful links")
        control.follow(self._descent.descend(np.inf), text)
        self._useless_count = len(self._descent.deleted)  # These go whatever the budget.
        control.follow(self._descent.descend(0.0), text)
        self._design_costs = self._descent.spending()  # After 0, 1, 2... deletions.

    def at(self, budget: float) -> Scenario:
        """The scenario that ``solve`` would give for this budget."""
        limit = allowance(budget)
        deletions_needed = int((self._design_costs > limit).sum())
        built = self._descent.design_after(max(self._useless_count, deletions_needed))

        if self._design_costs[-1] > limit:  # The descent ended above the budget.
            built = grow(self._network.graph, budget, Control(), hint=built)
        else:
            self._network.move_to(built)
            built = fill(self._network, limit)
        return measure_design(self._problem, built, budget, "greedy2", self._baseline, self._choice)
