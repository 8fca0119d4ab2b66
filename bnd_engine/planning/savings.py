"""What one design saves against another, in hours and kilometres, as demand grows.

A *scale* is a multiple of the study's demand. A *loading* is a design's flows, which a *choice
model* finds by routing the trips.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..methods.network import route_choice
from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray
from ..model.economics import Economics
from ..model.evaluator import Loading
from ..model.problem import Problem, hours_per_cost, is_on_a_link
from ..model.road_kinds import running_factors, valued_as_expressway
from ..model.scenario import Scenario
from ..routing.paths import is_large_network
from ..traffic.elastic import ElasticDemand, can_respond
from .cash_flow import SAVED, saved_figures
from .closures.risks import ClosureRisks

# Each scale of demand costs an equilibrium for each design, so at most this many are solved.
_MAX_SOLVED_SCALES = 6
_STUDY_SCALE = 1.0  # The study's own demand.


class _Totals(NamedTuple):
    """Of one design at one scale of the demand."""

    figures: FloatArray  # An entry for each of ``SAVED``.
    new_trips: float = 0.0


class _ScaledTraffic:
    """The problem at one scale of the demand, and what routes its trips."""

    def __init__(self, problem: Problem, elasticity: float) -> None:
        self.problem = problem
        self.choice_model = route_choice(problem)
        self._elasticity = elasticity

    @cached_property
    def elastic_demand(self) -> ElasticDemand:
        return ElasticDemand(self.problem, is_free_project(self.problem), self._elasticity)


class Savings:
    """Works out each design's vehicle-hours and vehicle-km, once for each scale of the demand.

    With an ``elasticity``, a design's hours are less what its new trips are worth to those who make
    them. The hours saved are then the rule of a half, while the km are all that are driven.
    """

    def __init__(self, problem: Problem, economics: Economics, risks: ClosureRisks) -> None:
        self._problem = problem
        self._risks = risks
        self._cut_off_hours = economics.cut_off_hours
        self._today = is_free_project(problem)

        is_elastic = economics.elasticity and can_respond(problem)
        self.elasticity = economics.elasticity if is_elastic else 0.0

        self._own_traffic = _ScaledTraffic(problem, self.elasticity)
        self._scaled_traffic: dict[float, _ScaledTraffic] = {}
        self._most_scaled_models = 1 if is_large_network(problem) else _MAX_SOLVED_SCALES
        self._totals: dict[tuple[bytes, float], _Totals] = {}

    @property
    def is_all_driving(self) -> bool:
        """Whether the totals are only what fixed demand drives on open roads."""
        return not (self.elasticity or self._risks.arcs)

    def remember(self, scenario: Scenario) -> None:
        """Take a scenario's totals from its stored flows, so that it is not solved again."""
        if self.is_all_driving:
            loading = self._own_traffic.choice_model.loading(scenario.flow, gap=None)
            figures = _figures_of(self._problem, loading)
            self._totals[scenario.built.tobytes(), _STUDY_SCALE] = _Totals(figures)

    def induced(self, built: BoolArray) -> dict[str, float]:
        """The trips and vehicle-km that a design adds to the study's own demand on its roads."""
        if not self.elasticity:
            return {"new_trips": 0.0, "new_vehicle_km": 0.0}

        totals = self._worked_out(built, _STUDY_SCALE)
        fixed = _figures_of(self._problem, self._own_traffic.choice_model.load(built))
        km = float((totals.figures - fixed) @ saved_figures(km_expressway=1, km_general=1))
        has_lengths = not np.isnan(self._problem.length[is_on_a_link(self._problem)]).any()
        return {"new_trips": totals.new_trips, "new_vehicle_km": km if has_lengths else np.nan}

    def faults(self, built: BoolArray) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""
        return self._own_traffic.choice_model.faults(built)

    def between(self, base: BoolArray, built: BoolArray, scales: FloatArray) -> FloatArray:
        """What ``built`` saves against ``base``, by [scale of demand, ``SAVED``].

        All is NaN if either design cuts demand off.
        """

        def saving_at(scale: float) -> FloatArray:
            return self._totals_at(base, scale) - self._totals_at(built, scale)

        return self._at_all_scales(saving_at, scales)

    def totals(self, built: BoolArray, scales: FloatArray) -> FloatArray:
        """The hours and km that are driven in a design, by [scale of demand, ``SAVED``]."""
        return self._at_all_scales(partial(self._totals_at, built), scales)

    def _at_all_scales(
        self, figures_at: Callable[[float], FloatArray], scales: FloatArray
    ) -> FloatArray:
        """Figures for each scale, from as few solved scales as will do."""
        if not self._problem.is_congested:  # At free flow, all grows in step with demand.
            return np.outer(scales, figures_at(_STUDY_SCALE))

        distinct_scales, position = np.unique(scales, return_inverse=True)
        if len(distinct_scales) <= _MAX_SOLVED_SCALES:
            return np.array([figures_at(scale) for scale in distinct_scales.tolist()])[position]

        sample = np.linspace(0, len(distinct_scales) - 1, _MAX_SOLVED_SCALES).round().astype(int)
        solved_scales = distinct_scales[sample]
        solved = np.array([figures_at(scale) for scale in solved_scales.tolist()])
        if np.isnan(solved).any():
            return np.full((len(scales), len(SAVED)), np.nan)
        return _interpolate(solved_scales, solved, scales)

    def _totals_at(self, built: BoolArray, scale: float) -> FloatArray:
        return self._worked_out(built, scale).figures

    def _worked_out(self, built: BoolArray, scale: float) -> _Totals:
        key = (built.tobytes(), scale)
        if key not in self._totals:
            self._totals[key] = self._work_out(built, self._traffic_at(scale))
        return self._totals[key]

    def _work_out(self, built: BoolArray, traffic: _ScaledTraffic) -> _Totals:
        problem = traffic.problem
        if self.elasticity and not np.array_equal(built, self._today):
            response = traffic.elastic_demand.response(built)
            hours = response.worth_of_new_trips * hours_per_cost(problem)
            figures = _figures_of(problem, response.loading) - saved_figures(hours=hours)
            totals = _Totals(figures, response.new_trips)
        else:
            totals = _Totals(_figures_of(problem, traffic.choice_model.load(built)))

        if np.isnan(totals.figures).any():
            return totals
        hours = self._risks.yearly_hours(problem, built, self._cut_off_hours)
        return totals._replace(figures=totals.figures + saved_figures(closure_hours=hours))

    def _traffic_at(self, scale: float) -> _ScaledTraffic:
        """Each holds all routes, so only the study's own and the latest are kept."""
        if scale == _STUDY_SCALE:
            return self._own_traffic

        kept = self._scaled_traffic
        if scale not in kept:
            if len(kept) == self._most_scaled_models:
                del kept[next(iter(kept))]  # The oldest.
            scaled = replace(self._problem, demand=self._problem.demand * scale)
            kept[scale] = _ScaledTraffic(scaled, self.elasticity)
        return kept[scale]


def time_saving(problem: Problem, routing_cost: float) -> FloatArray:
    """A saving of routing cost that is all time, as an entry for each of ``SAVED``."""
    return saved_figures(hours=routing_cost * problem.minutes_per_unit / 60)


def _figures_of(problem: Problem, loading: Loading) -> FloatArray:
    """A loading's total for each of ``SAVED``; NaN if demand is cut off."""
    if loading.cost == np.inf:
        return np.full(len(SAVED), np.nan)

    used = np.flatnonzero(loading.flow)
    flow = loading.flow[used]
    hours = loading.arc_time[used] * problem.minutes_per_unit / 60
    km = np.nan_to_num(problem.length[used])
    is_expressway = valued_as_expressway(problem)[used]
    speed = np.divide(km, hours, out=np.full(len(used), np.inf), where=hours > 0)

    vehicle_km = flow * km
    running_km = vehicle_km * running_factors(is_expressway, speed)
    return saved_figures(
        hours=flow @ hours,
        km_expressway=vehicle_km @ is_expressway,
        km_general=vehicle_km @ ~is_expressway,
        running_km_expressway=running_km @ is_expressway,
        running_km_general=running_km @ ~is_expressway,
    )


def _interpolate(solved_scales: FloatArray, solved: FloatArray, scales: FloatArray) -> FloatArray:
    """The savings at all scales. Delay follows a power, so logarithms are used where they exist."""
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    is_positive = (solved > 0).all(axis=0)
    values = solved.copy()
    values[:, is_positive] = np.log(solved[:, is_positive])

    saved = PchipInterpolator(np.log(solved_scales), values)(np.log(scales))
    saved[:, is_positive] = np.exp(saved[:, is_positive])
    return saved
