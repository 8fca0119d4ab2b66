"""Expressways and ordinary roads: how to tell them apart, and what speed does to running costs."""

from __future__ import annotations

import numpy as np

from .arrays import BoolArray, FloatArray
from .problem import Problem, facts_of

# In km/h. Ordinary roads are seldom driven faster, and expressways seldom slower.
_SLOWEST_EXPRESSWAY = 75.0
_SPEED_ROUNDING = 1e-6

# Yen a car-km by km/h, on an expressway and on a flat rural road: MLIT's manual of August 2025,
# second-hand. Only the shapes are used, relative to the speed at which each cost is stated.
_EXPRESSWAY_COSTS = {
    30: 13.77, 35: 13.16, 40: 12.71, 45: 12.37, 50: 12.13, 55: 11.99, 60: 11.91,
    65: 11.91, 70: 11.98, 75: 12.11, 80: 12.32, 85: 12.60, 90: 12.98,
}  # fmt: skip
_GENERAL_COSTS = {
    5: 45.16, 10: 31.07, 15: 26.16, 20: 23.57, 25: 21.94, 30: 20.80,
    35: 20.17, 40: 19.78, 45: 19.53, 50: 19.40, 55: 19.35, 60: 19.40,
}  # fmt: skip
_STATED_EXPRESSWAY_SPEED = 80
_STATED_GENERAL_SPEED = 30

# The least multiple of its stated running cost that a km can cost, on either kind of road.
LEAST_RUNNING_FACTOR = min(
    min(_EXPRESSWAY_COSTS.values()) / _EXPRESSWAY_COSTS[_STATED_EXPRESSWAY_SPEED],
    min(_GENERAL_COSTS.values()) / _GENERAL_COSTS[_STATED_GENERAL_SPEED],
)


def least_expressway_speed(expressway_speed: float) -> float:
    """The km/h from which a project is an expressway. One at the study's own such speed is."""
    return min(_SLOWEST_EXPRESSWAY, expressway_speed) - _SPEED_ROUNDING


def valued_as_expressway(problem: Problem) -> BoolArray:
    """Which arcs an appraisal takes for expressways. The plain model has none unless it is told."""
    knows_kinds = problem.model == "highway" or facts_of(problem).states_road_kinds
    return problem.expressway & knows_kinds


def running_factors(is_expressway: BoolArray, speed: FloatArray) -> FloatArray:
    """The running cost at these km/h, as a multiple of the stated one. The tables end level."""
    on_expressway = _relative_costs(_EXPRESSWAY_COSTS, _STATED_EXPRESSWAY_SPEED, speed)
    on_general_road = _relative_costs(_GENERAL_COSTS, _STATED_GENERAL_SPEED, speed)
    return np.where(is_expressway, on_expressway, on_general_road)


def _relative_costs(costs: dict[int, float], stated_speed: int, speed: FloatArray) -> FloatArray:
    return np.interp(speed, list(costs), list(costs.values())) / costs[stated_speed]
