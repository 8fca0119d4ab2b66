"""Closures as a planner asks for them: a table of the critical roads, worst first."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from ...methods.network import route_choice
from ...model.alternatives import is_free_project
from ...model.arrays import BoolArray
from ...model.errors import InputError, require_number
from ...model.problem import Problem, open_arcs
from ...model.scenario import Scenario
from ...model.words import MOST_PROJECTS_NAMED
from ...reading.formats.sources import Source
from ...routing.replacement_routes import Losses
from ...support.control import Control, Progress
from ...support.language import listing, tr
from .closable import ClosableRoads, Closure
from .losses import losses_of, served_part

_DAYS_IN_A_YEAR = 366


def closures(
    problem: Problem,
    scenario: Scenario | None = None,
    *,
    links: Iterable[object] = (),
    hazard: Source | None = None,
    days_closed: float | None = None,
    progress: Progress | None = None,
) -> gpd.GeoDataFrame:
    """Find what it costs when a road is shut, and who is cut off.

    Each row of the links is shut in turn, in every direction that it has. Of OpenStreetMap's roads,
    each stretch between two junctions that carries traffic is. Under congestion each closure takes
    an equilibrium.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario, optional
        The design in which the roads are shut. By default they are today's roads.
    links : iterable, optional
        The ids of the only links to shut, each whole and on its own.
    hazard : path or GeoDataFrame, optional
        Polygons. All pieces of road that touch them are shut at once, as the link "hazard".
    days_closed : float, optional
        The days a year for which each of the ``links``, or the ``hazard``, is shut. With it, the
        result may be attached to a study as its "closure_risks", which ``benefits`` then counts.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each closure: ``link_id``, ``label``, ``extra_cost`` (the rise in the routing cost
        of the trips that still have a route), ``trips_cut_off`` and ``places_cut_off``. Those that
        cut most trips off come first, and then those that cost most.
    """
    links = list(links)
    if days_closed is not None:
        days_closed = _checked_days(days_closed, has_subject=bool(links) or hazard is not None)

    built = is_free_project(problem) if scenario is None else scenario.built
    served = served_part(problem, built)
    roads = ClosableRoads(problem)
    chosen = roads.rows(links)
    if hazard is not None:
        chosen.append(roads.within(hazard))
    chosen = chosen or closures_in_use(served, built, roads)

    losses = losses_of(served, built, [closure.arcs for closure in chosen], Control(progress))
    table = gpd.GeoDataFrame(loss_table(problem, chosen, losses), geometry=roads.shapes(chosen))
    if days_closed is not None:
        table["days_closed"] = days_closed
        table["arcs"] = [json.dumps(closure.arcs.tolist()) for closure in chosen]
    return worst_first(table).reset_index(drop=True)


def _checked_days(days: float, *, has_subject: bool) -> float:
    days = require_number(days, "--days-closed")
    if days > _DAYS_IN_A_YEAR:
        raise InputError(tr("A year does not have {days:g} days.", days=days))
    if not has_subject:
        raise InputError(tr("Say what is shut for those days: give a link, or a hazard."))
    return days


def closures_in_use(problem: Problem, built: BoolArray, roads: ClosableRoads) -> list[Closure]:
    """Those of a design's open rows, or of its stretches that carry traffic."""
    is_in_use = open_arcs(problem.project, built)
    if roads.has_stretches:
        is_in_use = route_choice(problem).load(built).flow > 0
    return [closure for closure in roads.all() if is_in_use[closure.arcs].any()]


def loss_table(problem: Problem, chosen: Sequence[Closure], losses: Losses) -> pd.DataFrame:
    places = [
        listing([problem.node_names[node] for node in nodes], MOST_PROJECTS_NAMED)
        for nodes in losses.stranded
    ]
    columns = {
        "link_id": np.array([closure.link_id for closure in chosen], object),
        "label": np.array([closure.label for closure in chosen], object),
        "extra_cost": losses.extra_cost,
        "trips_cut_off": losses.trips_cut_off,
        "places_cut_off": np.array(places, object),
    }
    return pd.DataFrame(columns)


def worst_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(["trips_cut_off", "extra_cost"], ascending=False, kind="stable")
