"""The projects that a scenario leaves out, and why: a list for the report and the workbook."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.alternatives import alternatives, has_built_alternative
from ..model.frames import project_labels
from ..model.lookup import projects_by_link_id
from ..model.problem import Problem, is_ruled_out
from ..model.scenario import Scenario
from ..support.language import tr
from .briefing import Briefing


def projects_left_out(briefing: Briefing) -> pd.DataFrame:
    """The ``label``, ``cost``, ``value`` and ``reason`` of each project that is not recommended.

    The most valuable for its cost comes first. With money values, the best also have a ``bcr``.
    """
    problem = briefing.study.problem
    links = briefing.study.analyses["appraisal", briefing.scenario.name]
    link_project = projects_by_link_id(problem, links["link_id"])
    links = links.assign(project=link_project, label=project_labels(problem)[link_project])

    # Each link's row has the cost and the value of its whole project, so any one will do.
    projects = links.drop_duplicates("project")
    left_out = pd.DataFrame(projects[projects["built"] == 0])
    left_out["bcr"] = left_out["project"].map(_ratios(briefing)).astype(float)
    left_out["reason"] = _reasons(problem, briefing.scenario, left_out)

    ratio_column = ["bcr"] if left_out["bcr"].notna().any() else []
    return left_out[["label", "cost", "value", *ratio_column, "reason"]]


def _ratios(briefing: Briefing) -> dict[int, float]:
    """The benefit-cost ratios of the projects that were appraised on their own."""
    if briefing.appraisal is None or briefing.appraisal.projects.empty:
        return {}
    appraised = briefing.appraisal.projects
    projects = projects_by_link_id(briefing.study.problem, appraised["link_id"])
    return dict(zip(projects.tolist(), appraised["bcr"]))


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
        tr("Costs more than it brings"): left_out["bcr"].to_numpy() < 1,
        tr("Costs more than the whole budget"): cost > scenario.budget,
        tr("Costs more than is left of the budget"): cost > unspent,
    }
    otherwise = tr("Affordable, but not chosen")
    return np.select(list(reasons.values()), list(reasons), default=otherwise)
