"""How good the search's designs are, and how tight the bound is.

Run ``python -m benchmarks.quality [PART...]``. The parts are ``cases``, ``japan``, ``few`` and
``random``, and all run by default.
"""

from __future__ import annotations

import json
from dataclasses import replace
from statistics import mean
from typing import NamedTuple

import numpy as np

import bnd_engine as bnd

from .common import BUDGET_SHARES, DATA, peak_megabytes, run_parts

_CASES = DATA / "cases"
_PAPER_BUDGETS = [7000, 8000, 9000]  # Japan's, in km.
_DRAWS = 10  # Of a few corridors from all of Japan's.
_RANDOM_INSTANCES = 5
_SECONDS_BY_SIZE = {50: 10, 100: 30}  # The search and the bound each get so long.

# Values of ``Problem.forced``.
_OPEN = 0
_FORBIDDEN = -1


class Case(NamedTuple):
    """A problem from the outside data, with its reference values."""

    problem: bnd.Problem
    budgets: list[float]
    best_known: list[float | None]  # The routing cost at each budget, if there is a reference.


def read_case(name: str) -> Case:
    folder = _CASES / name
    expected = json.loads((folder / "expected.json").read_text())
    problem = bnd.read_problem(
        folder / "nodes.csv", folder / "links.csv", folder / "demand.csv", model=expected["model"]
    )
    budgets = [row["budget"] for row in expected["scenarios"]]
    best_known = [row.get("optimum") or row.get("best_known") for row in expected["scenarios"]]
    return Case(problem, budgets, best_known)


def known_cases() -> None:
    """The search's designs against the best known."""
    for folder in sorted(_CASES.iterdir()):
        case = read_case(folder.name)
        scenarios = bnd.solve(case.problem, case.budgets, method="search", time_limit=10)
        for scenario, budget, best_known in zip(scenarios, case.budgets, case.best_known):
            if best_known:
                excess = scenario.routing_cost / best_known - 1
                print(f"{folder.name} {budget:g}: {excess:+.4%} against the best known")


def japan_proofs() -> None:
    """The exact method on Japan with the survey's demand."""
    problem = read_case("japan1995").problem
    for scenario in bnd.solve(problem, _PAPER_BUDGETS, method="exact"):
        print(
            f"japan1995 {scenario.name}: gap {scenario.gap:.3%} in {scenario.seconds:.0f} s, "
            f"{scenario.gain_over_greedy2:.2%} better than greedy 2"
        )


def _search_among_few(
    problem: bnd.Problem, candidate_count: int, random: np.random.Generator
) -> list[bnd.Scenario]:
    """Forbid all but a few projects, drawn at random, and search at three budgets."""
    is_drawn = random.permutation(len(problem.cost)) < candidate_count
    forced = np.where(is_drawn, _OPEN, _FORBIDDEN)
    budgets = problem.cost[is_drawn].sum() * BUDGET_SHARES
    return bnd.solve(replace(problem, forced=forced), budgets, method="search")


def few_projects() -> None:
    """How often, and how soon, the search proves its design among a few of Japan's corridors."""
    problem = read_case("japan1995").problem
    random = np.random.default_rng(0)
    for candidate_count in (10, 20):
        scenarios = []
        for _ in range(_DRAWS):
            scenarios += _search_among_few(problem, candidate_count, random)

        proven = [scenario for scenario in scenarios if scenario.gap == 0]
        slowest = max(scenario.seconds for scenario in scenarios)
        print(
            f"{candidate_count} candidates: {len(proven)} of {len(scenarios)} proven, "
            f"the slowest in {slowest:.2f} s"
        )


def random_gaps() -> None:
    """The gap between search and bound on the paper's family, at twice the spanning tree."""
    for size, seconds in _SECONDS_BY_SIZE.items():
        gaps = []
        for seed in range(_RANDOM_INSTANCES):
            problem, tree_cost = bnd.random_problem(size, seed)
            (scenario,) = bnd.solve(
                problem, [2 * tree_cost], method="search", bound=True, time_limit=seconds
            )
            gaps.append(scenario.gap)

        listed = ", ".join(f"{gap:.2%}" for gap in gaps)
        print(f"n = {size}: mean gap {mean(gaps):.2%} ({listed}), peak {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    run_parts(
        {"cases": known_cases, "japan": japan_proofs, "few": few_projects, "random": random_gaps}
    )
