"""The lists in the report and the workbook: the projects to build, and the projects left out."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.alternatives import alternatives, free_projects, rivals
from ..model.frames import link_flows, project_labels
from ..model.lookup import projects_of
from ..model.problem import EXISTS, Problem, is_ruled_out, link_projects
from ..model.scenario import Scenario
from ..model.study import Study
from ..support.language import tr


def projects_to_build(problem: Problem, scenario: Scenario) -> pd.DataFrame:
    """The ``label``, ``cost`` and ``flow`` of each project that is chosen, the busiest first.

    The index is the project's number. A project's flow is that of its busiest link.
    """
    expressway_flow, general_flow = link_flows(problem, scenario)
    projects = link_projects(problem)
    in_project = projects != EXISTS
    flow = np.zeros(len(problem.cost))
    np.maximum.at(flow, projects[in_project], (expressway_flow + general_flow)[in_project])

    table = pd.DataFrame({"label": project_labels(problem), "cost": problem.cost, "flow": flow})
    chosen = table[scenario.built & ~free_projects(problem)]
    return chosen.sort_values("flow", ascending=False, kind="stable")


def projects_left_out(study: Study, scenario: Scenario) -> pd.DataFrame:
    """The ``label``, ``cost``, ``value`` and ``reason`` of each project not built, the best first.

    The study must hold the scenario's link worth, which gives the ``value``.
    """
    problem = study.problem
    links = study.analyses["appraisal", scenario.name]
    link_project = projects_of(problem, links["link_id"])
    links = links.assign(project=link_project, label=project_labels(problem)[link_project])

    projects = links.drop_duplicates("project")
    left_out = projects[projects["built"] == 0]
    table = pd.DataFrame(left_out[["label", "cost", "value"]])
    return table.assign(reason=_reasons(problem, scenario, left_out))


def _reasons(problem: Problem, scenario: Scenario, left_out: pd.DataFrame) -> NDArray[np.str_]:
    """For each project, the first reason that holds."""
    project = left_out["project"].to_numpy()
    worth = left_out["value"].to_numpy()
    cost = left_out["cost"].to_numpy()
    unspent = scenario.budget - scenario.design_cost

    reasons = {
        tr("Ruled out"): is_ruled_out(problem)[project],
        tr("Its alternative is built"): rivals(alternatives(problem), scenario.built)[project],
        tr("Would break an access rule"): np.isnan(worth),
        tr("Would make congestion worse"): worth < 0,
        tr("Would save nothing"): worth == 0,
        tr("Costs more than the whole budget"): cost > scenario.budget,
        tr("The money saves more on the roads chosen"): cost > unspent,
    }
    otherwise = tr("Affordable, but not chosen")
    return np.select(list(reasons.values()), list(reasons), default=otherwise)
