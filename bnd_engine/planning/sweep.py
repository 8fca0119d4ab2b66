"""Greedy 2's design for any budget, from one descent: what the budget slider shows."""

from __future__ import annotations

import numpy as np

from ..methods.descent import grow
from ..methods.forward import fill
from ..methods.greedy2 import Greedy2
from ..methods.measure import baseline_cost, measure
from ..methods.network import Network
from ..methods.solver import prepare
from ..model.problem import Problem
from ..model.scenario import Scenario, allowance
from ..support.control import Control
from ..support.language import tr


class Sweep:
    """``at`` gives what ``solve`` would, at the cost of the forward step alone."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.baseline = problem, baseline_cost(problem)
        graph = prepare(problem, control)[0]
        self.network = Network(graph, graph.candidate, control.workers)
        descent, text = Greedy2(self.network), tr("Removing the least useful links")
        control.follow(descent.descend(np.inf), text)
        self.useless = int(descent.ledger.size[0])  # These go whatever the budget.
        control.follow(descent.descend(0.0), text)
        self.deleted = descent.ledger.deleted[: descent.ledger.size[0]]
        saved = graph.cost[self.deleted[::-1]].cumsum()
        self.spent = self.network.spent() + np.append(0, saved)[::-1]

    def at(self, budget: float) -> Scenario:
        graph, money = self.network.graph, allowance(budget)
        built = graph.candidate.copy()
        built[self.deleted[: max(self.useless, int((self.spent > money).sum()))]] = False
        if self.spent[-1] > money:
            built = grow(graph, budget, Control(), hint=built)
        else:
            self.network.move_to(built)
            built = fill(self.network, money)
        return measure(self.problem, built, budget, "greedy2", self.baseline)
