"""Design under congestion in real cities: python -m benchmarks.city_design [PART...].

The parts are ``chicago`` and ``roanoke``, which run by default, and ``berlin``, which takes long.
"""

from __future__ import annotations

import json
from dataclasses import replace

import numpy as np

import bnd_engine as bnd
from bnd_engine.model.traffic import NO_ARC, PER_ARC
from bnd_engine.traffic.congested import CongestedRouting

from .common import DATA, dijkstra_run, peak_megabytes, run_parts, seconds_of, timed
from .congestion import read_chicago_widening, read_network

# Widening Chicago: the budget, and the routing cost today less that of the best known design.
_CHICAGO_BUDGET = 107
_CHICAGO_BEST_SAVING = 18_377_330 - 17_939_835
_CHICAGO_LIMITS = (2, 10)  # Seconds.

_ROANOKE = DATA / "counts" / "roanoke"
_ROANOKE_LIMIT = 3

# As in Chicago, a widening adds half the capacity for the link's length, and a quarter can be paid.
_BERLIN_WIDENINGS = 1000
_WIDENING = 1.5
_BERLIN_BUDGET_SHARE = 0.25


def chicago() -> None:
    problem = read_chicago_widening()
    (greedy,) = bnd.solve(problem, [_CHICAGO_BUDGET])
    runs = greedy.seconds / dijkstra_run(problem)
    print(f"greedy 2: {greedy.saving / _CHICAGO_BEST_SAVING:.2%} in {runs:.0f} Dijkstra runs")

    for method in ("search", "exact"):
        for limit in _CHICAGO_LIMITS:
            options = {"method": method, "time_limit": limit}
            seconds, (found,) = timed(bnd.solve, problem, [_CHICAGO_BUDGET], **options)
            share = found.saving / _CHICAGO_BEST_SAVING
            print(f"{method}, {limit} s: {share:.2%} in {seconds / limit:.2f} limits", *found.notes)


def roanoke() -> None:
    """Each budget on its own, so that none gains from another's time."""
    files = (_ROANOKE / name for name in ("nodes.csv", "widenings.csv", "demand.csv.gz"))
    problem = bnd.read_problem(*files, congestion=True, widen=1, period="day")
    bnd.solve(problem, [0], method="search", time_limit=0.1)  # So that loading is not timed.

    for known in json.loads((_ROANOKE / "expected.json").read_text())["scenarios"]:
        options = {"method": "search", "time_limit": _ROANOKE_LIMIT}
        seconds, (found,) = timed(bnd.solve, problem, [known["budget"]], **options)
        share = found.saving / known["saving"]
        print(f"{known['budget']}: {share:.2%} in {seconds / _ROANOKE_LIMIT:.2f} limits")


def _with_widenings(problem: bnd.Problem) -> bnd.Problem:
    """The fullest arcs may be widened."""
    traffic = problem.traffic
    length = problem.links["length"].astype(float).to_numpy()[problem.link]
    load = CongestedRouting(problem).load(np.zeros(0, bool)).flow / traffic.capacity
    can_be_widened = (length > 0) & (problem.time > 0) & (traffic.alpha > 0)
    fullest = np.argsort(-load * can_be_widened)[:_BERLIN_WIDENINGS]

    arc_count = len(problem.tail)
    arcs = np.append(np.arange(arc_count), fullest)
    per_arc = {name: getattr(traffic, name)[arcs] for name in PER_ARC}
    per_arc["capacity"][arc_count:] *= _WIDENING
    per_arc["replaces"] = np.append(np.full(arc_count, NO_ARC), fullest)
    names = ("tail", "head", "time", "weight", "link", "length", "expressway")
    return replace(
        problem,
        **{name: getattr(problem, name)[arcs] for name in names},
        project=np.append(problem.project, np.arange(len(fullest))),
        cost=length[fullest],
        forced=np.zeros(len(fullest)),
        traffic=replace(traffic, **per_arc),
    )


def _saving_if_ranked(problem: bnd.Problem, budget: float) -> float:
    """Each project is tried alone, and the best for their cost are taken while they fit."""
    routing = CongestedRouting(problem)
    projects = np.arange(len(problem.cost))
    built = np.zeros(len(projects), bool)
    today = routing.cost(built)
    worth = np.array([today - routing.cost(projects == project) for project in projects])

    for project in np.argsort(-worth / problem.cost):
        built[project] = (
            worth[project] > 0 and problem.cost @ built + problem.cost[project] <= budget
        )
    return today - routing.load(built).cost


def berlin() -> None:
    network = read_network("berlin-center")
    problem = _with_widenings(network)
    budget = _BERLIN_BUDGET_SHARE * problem.cost.sum()
    equilibrium = seconds_of(bnd.assign, network)

    seconds, (greedy,) = timed(bnd.solve, problem, [budget])
    print(f"greedy 2: {greedy.saving:.0f} in {seconds / equilibrium:.0f} equilibria", flush=True)
    print(f"an equilibrium: {equilibrium:.1f} s; peak memory {peak_megabytes():.0f} MB", flush=True)

    seconds, ranked = timed(_saving_if_ranked, problem, budget)
    print(f"ranked one at a time: {ranked:.0f} in {seconds / equilibrium:.0f} equilibria")


if __name__ == "__main__":
    run_parts({"chicago": chicago, "roanoke": roanoke, "berlin": berlin}, ("chicago", "roanoke"))
