"""A design's figures, worked out afresh and apart from the method that found it."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import RouteChoice
from ..model.problem import Problem, open_arcs, selected_links
from ..model.scenario import Scenario, budget_name
from .network import route_choice


def baseline_cost(problem: Problem, choice: RouteChoice | None = None) -> float:
    """The routing cost if nothing is built."""
    free = problem.cost == 0
    if problem.demand_total and not open_arcs(problem.project, free).any():
        return np.inf
    return (choice or route_choice(problem)).load(free).cost


def measure(
    problem: Problem,
    built: Array,
    budget: float,
    method: str,
    baseline: float | None = None,
    choice: RouteChoice | None = None,
) -> Scenario:
    """The scenario for a design. Projects that cost nothing, and forced ones, are added."""
    choice = choice or route_choice(problem)
    built = built | (problem.forced > 0) | ((problem.cost == 0) & (problem.forced == 0))
    cost, flow, arc_time, gap = choice.load(built)
    baseline = baseline_cost(problem, choice) if baseline is None else baseline
    baseline = cost if abs(baseline - cost) < 1e-11 * cost else baseline  # Summed in another order.
    distance = flow * problem.length
    total = float(distance[flow > 0].sum())
    measured = np.isfinite(problem.length).any() and np.isfinite(total)
    on_expressways = float(distance[problem.expressway & (flow > 0)].sum())
    share = on_expressways / total if total else 0.0
    return Scenario(
        name=budget_name(budget),
        budget=budget,
        method=method,
        design_cost=float(problem.cost[built].sum()),
        routing_cost=cost,
        travel_time=float((flow * arc_time).sum()),
        saving=baseline - cost if baseline < np.inf else None,
        saving_share=1 - cost / baseline if 0 < baseline < np.inf else None,
        vehicle_km=total if measured else None,
        expressway_share=share if measured and problem.model == "highway" else None,
        selected=tuple(selected_links(problem, built)),
        built=built,
        flow=flow,
        relative_gap=gap,
    )
