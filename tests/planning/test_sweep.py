import numpy as np
import pytest
from helpers import awkward_problem

from bnd_engine import InfeasibleBudget, solve
from bnd_engine.planning.sweep import Sweep
from bnd_engine.support.control import Control


def test_any_budget_in_any_order_gives_what_solve_gives(kernel):
    for seed in range(30):
        problem = awkward_problem(seed, most_projects=12)
        sweep = Sweep(problem, Control())
        for budget in np.random.default_rng(seed).permutation(int(problem.cost.sum()) + 2)[:6]:
            try:
                (expected,) = solve(problem, [budget])
            except InfeasibleBudget:
                with pytest.raises(InfeasibleBudget):
                    sweep.at(budget)
            else:
                assert sweep.at(budget).selected == expected.selected, (seed, budget)
