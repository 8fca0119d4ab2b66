"""Try a road: what a drawn line would save, and whether it would enter the design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..methods.measure import measure_design
from ..methods.solver import solve
from ..model.arrays import BoolArray
from ..model.economics import Economics
from ..model.errors import InputError, require_choice, require_number
from ..model.frames import listed_projects
from ..model.options import PERIODS
from ..model.periods import Period, capacity_unit, conversion, period_named
from ..model.problem import Problem, facts_of
from ..model.scenario import Scenario
from ..model.study import Study
from ..model.words import cost_text, saving_text
from ..planning.appraiser import Appraiser
from ..support.language import figure, tr
from .drawn_road import DrawnRoad, with_drawn_road
from .drawn_sketch import sketch_road
from .survey import Survey

_SEARCH_SECONDS = 0.5  # The planner has just drawn the line, and is waiting.
_NOISE_SHARE = 1e-8  # A change in routing cost below this share of it is not taken for real.
_MOST_PROJECTS_NAMED = 5  # So many displaced projects fit in a sentence.

# ``with_drawn_road`` adds the road as the last project, and gives it the last two arcs.
_ROAD_PROJECT = -1
_ROAD_ARC = -1
_BOTH_ROAD_ARCS = slice(-2, None)


@dataclass(frozen=True)
class RoadTrial:
    """What a drawn road does when it is added to a scenario. ``print`` gives its summary.

    Attributes
    ----------
    length_km
        The length of its line, in km.
    cost
        What it costs to build, in the unit of the budget.
    saving
        The routing cost that it saves in the demand's period; negative if it makes things worse.
    flow
        The trips on it in the demand's period, both directions together.
    bcr
        Its benefit-cost ratio; None without money values.
    npv
        Its net present value, in money; None without money values.
    enters
        Whether a better design for the scenario's budget builds it.
    displaces
        The projects that then give way to it, by name; empty if none does.
    summary
        All of this in words.
    sketch
        With a ``survey``, the road's row as ``align_roads`` gives it, and its line as ``wkt``.
    """

    length_km: float
    cost: float
    saving: float
    flow: float
    bcr: float | None
    npv: float | None
    enters: bool
    displaces: str
    summary: str
    sketch: dict[str, Any] | None = None

    def __str__(self) -> str:
        return self.summary


def try_road(
    problem: Problem,
    scenario: Scenario,
    line: str | shapely.Geometry,
    *,
    crs: CRS | str | int | None = None,
    cost: float | None = None,
    speed: float | None = None,
    capacity: float | None = None,
    snap: float = 100.0,
    economics: Economics | None = None,
    capacity_period: str | None = None,
    survey: Survey | None = None,
    as_drawn: bool = True,
    labels: Mapping[str, str] | None = None,
) -> RoadTrial:
    """Add a two-way road to a scenario, and see what it does. It bridges the roads it crosses.

    Parameters
    ----------
    problem
        The problem that the scenario is for. Its links must be on a map.
    scenario
        The design to add the road to, and the budget for which the road competes.
    line
        The road's line, as WKT or a shape.
    crs
        The line's CRS. By default, that of the links.
    cost
        What the road costs, in the unit of the budget. By default, its length at the candidates'
        median cost per km.
    speed
        Its free-flow speed in km/h. By default, the candidates' median.
    capacity
        Its capacity each way, in vehicles in ``capacity_period``. By default, the candidates'
        median. It counts only under congestion.
    snap
        Each end joins a junction within so many metres, or else a road that near.
    economics
        The money values for its benefit-cost ratio and net present value.
    capacity_period : {"day", "hour"}, optional
        What ``capacity`` is for. By default, the trips' period. If the links' capacities were
        given for the other period, its size decides: below 5,000 it is for an hour. The summary
        says which period was taken.
    survey
        The terrain and the prices. They give the road its cost and speed, unless those are given.
    as_drawn
        With a survey, whether to price the line as it lies, or the cheapest between its ends.
    labels
        What messages call the survey's inputs, as in ``ReadOptions``.

    Returns
    -------
    RoadTrial
        The road's figures, and whether it would enter the design.
    """
    capacity = _positive_or_none(capacity, "--capacity")
    period = _period_of(problem, capacity, capacity_period)
    to_trips_period = conversion(period, facts_of(problem).periods.target)
    road = DrawnRoad(
        cost=_positive_or_none(cost, "--cost"),
        speed=_positive_or_none(speed, "--speed"),
        capacity=capacity * to_trips_period if capacity else None,
        snap_metres=require_number(snap, "--snap", positive=True),
        line=_read_line(line, crs),
    )

    sketch = None
    if survey is not None:
        road, sketch = sketch_road(problem, road, survey, as_drawn, economics, labels or {})

    joined = with_drawn_road(problem, scenario.built, road)
    without_road = np.append(scenario.built, False)
    with_road = np.append(scenario.built, True)
    before = measure_design(joined, without_road, budget=0, method="", baseline=np.inf)
    after = measure_design(joined, with_road, budget=0, method="", baseline=np.inf)
    trial = _measured_trial(joined, before, after)

    if trial.cost <= scenario.budget and trial.flow > 0:
        best = _solve_again(joined, scenario)
        if best.built[_ROAD_PROJECT] and best.routing_cost < before.routing_cost * (
            1 - _NOISE_SHARE
        ):
            displaced = listed_projects(joined, without_road & ~best.built, _MOST_PROJECTS_NAMED)
            trial = replace(trial, enters=True, displaces=displaced)

    if economics is not None:
        bcr, npv = _appraise(Study(joined, [before]), economics, without_road, with_road)
        trial = replace(trial, bcr=bcr, npv=npv)

    speed_kmh = 60 * trial.length_km / joined.time[_ROAD_ARC] / joined.minutes_per_unit
    summary = _summary(problem, trial, speed_kmh)
    if capacity and problem.traffic is not None and problem.traffic.congested:
        text = tr("Its capacity is {capacity} {unit}.")
        summary += " " + text.format(capacity=figure(capacity), unit=capacity_unit(period))
    if sketch is None:
        return replace(trial, summary=summary)
    return replace(trial, summary=" ".join([summary, *sketch.remarks]), sketch=sketch.row)


def _period_of(problem: Problem, capacity: float | None, stated: str | None) -> Period | None:
    """The period that the road's capacity is for: as ``stated``, or as its size suggests."""
    periods = facts_of(problem).periods
    if stated is not None:
        require_choice(stated, "capacity_period", PERIODS)
        return period_named(stated)
    return periods.of_bare_capacity(capacity) if capacity else None


def _positive_or_none(value: float | None, flag: str) -> float | None:
    return None if value is None else require_number(value, flag, positive=True)


def _read_line(line: str | shapely.Geometry, crs: CRS | str | int | None) -> gpd.GeoSeries:
    shape = shapely.from_wkt(line, on_invalid="ignore") if isinstance(line, str) else line
    parts = shapely.get_parts(shapely.force_2d(shape))
    is_one_line = len(parts) == 1 and parts[0].geom_type == "LineString"
    if not (is_one_line and 0 < parts[0].length < np.inf):
        raise InputError(tr("The road must be one line, such as LINESTRING (0 0, 1 1)."))

    try:
        return gpd.GeoSeries(parts, crs=crs or None)
    except CRSError as error:
        raise InputError(str(error)) from error


def _measured_trial(joined: Problem, before: Scenario, after: Scenario) -> RoadTrial:
    """The road's own figures. It is not yet appraised, set against other projects or summed up."""
    saving = before.routing_cost - after.routing_cost
    if abs(saving) <= _NOISE_SHARE * before.routing_cost:
        saving = 0.0

    return RoadTrial(
        length_km=float(joined.length[_ROAD_ARC]),
        cost=float(joined.cost[_ROAD_PROJECT]),
        saving=float(saving),
        flow=float(after.flow[_BOTH_ROAD_ARCS].sum()),
        bcr=None,
        npv=None,
        enters=False,
        displaces="",
        summary="",
    )


def _solve_again(joined: Problem, scenario: Scenario) -> Scenario:
    """A design for the scenario's budget, with the road among the candidates."""
    method = "search" if scenario.method in ("search", "exact") else "greedy2"
    (best,) = solve(joined, [scenario.budget], method=method, time_limit=_SEARCH_SECONDS)
    return best


def _appraise(
    study: Study, economics: Economics, without_road: BoolArray, with_road: BoolArray
) -> tuple[float | None, float | None]:
    """The road's benefit-cost ratio and net present value, where they are finite."""
    appraiser = Appraiser(study, economics)
    row = appraiser.row(appraiser.cash_flows(without_road, with_road))
    return _finite_or_none(row["bcr"]), _finite_or_none(row["npv"])


def _finite_or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _summary(problem: Problem, trial: RoadTrial, speed_kmh: float) -> str:
    description = tr(
        "A road of {km} km at {speed:.0f} km/h, costing {cost}, would carry {trips:,.0f} trips.",
        km=figure(np.round(trial.length_km, 1)),
        speed=speed_kmh,
        cost=cost_text(facts_of(problem), trial.cost),
        trips=trial.flow,
    )
    sentences = [description]

    saving = saving_text(problem, abs(trial.saving))
    if trial.saving >= 0:
        sentences.append(tr("It saves {saving}.", saving=saving))
    else:
        sentences.append(tr("It makes things worse by {saving}.", saving=saving))

    if trial.bcr is not None:
        sentences.append(tr("Its benefit-cost ratio is {ratio:.2f}.", ratio=trial.bcr))

    if trial.displaces:
        verdict = tr("It would enter the design, in place of {roads}.", roads=trial.displaces)
    elif trial.enters:
        verdict = tr("It would enter the design.")
    else:
        verdict = tr("It would not enter the design.")
    return " ".join([*sentences, verdict])
