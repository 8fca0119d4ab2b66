"""What one design saves against another, in hours and kilometres, as demand grows.

A *scale* is a multiple of the study's demand. A *loading* is a design's flows, which a *choice
model* finds by routing the trips.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..methods.network import route_choice
from ..model.arrays import BoolArray, FloatArray
from ..model.evaluator import Loading, RouteChoice
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..routing.paths import is_large_network
from .cash_flow import SAVED

# Each scale of demand costs an equilibrium for each design, so at most this many are solved.
_MAX_SOLVED_SCALES = 6
_STUDY_SCALE = 1.0  # The study's own demand.


class Savings:
    """Works out each design's vehicle-hours and vehicle-km, once for each scale of the demand."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._choice_model = route_choice(problem)
        self._scaled_choice_models: dict[float, RouteChoice] = {}
        self._most_scaled_models = 1 if is_large_network(problem) else _MAX_SOLVED_SCALES
        self._totals: dict[tuple[bytes, float], FloatArray] = {}

    def remember(self, scenario: Scenario) -> None:
        """Take a scenario's totals from its stored flows, so that it is not solved again."""
        loading = self._choice_model.loading(scenario.flow, gap=None)
        self._totals[scenario.built.tobytes(), _STUDY_SCALE] = _totals_of(self._problem, loading)

    def faults(self, built: BoolArray) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""
        return self._choice_model.faults(built)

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
        key = (built.tobytes(), scale)
        if key not in self._totals:
            loading = self._choice_model_at(scale).load(built)
            self._totals[key] = _totals_of(self._problem, loading)
        return self._totals[key]

    def _choice_model_at(self, scale: float) -> RouteChoice:
        """Each choice model holds all routes, so only the study's own and the latest are kept."""
        if scale == _STUDY_SCALE:
            return self._choice_model

        models = self._scaled_choice_models
        if scale not in models:
            if len(models) == self._most_scaled_models:
                del models[next(iter(models))]  # The oldest.
            scaled = replace(self._problem, demand=self._problem.demand * scale)
            models[scale] = route_choice(scaled)
        return models[scale]


def time_saving(problem: Problem, routing_cost: float) -> FloatArray:
    """A saving of routing cost that is all time, as an entry for each of ``SAVED``."""
    hours = routing_cost * problem.minutes_per_unit / 60
    return np.array([hours, 0.0, 0.0])


def _totals_of(problem: Problem, loading: Loading) -> FloatArray:
    """A loading's total for each of ``SAVED``; NaN if demand is cut off."""
    if loading.cost == np.inf:
        return np.full(len(SAVED), np.nan)

    hours = (loading.flow @ loading.arc_time) * problem.minutes_per_unit / 60
    vehicle_km = loading.flow * np.nan_to_num(problem.length)
    expressway_km = vehicle_km @ problem.expressway if problem.model == "highway" else 0.0
    return np.array([hours, expressway_km, vehicle_km.sum() - expressway_km])


def _interpolate(solved_scales: FloatArray, solved: FloatArray, scales: FloatArray) -> FloatArray:
    """The savings at all scales. Delay follows a power, so logarithms are used where they exist."""
    from scipy.interpolate import PchipInterpolator  # Slow to import.

    is_positive = (solved > 0).all(axis=0)
    values = solved.copy()
    values[:, is_positive] = np.log(solved[:, is_positive])

    saved = PchipInterpolator(np.log(solved_scales), values)(np.log(scales))
    saved[:, is_positive] = np.exp(saved[:, is_positive])
    return saved
