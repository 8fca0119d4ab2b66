"""A design with the figures that describe it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..support.language import figure, tr
from .arrays import BoolArray, FloatArray
from .options import NEGLIGIBLE_GAP

_BUDGET_TOLERANCE = 1e-12  # The share of a sum of costs that rounding may add.


@dataclass(frozen=True, eq=False)
class Scenario:
    """The links to build for one budget, and what they achieve.

    Costs are recomputed from the design, apart from the method that found it: by plain shortest
    paths or, under congestion, in user equilibrium. A figure that does not apply is None.

    Attributes
    ----------
    name : str
        Its key in a study, and part of its layers' names. Usually it is the budget, as text.
    budget, design_cost : float
        What may be spent and what the design spends, in the unit of the problem's ``cost``.
    method : str
        The method that found the design, such as "greedy2".
    routing_cost : float
        The sum of demand x the cost of its route. It is in trips x the problem's unit of time,
        unless a generalised cost is set.
    travel_time : float
        The sum of demand x the time of its route, in trips x the problem's unit of time.
    saving : float or None
        The fall in routing cost against building nothing. None if some trips then have no route.
    saving_share : float or None
        The saving as a fraction of the routing cost of building nothing.
    vehicle_km : float or None
        The distance of all trips together, if the links' lengths are known.
    expressway_share : float or None
        The fraction of that distance that is on expressways, in the highway model.
    selected : tuple of str
        The ids of the links to build.
    built : array of bool, one for each project
        The design.
    flow : array of float, one for each arc
        The trips on it.
    lower_bound : float or None
        A routing cost that no design is below, if one was proven. It holds for the designs within
        the budget that keep the forced links and the access rules with which this one was solved.
    gain_over_greedy2 : float or None
        The fraction by which the routing cost is below that of greedy 2's design.
    seconds : float
        The time that the method took.
    notes : tuple of str
        Remarks on the result, such as that the method was stopped early.
    title : str
        What the user calls it, if not by its budget.
    relative_gap : float or None
        Under congestion, the relative gap to which the user equilibrium was reached.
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
    built: BoolArray = field(repr=False)
    flow: FloatArray = field(repr=False)
    lower_bound: float | None = None
    gain_over_greedy2: float | None = None
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    title: str = ""
    relative_gap: float | None = None

    @property
    def gap(self) -> float | None:
        """The fraction by which, at most, the routing cost is above the best possible.

        None without a lower bound that shows this.
        """
        if self.lower_bound is None:
            return None
        if self.lower_bound <= 0 and self.routing_cost > 0:
            return None
        if self.lower_bound == 0:
            return 0.0
        return self.routing_cost / self.lower_bound - 1

    @property
    def gap_of_saving(self) -> float | None:
        """The most that the best possible design saves beyond this one, as a share of its saving.

        None without a ``gap``, or if the design saves nothing.
        """
        if self.lower_bound is None or self.gap is None or not self.saving or self.saving < 0:
            return None
        return (self.routing_cost - self.lower_bound) / self.saving

    def to_dict(self) -> dict[str, Any]:
        """The scenario as ``--json`` prints it.

        Returns
        -------
        dict
            The fields but for the arrays ``built`` and ``flow``, and then the two gaps.
        """
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        if float(self.budget).is_integer():
            values["budget"] = int(self.budget)
        values["selected"] = list(self.selected)
        values["notes"] = list(self.notes)
        values["gap"] = self.gap
        values["gap_of_saving"] = self.gap_of_saving
        return values

    def __str__(self) -> str:
        text = tr(
            "Budget {budget}: {count} links for {cost}, routing cost {routing}",
            budget=figure(self.budget),
            count=len(self.selected),
            cost=figure(self.design_cost),
            routing=figure(self.routing_cost),
        )
        return text if self.gap is None else f"{text}, {_gap_text(self.gap)}"


def _gap_text(gap: float) -> str:
    """How a routing cost compares with the least possible, rounded up so that it stays true."""
    if gap < NEGLIGIBLE_GAP:
        return tr("proven to be the least for its budget and conditions")

    percent = np.ceil(gap * 1e4) / 100  # To two decimals.
    return tr("at most {gap:.2f} % above the least for its budget and conditions", gap=percent)


def budget_name(budget: float) -> str:
    """A budget as it appears in the names of scenarios and layers."""
    return np.format_float_positional(float(budget), trim="-")


def allowance(budget: float) -> float:
    """The budget, plus what rounding can add to a sum of costs that meets it exactly."""
    return budget * (1 + _BUDGET_TOLERANCE)
