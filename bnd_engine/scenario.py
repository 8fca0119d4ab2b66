"""A design with the figures that describe it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .language import figure, tr
from .problem import Array, Problem, open_arcs, selected_links
from .routing.paths import assign


@dataclass(frozen=True, eq=False)
class Scenario:
    """The links to build for one budget, and what they achieve.

    Costs are recomputed from the design by plain shortest paths, apart from the method that
    found it. A figure that does not apply is None. ``saving`` is the fall in routing cost against
    building nothing. Shares, ``gap`` and ``gain_over_greedy2`` are fractions.
    ``built`` has one entry for each of the problem's projects, ``flow`` one for each arc.
    """

    name: str
    budget: float
    method: str
    design_cost: float
    routing_cost: float
    travel_time: float
    saving: float | None
    saving_share: float | None
    vehicle_km: float | None
    expressway_share: float | None
    selected: tuple[str, ...]
    built: Array = field(repr=False)
    flow: Array = field(repr=False)
    lower_bound: float | None = None
    gain_over_greedy2: float | None = None
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """How far at most the routing cost is above the best possible."""
        if self.lower_bound is None or (self.lower_bound <= 0 < self.routing_cost):
            return None
        return self.routing_cost / self.lower_bound - 1 if self.lower_bound else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The scenario as ``--json`` prints it."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        budget = int(self.budget) if float(self.budget).is_integer() else self.budget
        lists = {"selected": list(self.selected), "notes": list(self.notes)}
        return values | lists | {"budget": budget, "gap": self.gap}

    def __str__(self) -> str:
        text = tr(
            "Budget {budget}: {count} links for {cost}, routing cost {routing}",
            budget=figure(self.budget),
            count=len(self.selected),
            cost=figure(self.design_cost),
            routing=figure(self.routing_cost),
        )
        return text if self.gap is None else f"{text}, {gap_text(self.gap)}"


def gap_text(gap: float) -> str:
    """A gap in a planner's words, rounded up so that it stays true."""
    if gap < 1e-7:
        return tr("proven to be the best possible")
    return tr("at most {gap:.2f} % above the best possible", gap=np.ceil(gap * 1e4) / 100)


def budget_name(budget: float) -> str:
    """A budget as it appears in the names of scenarios and layers."""
    return np.format_float_positional(float(budget), trim="-")


def routing_cost(problem: Problem, built: Array) -> tuple[float, Array]:
    """A design's routing cost (infinity if some demand has no route), and its flows."""
    flow, time = assign(problem, built)
    served = np.isfinite(time[problem.demand > 0]).all()
    return float((flow * problem.weight).sum()) if served else np.inf, flow


def baseline_cost(problem: Problem) -> float:
    """The routing cost if nothing is built."""
    free = problem.cost == 0
    if problem.demand_total and not open_arcs(problem.project, free).any():
        return np.inf
    return routing_cost(problem, free)[0]


def measure(
    problem: Problem, built: Array, budget: float, method: str, baseline: float | None = None
) -> Scenario:
    """The scenario for a design. Projects that are forced in or cost nothing are added to it."""
    built = built | (problem.forced > 0) | ((problem.cost == 0) & (problem.forced == 0))
    cost, flow = routing_cost(problem, built)
    baseline = baseline_cost(problem) if baseline is None else baseline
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
        travel_time=float((flow * problem.time).sum()),
        saving=baseline - cost if baseline < np.inf else None,
        saving_share=1 - cost / baseline if 0 < baseline < np.inf else None,
        vehicle_km=total if measured else None,
        expressway_share=share if measured and problem.model == "highway" else None,
        selected=tuple(selected_links(problem, built)),
        built=built,
        flow=flow,
    )
