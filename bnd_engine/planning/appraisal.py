"""Why this link?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.network import Network, route_choice
from ..methods.solver import prepare
from ..model.frames import link_flows, link_frame, link_labels
from ..model.problem import EXISTS, Problem, built_links, find_links, link_projects
from ..model.scenario import Scenario
from ..routing.feasibility import broken_rules
from ..support.control import Control, Progress, slices
from ..support.language import tr


def appraise_links(
    problem: Problem, scenario: Scenario, *, progress: Progress | None = None
) -> gpd.GeoDataFrame:
    """What each candidate is worth to a scenario, the most valuable for its cost first.

    ``value`` is the rise in routing cost if a built link were removed, or the fall if a rejected
    one were added. The links of a project share its figures. A link is ``essential``, and has no
    value, if without it demand is cut off or an access rule broken.
    """
    control = Control(progress)
    rules = () if broken_rules(problem, scenario.built) else problem.rules
    # A nominal cost makes every project a candidate, even one that is free or forced.
    free = replace(
        problem, forced=np.zeros(len(problem.cost)), cost=np.ones(len(problem.cost)), rules=rules
    )
    network = Network(prepare(free, control)[0], scenario.built, control.workers)
    value, done = np.zeros(len(problem.cost) + 1), 0
    for steps in slices():
        projects = np.arange(done, min(done + steps, len(problem.cost)))
        value[projects], done = abs(network.changes(projects)), done + steps
        if done >= len(problem.cost):
            break
        control.report(done / len(problem.cost), tr("Appraising links"))
    project = link_projects(problem)
    cost, essential = np.append(problem.cost, 0)[project], np.isinf(value[project])
    worth = np.where(essential, np.nan, value[project])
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
    """The OD pairs that use each link or, if it is not built, would use it once it were."""
    names, tables = np.array(problem.node_names, object), []
    for _, link in find_links(problem, link_ids):
        built = scenario.built | (np.arange(len(problem.cost)) == link_projects(problem)[link])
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
