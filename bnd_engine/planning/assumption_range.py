"""How sure is the best value? Its ratio and its roads, under a stated range of assumptions.

Each uncertain assumption is changed on its own, to either side. Then all are changed together,
each to its worse side and each to its better. No case has a probability.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray
from ..model.problem import Problem, facts_of
from ..support.control import Control
from ..support.language import tr
from .appraiser import Appraiser, Row
from .savings import Savings

# How far the demand may be off, as a share. Japan's manual tests surveyed traffic by a tenth.
# Modelled traffic that was never held against counts misses them by about 40 %.
_SURVEYED_SPREAD = 0.1
_MODELLED_SPREAD = 0.4
_WIDEST_SPREAD = 0.9  # Some demand must be left.

_DELAY_FACTORS = (0.5, 2.0)  # With the usual curves, a capacity a fifth more or a sixth less.
_COST_CHANGES = (-0.1, 0.3)  # Overruns are more common than savings.
USUAL_ELASTICITY = -0.5  # The middle of what studies of road traffic find.


class Case(NamedTuple):
    """The first three multiply the study's own."""

    demand: float = 1.0
    delay: float = 1.0
    cost: float = 1.0
    elasticity: float = 0.0


class _Assumption(NamedTuple):
    """A field of ``Case``, with two values for it and their words."""

    field: str
    title: str
    words_of: dict[float, str]


def calibration_error(problem: Problem) -> float | None:
    """The share by which calibrated traffic misses the counts that were withheld: its %RMSE."""
    held_out = (facts_of(problem).calibration or {}).get("held_out")
    return None if held_out is None else min(round(held_out["percent_rmse"]) / 100, _WIDEST_SPREAD)


def demand_spread(problem: Problem) -> float:
    error = calibration_error(problem)
    if error is not None:
        return error
    return _MODELLED_SPREAD if facts_of(problem).demand_modelled else _SURVEYED_SPREAD


def induced_words(elasticity: float) -> str:
    return tr("elasticity {value:g}", value=elasticity) if elasticity else tr("none")


def _elasticities(assumed: float) -> tuple[float, float]:
    return 0.0, min(USUAL_ELASTICITY, assumed)


def _assumptions(problem: Problem, elasticity: float) -> Iterator[_Assumption]:
    spread = demand_spread(problem)
    changes = {1 - spread: f"{-100 * spread:+.0f} %", 1 + spread: f"{100 * spread:+.0f} %"}
    yield _Assumption("demand", tr("Demand"), changes)

    if problem.is_congested:
        factors = {factor: f"\u00d7 {factor:g}" for factor in _DELAY_FACTORS}
        yield _Assumption("delay", tr("Delay in traffic"), factors)

    words = {value: induced_words(value) for value in _elasticities(elasticity)}
    yield _Assumption("elasticity", tr("Induced trips"), words)

    changes = {1 + change: f"{100 * change:+.0f} %" for change in _COST_CHANGES}
    yield _Assumption("cost", tr("Cost"), changes)


class CaseAppraisers:
    """An appraiser for any case. Cases that differ only in cost share their traffic."""

    def __init__(self, appraiser: Appraiser) -> None:
        self.own = appraiser
        self.as_assumed = Case(elasticity=appraiser.economics.elasticity)
        self._savings = {self.as_assumed: appraiser.savings}

    def of(self, case: Case) -> Appraiser:
        own = self.own.economics
        economics = replace(own, unit_cost=own.unit_cost * case.cost, elasticity=case.elasticity)
        traffic_case = case._replace(cost=1.0)
        if traffic_case not in self._savings:
            problem = _changed(self.own.problem, case)
            self._savings[traffic_case] = Savings(problem, economics, self.own.risks)
        return Appraiser(self.own.study, economics, self._savings[traffic_case])

    def ratio(self, case: Case, built: BoolArray) -> float:
        appraiser = self.of(case)
        today = appraiser.nothing_built
        return appraiser.ratio(appraiser.npv(today, built), appraiser.extra_cost(today, built))


def _changed(problem: Problem, case: Case) -> Problem:
    traffic = problem.traffic
    if traffic is not None:
        traffic = replace(traffic, alpha=traffic.alpha * case.delay)
    return replace(problem, demand=problem.demand * case.demand, traffic=traffic)


class Range(NamedTuple):
    """A row for each assumption, the widest first, and one for all together; and their cases."""

    rows: list[Row]
    cases: list[Case]  # The two of all together come first.


def assumption_range(appraisers: CaseAppraisers, built: BoolArray, control: Control) -> Range:
    """The range of a design's benefit-cost ratio. The design must cost something."""
    as_assumed = appraisers.as_assumed
    assumed_ratio = appraisers.ratio(as_assumed, built)
    assumptions = list(_assumptions(appraisers.own.problem, as_assumed.elasticity))

    rows: list[Row] = []
    cases: list[Case] = []
    worst = best = as_assumed
    for done, (field, title, words_of) in enumerate(assumptions):
        control.report(done / (len(assumptions) + 1), tr("Trying other assumptions"))
        case_of = {value: as_assumed._replace(**{field: value}) for value in words_of}
        ratio_of = {value: appraisers.ratio(case, built) for value, case in case_of.items()}
        ranked = sorted(ratio_of, key=ratio_of.__getitem__)
        worse = ranked[0]
        better = ranked[-1]
        rows.append(
            {
                "assumption": title,
                "low_case": words_of[worse],
                "high_case": words_of[better],
                "low": ratio_of[worse],
                "high": ratio_of[better],
            }
        )
        cases += case_of.values()
        worst = worst._replace(**{field: worse})
        best = best._replace(**{field: better})

    # Induced trips add to the benefit in light traffic, and take from it in heavy traffic.
    def with_each_elasticity(case: Case) -> list[Case]:
        return [case._replace(elasticity=value) for value in _elasticities(as_assumed.elasticity)]

    ratio_in = partial(appraisers.ratio, built=built)
    worst = min(with_each_elasticity(worst), key=ratio_in)
    best = max(with_each_elasticity(best), key=ratio_in)

    ratios = [assumed_ratio, ratio_in(worst), ratio_in(best)]
    ratios += [row[side] for row in rows for side in ("low", "high")]
    together = {"assumption": tr("All together"), "low_case": "", "high_case": ""}
    together_row = {**together, "low": np.min(ratios), "high": np.max(ratios)}

    rows.sort(key=lambda row: row["low"] - row["high"])
    other_cases = [case for case in dict.fromkeys([worst, best, *cases]) if case != as_assumed]
    return Range([row | {"bcr": assumed_ratio} for row in (*rows, together_row)], other_cases)
