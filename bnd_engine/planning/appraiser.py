"""Values in money the change from one design to another. Every table of an appraisal uses it."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray
from ..model.economics import Economics
from ..model.study import Study
from .cash_flow import cash_flows, demand_factors, present_values
from .savings import Savings

Row = dict[str, Any]  # A table's row, by column: texts and numbers.


class Appraiser:
    """Appraises a study's designs. It remembers each one's traffic, which is slow to work out."""

    def __init__(self, study: Study, economics: Economics) -> None:
        self.study = study
        self.problem = study.problem
        self.economics = economics
        self.nothing_built = is_free_project(study.problem)  # What is free is always there.

        self._savings = Savings(study.problem)
        for scenario in study.scenarios:
            self._savings.remember(scenario)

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
        saved = self._savings.between(base, built, scales)
        return cash_flows(economics, saved, self.extra_cost(base, built), start)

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
