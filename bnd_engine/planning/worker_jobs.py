"""Jobs for worker processes: a run of the robustness test, and some projects' worths.

A *run* solves the problem with random changes. A design's *regret* is the share by which its
routing cost is then above the best for its money. A project's *worth* is the routing cost that it
saves.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..methods.network import Network, route_choice
from ..methods.preparation import prepare
from ..methods.solver import solve
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.errors import InfeasibleBudget
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..support.control import Control, step_counts
from ..support.language import tr


@dataclass(frozen=True)
class RobustnessRun:
    """The scenarios' budgets and designs, and how to disturb the problem and solve it again."""

    problem: Problem
    budgets: list[float]
    designs: list[BoolArray]
    demand_spread: float
    cost_spread: float
    seed: tuple[int, int]  # The user's seed, and the number of the run.
    iterations: int | None


@dataclass(frozen=True)
class RunOutcome:
    """How one scenario fares in one run."""

    best_design: BoolArray | None  # The run's own, for the scenario's budget, if there is one.
    regret: float
    design_cost: float  # Of the scenario's design, at the run's costs.


def without_geometry(problem: Problem) -> Problem:
    """A problem without the user's layers, which a worker does not need to be sent."""
    return replace(problem, nodes=None, links=None)


def disturbed_problem(run: RobustnessRun) -> Problem:
    """The run's problem, with its costs and demand times log-normal factors of mean 1.

    A pair's factor is the product of one for each end, since forecasts err by zone.
    """
    problem = run.problem
    random = np.random.default_rng(run.seed)

    def factors(spread: float, count: int) -> FloatArray:
        return random.lognormal(-(spread**2) / 2, spread, count)

    zone_factor = factors(run.demand_spread / np.sqrt(2), problem.node_count)
    cost_factor = factors(run.cost_spread, len(problem.cost))
    demand = problem.demand * zone_factor[problem.origin] * zone_factor[problem.destination]
    return replace(problem, demand=demand, cost=problem.cost * cost_factor)


def outcomes_of(run: RobustnessRun) -> list[RunOutcome]:
    """Solve the disturbed problem for each budget, and for what each design costs in it."""
    problem = disturbed_problem(run)
    design_costs = [float(problem.cost[built].sum()) for built in run.designs]
    solutions = _solve_feasible_budgets(problem, run.budgets + design_costs, run.iterations)
    choice_model = route_choice(problem, Control(workers=1))

    outcomes = []
    for budget, built, design_cost in zip(run.budgets, run.designs, design_costs):
        routing_cost = choice_model.load(built).cost
        lowest_cost = routing_cost
        if design_cost in solutions:
            lowest_cost = min(routing_cost, solutions[design_cost].routing_cost)

        regret = routing_cost / lowest_cost - 1 if lowest_cost else 0.0
        best_design = solutions[budget].built if budget in solutions else None
        outcomes.append(RunOutcome(best_design, regret, design_cost))
    return outcomes


def _solve_feasible_budgets(
    problem: Problem, budgets: list[float], iterations: int | None
) -> dict[float, Scenario]:
    """The scenario of each budget that is enough to connect the demand."""
    method = "search" if iterations else "greedy2"
    while budgets:
        try:
            scenarios = solve(problem, budgets, method=method, iterations=iterations, workers=1)
            return dict(zip(budgets, scenarios))
        except InfeasibleBudget as error:
            smallest = min(budgets)  # It always goes, so that the loop ends.
            budgets = [
                budget for budget in budgets if budget > smallest and budget >= error.cheapest_cost
            ]
    return {}


def project_worths(
    problem: Problem, built: BoolArray, projects: IntArray, control: Control | None = None
) -> FloatArray:
    """The rise in routing cost without each project that is built, or the fall with any other."""
    control = control or Control(workers=1)
    graph = prepare(problem, control).graph
    network = Network(graph, built, control.workers)

    changes = np.zeros(len(projects))
    done = 0
    for batch_size in step_counts(first=1):
        batch = slice(done, done + batch_size)
        changes[batch] = network.changes(projects[batch])
        done += batch_size
        if done >= len(projects):
            break
        control.report(done / len(projects), tr("Appraising links"))

    return np.where(built[projects], changes, -changes) + 0.0  # Adding 0 turns -0 into 0.
