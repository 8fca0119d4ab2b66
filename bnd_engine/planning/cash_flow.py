"""What a design saves, year by year, and what that is worth today."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.arrays import Array
from ..model.economics import PER_KM, Economics
from ..model.evaluator import Loading, RouteChoice
from ..model.problem import Problem
from ..model.scenario import Scenario

_HORIZON_YEARS = 6
SAVED = ("hours", "km_expressway", "km_general")


class Savings:
    """Hours, expressway km and general-road km, for any design at any scale of the demand."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._choices: dict[float, RouteChoice] = {1.0: route_choice(problem)}
        self._totals: dict[tuple[bytes, float], Array] = {}

    def _note(self, built: Array, scale: float, loading: Loading) -> None:
        problem, km = self.problem, loading.flow * np.nan_to_num(self.problem.length)
        fast = km @ problem.expressway if problem.model == "highway" else 0.0
        hours = loading.flow @ loading.arc_time * problem.minutes_per_unit / 60
        found = np.array([hours, fast, km.sum() - fast])
        self._totals[built.tobytes(), scale] = found * (1 if loading.cost < np.inf else np.nan)

    def know(self, scenario: Scenario) -> None:
        self._note(scenario.built, 1.0, self._choices[1.0].loading(scenario.flow, None))

    def _total(self, built: Array, scale: float) -> Array:
        if (built.tobytes(), scale) not in self._totals:
            if scale not in self._choices:  # Each holds all routes, so only the last is kept.
                scaled = route_choice(replace(self.problem, demand=self.problem.demand * scale))
                self._choices = {1.0: self._choices[1.0], scale: scaled}
            self._note(built, scale, self._choices[scale].load(built))
        return self._totals[built.tobytes(), scale]

    def between(self, base: Array, built: Array, scales: Array) -> Array:
        """By [scale, SAVED]; NaN if either design cuts demand off.

        At free flow savings grow in step with demand. In traffic a few scales are solved, and the
        rest interpolated: in logarithms where that can be, since delay follows a power.
        """
        if not self.problem.is_congested:
            return np.outer(scales, self._total(base, 1.0) - self._total(built, 1.0))
        knots, place = np.unique(scales, return_inverse=True)
        if is_sampled := len(knots) > _HORIZON_YEARS:
            knots = knots[np.linspace(0, len(knots) - 1, _HORIZON_YEARS).round().astype(int)]
        saved = np.array([self._total(base, s) - self._total(built, s) for s in knots.tolist()])
        if not is_sampled or np.isnan(saved).any():
            return saved[place * (not is_sampled)]
        from scipy.interpolate import PchipInterpolator  # Slow to import.

        positive = (saved > 0).all(axis=0)
        saved[:, positive] = np.log(saved[:, positive])
        saved = PchipInterpolator(np.log(knots), saved)(np.log(scales))
        saved[:, positive] = np.exp(saved[:, positive])
        return saved


def years_of(economics: Economics, start: int = 0) -> tuple[Array, Array]:
    """The appraisal's years from 0, and which of them a road begun in ``start`` is open in."""
    opening = max(economics.building_years, 1)
    year = np.arange(opening + economics.years)
    return year, year >= start + opening


def demand_factors(economics: Economics, start: int = 0) -> Array:
    """For each year in which the road is open."""
    year, is_open = years_of(economics, start)
    return (1 + economics.growth) ** (year[is_open] - 1.0)


def cash_flows(economics: Economics, saved: Array, cost: float, start: int = 0) -> pd.DataFrame:
    """Each year's benefits and costs, from what is ``saved`` in each open year."""
    year, is_open = years_of(economics, start)
    amounts, money = np.zeros((len(year), len(SAVED))), cost * economics.unit_cost
    amounts[is_open], times = saved, economics.days_per_year * economics.periods_per_day
    building = ~is_open & (year >= start)
    later = economics.discount_rate if economics.later_rate is None else economics.later_rate
    rate = np.where(year > economics.later_after, later, economics.discount_rate) * (year > 0)
    return pd.DataFrame(
        {
            "year": year,
            **dict(zip(SAVED, amounts.T)),
            "time": amounts[:, 0] * economics.value_of_time * times,
            **{kind: amounts[:, 1:] @ economics.per_km(kind) * times for kind in PER_KM},
            "building": money * building / building.sum(),
            "upkeep": money * economics.upkeep * is_open,
            "residual": money * economics.residual * (year == year[-1]),
            "discount": 1 / np.cumprod(1 + rate),
        }
    )


def _rate_of_return(net: Array) -> float:
    """The highest rate at which the net present value falls to 0; NaN if there is none."""
    from scipy.optimize import brentq  # Slow to import.

    def worth(force: float) -> float:
        return float(net @ np.exp(-force * np.arange(len(net))))

    forces = np.linspace(-0.7, 12, 255)
    signs = np.sign([worth(force) for force in forces])
    falls = np.flatnonzero((signs[:-1] > 0) & (signs[1:] <= 0))
    return float(np.expm1(brentq(worth, *forces[falls[-1] :][:2]))) if len(falls) else np.nan


def present_values(
    economics: Economics, flows: pd.DataFrame, rate: bool = True
) -> dict[str, float]:
    gains, spent = (
        flows[list(names)].to_numpy(float)
        for names in (("time", *PER_KM), ("building", "upkeep", "residual"))
    )
    discount, spent = flows["discount"].to_numpy(), spent * [1, 1, -1]
    parts, (building, *later) = discount @ gains, discount @ spent
    moved = sum(later) * economics.upkeep_off_benefits
    benefit, cost = parts.sum() - moved, building + sum(later) - moved
    return {
        "present_benefit": benefit,
        "present_cost": cost,
        "npv": benefit - cost,
        "bcr": benefit / cost if cost > 0 else np.nan,
        "irr": _rate_of_return(gains.sum(axis=1) - spent.sum(axis=1)) if rate else np.nan,
        "building_cost": float(spent[:, 0].sum()),
        **{f"present_{kind}": part for kind, part in zip(("time", *PER_KM), parts)},
    }
