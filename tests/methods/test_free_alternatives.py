"""A project that costs nothing is still a choice if it shuts out an alternative."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from jams import jammed_problem

from bnd_engine import budget_curve, evaluate, read_problem, solve
from bnd_engine.methods.proofs import outer_approximation
from bnd_engine.model.problem import selected_links

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

METHODS = ("greedy2", "backward", "forward", "search", "exact")


def one_road(widening_cost=5):
    links = pd.DataFrame(
        {"id": ["restripe", "widen"], "new_capacity": [550, 1500], "cost": [0, widening_cost]}
    ).assign(from_id=1, to_id=2, time=10, capacity=500, status="upgrade", alternative="A")
    demand = pd.DataFrame({"origin": [1], "destination": [2], "demand": [1000]})
    return read_problem(None, links, demand, model="plain", congestion=True)


def minutes(capacity):
    return 1000 * 10 * (1 + 0.15 * (1000 / capacity) ** 4)


@pytest.mark.parametrize("method", METHODS)
def test_it_gives_way_to_a_better_one_that_is_affordable(method):
    poor, rich = solve(one_road(), [0, 5], method=method)
    assert (poor.selected, rich.selected) == (("restripe",), ("widen",))
    assert poor.saving == pytest.approx(minutes(500) - minutes(550))
    assert rich.saving == pytest.approx(minutes(500) - minutes(1500))


@pytest.mark.parametrize("method", METHODS)
def test_of_two_that_cost_nothing_the_better_is_built(method):
    (scenario,) = solve(one_road(widening_cost=0), [0], method=method)
    assert scenario.selected == ("widen",)


def test_it_is_not_added_to_a_design_of_ones_own():
    assert evaluate(one_road(), ["widen"]).routing_cost == pytest.approx(minutes(1500))
    assert evaluate(one_road(), []).routing_cost == pytest.approx(minutes(500))


def test_the_budget_curve_has_both():
    curve = budget_curve(one_road())
    assert curve["budget"].tolist() == [0, 5]
    assert curve["routing_cost"].tolist() == pytest.approx([minutes(550), minutes(1500)])


def every_design(problem):
    designs = map(np.array, product([False, True], repeat=len(problem.cost)))
    allowed = (built for built in designs if not (built[0] and built[1]))
    return [evaluate(problem, selected_links(problem, built)) for built in allowed]


@pytest.mark.parametrize(("seed", "by_table"), [(0, True), (1, True), (2, False), (4, True)])
def test_against_every_design(seed, by_table, monkeypatch):
    if not by_table:
        monkeypatch.setattr(outer_approximation, "MOST_PROJECTS_TO_ENUMERATE", 0)
    problem = jammed_problem(seed)
    cost = problem.cost.copy()
    cost[[[0], [1], [0, 1]][seed % 3]] = 0
    traffic = replace(problem.traffic, congested=seed < 4)
    problem = replace(problem, cost=cost, traffic=traffic)

    designs = every_design(problem)
    budgets = [0, cost.max(), cost.sum()]
    for method in METHODS:
        for budget, scenario in zip(budgets, solve(problem, budgets, method=method, bound=True)):
            best = min(design.routing_cost for design in designs if design.design_cost <= budget)
            assert scenario.design_cost <= budget
            assert not scenario.built[:2].all()
            assert scenario.lower_bound <= best * (1 + 1e-3)
            if method == "exact" or budget == 0:
                assert scenario.routing_cost == pytest.approx(best, rel=1e-3)
