"""Greedy 2's design for any budget, from one descent: what the budget slider shows.

A *descent* starts with everything built and deletes projects, in an order that does not depend on
the budget. The *forward step* then spends what is left.
"""

from __future__ import annotations

import numpy as np

from ..methods.descent import fullest_network, grow
from ..methods.measure import baseline_cost, measure_design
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
        prepared = prepare(problem, control)
        self._choice_model = prepared.choice_model
        self._problem = problem
        self._baseline = baseline_cost(problem, self._choice_model)

        self._network = fullest_network(prepared.graph, control.workers)
        self._descent = Greedy2(self._network)

        text = tr("Removing the least useful links")
        control.run_steps(self._descent.descend(budget=np.inf), text)
        self._useless_count = len(self._descent.deleted)  # Deleted whatever the budget.
        control.run_steps(self._descent.descend(budget=0.0), text)
        self._design_costs = self._descent.design_costs()  # After 0, 1, 2... deletions.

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
        return measure_design(
            self._problem,
            built,
            budget,
            method="greedy2",
            baseline=self._baseline,
            choice_model=self._choice_model,
        )
