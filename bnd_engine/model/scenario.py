"""A design with the figures that describe it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..support.language import figure, tr
from .arrays import Array


@dataclass(frozen=True, eq=False)
class Scenario:
    """The links to build for one budget, and what they achieve.

    Costs are recomputed from the design by plain shortest paths, apart from the method that found
    it. A figure that does not apply is None. ``saving`` is the fall in routing cost against
    building nothing. Shares, ``gap`` and ``gain_over_greedy2`` are fractions. ``built`` has one
    entry for each of the problem's projects, ``flow`` one for each arc. ``title`` is what the user
    calls it, if not by its budget. Under congestion the costs are those of the user equilibrium,
    which was reached to ``relative_gap``.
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
    title: str = ""
    relative_gap: float | None = None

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


def allowance(budget: float) -> float:
    """The budget, plus what rounding can add to a sum of costs that meets it exactly."""
    return budget * (1 + 1e-12)
