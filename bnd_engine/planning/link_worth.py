"""Why this link?"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.frames import link_flows, link_frame, link_labels
from ..model.problem import (
    EXISTS,
    Problem,
    alternatives,
    built_links,
    find_links,
    link_projects,
    with_project,
)
from ..model.scenario import Scenario
from ..support.control import Control, Progress
from ..support.language import tr
from .worker_jobs import project_values

_SHARES = 16


def appraise_links(
    problem: Problem,
    scenario: Scenario,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> gpd.GeoDataFrame:
    """What each candidate is worth to a scenario, the most valuable for its cost first.

    ``value`` is the rise in routing cost if a built link were removed, or the fall if a rejected
    one were added in place of its alternative. Under congestion it may be negative. The links of a
    project share its figures. A link is ``essential``, and has no value, if without it demand is
    cut off or an access rule broken.

    An ``executor``, such as a Dask client's ``get_executor()``, takes the projects in shares.
    """
    control = Control(progress)
    rules = () if route_choice(problem).faults(scenario.built) else problem.rules
    # A nominal cost makes every project a candidate, even one that is free or forced.
    free = replace(
        problem, forced=np.zeros(len(problem.cost)), cost=np.ones(len(problem.cost)), rules=rules
    )
    projects = np.arange(len(problem.cost))
    if executor is None:
        values = [project_values(free, scenario.built, projects, control)]
    else:
        bare, shares = replace(free, nodes=None, links=None), np.array_split(projects, _SHARES)
        futures = [
            executor.submit(project_values, bare, scenario.built, s) for s in shares if len(s)
        ]
        values = []
        for future in futures:
            control.report(len(values) / len(futures), tr("Appraising links"))
            values.append(future.result())
    value = np.concatenate([*values, [0.0]])
    project = link_projects(problem)
    cost, essential = np.append(problem.cost, 0)[project], value[project] == np.inf
    worth = np.where(np.isinf(value[project]), np.nan, value[project])
    per_cost = worth / np.where(cost > 0, cost, np.nan)
    columns = {
        "label": link_labels(problem),
        "built": built_links(problem, scenario.built).astype(int),
        "cost": cost,
        "value": worth,
        "value_per_cost": per_cost,
        "essential": essential.astype(int),
        "flow": np.add(*link_flows(problem, scenario)),
    }
    order = np.argsort(-np.where(essential, np.inf, np.nan_to_num(per_cost)), kind="stable")
    return link_frame(problem, order[project[order] != EXISTS], columns)


def link_users(problem: Problem, scenario: Scenario, link_ids: Iterable[object]) -> pd.DataFrame:
    """The OD pairs that use each link or, if it is not built, would use it once it were.

    Under congestion a link's flow is unique, but which pairs make it up is not: this is one way.
    """
    names, tables = np.array(problem.node_names, object), []
    for _, link in find_links(problem, link_ids):
        built, project = scenario.built, link_projects(problem)[link]
        built = built if project == EXISTS else with_project(alternatives(problem), built, project)
        trips = route_choice(problem).trips_on(built, link)
        pairs = np.argsort(-trips, kind="stable")[: np.count_nonzero(trips)]
        columns = {
            "link_id": np.full(len(pairs), problem.link_ids[link], object),
            "origin": names[problem.origin[pairs]],
            "destination": names[problem.destination[pairs]],
            "demand": trips[pairs],
        }
        tables.append(pd.DataFrame(columns))
    empty = pd.DataFrame(columns=["link_id", "origin", "destination", "demand"])
    return pd.concat(tables, ignore_index=True) if tables else empty
