"""The report's two charts: the budget curve, and modelled traffic against counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate

import pandas as pd

from ...model.scenario import Scenario
from ...model.words import is_variant
from ...planning.benefits import Benefits
from ...support.language import tr
from ..layers.legends import BLUE, GREEN, INK, VERMILION
from ..text.headings import format_cell, step_corners
from ..text.traffic_fit import plotted_flow
from .charts import Series, chart_svg

# The budget curve counts as flat, and is cut off, once only this share of its fall is left.
_FLAT_SHARE = 0.01


def count_plot(counts: pd.DataFrame) -> str:
    """The study's traffic against the counts, as SVG."""
    largest = counts["count"].max()
    column, title = plotted_flow(counts.to_dict("records"))
    series = [
        Series(tr("A perfect fit"), INK, "line", [0, largest], [0, largest]),
        Series(tr("Counted links"), BLUE, "dots", counts["count"], counts[column]),
    ]
    return chart_svg(series, tr("Counted"), title)


def budget_plot(
    curve: pd.DataFrame,
    scenarios: Sequence[Scenario],
    appraisal: Benefits | None,
    headings: Mapping[str, str],
) -> str:
    """The budget curve as SVG, with the scenarios, their bounds and the best value."""
    dotted = [scenario for scenario in scenarios if scenario.method != "best_value"]
    budgets = [scenario.budget for scenario in dotted]
    routing_costs = [scenario.routing_cost for scenario in dotted]
    series = [
        _best_found(curve, scenarios),
        _lower_bounds(scenarios),
        Series(tr("Scenarios"), VERMILION, "dots", budgets, routing_costs),
    ]

    if appraisal is not None and appraisal.best_value is not None:
        best = appraisal.best_value
        npv = format_cell("npv", appraisal.best_values.iloc[-1].to_dict())
        label = tr("The best value found, at any cost: {npv}", npv=npv)
        series.append(Series(label, GREEN, "ring", [best.design_cost], [best.routing_cost]))
        budgets = [*budgets, best.design_cost]

    x_limit = max([_flat_from(curve), *budgets])
    return chart_svg(series, headings["budget"], headings["routing_cost"], x_limit)


def _best_found(curve: pd.DataFrame, scenarios: Sequence[Scenario]) -> Series:
    """The curve as steps, lowered wherever a scenario beats it."""
    points = list(zip(curve["budget"], curve["routing_cost"]))
    points += [(scenario.design_cost, scenario.routing_cost) for scenario in scenarios]
    points.sort()

    budgets = [budget for budget, _ in points]
    lowest_so_far = accumulate((routing_cost for _, routing_cost in points), min)
    corners = step_corners(list(zip(budgets, lowest_so_far)))
    x = [budget for budget, _ in corners]
    y = [routing_cost for _, routing_cost in corners]
    return Series(tr("The best found for every budget"), BLUE, "line", x, y)


def _lower_bounds(scenarios: Sequence[Scenario]) -> Series:
    """The bounds that scenarios have a gap to. A variant's holds only under its conditions."""
    bounded = [scenario for scenario in scenarios if scenario.gap and not is_variant(scenario.name)]
    budgets = [scenario.budget for scenario in bounded]
    bounds = [scenario.lower_bound or 0 for scenario in bounded]
    return Series(tr("Nothing can be lower"), INK, "bars", budgets, bounds)


def _flat_from(curve: pd.DataFrame) -> float:
    """The budget beyond which the curve hardly falls."""
    costs = curve["routing_cost"]
    nearly_lowest = costs.min() + _FLAT_SHARE * (costs.max() - costs.min())
    return curve["budget"][costs <= nearly_lowest].min()
