"""How far does an appraisal's verdict depend on its assumptions?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..model.alternatives import nothing_built_beside
from ..model.arrays import BoolArray
from ..model.economics import Economics
from ..support.language import tr
from .appraiser import Appraiser, Row
from .assumption_range import USUAL_ELASTICITY, Case, CaseAppraisers, induced_words
from .cash_flow import net_present_value

# The changes that are tried, in per cent.
_COST_CHANGES = (-10, 10, 30)
_VALUE_OF_TIME_CHANGES = (-25, 25)
_DEMAND_CHANGES = (-10, 10)

# The changes that are added to the discount rate.
_RATE_CHANGES = (-0.02, 0.02)

# Under congestion, these scales of demand are tried in turn until one makes a loss.
_FALLING_DEMAND = (0.8, 0.6, 0.3, 0.1, 0.02)
_DEMAND_TOLERANCE = 1e-4


class SwitchingValues(NamedTuple):
    """The overrun of all costs, and the shortfall of demand, at which a design gains nothing.

    Both are shares, or None where there is no gain to lose or no cost to overrun.
    """

    cost_overrun: float | None = None
    demand_shortfall: float | None = None


class _Case(NamedTuple):
    title: str
    economics: Economics
    demand_scale: float = 1.0


def sensitivity_rows(appraisers: CaseAppraisers, built: BoolArray) -> list[Row]:
    """A design against building nothing, with one assumption changed in each row."""
    appraiser = appraisers.own
    rows = []
    for case in _cases(appraiser.economics):
        cash_flow = appraiser.cash_flows(
            nothing_built_beside(appraiser.problem, built),
            built,
            economics=case.economics,
            demand_scale=case.demand_scale,
        )
        rows.append({"case": case.title, **appraiser.row(cash_flow)})

    if appraiser.problem.is_congested or appraiser.economics.elasticity:
        rows.append(_induced_trips_row(appraisers, built))
    return rows


def _induced_trips_row(appraisers: CaseAppraisers, built: BoolArray) -> Row:
    """With induced trips if the study has none, and otherwise without."""
    elasticity = 0.0 if appraisers.as_assumed.elasticity else USUAL_ELASTICITY
    appraiser = appraisers.of(Case(elasticity=elasticity))
    cash_flow = appraiser.cash_flows(nothing_built_beside(appraiser.problem, built), built)
    title = f"{tr('Induced trips')}: {induced_words(elasticity)}"
    return {"case": title, **appraiser.row(cash_flow)}


def _cases(economics: Economics) -> Iterator[_Case]:
    yield _Case(tr("As assumed"), economics)

    for percent in _COST_CHANGES:
        unit_cost = economics.unit_cost * (1 + percent / 100)
        yield _Case(_title(tr("Cost"), percent), replace(economics, unit_cost=unit_cost))

    for percent in _VALUE_OF_TIME_CHANGES:
        changed = replace(economics, value_of_time=economics.value_of_time * (1 + percent / 100))
        yield _Case(_title(tr("Value of time"), percent), changed)

    for percent in _DEMAND_CHANGES:
        yield _Case(_title(tr("Demand"), percent), economics, demand_scale=1 + percent / 100)

    for change in _RATE_CHANGES:
        rate = economics.discount_rate + change
        if not 0 <= rate < 1:
            continue
        later_rate = economics.later_rate
        if later_rate:
            later_rate = max(later_rate + change, 0)
        changed = replace(economics, discount_rate=rate, later_rate=later_rate)
        yield _Case(tr("Discount rate {rate:.3g} %", rate=100 * rate), changed)

    building_years = max(economics.building_years, 1) + 1
    yield _Case(tr("Opens a year later"), replace(economics, building_years=building_years))

    if economics.growth:
        yield _Case(tr("No growth of demand"), replace(economics, growth=0.0))


def _title(assumption: str, percent: int) -> str:
    return tr("{what} {change:+g} %").format(what=assumption, change=percent)


def switching_values(appraiser: Appraiser, built: BoolArray) -> SwitchingValues:
    """How wrong the costs or the demand may be before a design stops paying."""
    economics = appraiser.economics
    npv = _npv(appraiser, built, economics)
    if not npv > 0:
        return SwitchingValues()

    # Doubling all costs takes their present value off once more.
    doubled_costs = replace(economics, unit_cost=2 * economics.unit_cost)
    cost = npv - _npv(appraiser, built, doubled_costs)
    if not cost > 0:
        return SwitchingValues()

    if appraiser.problem.is_congested:
        shortfall = 1 - _break_even_demand(appraiser, built)
    else:  # At free flow, benefits fall in step with demand.
        shortfall = npv / (npv + cost)
    return SwitchingValues(cost_overrun=npv / cost, demand_shortfall=shortfall)


def _break_even_demand(appraiser: Appraiser, built: BoolArray) -> float:
    """The scale of demand at which a design gains nothing, or the lowest scale that is tried."""
    from scipy.optimize import brentq  # Slow to import.

    def npv_at(demand_scale: float) -> float:
        return _npv(appraiser, built, appraiser.economics, demand_scale)

    for demand_scale in _FALLING_DEMAND:
        if npv_at(demand_scale) < 0:
            return brentq(npv_at, demand_scale, 1, xtol=_DEMAND_TOLERANCE)
    return _FALLING_DEMAND[-1]


def _npv(
    appraiser: Appraiser, built: BoolArray, economics: Economics, demand_scale: float = 1.0
) -> float:
    cash_flow = appraiser.cash_flows(
        nothing_built_beside(appraiser.problem, built),
        built,
        economics=economics,
        demand_scale=demand_scale,
    )
    return net_present_value(economics, cash_flow)
