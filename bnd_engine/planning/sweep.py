"""Greedy 2's design for any budget, from one descent: what the budget slider shows."""

from __future__ import annotations

import numpy as np

from ..methods.descent import grow
from ..methods.measure import baseline_cost, measure
from ..methods.network import Network
from ..methods.paper.forward import fill
from ..methods.paper.greedy2 import Greedy2
from ..methods.solver import prepare
from ..model.problem import Problem
from ..model.scenario import Scenario, allowance
from ..support.control import Control
from ..support.language import tr


class Sweep:
    """``at`` gives what ``solve`` would, at the cost of the forward step alone."""

    def __init__(self, problem: Problem, control: Control) -> None:
        graph, self.choice, _ = prepare(problem, control)
        self.problem, self.baseline = problem, baseline_cost(problem, self.choice)
        self.network = Network(graph, graph.chains()[0], control.workers)
        self.descent, text = Greedy2(self.network), tr("Removing the least useful links")
        control.follow(self.descent.descend(np.inf), text)
        self.useless = len(self.descent.deleted)  # These go whatever the budget.
        control.follow(self.descent.descend(0.0), text)
        self.spent = self.descent.spending()

    def at(self, budget: float) -> Scenario:
        graph, money = self.network.graph, allowance(budget)
        built = self.descent.design_after(max(self.useless, int((self.spent > money).sum())))
        if self.spent[-1] > money:
            built = grow(graph, budget, Control(), hint=built)
        else:
            self.network.move_to(built)
            built = fill(self.network, money)
        return measure(self.problem, built, budget, "greedy2", self.baseline, self.choice)
