import heapq
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from helpers import ROOT, judged_cost

from bnd_engine import InfeasibleBudget, InputError, random_problem, solve
from bnd_engine.methods.proofs import bound


def textbook(problem, budget, lazy):
    """Greedy 2, or Scott's method, with networkx for every score."""
    built = np.ones(len(problem.cost), bool)

    def score(link):
        now = judged_cost(problem, built)
        other = built.copy()
        other[link] = not other[link]
        return (judged_cost(problem, other) - now) / problem.cost[link], link

    queue = sorted(map(score, range(len(built))))
    while problem.cost[built].sum() > budget:
        head = score(heapq.heappop(queue)[1]) if lazy else min(map(score, np.flatnonzero(built)))
        if lazy and head > queue[0]:
            heapq.heappush(queue, head)
        else:
            built[head[1]] = False
    while len(
        fitting := np.flatnonzero(~built & (problem.cost <= budget - problem.cost[built].sum()))
    ):
        built[min(map(score, fitting))[1]] = True
    return built


@pytest.mark.parametrize("method", ["greedy2", "backward"])
@pytest.mark.parametrize("seed", range(3))
def test_the_method_is_the_textbooks(method, seed):
    problem, tree = random_problem(8, seed)
    budgets = [1.6 * tree, 3 * tree]
    for scenario, budget in zip(solve(problem, budgets, method=method), budgets):
        assert (scenario.built == textbook(problem, budget, lazy=method == "greedy2")).all()


def test_greedy_1_is_close_to_greedy_2():
    problem, tree = random_problem(20, 1)
    one, two = (solve(problem, [2 * tree], method=method)[0] for method in ("greedy1", "greedy2"))
    assert one.routing_cost == pytest.approx(two.routing_cost, rel=0.01)


def test_one_descent_gives_what_separate_ones_give_in_the_order_asked():
    problem, tree = random_problem(25, 2)
    budgets = [2 * tree, 4 * tree, 1.3 * tree, 2 * tree]
    assert [s.selected for s in solve(problem, budgets)] == [
        solve(problem, [b])[0].selected for b in budgets
    ]


def test_the_spanning_trees_cost_is_enough_and_less_is_explained():
    problem, tree = random_problem(15, 1)
    (scenario,) = solve(problem, [tree])
    assert len(scenario.selected) == 14 and "dead end" in scenario.notes[0]
    with pytest.raises(InfeasibleBudget, match=r"Budget 200 cannot connect all demand.*\(proven\)"):
        solve(problem, [200])


def test_search_is_repeatable_on_any_number_of_cores_and_monotone():
    problem, tree = random_problem(30, 1)
    budgets = [tree * (1.8 + step / 100) for step in range(6)]
    one, many = (
        solve(problem, budgets, method="search", iterations=8000, seed=5, workers=w) for w in (1, 3)
    )
    costs = [scenario.routing_cost for scenario in one]
    assert [s.selected for s in one] == [s.selected for s in many] and costs == sorted(
        costs, reverse=True
    )
    assert max(s.gain_over_greedy2 for s in one) > 0


def test_portable_search_uses_processes_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os; os.environ['BND_KERNEL'] = 'numpy'\nimport bnd_engine as b\n"
        "problem, tree = b.random_problem(12)\n"
        "print(b.solve(problem, [2 * tree], method='search', time_limit=3, workers=2)[0].method)"
    )
    assert subprocess.check_output(
        [sys.executable, script], env=os.environ | {"PYTHONPATH": str(ROOT)}, timeout=120
    ).split() == [b"search"]


def test_stop_keeps_the_best_so_far_and_a_valid_bound():
    problem, tree = random_problem(20, 1)
    stop = threading.Event()
    fractions = []

    def watch(fraction, text):
        fractions.append(fraction)
        if text.startswith("Searching"):
            stop.set()

    (scenario,) = solve(
        problem, [2 * tree], method="search", bound=True, time_limit=3600, progress=watch, stop=stop
    )
    assert scenario.gain_over_greedy2 >= 0 and 0 < scenario.lower_bound <= scenario.routing_cost
    assert fractions == sorted(fractions)


def test_the_bound_is_tight_and_a_memory_cap_only_weakens_it(kernel, monkeypatch):
    problem, tree = random_problem(10, 1)
    (best,) = solve(problem, [2 * tree], method="exact")
    (whole,) = solve(problem, [2 * tree], bound=True, time_limit=20)
    monkeypatch.setattr(bound, "MOST_ENTRIES", 100)
    (capped,) = solve(problem, [2 * tree], bound=True, time_limit=0.5)
    assert capped.lower_bound < 0.99 * best.routing_cost < whole.lower_bound <= best.routing_cost
    assert "valid but weaker" in capped.notes[0] and not whole.notes


def test_exact_refuses_a_large_model_before_solving():
    problem, tree = random_problem(150)
    with pytest.raises(InputError, match=r"too large: about [\d,]+ flow variables"):
        solve(problem, [2 * tree], method="exact", progress=lambda *_: pytest.fail("it began"))


@pytest.mark.parametrize(
    "options",
    [{"budgets": [-1]}, {"budgets": [float("nan")]}, {"method": "magic"}, {"time_limit": 0}],
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(InputError):
        solve(random_problem(4)[0], **{"budgets": [999], **options})
