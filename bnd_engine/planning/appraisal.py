"""Why this link?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..feasibility import broken_rules
from ..frames import link_flows, link_frame, link_labels
from ..language import tr
from ..methods.control import Control, Progress, slices
from ..problem import EXISTS, Array, Problem, built_links, find_links, link_projects
from ..routing.kernel import Network
from ..routing.paths import routes_of
from ..scenario import Scenario
from ..solver import prepare


def appraise_links(
    problem: Problem, scenario: Scenario, *, progress: Progress | None = None
) -> gpd.GeoDataFrame:
    """What each candidate is worth to a scenario, the most valuable for its cost first.

    ``value`` is the rise in routing cost if a built link were removed, or the fall if a rejected
    one were added. The links of a project share its figures. A link is ``essential``, and has no
    value, if without it demand is cut off or an access rule broken.
    """
    control, rules = (
        Control(progress),
        () if broken_rules(problem, scenario.built) else problem.rules,
    )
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


def _users(problem: Problem, built: Array, link: int) -> Array:
    found = [pairs[problem.link[arcs] == link] for pairs, arcs in routes_of(problem, built)]
    pairs = np.unique(np.concatenate([np.empty(0, int), *found]))
    pairs = pairs[problem.demand[pairs] > 0]
    return pairs[np.argsort(-problem.demand[pairs], kind="stable")]


def link_users(problem: Problem, scenario: Scenario, link_ids: Iterable[object]) -> pd.DataFrame:
    """The OD pairs that use each link or, if it is not built, would use it once it were."""
    names, tables = np.array(problem.node_names, object), []
    for _, link in find_links(problem, link_ids):
        built = scenario.built | (np.arange(len(problem.cost)) == link_projects(problem)[link])
        pairs = _users(problem, built, link)
        columns = {
            "link_id": np.full(len(pairs), problem.link_ids[link], object),
            "origin": names[problem.origin[pairs]],
            "destination": names[problem.destination[pairs]],
            "demand": problem.demand[pairs],
        }
        tables.append(pd.DataFrame(columns))
    empty = pd.DataFrame(columns=["link_id", "origin", "destination", "demand"])
    return pd.concat(tables, ignore_index=True) if tables else empty
