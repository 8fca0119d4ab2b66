"""A ``Pricer`` in money, with which the design methods can seek the greatest net present value.

A design's *whole cost* is the present value of building and keeping it, and of all the hours and km
that are then driven. The design with the least whole cost has the greatest net present value.

A *cut* is a lower bound on every design's whole cost. It comes from the *money problem*: the study
with routes that minimise money, at the mean demand of the appraisal's years. Drivers who choose
their routes otherwise cannot cost less. Nor can demand that varies about that mean, since the least
possible cost is convex in the demand. No such bound holds for induced trips or for closures, so
with those a proof must try every design.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..methods.proofs.free_flow_pricer import pricer_of
from ..model.alternatives import alternatives, clashes
from ..model.arrays import BoolArray, FloatArray
from ..model.economics import PER_KM, Economics
from ..model.evaluator import Cut, Pricer
from ..model.problem import CostWeights, Problem
from ..model.road_kinds import LEAST_RUNNING_FACTOR, valued_as_expressway
from ..routing.graph import Graph
from ..support.control import core_count
from ..traffic.congested import CongestedRouting
from .appraiser import Appraiser
from .cash_flow import demand_factors, discounted_periods, value_factors

_FREE_FLOW_TOLERANCE = 1e-11  # At free flow, only rounding separates equal costs.


class MoneyProblem(NamedTuple):
    """A problem whose routing cost is money, and what a unit of that is worth today."""

    problem: Problem
    present_value_per_unit: float


def money_problem(appraiser: Appraiser) -> MoneyProblem:
    """The study's money problem. It has no access rules, which can only lower its cost."""
    problem = appraiser.problem
    economics = appraiser.economics
    periods = discounted_periods(economics)
    periods_for_time = periods * value_factors(economics)
    mean_demand_factor = np.average(demand_factors(economics), weights=periods_for_time)

    # As in the appraisal, unknown lengths cost nothing.
    relaxed = replace(
        problem,
        demand=problem.demand * mean_demand_factor,
        length=np.nan_to_num(problem.length),
        expressway=valued_as_expressway(problem),
        rules=(),
    )
    per_expressway_km, per_general_km = _least_prices_per_km(economics)
    weights = CostWeights(
        time=economics.value_of_time * problem.minutes_per_unit / 60,
        running_expressway=per_expressway_km,
        running_general=per_general_km,
    )
    return MoneyProblem(relaxed.with_weights(weights), float(periods_for_time.sum()))


def _least_prices_per_km(economics: Economics) -> FloatArray:
    """On each kind of road: at its cheapest speed, and in the year in which time is dearest."""
    prices = {kind: np.array(economics.per_km(kind)) for kind in PER_KM}
    if economics.running_follows_speed:
        prices["running"] = prices["running"] * LEAST_RUNNING_FACTOR
    return np.sum(list(prices.values()), axis=0) / value_factors(economics).max()


class ValuePricer:
    """Gives a design's whole cost by the real appraisal. ``graph`` is the money problem's."""

    is_monotone = False  # One more project may cost more than it brings.
    is_hurried = False

    def __init__(self, appraiser: Appraiser, money: MoneyProblem, graph: Graph) -> None:
        problem = appraiser.problem
        self.worth = np.full(len(problem.cost), np.nan)
        self.tolerance = (
            CongestedRouting.tolerance if problem.is_congested else _FREE_FLOW_TOLERANCE
        )

        self._appraiser = appraiser
        self._money = money
        self._graph = graph
        self._groups = alternatives(problem)
        self._known_costs: dict[bytes, float] = {}

        factors = demand_factors(appraiser.economics)
        driven_today = appraiser.savings.totals(appraiser.nothing_built, factors)
        self._cost_of_nothing = appraiser.present_value_of(driven_today)

    def cost(self, built: BoolArray, hopeless: float = np.inf) -> float:
        """The whole cost; infinity if the design has two alternatives or breaks an access rule."""
        built = built | self._graph.committed
        if built.tobytes() not in self._known_costs:
            self._known_costs[built.tobytes()] = self._whole_cost(built)
        return self._known_costs[built.tobytes()]

    def _whole_cost(self, built: BoolArray) -> float:
        appraiser = self._appraiser
        if len(clashes(self._groups, built)):
            return np.inf
        if appraiser.problem.rules and appraiser.savings.faults(built):
            return np.inf
        return self._cost_of_nothing - appraiser.npv(appraiser.nothing_built, built)

    def settle(self, built: BoolArray) -> None:
        """Do nothing: the appraisal keeps its own routes."""

    def cut(self, share: FloatArray) -> Cut | None:
        """The money problem's cut at these shares, with the cost of building added."""
        building = self._appraiser.present_cost_per_unit * self._graph.cost
        if not self._appraiser.savings.is_all_driving:
            return Cut(base=-float(np.abs(building).sum()), gain=-building)
        if self._routing_pricer is None:
            return Cut(base=0.0, gain=-building)

        cut = self._routing_pricer.cut(share)
        if cut is None:
            return None
        factor = self._money.present_value_per_unit
        return Cut(base=factor * cut.base, gain=factor * cut.gain - building)

    @cached_property
    def _routing_pricer(self) -> Pricer | None:
        """That of the money problem; None if it would not fit in memory."""
        return pricer_of(self._graph, core_count())
