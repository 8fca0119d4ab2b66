import networkx as nx
import pytest
from helpers import all_designs, awkward_problem

from bnd_engine import from_networkx, solve, to_networkx


def test_a_networkx_graph_is_solved_and_comes_back_with_flows():
    graph = nx.Graph(
        [("a", "b", {"time": 5}), ("b", "c", {"time": 5}), ("a", "c", {"time": 3, "cost": 2})]
    )
    problem = from_networkx(graph, {("c", "a"): 4})
    (scenario,) = solve(problem, [2])
    assert scenario.routing_cost == 12 and to_networkx(problem, scenario)["c"]["a"][0]["flow"] == 4


@pytest.mark.parametrize("seed", range(6))
def test_a_round_trip_keeps_the_optimum(seed):
    problem = awkward_problem(seed)
    budget = [min(cost for cost, _ in all_designs(problem)) + 1.5]
    before, after = (
        solve(p, budget, method="exact")[0] for p in (problem, from_networkx(to_networkx(problem)))
    )
    assert after.routing_cost == pytest.approx(before.routing_cost)
