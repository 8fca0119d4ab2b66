"""In what order?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.solver import solve
from ..model.errors import InfeasibleBudget, InputError
from ..model.frames import link_frame, link_labels
from ..model.problem import Problem, built_links
from ..model.scenario import Scenario
from ..support.control import Control, Progress
from ..support.language import tr


def _around(
    problem: Problem, rising: list[Scenario], anchor: int, options: dict[str, Any]
) -> list[Scenario]:
    """Keep one scenario; earlier stages choose within the next, later ones add to the last."""
    stages = list(rising)
    for place in [*range(anchor - 1, -1, -1), *range(anchor + 1, len(rising))]:
        if place < anchor:
            forced = np.where(stages[place + 1].built, problem.forced, -1)
            nested = not (rising[place].built & ~stages[place + 1].built).any()
        else:
            forced = np.where(stages[place - 1].built, 1, problem.forced)
            nested = not (stages[place - 1].built & ~rising[place].built).any()
        found = solve(replace(problem, forced=forced), [rising[place].budget], **options)
        stages[place] = min(found + [rising[place]] * nested, key=lambda item: item.routing_cost)
    return stages


def stage(
    problem: Problem,
    scenarios: Sequence[Scenario],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """A programme for the scenarios' budgets in which nothing built is removed later.

    Programmes are grown round the smallest, the middle and the largest scenario, and the one with
    the least routing cost over all stages wins. ``options`` go to ``solve``.

    Returns the stages, and the links with the stage that builds each. ``penalty`` is the share by
    which a stage is worse than the best unstaged design known, and ``gap`` the most by which it
    can be worse than the unstaged optimum, where the scenario has a bound. Where a stage beats its
    own scenario, ``gain`` says by how much.
    """
    rising, control = sorted(scenarios, key=lambda item: item.budget), Control(progress)
    if not rising:
        raise InputError(tr("There is no scenario to work on."))
    anchors, programmes = sorted({0, len(rising) // 2, len(rising) - 1}), []
    for done, anchor in enumerate(anchors):
        part = control.share(done, len(anchors))
        try:
            programmes.append(_around(problem, rising, anchor, options | {"progress": part.report}))
        except InfeasibleBudget:
            continue  # A large design need not hold a connected small one; growing always works.
    best = min(programmes, key=lambda stages: sum(item.routing_cost for item in stages))
    built = np.array([built_links(problem, item.built) for item in best])
    cost = np.array([item.routing_cost for item in best])
    own = np.array([item.routing_cost for item in rising])
    unstaged = np.minimum(cost, own)
    bounds = np.array([item.lower_bound or np.nan for item in rising])
    budgets = np.array([item.budget for item in rising], float)
    table = {
        "stage": np.arange(1, len(best) + 1),
        "budget": budgets,
        "design_cost": [item.design_cost for item in best],
        "links_added": np.diff(built.sum(axis=1), prepend=0),
        "routing_cost": cost,
        "unstaged_routing_cost": unstaged,
        "penalty": (cost - unstaged) / np.where(unstaged > 0, unstaged, 1),
        "gap": cost / bounds - 1,
        "gain": np.where(cost < own * (1 - 1e-9), 1 - cost / np.where(own > 0, own, 1), np.nan),
    }
    first = built.argmax(axis=0)
    columns = {"label": link_labels(problem), "stage": first + 1, "budget": budgets[first]}
    return pd.DataFrame(table), link_frame(problem, np.flatnonzero(built[-1]), columns)
