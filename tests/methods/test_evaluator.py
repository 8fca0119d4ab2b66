"""A stand-in for congestion, plugged in at the seam: no method or question may see past it."""

import math

import numpy as np
import pytest

import bnd_engine as bnd
from bnd_engine.methods import network
from bnd_engine.model.evaluator import Loading
from bnd_engine.routing.free_flow import FreeFlowRouting


def surcharge(built):
    """Project 0, the fastest road, does harm."""
    return 1000.0 * built[0]


class Recount:
    is_compiled = False

    def __init__(self, choice, built):
        self.choice = choice
        self.built = built.copy()
        self.trial = built.copy()
        self.routes = self

    def cost(self):
        return self.choice.load(self.built).cost

    def change(self, project, state):
        self.trial[project] = state
        return self.choice.load(self.trial).cost - self.cost()

    def drop(self, project):
        return self.change(project, False)

    def add(self, project):
        return self.change(project, True)

    def keep(self):
        self.built = self.trial.copy()

    def undo(self):
        self.trial = self.built.copy()


class Harmful(FreeFlowRouting):
    def evaluator(self, graph, built, workers):
        return Recount(self, built)

    def load(self, built):
        cost, *rest = super().load(built)
        return Loading(cost + surcharge(built), *rest)

    def pair_times(self, built):
        return super().pair_times(built) + surcharge(built)


@pytest.fixture
def problem(monkeypatch):
    made = bnd.Problem([0, 0, 0], [1, 1, 1], [1, 5, 9], [0, 1, -1], [1, 1], [0], [1], [1])
    assert bnd.solve(made, [2])[0].selected == ("0",)
    monkeypatch.setattr(network, "FreeFlowRouting", Harmful)
    return made


@pytest.mark.parametrize("method", ["greedy2", "backward", "forward", "search"])
def test_methods_follow_the_evaluator(problem, method):
    (scenario,) = bnd.solve(problem, [2], method=method, iterations=40)
    assert (scenario.selected, scenario.routing_cost) == (("1",), 5)


def test_questions_follow_the_evaluator(problem):
    harmful = bnd.evaluate(problem, ["0"])
    assert harmful.routing_cost == 1001
    assert bnd.zone_times(problem, harmful)["minutes_after"].tolist() == [1001, 1001]
    assert np.allclose(bnd.budget_curve(problem), [[0, 9], [1, 5], [2, 5]])
    assert math.isclose(bnd.appraise_links(problem, harmful)["value"].min(), -992)
