"""In what order? A programme of stages, in which each design holds the one before.

The best designs for rising budgets need not hold each other. So one scenario, the anchor, is kept
as it is. Each earlier stage is then chosen from within the next, and each later one adds to the
last. Several anchors are tried.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.solver import solve
from ..model.arrays import BoolArray
from ..model.errors import InfeasibleBudget, InputError
from ..model.frames import frame_of_links, link_labels
from ..model.problem import FORCED_IN, RULED_OUT, Problem, built_links
from ..model.scenario import Scenario
from ..support.control import Control, Progress
from ..support.language import tr

_Solver = Callable[[Problem, list[float]], list[Scenario]]

_ROUNDING = 1e-9  # A stage must beat its scenario by this share to have a gain.


def stage(
    problem: Problem,
    scenarios: Sequence[Scenario],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Find a programme for the scenarios' budgets, in which nothing built is removed later.

    Programmes are grown round the smallest, the middle and the largest scenario, and the one with
    the least routing cost over all stages wins.

    Parameters
    ----------
    problem : Problem
    scenarios : sequence of Scenario
        The problem's scenarios, one for each stage, in any order.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.
    **options
        Passed on to ``solve``, such as ``method``.

    Returns
    -------
    stages : pandas.DataFrame
        A row for each ``stage``, from 1: its ``budget``, ``design_cost`` (of all stages so far),
        ``links_added``, ``routing_cost``, and ``unstaged_routing_cost`` (the best known for its
        budget). Three fractions follow. ``penalty`` is by how much the stage is worse than that.
        ``gap`` is the most by which it can be worse than the unstaged optimum, where the scenario
        has a bound. ``gain`` is by how much it beats its own scenario, where it does.
    links : geopandas.GeoDataFrame
        A row for each link that is built: ``link_id``, ``label``, and the ``stage`` that builds it,
        with that stage's ``budget``.
    """
    rising = sorted(scenarios, key=lambda scenario: scenario.budget)
    if not rising:
        raise InputError(tr("There is no scenario to work on."))
    control = Control(progress)

    anchors = sorted({0, len(rising) // 2, len(rising) - 1})
    programmes = []
    for done, anchor in enumerate(anchors):
        solver = partial(solve, progress=control.share(done, len(anchors)).report, **options)
        try:
            programmes.append(_programme_around(anchor, problem, rising, solver))
        except InfeasibleBudget:
            continue  # A large design need not hold a connected small one; growing always works.

    stages = min(programmes, key=_total_routing_cost)
    is_built = np.array([built_links(problem, design.built) for design in stages])
    return _stage_table(stages, rising, is_built), _staged_links(problem, rising, is_built)


def _programme_around(
    anchor: int, problem: Problem, rising: list[Scenario], solver: _Solver
) -> list[Scenario]:
    """The stages that follow from keeping the scenario ``rising[anchor]``."""
    stages = list(rising)

    for index in reversed(range(anchor)):
        scenario = rising[index]
        later = stages[index + 1].built
        within_later = replace(problem, forced=np.where(later, problem.forced, RULED_OUT))
        (stages[index],) = solver(within_later, [scenario.budget])
        if _holds(later, scenario.built):
            stages[index] = _better(stages[index], scenario)

    for index in range(anchor + 1, len(rising)):
        scenario = rising[index]
        earlier = stages[index - 1].built
        beyond_earlier = replace(problem, forced=np.where(earlier, FORCED_IN, problem.forced))
        (stages[index],) = solver(beyond_earlier, [scenario.budget])
        if _holds(scenario.built, earlier):
            stages[index] = _better(stages[index], scenario)

    return stages


def _holds(larger: BoolArray, smaller: BoolArray) -> bool:
    """Whether one design builds all that another does."""
    return bool(larger[smaller].all())


def _better(solved: Scenario, original: Scenario) -> Scenario:
    """A scenario that fits the programme as it is may beat the design that was solved for it."""
    return original if original.routing_cost < solved.routing_cost else solved


def _total_routing_cost(stages: list[Scenario]) -> float:
    return sum(design.routing_cost for design in stages)


def _stage_table(
    stages: list[Scenario], scenarios: list[Scenario], is_built: BoolArray
) -> pd.DataFrame:
    """Each stage beside the scenario of its budget. ``is_built`` is by [stage, link]."""
    staged_cost = np.array([design.routing_cost for design in stages])
    scenario_cost = np.array([scenario.routing_cost for scenario in scenarios])
    unstaged_cost = np.minimum(staged_cost, scenario_cost)
    lower_bound = np.array([scenario.lower_bound or np.nan for scenario in scenarios])

    has_gain = staged_cost < scenario_cost * (1 - _ROUNDING)
    gain = 1 - staged_cost / np.where(scenario_cost > 0, scenario_cost, 1)
    columns = {
        "stage": np.arange(1, len(stages) + 1),
        "budget": np.array([scenario.budget for scenario in scenarios], float),
        "design_cost": [design.design_cost for design in stages],
        "links_added": np.diff(is_built.sum(axis=1), prepend=0),
        "routing_cost": staged_cost,
        "unstaged_routing_cost": unstaged_cost,
        "penalty": (staged_cost - unstaged_cost) / np.where(unstaged_cost > 0, unstaged_cost, 1),
        "gap": staged_cost / lower_bound - 1,
        "gain": np.where(has_gain, gain, np.nan),
    }
    return pd.DataFrame(columns)


def _staged_links(
    problem: Problem, scenarios: list[Scenario], is_built: BoolArray
) -> gpd.GeoDataFrame:
    """The links of the last stage, each with the first stage that has it."""
    budgets = np.array([scenario.budget for scenario in scenarios], float)
    first = is_built.argmax(axis=0)
    columns = {"label": link_labels(problem), "stage": first + 1, "budget": budgets[first]}
    return frame_of_links(problem, np.flatnonzero(is_built[-1]), columns)
