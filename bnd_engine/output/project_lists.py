"""The lists in the report and the workbook: the projects to build, and the projects left out."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.alternatives import alternatives, has_built_alternative, is_free_project
from ..model.frames import link_flows, project_labels
from ..model.lookup import projects_by_link_id
from ..model.problem import EXISTS, Problem, is_ruled_out, project_of_each_link
from ..model.scenario import Scenario
from ..model.study import Study
from ..support.language import tr


def projects_to_build(problem: Problem, scenario: Scenario) -> pd.DataFrame:
    """The ``label``, ``cost`` and ``flow`` of each project that is chosen, the busiest first.

    The index is the project's number. A project's flow is that of its busiest link.
    """
    expressway_flow, general_flow = link_flows(problem, scenario)
    projects = project_of_each_link(problem)
    in_project = projects != EXISTS
    flow = np.zeros(len(problem.cost))
    np.maximum.at(flow, projects[in_project], (expressway_flow + general_flow)[in_project])

    table = pd.DataFrame({"label": project_labels(problem), "cost": problem.cost, "flow": flow})
    chosen = table[scenario.built & ~is_free_project(problem)]
    return chosen.sort_values("flow", ascending=False, kind="stable")


def projects_left_out(study: Study, scenario: Scenario) -> pd.DataFrame:
    """The ``label``, ``cost``, ``value`` and ``reason`` of each project not built.

    The study must hold the scenario's link worth, which gives the ``value`` and the order: the most
    valuable for its cost first.
    """
    problem = study.problem
    links = study.analyses["appraisal", scenario.name]
    link_project = projects_by_link_id(problem, links["link_id"])
    links = links.assign(project=link_project, label=project_labels(problem)[link_project])

    # Each link's row has the cost and the value of its whole project, so any one will do.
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
    is_shut_out = has_built_alternative(alternatives(problem), scenario.built)[project]
    breaks_a_rule = np.isnan(worth)  # Link worth gives such a project no value.

    reasons = {
        tr("Ruled out"): is_ruled_out(problem)[project],
        tr("Its alternative is built"): is_shut_out,
        tr("Would break an access rule"): breaks_a_rule,
        tr("Would make congestion worse"): worth < 0,
        tr("Would save nothing"): worth == 0,
        tr("Costs more than the whole budget"): cost > scenario.budget,
        tr("The money saves more on the roads chosen"): cost > unspent,
    }
    otherwise = tr("Affordable, but not chosen")
    return np.select(list(reasons.values()), list(reasons), default=otherwise)
