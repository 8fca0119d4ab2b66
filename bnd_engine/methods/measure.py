"""A design's figures, worked out afresh and apart from the method that found it.

The *choice model* routes the trips: by shortest paths, or in user equilibrium.
"""

from __future__ import annotations

import numpy as np

from ..model.alternatives import committed_projects, is_free_project
from ..model.arrays import BoolArray, FloatArray
from ..model.evaluator import RouteChoice
from ..model.problem import Problem, open_arcs, selected_links
from ..model.scenario import Scenario, budget_name
from .network import route_choice

# Costs closer than this share are one cost, summed in another order.
_SAME_COST = 1e-11


def baseline_cost(problem: Problem, choice_model: RouteChoice | None = None) -> float:
    """The routing cost if nothing is built."""
    nothing_built = is_free_project(problem)
    if problem.demand_total and not open_arcs(problem.project, nothing_built).any():
        return np.inf

    choice_model = choice_model or route_choice(problem)
    return choice_model.load(nothing_built).cost


def measure_design(
    problem: Problem,
    built: BoolArray,
    budget: float,
    method: str,
    baseline: float | None = None,
    choice_model: RouteChoice | None = None,
) -> Scenario:
    """The scenario for a design. Free projects and forced ones are added.

    ``baseline`` is the routing cost if nothing is built. It is worked out unless given.
    """
    choice_model = choice_model or route_choice(problem)
    built = built | committed_projects(problem)
    loading = choice_model.load(built)

    if baseline is None:
        baseline = baseline_cost(problem, choice_model)
    if abs(baseline - loading.cost) < _SAME_COST * loading.cost:
        baseline = loading.cost

    vehicle_km, expressway_share = _distance_driven(problem, loading.flow)
    return Scenario(
        name=budget_name(budget),
        budget=budget,
        method=method,
        design_cost=float(problem.cost[built].sum()),
        routing_cost=loading.cost,
        travel_time=float((loading.flow * loading.arc_time).sum()),
        saving=baseline - loading.cost if baseline < np.inf else None,
        saving_share=1 - loading.cost / baseline if 0 < baseline < np.inf else None,
        vehicle_km=vehicle_km,
        expressway_share=expressway_share,
        selected=tuple(selected_links(problem, built)),
        built=built,
        flow=loading.flow,
        relative_gap=loading.relative_gap,
    )


def _distance_driven(problem: Problem, flow: FloatArray) -> tuple[float | None, float | None]:
    """The vehicle-km, if lengths are known, and in the highway model the expressways' share."""
    is_used = flow > 0
    arc_km = flow * problem.length
    total_km = float(arc_km[is_used].sum())
    if not np.isfinite(problem.length).any() or not np.isfinite(total_km):
        return None, None
    if problem.model != "highway":
        return total_km, None

    expressway_km = float(arc_km[problem.expressway & is_used].sum())
    share = expressway_km / total_km if total_km else 0.0
    return total_km, share
