"""How good the search's designs are, and how tight the bound."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from statistics import mean

import numpy as np

import bnd_engine as bnd

from .common import DATA, peak_megabytes


def case(name: str) -> tuple[bnd.Problem, list[dict[str, float]]]:
    folder = DATA / "cases" / name
    expected = json.loads((folder / "expected.json").read_text())
    files = (folder / f"{table}.csv" for table in ("nodes", "links", "demand"))
    return bnd.read_problem(*files, model=expected["model"]), expected["scenarios"]


def known_cases() -> None:
    for folder in sorted((DATA / "cases").iterdir()):
        problem, expected = case(folder.name)
        found = bnd.solve(
            problem, [item["budget"] for item in expected], method="search", time_limit=10
        )
        for scenario, item in zip(found, expected):
            if target := item.get("optimum") or item.get("best_known"):
                print(
                    f"{folder.name} {item['budget']:g}: "
                    f"{scenario.routing_cost / target - 1:+.4%} against the best known"
                )


def japan_proofs() -> None:
    for scenario in bnd.solve(case("japan1995")[0], [7000, 8000, 9000], method="exact"):
        print(
            f"japan1995 {scenario.name}: gap {scenario.gap:.3%} in {scenario.seconds:.0f} s, "
            f"{scenario.gain_over_greedy2:.2%} better than greedy 2"
        )


def few_projects() -> None:
    """Some of Japan's corridors, drawn at random, at three budgets."""
    problem, random = case("japan1995")[0], np.random.default_rng(0)
    for count in (10, 20):
        found = []
        for _ in range(10):
            forced = np.where(random.permutation(len(problem.cost)) < count, 0, -1)
            budgets = problem.cost[forced == 0].sum() * np.array([0.25, 0.5, 0.75])
            found += bnd.solve(replace(problem, forced=forced), budgets, method="search")
        proven, slowest = sum(s.gap == 0 for s in found), max(s.seconds for s in found)
        print(
            f"{count} candidates: {proven} of {len(found)} proven, the slowest in {slowest:.2f} s"
        )


def random_gaps() -> None:
    """Search and bound together take 60 s at n = 100, and 20 s at n = 50."""
    for size, seconds in ((50, 10), (100, 30)):
        gaps = []
        for seed in range(5):
            problem, tree = bnd.random_problem(size, seed)
            gaps.append(
                bnd.solve(problem, [2 * tree], method="search", bound=True, time_limit=seconds)[
                    0
                ].gap
            )
        each = ", ".join(f"{gap:.2%}" for gap in gaps)
        print(f"n = {size}: mean gap {mean(gaps):.2%} ({each}), peak {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    parts = {
        "cases": known_cases,
        "japan": japan_proofs,
        "few": few_projects,
        "random": random_gaps,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
