"""Values in money the change from one design to another. Every table of an appraisal uses it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray
from ..model.economics import Economics
from ..model.errors import InputError
from ..model.study import Study
from ..support.language import tr
from .cash_flow import (
    SAVED,
    cash_flows,
    demand_factors,
    present_prices,
    present_values,
)
from .closures.risks import closure_risks
from .savings import Savings

Row = dict[str, Any]  # A table's row, by column: texts and numbers.


class Appraiser:
    """Appraises a study's designs. It remembers each one's traffic, which is slow to work out."""

    def __init__(self, study: Study, economics: Economics, savings: Savings | None = None) -> None:
        """``savings`` stands in for the study's own traffic."""
        self.study = study
        self.problem = study.problem
        self.economics = economics
        self.nothing_built = is_free_project(study.problem)  # What is free is always there.

        self.risks = closure_risks(study)
        if (self.risks.days > economics.days_per_year).any():
            text = tr("A road is shut for {days:g} days a year, but only {counted:g} are counted.")
            raise InputError(
                text.format(days=self.risks.days.max(), counted=economics.days_per_year)
            )

        self.savings = savings or Savings(study.problem, economics, self.risks)
        if savings is None:
            for scenario in study.scenarios:
                self.savings.remember(scenario)
        self._present_prices = present_prices(economics)

        # A unit of design cost, in present values. Upkeep may count against the benefits.
        no_savings = np.zeros(len(SAVED))
        spending = present_values(economics, cash_flows(economics, no_savings, design_cost=1))
        self.present_cost_per_unit = -spending["npv"]
        self._cost_per_unit_in_ratio = spending["present_cost"]

    def cash_flows(
        self,
        base: BoolArray,
        built: BoolArray,
        *,
        start: int = 0,
        demand_scale: float = 1.0,
        economics: Economics | None = None,
    ) -> pd.DataFrame:
        """The yearly cash flows of going from ``base`` to ``built``, begun in the year ``start``.

        ``demand_scale`` and ``economics`` stand in for the study's assumptions.
        """
        economics = economics or self.economics
        scales = demand_scale * demand_factors(economics, start)
        saved = self.savings.between(base, built, scales)
        return cash_flows(economics, saved, self.extra_cost(base, built), start)

    def present_value_of(self, saved: FloatArray) -> float:
        """What hours and km are worth today. They are by [year in which roads are open, SAVED]."""
        return float((self._present_prices * saved).sum())

    def npv(self, base: BoolArray, built: BoolArray) -> float:
        """The net present value of ``cash_flows``, without making that table, which is slow."""
        saved = self.savings.between(base, built, demand_factors(self.economics))
        spent = self.present_cost_per_unit * self.extra_cost(base, built)
        return self.present_value_of(saved) - spent

    def ratio(self, npv: float, design_cost: float) -> float:
        """The benefit-cost ratio that goes with a net present value; NaN if nothing is spent."""
        present_cost = self._cost_per_unit_in_ratio * design_cost
        return 1 + npv / present_cost if present_cost > 0 else np.nan

    def extra_cost(self, base: BoolArray, built: BoolArray) -> float:
        """The design cost of ``built``, less that of ``base``."""
        return self.problem.cost[built].sum() - self.problem.cost[base].sum()

    def row(self, cash_flow: pd.DataFrame) -> Row:
        """The columns that all tables share. ``hours_saved`` is of the first year that has any."""
        hours = cash_flow["hours"].to_numpy()
        first_hours = hours[hours != 0][0] if hours.any() else 0.0
        return {
            **present_values(self.economics, cash_flow),
            "hours_saved": first_hours,
            "currency": self.economics.currency,
        }
