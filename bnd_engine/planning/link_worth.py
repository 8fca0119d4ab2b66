"""Why this link? What each candidate is worth, and who uses it."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.alternatives import alternatives, with_project
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.frames import frame_of_links, link_flows, link_labels, project_ids, project_labels
from ..model.problem import EXISTS, Problem, built_links, find_links, project_of_each_link
from ..model.scenario import Scenario
from ..support.control import Control, Progress
from ..support.language import tr
from .worker_jobs import project_worths, without_geometry

# Each job routes the scenario once before its first project, so an executor is given only a few.
_JOB_COUNT = 16
_ROUNDING = 1e-12  # A worth below this share of the routing cost is left over from summing.


def appraise_links(
    problem: Problem,
    scenario: Scenario,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> gpd.GeoDataFrame:
    """Find what each candidate link is worth to a scenario.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario
        One of the problem's scenarios.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.
    executor : concurrent.futures.Executor, optional
        Shares out the projects, as a Dask client's ``get_executor()`` does.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each candidate, the most valuable for its cost first: ``link_id``, ``label``,
        ``built`` (1 or 0), ``cost``, ``value``, ``value_per_cost``, ``essential`` (1 or 0) and
        ``flow`` (trips in both directions). The links of a project share its cost and its value,
        and its ``project_id`` (the id of its first link) and ``project_label``.

        ``value`` is the rise in routing cost if a built link were removed, or the fall if a
        rejected one were added in place of its alternative. Under congestion it may be negative.
        A link is ``essential``, and has no value, if without it demand is cut off or an access rule
        broken.
    """
    control = Control(progress)
    unrestricted = _with_every_project_open(problem, scenario)
    if executor is None:
        worths = project_worths(unrestricted, scenario.built, np.arange(len(problem.cost)), control)
    else:
        worths = _worths_by_executor(unrestricted, scenario.built, executor, control)

    worths = _without_rounding_noise(worths, scenario)

    # An existing link's project is EXISTS, which as an index finds the appended entry.
    project = project_of_each_link(problem)
    cost = np.append(problem.cost, 0)[project]
    worth = np.append(worths, 0)[project]

    is_essential = worth == np.inf
    worth[np.isinf(worth)] = np.nan
    worth_per_cost = worth / np.where(cost > 0, cost, np.nan)
    columns = {
        "label": link_labels(problem),
        "built": built_links(problem, scenario.built).astype(int),
        "cost": cost,
        "value": worth,
        "value_per_cost": worth_per_cost,
        "essential": is_essential.astype(int),
        "flow": np.add(*link_flows(problem, scenario)),
        "project_id": np.append(project_ids(problem), "")[project],
        "project_label": np.append(project_labels(problem), "")[project],
    }

    merit = np.where(is_essential, np.inf, np.nan_to_num(worth_per_cost))
    best_first = np.argsort(-merit, kind="stable")
    return frame_of_links(problem, best_first[project[best_first] != EXISTS], columns)


def worths_of(
    problem: Problem, scenario: Scenario, projects: IntArray, control: Control
) -> FloatArray:
    """What these projects are worth to a scenario; NaN for one that is essential."""
    unrestricted = _with_every_project_open(problem, scenario)
    worths = project_worths(unrestricted, scenario.built, projects, control)
    return np.where(np.isinf(worths), np.nan, _without_rounding_noise(worths, scenario))


def _without_rounding_noise(worths: FloatArray, scenario: Scenario) -> FloatArray:
    return np.where(np.abs(worths) < _ROUNDING * scenario.routing_cost, 0.0, worths)


def _with_every_project_open(problem: Problem, scenario: Scenario) -> Problem:
    """The problem in which any project may be dropped from the scenario, or added to it."""
    # Rules that the scenario already breaks would be broken by every change too.
    has_faults = bool(route_choice(problem).faults(scenario.built))
    rules = () if has_faults else problem.rules

    # A nominal cost makes every project a candidate, even one that is free or forced.
    project_count = len(problem.cost)
    return replace(
        problem, forced=np.zeros(project_count), cost=np.ones(project_count), rules=rules
    )


def _worths_by_executor(
    problem: Problem, built: BoolArray, executor: Executor, control: Control
) -> FloatArray:
    """Every project's worth, worked out in several jobs."""
    problem = without_geometry(problem)
    batches = np.array_split(np.arange(len(problem.cost)), _JOB_COUNT)
    batches = [projects for projects in batches if len(projects)]
    futures = [executor.submit(project_worths, problem, built, projects) for projects in batches]

    worths = np.empty(len(problem.cost))
    for done, (projects, future) in enumerate(zip(batches, futures)):
        control.report(done / len(futures), tr("Appraising links"))
        worths[projects] = future.result()
    return worths


def link_users(problem: Problem, scenario: Scenario, link_ids: Iterable[object]) -> pd.DataFrame:
    """List the OD pairs that use each link or, if it is not built, would use it once it were.

    Under congestion a link's flow is unique, but which pairs make it up is not: this is one way.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario
        One of the problem's scenarios.
    link_ids : iterable of link ids
        Candidates or existing links.

    Returns
    -------
    pandas.DataFrame
        A row for each link and pair, each link's largest first: ``link_id``, ``origin`` and
        ``destination`` (by name), and ``demand`` (the pair's trips on the link).
    """
    tables = [_users_of(problem, scenario.built, link) for _, link in find_links(problem, link_ids)]
    if not tables:
        return pd.DataFrame(columns=["link_id", "origin", "destination", "demand"])
    return pd.concat(tables, ignore_index=True)


def _users_of(problem: Problem, built: BoolArray, link: int) -> pd.DataFrame:
    project = project_of_each_link(problem)[link]
    if project != EXISTS:
        built = with_project(alternatives(problem), built, project)

    trips = route_choice(problem).trips_on(built, link)
    largest_first = np.argsort(-trips, kind="stable")
    pairs = largest_first[: np.count_nonzero(trips)]

    node_names = np.array(problem.node_names, object)
    columns = {
        "link_id": np.full(len(pairs), problem.link_ids[link], object),
        "origin": node_names[problem.origin[pairs]],
        "destination": node_names[problem.destination[pairs]],
        "demand": trips[pairs],
    }
    return pd.DataFrame(columns)
