from dataclasses import replace

import numpy as np
import pytest
from helpers import all_designs, awkward_problem

from bnd_engine import random_problem, solve
from bnd_engine.methods import improve
from bnd_engine.methods.network import Network
from bnd_engine.methods.proofs import branching, exact, free_flow_pricer
from bnd_engine.routing.graph import build_graph
from bnd_engine.support.control import Control


def optimum(problem, budget):
    return min(routing for cost, routing in all_designs(problem) if cost <= budget)


def cheapest(problem):
    return min(cost for cost, _ in all_designs(problem))


@pytest.mark.parametrize("seed", range(18))
def test_search_proves_few_projects_whatever_its_time_limit(seed, kernel, monkeypatch):
    monkeypatch.setattr(free_flow_pricer, "_CELLS_FOR_SCIPY", 10**9 * (seed % 2))
    problem = awkward_problem(seed)
    (found,) = solve(problem, [budget := cheapest(problem) + 3], method="search", time_limit=3600)
    assert found.gap == 0 and found.routing_cost == pytest.approx(optimum(problem, budget))


@pytest.mark.parametrize("seed", range(3))
def test_the_three_proofs_agree_on_twenty_one_projects(seed, monkeypatch):
    problem, tree = random_problem(7, seed)
    costs = [solve(problem, [1.5 * tree], method="search", time_limit=3600)[0]]
    monkeypatch.setattr(improve, "MOST_PROJECTS_TO_ENUMERATE", 0)
    monkeypatch.setattr(improve, "_BRIEF_MOVES", 0.01)
    monkeypatch.setattr(branching, "_MOST_PROJECTS_IN_A_LEAF", 2)
    costs += solve(problem, [1.5 * tree], method="exact")
    monkeypatch.setattr(branching.Branching, "run", lambda *_: None)
    costs += solve(problem, [1.5 * tree], method="exact")
    assert [(s.routing_cost, s.gap) for s in costs] == [
        (pytest.approx(costs[0].routing_cost), 0)
    ] * 3


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("by_highs", [False, True])
def test_costs_of_very_different_sizes_leave_no_gap(seed, by_highs, monkeypatch):
    problem = awkward_problem(seed, most_projects=9)
    random = np.random.default_rng(seed)
    problem = replace(problem, cost=10 ** random.uniform(-3, 7, len(problem.cost)))
    spent = sorted(cost for cost, _ in all_designs(problem))
    budget = spent[len(spent) // 2] * (1 + 1e-12)
    graph = build_graph(problem)
    if by_highs:
        monkeypatch.setattr(branching.Branching, "run", lambda *_: None)
    built, bound = exact.solve_exactly(
        graph, budget, solve(problem, [budget])[0].built, 20, Control()
    )
    assert graph.design_cost(built) <= budget
    assert [Network(graph, built).routing_cost(), bound] == pytest.approx(
        [optimum(problem, budget)] * 2
    )


def test_search_and_bound_end_each_other():
    problem, tree = random_problem(9, 1)
    (found,) = solve(problem, [3 * tree], method="search", bound=True, time_limit=30)
    assert (
        found.gap == 0
        and found.routing_cost == solve(problem, [3 * tree], method="exact")[0].routing_cost
    )
