"""A design's benefits and costs in money, year by year, and what they are worth today.

Year 0 is today. A road is built from its ``start`` year, for at least one year, and is then open
until the appraisal ends.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.economics import PER_KM, Economics

# What a design saves in one period of the demand, in vehicle-hours and vehicle-km. A "running km"
# is a km times what its speed does to the running cost. "closure_hours" are those saved while roads
# are shut, times the days a year for which they are.
SAVED = (
    "hours",
    "km_expressway",
    "km_general",
    "running_km_expressway",
    "running_km_general",
    "closure_hours",
)

# The columns of money in a cash flow. Those of time grow with its value.
BENEFIT_KINDS = ("time", *PER_KM, "closures")
_KINDS_OF_TIME = ("time", "closures")
_COST_SIGNS = {"building": 1, "upkeep": 1, "residual": -1}

# Where a rate of return is looked for, as log(1 + rate): from about -50 % to beyond any real one.
LOG_RATES = np.linspace(-0.7, 12, 255)


class Years(NamedTuple):
    """The years of an appraisal, from 0, and whether the road is open in each."""

    year: IntArray
    is_open: BoolArray


class _PresentValue(NamedTuple):
    benefit: float
    cost: float
    benefit_by_kind: FloatArray

    @property
    def net(self) -> float:
        return self.benefit - self.cost


def years_of(economics: Economics, start: int = 0) -> Years:
    """The appraisal's years, for a road that is begun in ``start``."""
    building_years = max(economics.building_years, 1)
    year = np.arange(building_years + economics.years)
    return Years(year, is_open=year >= start + building_years)


def demand_factors(economics: Economics, start: int = 0) -> FloatArray:
    """The demand as a multiple of the study's, for each year in which the road is open."""
    year, is_open = years_of(economics, start)
    return (1 + economics.growth) ** (year[is_open] - 1.0)


def cash_flows(
    economics: Economics, saved: FloatArray, design_cost: float, start: int = 0
) -> pd.DataFrame:
    """Each year's savings, benefits, costs and discount factor.

    ``saved`` is by [year in which the road is open, ``SAVED``].
    """
    year, is_open = years_of(economics, start)
    columns: dict[str, IntArray | FloatArray] = {"year": year}

    yearly_saved = np.zeros((len(year), len(SAVED)))
    yearly_saved[is_open] = saved
    columns.update(zip(SAVED, yearly_saved.T))

    periods_per_year = economics.days_per_year * economics.periods_per_day
    for kind, prices in _prices_by_kind(economics, year).items():
        columns[kind] = (yearly_saved * prices).sum(axis=1) * periods_per_year

    investment = design_cost * economics.unit_cost
    is_building = ~is_open & (year >= start)
    columns["building"] = np.where(is_building, investment / is_building.sum(), 0.0)
    columns["upkeep"] = np.where(is_open, investment * economics.upkeep, 0.0)
    columns["residual"] = np.where(year == year[-1], investment * economics.residual, 0.0)

    columns["discount"] = _discount_factors(economics, year)
    return pd.DataFrame(columns)


def saved_figures(**figures: float | FloatArray) -> FloatArray:
    """An entry for each of ``SAVED``, which is 0 unless it is given."""
    return np.array([figures.get(name, 0.0) for name in SAVED])


def _prices_by_kind(economics: Economics, year: IntArray) -> dict[str, FloatArray]:
    """For each of ``BENEFIT_KINDS``, the money for a unit that is saved, by [year, ``SAVED``]."""
    prices = {"time": saved_figures(hours=economics.value_of_time)}
    for kind in PER_KM:
        expressway, general = economics.per_km(kind)
        if kind == "running" and economics.running_follows_speed:
            prices[kind] = saved_figures(
                running_km_expressway=expressway, running_km_general=general
            )
        else:
            prices[kind] = saved_figures(km_expressway=expressway, km_general=general)
    prices["closures"] = saved_figures(
        closure_hours=economics.value_of_time / economics.days_per_year
    )

    growing = _value_factors(economics, year)
    level = np.ones(len(year))
    return {
        kind: np.outer(growing if kind in _KINDS_OF_TIME else level, price)
        for kind, price in prices.items()
    }


def _value_factors(economics: Economics, year: IntArray) -> FloatArray:
    return (1 + economics.value_growth) ** (year - 1.0)


def value_factors(economics: Economics) -> FloatArray:
    """The value of time as a multiple of the stated one, for each year in which roads are open."""
    year, is_open = years_of(economics)
    return _value_factors(economics, year[is_open])


def present_prices(economics: Economics) -> FloatArray:
    """What a unit saved in each period is worth today, by [year in which roads are open, SAVED]."""
    year, is_open = years_of(economics)
    prices = np.sum(list(_prices_by_kind(economics, year[is_open]).values()), axis=0)
    return discounted_periods(economics)[:, None] * prices


def discounted_periods(economics: Economics) -> FloatArray:
    """How often the demand recurs in each year in which the road is open, discounted to today."""
    year, is_open = years_of(economics)
    periods_per_year = economics.days_per_year * economics.periods_per_day
    return periods_per_year * _discount_factors(economics, year)[is_open]


def _discount_factors(economics: Economics, year: IntArray) -> FloatArray:
    rate = np.full(len(year), economics.discount_rate, float)
    if economics.later_rate is not None:
        rate[year > economics.later_after] = economics.later_rate
    rate[0] = 0  # Today's money is not discounted.
    return 1 / np.cumprod(1 + rate)


def net_present_value(economics: Economics, cash_flow: pd.DataFrame) -> float:
    """The discounted benefits of a table of ``cash_flows``, less its discounted costs."""
    benefits, costs = _benefits_and_costs(cash_flow)
    return _discount(economics, benefits, costs, cash_flow["discount"].to_numpy()).net


def present_values(economics: Economics, cash_flow: pd.DataFrame) -> dict[str, float]:
    """The figures that sum up a table of ``cash_flows``, by their columns in an appraisal."""
    benefits, costs = _benefits_and_costs(cash_flow)
    present = _discount(economics, benefits, costs, cash_flow["discount"].to_numpy())

    building, _, _ = costs.T
    figures = {
        "present_benefit": present.benefit,
        "present_cost": present.cost,
        "npv": present.net,
        "bcr": present.benefit / present.cost if present.cost > 0 else np.nan,
        "irr": _rate_of_return(benefits.sum(axis=1) - costs.sum(axis=1)),
        "building_cost": float(building.sum()),
    }
    for kind, benefit in zip(BENEFIT_KINDS, present.benefit_by_kind):
        figures[f"present_{kind}"] = benefit
    return figures


def _benefits_and_costs(cash_flow: pd.DataFrame) -> tuple[FloatArray, FloatArray]:
    """The benefits and the costs, by [year, kind]. The residual value is a negative cost."""
    benefits = cash_flow[list(BENEFIT_KINDS)].to_numpy(float)
    costs = cash_flow[list(_COST_SIGNS)].to_numpy(float) * list(_COST_SIGNS.values())
    return benefits, costs


def _discount(
    economics: Economics, benefits: FloatArray, costs: FloatArray, factors: FloatArray
) -> _PresentValue:
    benefit_by_kind = factors @ benefits
    building, upkeep, residual = factors @ costs
    later_costs = upkeep + residual

    benefit = benefit_by_kind.sum()
    cost = building + later_costs
    if economics.upkeep_off_benefits:  # This changes the ratio, but not the net value.
        benefit -= later_costs
        cost -= later_costs
    return _PresentValue(benefit, cost, benefit_by_kind)


def _rate_of_return(net_by_year: FloatArray) -> float:
    """The highest rate at which the net present value falls to 0; NaN if there is none."""
    from scipy.optimize import brentq  # Slow to import.

    year = np.arange(len(net_by_year))

    def npv_at(log_rate: float) -> float:
        return float(net_by_year @ np.exp(-log_rate * year))

    npv = np.array([npv_at(log_rate) for log_rate in LOG_RATES])
    crossings = np.flatnonzero((npv[:-1] > 0) & (npv[1:] <= 0))
    if not len(crossings):
        return np.nan

    last = crossings[-1]
    log_rate = brentq(npv_at, LOG_RATES[last], LOG_RATES[last + 1])
    return float(np.expm1(log_rate))
