"""What does a scenario build? Its projects, each with its cost, its traffic and its saving."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..model.alternatives import is_free_project
from ..model.arrays import FloatArray, IntArray
from ..model.frames import link_flows, project_ids, project_labels
from ..model.problem import EXISTS, Problem, project_of_each_link
from ..model.scenario import Scenario
from ..model.study import Study
from ..routing.paths import is_large_network
from ..support.control import Control, Progress
from .link_worth import worths_of

# Under congestion each project's saving takes an equilibrium. So many origins x nodes x projects
# take about a second.
_QUICK_CELLS = 2_000_000


def project_list(
    problem: Problem, scenario: Scenario, *, progress: Progress | None = None
) -> pd.DataFrame:
    """List the projects that a scenario builds, the one that saves most first.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario
        One of the problem's scenarios.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    pandas.DataFrame
        A row for each project, however many links it has: ``project_id`` (the id of its first
        link), ``label``, ``cost``, ``value`` and ``flow`` (the trips on its busiest link).
        ``value`` is the routing cost that the scenario would lose without it, so values do not add
        up. It is empty where some trips would then have no route, or an access rule be broken.
    """
    projects = chosen_projects(problem, scenario)
    worths = np.empty(0)
    if len(projects):
        worths = worths_of(problem, scenario, projects, Control(progress))
    return _table(problem, scenario).assign(value=worths).pipe(_in_order)


def quick_project_list(problem: Problem, scenario: Scenario) -> pd.DataFrame:
    """A ``project_list``, without the column ``value`` if that would take long."""
    if problem.is_congested:
        origin_count = len(np.unique(problem.origin))
        project_count = len(chosen_projects(problem, scenario))
        is_quick = origin_count * problem.node_count * project_count <= _QUICK_CELLS
    else:
        is_quick = not is_large_network(problem)

    if is_quick:
        return project_list(problem, scenario)
    return _in_order(_table(problem, scenario))


def full_project_list(study: Study, scenario: Scenario, control: Control) -> pd.DataFrame:
    """A ``project_list``: the study's own, if that has the values."""
    stored = study.analyses.get(("projects", scenario.name))
    if stored is not None and "value" in stored:
        return stored
    return project_list(study.problem, scenario, progress=control.report)


def chosen_projects(problem: Problem, scenario: Scenario) -> IntArray:
    """The projects that a scenario builds, less those that count as there already."""
    return np.flatnonzero(scenario.built & ~is_free_project(problem))


def _table(problem: Problem, scenario: Scenario) -> pd.DataFrame:
    columns = {
        "project_id": project_ids(problem),
        "label": project_labels(problem),
        "cost": problem.cost,
        "flow": _busiest_link_flows(problem, scenario),
    }
    return pd.DataFrame(columns).iloc[chosen_projects(problem, scenario)]


def _busiest_link_flows(problem: Problem, scenario: Scenario) -> FloatArray:
    link_flow = np.add(*link_flows(problem, scenario))
    project = project_of_each_link(problem)
    is_in_project = project != EXISTS

    flow = np.zeros(len(problem.cost))
    np.maximum.at(flow, project[is_in_project], link_flow[is_in_project])
    return flow


def _in_order(projects: pd.DataFrame) -> pd.DataFrame:
    """By falling saving, with the essential ones first. Without savings, by falling traffic."""
    merit = [column for column in ("value", "flow") if column in projects]
    return projects.sort_values(merit, ascending=False, na_position="first", ignore_index=True)
