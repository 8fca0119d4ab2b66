"""Jobs for workers: a run of the robustness test, and some projects' worths."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..methods.network import Network, route_choice
from ..methods.solver import prepare, solve
from ..model.arrays import Array
from ..model.errors import InfeasibleBudget
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..support.control import Control, slices
from ..support.language import tr


@dataclass(frozen=True)
class Trial:
    """The scenarios' budgets and designs, and how to disturb the problem."""

    problem: Problem
    budgets: list[float]
    designs: list[Array]
    demand_spread: float
    cost_spread: float
    seed: tuple[int, int]
    iterations: int | None


@dataclass(frozen=True)
class Outcome:
    """The run's own design for a scenario's budget, and how the scenario's design fares."""

    built: Array | None
    regret: float
    spent: float


def disturbed(trial: Trial) -> Problem:
    """Costs and demand times log-normal factors of mean 1.

    A pair's factor is the product of one for each end, since forecasts err by place.
    """
    problem, random = trial.problem, np.random.default_rng(trial.seed)

    def factors(spread: float, count: int) -> Array:
        return random.lognormal(-(spread**2) / 2, spread, count)

    place = factors(trial.demand_spread / np.sqrt(2), problem.node_count)
    demand = problem.demand * place[problem.origin] * place[problem.destination]
    return replace(
        problem, demand=demand, cost=problem.cost * factors(trial.cost_spread, len(problem.cost))
    )


def _solve(problem: Problem, budgets: list[float], iterations: int | None) -> dict[float, Scenario]:
    method = "search" if iterations else "greedy2"
    while budgets:
        try:
            found = solve(problem, budgets, method=method, iterations=iterations, workers=1)
            return dict(zip(budgets, found))
        except InfeasibleBudget as error:
            budgets = [b for b in budgets if b >= error.cheapest_cost and b > min(budgets)]
    return {}


def run_trial(trial: Trial) -> list[Outcome]:
    """Solve the disturbed problem for each budget, and for what each design now costs."""
    problem = disturbed(trial)
    spent = [float(problem.cost[built].sum()) for built in trial.designs]
    found, outcomes = _solve(problem, trial.budgets + spent, trial.iterations), []
    choice = route_choice(problem, Control(workers=1))
    for budget, built, money in zip(trial.budgets, trial.designs, spent):
        own = choice.load(built).cost
        best = min(own, found[money].routing_cost) if money in found else own
        chosen = found[budget].built if budget in found else None
        outcomes.append(Outcome(chosen, own / best - 1 if best else 0.0, money))
    return outcomes


def project_values(
    problem: Problem, built: Array, projects: Array, control: Control | None = None
) -> Array:
    """The rise in routing cost without each project that is built, or the fall with any other."""
    control = control or Control(workers=1)
    network = Network(prepare(problem, control)[0], built, control.workers)
    changes, done = np.zeros(len(projects)), 0
    for steps in slices(first=1):
        changes[done : done + steps] = network.changes(projects[done : done + steps])
        if (done := done + steps) >= len(projects):
            break
        control.report(done / len(projects), tr("Appraising links"))
    return np.where(built[projects], changes, -changes) + 0.0
