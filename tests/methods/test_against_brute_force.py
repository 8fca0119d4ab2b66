from dataclasses import replace

import numpy as np
import pytest
from helpers import all_designs, awkward_problem, judged_cost, judged_distances

from bnd_engine import AccessRule, CostWeights, InfeasibleBudget, solve, solve_fixed_charge


def with_wishes(problem, seed):
    """Some problems get an access rule that binds, a generalised cost, or a forced project."""
    if seed % 4 == 1:
        everything = np.ones(len(problem.cost), bool)
        times = judged_distances(problem, everything, 0, "time")
        target = max(times, key=times.get)
        problem = problem.with_rules([AccessRule(("0",), (str(target),), times[target] + 0.15)])
        lengths = np.random.default_rng(seed).integers(0, 4, len(problem.tail))
        problem = replace(problem, length=lengths).with_weights(CostWeights(running_expressway=0.5))
    return problem.with_forced(build=[0]) if seed % 5 == 2 else problem


@pytest.mark.parametrize("seed", range(36))
def test_bound_optimum_exact_search_and_greedy_are_in_order(seed, kernel):
    problem = with_wishes(awkward_problem(seed), seed)
    designs = all_designs(problem)
    least = min(cost for cost, _ in designs)
    budgets = [least, least + 2, (least + problem.cost.sum()) / 2]
    found = {
        method: solve(
            problem,
            budgets,
            method=method,
            bound=method == "greedy2",
            time_limit=limit,
            iterations=120,
        )
        for method, limit in (
            ("greedy2", 0.03),
            ("search", None),
            ("exact", 2),
            ("greedy1", None),
            ("backward", None),
            ("forward", None),
        )
    }
    for place, budget in enumerate(budgets):
        optimum = min(routing for cost, routing in designs if cost <= budget)
        for scenarios in found.values():
            scenario = scenarios[place]
            assert scenario.design_cost == problem.cost[scenario.built].sum() <= budget
            assert scenario.routing_cost == pytest.approx(judged_cost(problem, scenario.built))
            assert scenario.built[problem.forced > 0].all()
        greedy, search, exact = (found[method][place] for method in ("greedy2", "search", "exact"))
        assert exact.routing_cost == pytest.approx(optimum) == exact.lower_bound
        assert (
            greedy.lower_bound - 1e-9
            <= optimum
            <= search.routing_cost + 1e-9
            <= greedy.routing_cost + 2e-9
        )
    if least:
        with pytest.raises(InfeasibleBudget) as refusal:
            solve(problem, [least - 0.5])
        assert refusal.value.proven and (
            refusal.value.cheapest_cost == least or problem.forced.any()
        )


@pytest.mark.parametrize("seed", range(12))
def test_minoux_ends_where_no_deletion_pays(seed, kernel):
    problem = awkward_problem(seed)
    scenario = solve_fixed_charge(problem, 0.7)
    total = scenario.design_cost + 0.7 * scenario.routing_cost
    everything = np.ones(len(problem.cost), bool)
    assert total <= problem.cost.sum() + 0.7 * judged_cost(problem, everything) + 1e-9
    assert total >= min(cost + 0.7 * routing for cost, routing in all_designs(problem)) - 1e-9
    for project in np.flatnonzero(scenario.built):
        without = scenario.built & (np.arange(len(everything)) != project)
        assert problem.cost[without].sum() + 0.7 * judged_cost(problem, without) > total - 1e-9
