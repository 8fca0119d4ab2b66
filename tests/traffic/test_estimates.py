"""Estimated worths, the shortlist that they give, exchanges of any size, and the time limit."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bnd_engine as bnd
from bnd_engine.methods import descent
from bnd_engine.methods.preparation import prepare
from bnd_engine.methods.search.worth_model import WorthModel
from bnd_engine.support.control import Control
from bnd_engine.traffic.congested import CongestedRouting
from bnd_engine.traffic.equilibrium import Equilibrium
from bnd_engine.traffic.marginal_worth import effective_flows
from bnd_engine.traffic.volume_delay import FREE_FLOW, costs_and_slopes


def grid_city(seed, side=6):
    """Every street of a busy grid may be widened."""
    random = np.random.default_rng(seed)
    node = np.arange(side * side).reshape(side, side)
    ends = {
        "from_id": np.append(node[:, :-1], node[:-1]),
        "to_id": np.append(node[:, 1:], node[1:]),
    }
    links = pd.DataFrame(ends)
    links["time"] = random.uniform(2, 5, len(links))
    links["cost"] = random.uniform(1, 3, len(links))
    links["capacity"] = random.uniform(150, 400, len(links))
    links["new_capacity"] = 1.5 * links["capacity"]
    pairs = itertools.permutations(random.choice(node.size, 14, replace=False), 2)
    demand = pd.DataFrame(pairs, columns=["origin", "destination"])
    demand["demand"] = random.uniform(10, 60, len(demand))
    return bnd.read_problem(pd.DataFrame({"id": node.ravel()}), links, demand, congestion=True)


@pytest.mark.parametrize("kernel_name", ["numba", "numpy"])
def test_effective_flows_give_the_derivative_of_the_equilibriums_cost(kernel_name, monkeypatch):
    monkeypatch.setenv("BND_KERNEL", kernel_name)
    routing = CongestedRouting(grid_city(0))
    vdf = routing.network.vdf_in(np.zeros(60, bool))
    equilibrium = routing.equilibrium
    cost = equilibrium.solve(vdf, 1e-12).total_cost
    flow = equilibrium.kernel.flow.copy()
    _, slope = costs_and_slopes(vdf, flow)
    effective = effective_flows(equilibrium.kernel.competing_routes(), flow, slope)

    arcs = np.argsort(-abs(effective - flow))[:5]
    for arc in arcs:
        slower = vdf.copy()
        slower[arc, FREE_FLOW] += 0.001
        rise = equilibrium.solve(slower, 1e-12).total_cost - cost
        assert rise / 0.001 == approx(effective[arc], abs=0.1 * abs(effective[arc] - flow[arc]))


@pytest.fixture
def equilibria(monkeypatch):
    """Counts them. Each takes one second of a clock that otherwise stands still."""
    solved = []
    solve = Equilibrium.solve

    def counted(*arguments, **options):
        solved.append(1)
        return solve(*arguments, **options)

    monkeypatch.setattr(Equilibrium, "solve", counted)
    monkeypatch.setattr(time, "perf_counter", lambda: float(len(solved)))
    return solved


@pytest.mark.parametrize("seed", range(3))
def test_a_shortlist_saves_trials_and_loses_little(seed, equilibria, monkeypatch):
    (quick,) = bnd.solve(grid_city(seed), [20])
    quick_count = len(equilibria)

    monkeypatch.setattr(descent, "estimating_pricer", lambda graph: None)
    (full,) = bnd.solve(grid_city(seed), [20])
    assert quick.design_cost <= 20 and quick.saving > 0.95 * full.saving
    assert quick_count < 0.8 * (len(equilibria) - quick_count)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize(("side", "limit"), [(6, 8), (6, 60), (4, 8), (4, 30)])
def test_the_time_limit_counts_all_phases(method, side, limit, equilibria):
    problem = grid_city(1, side=side)
    (found,) = bnd.solve(problem, [12], method=method, time_limit=limit)
    assert len(equilibria) <= 1.3 * limit
    assert found.design_cost <= 12 and found.relative_gap < 1e-9
    assert "time limit ended the search" in found.notes[-1] and "more time" in found.notes[-1]

    (unhurried,) = bnd.solve(problem, [12])
    assert found.saving > 0.75 * unhurried.saving


def test_a_proven_design_says_nothing_of_the_limit():
    problem = grid_city(1, side=4)
    few = problem.with_forced(skip=problem.link_ids[5:])
    (found,) = bnd.solve(few, [4], method="search")
    assert found.gap == 0 and not any("time limit" in note for note in found.notes)


def model_of(costs, worths, budget):
    problem = grid_city(0, side=4)
    count = len(costs)
    problem = replace(problem, cost=np.append(costs, problem.cost[count:]))
    graph = prepare(problem, Control()).graph
    graph.pricer.worth[:count] = worths
    return WorthModel(graph, graph.pricer, np.arange(count), budget)


def design(*projects):
    return np.isin(np.arange(24), projects)


def test_one_large_project_replaces_four_small_ones():
    model = model_of([1, 1, 1, 1, 4], [10, 10, 10, 10, 45], budget=4)
    assert (next(model.proposals(design(0, 1, 2, 3), 100)) == design(4)).all()


def test_a_pair_that_disappoints_is_not_tried_again_beside_others():
    model = model_of([1] * 5, [10, 10, 9, 8, 7], budget=3)
    assert (next(model.proposals(design(), 100)) == design(0, 1, 2)).all()
    for built, cost in ((design(0), 90), (design(1), 90), (design(0, 1), 89)):
        model.learn(built, cost)
    assert not next(model.proposals(design(), 100))[:2].all()


def test_spare_money_is_not_spent_on_idle_projects():
    model = model_of([1] * 4, [10, 0, 0, -1], budget=4)
    model.learn(design(0), 90)
    assert not next(model.proposals(design(0), 90))[1:].any()


def test_a_design_from_estimates_promises_no_figure(equilibria):
    (found,) = bnd.solve(grid_city(1), [12], method="search", time_limit=8)
    assert "rests partly on estimates" in found.notes[-1]
