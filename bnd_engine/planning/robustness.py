"""How sure are we?"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.solver import prepare
from ..model.errors import InputError, require_number
from ..model.frames import link_frame, link_labels
from ..model.problem import Problem, built_links, link_projects
from ..model.scenario import Scenario, allowance
from ..support.control import Control, Progress
from ..support.language import tr
from ..support.parallel import Processes
from .worker_jobs import Outcome, Trial, run_trial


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
    """Solve again with seeded changes to demand and costs, by greedy 2 or ``iterations`` moves.

    Returns a table of each scenario's regret, and for each scenario the share of runs in which each
    link is ``chosen`` at its budget. Regret is how much worse a design is than the best
    found, in that run, for the money that the design then costs.

    Runs go to local processes or to ``executor``, such as a Dask client's ``get_executor()``. The
    results do not depend on which.
    """
    runs = int(require_number(runs, tr("The number of runs"), positive=True))
    seed = int(require_number(seed, tr("The seed")))
    spreads = (
        require_number(demand_spread, tr("A spread")),
        require_number(cost_spread, tr("A spread")),
    )
    if not scenarios:
        raise InputError(tr("There is no scenario to work on."))
    control = Control(progress)
    prepare(problem, control, searching=bool(iterations))  # Compile once, not in every worker.
    bare = replace(problem, nodes=None, links=None)
    budgets, designs = [item.budget for item in scenarios], [item.built for item in scenarios]
    outcomes: list[list[Outcome]] = []
    with ExitStack() as stack:
        if executor is None:
            workers = min(control.workers, runs)
            executor = stack.enter_context(
                Processes(workers) if workers > 1 else ThreadPoolExecutor(1)
            )
        trials = [
            Trial(bare, budgets, designs, *spreads, (seed, run), iterations) for run in range(runs)
        ]
        futures = [executor.submit(run_trial, trial) for trial in trials]
        for future in futures:
            stack.callback(future.cancel)
        for future in futures:
            control.report(len(outcomes) / runs, tr("Solving again with changed demand and costs"))
            outcomes.append(future.result())

    rows, frames = [], []
    for scenario, results in zip(scenarios, zip(*outcomes)):
        regret, spent = np.array([(result.regret, result.spent) for result in results]).T
        solved = [result.built for result in results if result.built is not None]
        rows.append(
            {
                "name": scenario.name,
                "runs": runs,
                "mean_regret": regret.mean(),
                "worst_regret": regret.max(),
                "over_budget_share": (spent > allowance(scenario.budget)).mean(),
                "infeasible_runs": runs - len(solved),
                "demand_spread": spreads[0],
                "cost_spread": spreads[1],
                "seed": seed,
            }
        )
        share = np.mean(solved, axis=0) if solved else np.zeros(len(problem.cost))
        chosen = np.append(share, 0)[link_projects(problem)]
        built = built_links(problem, scenario.built)
        columns = {"label": link_labels(problem), "chosen": chosen, "built": built.astype(int)}
        frames.append(link_frame(problem, np.flatnonzero((chosen > 0) | built), columns))
    return pd.DataFrame(rows), frames
