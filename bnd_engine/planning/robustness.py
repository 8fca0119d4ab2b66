"""How sure are we? The scenarios, tested against errors in demand and costs."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.preparation import prepare
from ..model.errors import InputError, require_number
from ..model.frames import frame_of_links, link_labels
from ..model.problem import Problem, built_links, project_of_each_link
from ..model.scenario import Scenario, allowance
from ..support.control import Control, Progress
from ..support.language import tr
from ..support.parallel import WorkerPool
from .worker_jobs import RobustnessRun, RunOutcome, outcomes_of, without_geometry


def robustness(
    problem: Problem,
    scenarios: Sequence[Scenario],
    *,
    runs: int = 20,
    demand_spread: float = 0.2,
    cost_spread: float = 0.2,
    seed: int = 0,
    iterations: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> tuple[pd.DataFrame, list[gpd.GeoDataFrame]]:
    """Solve again and again, with random changes to the demand and the costs.

    A design's regret in a run is the share by which its routing cost is above the best found for
    the money that the design then costs.

    Parameters
    ----------
    problem : Problem
    scenarios : sequence of Scenario
        The problem's scenarios to test.
    runs : int
        How many changed problems to solve.
    demand_spread, cost_spread : float
        Each pair's demand, and each project's cost, is multiplied by a log-normal factor of mean 1.
        This is the standard deviation of its logarithm: 0.2 gives errors of about 20 %.
    seed : int
        The same seed gives the same changes.
    iterations : int, optional
        Solve each run by a search of this many moves. Without it, greedy 2 is used.
    executor : concurrent.futures.Executor, optional
        Where the runs go, such as a Dask client's ``get_executor()``; by default to local
        processes. The results do not depend on it.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    regrets : pandas.DataFrame
        A row for each scenario: ``name``, ``runs``, ``mean_regret`` and ``worst_regret``
        (fractions), ``over_budget_share`` (of the runs), ``infeasible_runs`` (in which its budget
        cannot connect the demand), ``demand_spread``, ``cost_spread`` and ``seed``.
    links : list of geopandas.GeoDataFrame
        For each scenario, the links that it or any run builds: ``link_id``, ``label``, ``chosen``
        (the share of the feasible runs that build it at this budget) and ``built`` (1 or 0).
    """
    runs = int(require_number(runs, tr("The number of runs"), positive=True))
    seed = int(require_number(seed, tr("The seed")))
    demand_spread = require_number(demand_spread, tr("A spread"))
    cost_spread = require_number(cost_spread, tr("A spread"))
    if not scenarios:
        raise InputError(tr("There is no scenario to work on."))

    control = Control(progress)
    prepare(problem, control, searching=bool(iterations))  # Compile once, not in every worker.

    first_run = RobustnessRun(
        problem=without_geometry(problem),
        budgets=[scenario.budget for scenario in scenarios],
        designs=[scenario.built for scenario in scenarios],
        demand_spread=demand_spread,
        cost_spread=cost_spread,
        seed=(seed, 0),
        iterations=iterations,
    )
    all_runs = [replace(first_run, seed=(seed, number)) for number in range(runs)]
    if executor is None:
        with _local_executor(min(control.workers, runs)) as local:
            outcomes_by_run = _execute(all_runs, local, control)
    else:
        outcomes_by_run = _execute(all_runs, executor, control)

    rows = []
    frames = []
    for index, scenario in enumerate(scenarios):
        outcomes = [run_outcomes[index] for run_outcomes in outcomes_by_run]
        rows.append(_regret_row(scenario, outcomes))
        frames.append(_chosen_links(problem, scenario, outcomes))
    table = pd.DataFrame(rows)
    return table.assign(demand_spread=demand_spread, cost_spread=cost_spread, seed=seed), frames


def _local_executor(workers: int) -> Executor:
    return WorkerPool(workers) if workers > 1 else ThreadPoolExecutor(max_workers=1)


def _execute(
    runs: list[RobustnessRun], executor: Executor, control: Control
) -> list[list[RunOutcome]]:
    """The outcomes by [run][scenario]. If one run fails, the waiting runs are cancelled."""
    futures = [executor.submit(outcomes_of, run) for run in runs]
    outcomes = []
    try:
        for done, future in enumerate(futures):
            control.report(done / len(runs), tr("Solving again with changed demand and costs"))
            outcomes.append(future.result())
    finally:
        for future in reversed(futures):
            future.cancel()
    return outcomes


def _regret_row(scenario: Scenario, outcomes: Sequence[RunOutcome]) -> dict[str, str | float]:
    regrets = np.array([outcome.regret for outcome in outcomes])
    design_costs = np.array([outcome.design_cost for outcome in outcomes])
    return {
        "name": scenario.name,
        "runs": len(outcomes),
        "mean_regret": regrets.mean(),
        "worst_regret": regrets.max(),
        "over_budget_share": (design_costs > allowance(scenario.budget)).mean(),
        "infeasible_runs": sum(outcome.best_design is None for outcome in outcomes),
    }


def _chosen_links(
    problem: Problem, scenario: Scenario, outcomes: Sequence[RunOutcome]
) -> gpd.GeoDataFrame:
    """How often the runs build each link at a scenario's budget."""
    designs = [outcome.best_design for outcome in outcomes if outcome.best_design is not None]
    project_share = np.mean(designs, axis=0) if designs else np.zeros(len(problem.cost))
    link_share = np.append(project_share, 0)[
        project_of_each_link(problem)
    ]  # An existing link has 0.

    is_built = built_links(problem, scenario.built)
    columns = {"label": link_labels(problem), "chosen": link_share, "built": is_built.astype(int)}
    return frame_of_links(problem, np.flatnonzero((link_share > 0) | is_built), columns)
