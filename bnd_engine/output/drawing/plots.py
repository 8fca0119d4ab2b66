"""The report's two charts: the budget curve, and modelled traffic against counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate

import pandas as pd

from ...model.scenario import Scenario
from ...planning.benefits import Benefits
from ...support.language import amount, tr
from ..layers.legends import BLUE, GREEN, INK, VERMILION
from ..text.headings import step_corners
from ..text.verdict import best_point
from .charts import Series, chart_svg

# The budget curve counts as flat, and is cut off, once only this share of its fall is left.
_FLAT_SHARE = 0.01


def count_plot(counts: pd.DataFrame) -> str:
    """The study's traffic against the counts, as SVG."""
    largest = counts["count"].max()
    scale = counts["scale"].iloc[0] or 1
    series = [
        Series(tr("A perfect fit"), INK, "line", [0, largest], [0, largest]),
        Series(tr("The best scale"), VERMILION, "dashes", [0, largest], [0, largest / scale]),
        Series(tr("Counted links"), BLUE, "dots", counts["count"], counts["modelled"]),
    ]
    return chart_svg(series, tr("Counted"), tr("In the study"))


def budget_plot(
    curve: pd.DataFrame,
    scenarios: Sequence[Scenario],
    appraisal: Benefits | None,
    headings: Mapping[str, str],
) -> str:
    """The budget curve as SVG, with the scenarios, their bounds and the budget worth the most."""
    budgets = [scenario.budget for scenario in scenarios]
    routing_costs = [scenario.routing_cost for scenario in scenarios]
    series = [
        _best_found(curve, scenarios),
        _lower_bounds(scenarios),
        Series(tr("Scenarios"), VERMILION, "dots", budgets, routing_costs),
    ]

    peak = None if appraisal is None else best_point(appraisal.curve.to_dict("records"))
    if peak:
        label = tr("Greatest net present value: {npv}", npv=amount(peak["npv"], peak["currency"]))
        series.append(Series(label, GREEN, "ring", [peak["budget"]], [peak["routing_cost"]]))

    x_limit = max(_flat_from(curve), *budgets)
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
    """The lower bounds of the scenarios that have a gap to their bound."""
    bounded = [scenario for scenario in scenarios if scenario.gap]
    budgets = [scenario.budget for scenario in bounded]
    bounds = [scenario.lower_bound or 0 for scenario in bounded]
    return Series(tr("Nothing can be lower"), INK, "bars", budgets, bounds)


def _flat_from(curve: pd.DataFrame) -> float:
    """The budget beyond which the curve hardly falls."""
    costs = curve["routing_cost"]
    nearly_lowest = costs.min() + _FLAT_SHARE * (costs.max() - costs.min())
    return curve["budget"][costs <= nearly_lowest].min()
