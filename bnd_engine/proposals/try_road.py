"""Try a road: what a drawn line would save, and whether it would enter the design."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj.exceptions import CRSError

from ..methods.measure import measure
from ..methods.solver import solve
from ..model.economics import Economics
from ..model.errors import InputError, require_number
from ..model.frames import named_links
from ..model.problem import Problem
from ..model.scenario import Scenario
from ..model.study import Study
from ..model.words import cost_text, saving_text
from ..planning.benefits import Appraiser
from ..support.language import figure, tr
from .drawn_road import with_drawn_road

_SEARCH_SECONDS = 0.5


@dataclass(frozen=True)
class RoadTrial:
    """A drawn road, added to a scenario. ``saving`` is in routing cost, and ``flow`` in trips.

    It ``enters`` if a better design for the same budget builds it; ``displaces`` then names what
    gives way. ``bcr`` and ``npv`` need money values. ``summary`` says it all in words.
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

    def __str__(self) -> str:
        return self.summary


def _line(given: Any, crs: Any) -> gpd.GeoSeries:
    shape = shapely.from_wkt(given, on_invalid="ignore") if isinstance(given, str) else given
    parts = shapely.get_parts(shapely.force_2d(shape))
    if len(parts) != 1 or parts[0].geom_type != "LineString" or not 0 < parts[0].length < np.inf:
        raise InputError(tr("The road must be one line, such as LINESTRING (0 0, 1 1)."))
    try:
        return gpd.GeoSeries(parts, crs=crs or None)
    except CRSError as error:
        raise InputError(str(error)) from error


def try_road(
    problem: Problem,
    scenario: Scenario,
    line: Any,
    *,
    crs: Any = None,
    cost: float | None = None,
    speed: float | None = None,
    capacity: float | None = None,
    snap: float = 100.0,
    economics: Economics | None = None,
) -> RoadTrial:
    """Add a two-way road to a scenario. ``line`` is WKT or a shape, by default in the links' CRS.

    Each end joins a junction within ``snap`` metres, or else a road that near. It bridges what it
    crosses. Its ``cost``, ``speed`` in km/h and ``capacity`` default to the candidates' medians.
    """
    given = {"cost": cost, "speed": speed, "capacity": capacity}
    given = {k: v if v is None else require_number(v, f"--{k}", True) for k, v in given.items()}
    reach = require_number(snap, "--snap", True)
    joined = with_drawn_road(problem, scenario.built, _line(line, crs), reach, given)
    designs = [np.append(scenario.built, built) for built in (False, True)]
    before, after = (measure(joined, built, 0, "", np.inf) for built in designs)
    saving, price, km = before.routing_cost - after.routing_cost, joined.cost[-1], joined.length[-1]
    saving, flow = saving * (abs(saving) > 1e-8 * before.routing_cost), after.flow[-2:].sum()
    enters, displaces = False, ""
    if price <= scenario.budget and flow > 0:
        method = "search" if scenario.method in ("search", "exact") else "greedy2"
        (best,) = solve(joined, [scenario.budget], method=method, time_limit=_SEARCH_SECONDS)
        enters = bool(best.built[-1] and best.routing_cost < before.routing_cost * (1 - 1e-8))
        displaces = named_links(joined, designs[0] & ~best.built, 5) * enters
    text = tr(
        "A road of {km} km at {speed:.0f} km/h, costing {cost}, would carry {trips:,.0f} trips."
    )
    pace = 60 * km / joined.time[-1] / joined.minutes_per_unit
    lines = [
        text.format(km=figure(round(km, 1)), speed=pace, cost=cost_text(problem, price), trips=flow)
    ]
    text = tr("It saves {saving}.") if saving >= 0 else tr("It makes things worse by {saving}.")
    lines.append(text.format(saving=saving_text(problem, abs(saving))))
    bcr = npv = None
    if economics:
        appraiser = Appraiser(Study(joined, [before]), economics)
        row = appraiser.row(appraiser.flows(designs[0], designs[1]))
        bcr, npv = (float(row[key]) if np.isfinite(row[key]) else None for key in ("bcr", "npv"))
        lines += (
            [tr("Its benefit-cost ratio is {ratio:.2f}.", ratio=bcr)] if bcr is not None else []
        )
    if displaces:
        lines.append(tr("It would enter the design, in place of {roads}.", roads=displaces))
    else:
        lines.append(
            tr("It would enter the design.") if enters else tr("It would not enter the design.")
        )
    return RoadTrial(
        float(km),
        float(price),
        float(saving),
        float(flow),
        bcr,
        npv,
        enters,
        displaces,
        " ".join(lines),
    )
