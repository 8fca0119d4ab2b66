"""What a programme does for the closures that are worst today."""

from __future__ import annotations

from itertools import compress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...methods.network import route_choice
from ...model.alternatives import nothing_built_beside
from ...model.arrays import BoolArray
from ...model.frames import nodes_frame
from ...model.geometry import moved_to
from ...model.problem import Problem
from ...support.control import Control
from ...support.language import tr
from ...traffic.network import AssignmentNetwork
from .closable import ClosableRoads, Closure
from .losses import at_fixed_costs, losses_of, served_part
from .table import closures_in_use, loss_table, worst_first

_MOST_OF_A_KIND = 5  # Of the closures that cut trips off, and of those that cost most.
_BUSIEST_TRIED = 20  # Each takes an equilibrium. At fixed times a busy road can seem dispensable.

# A place's trips all start at one point, so the street at that point only seems to cut it off.
_SIDE_STREETS = ("residential", "living_street", "service")


def closure_relief(
    problem: Problem, built: BoolArray, control: Control, known: pd.DataFrame | None = None
) -> gpd.GeoDataFrame:
    """Today's worst closures, with ``extra_cost_after`` and ``trips_cut_off_after`` in a design.

    ``known`` is the table of all of today's closures, if it has been worked out.
    """
    today = nothing_built_beside(problem, built)
    served = served_part(problem, today)
    roads = ClosableRoads(problem)
    streets = _side_streets(problem)
    tried = [item for item in closures_in_use(served, today, roads) if item.link_id not in streets]
    if problem.is_congested:
        tried = _likely_worst(served, today, tried, known)

    losses = losses_of(served, today, [closure.arcs for closure in tried], control.part(0, 0.7))
    table = loss_table(problem, tried, losses)
    table = worst_first(table.loc[_worst_distinct(table)])
    worst = [tried[row] for row in table.index]

    arcs = [closure.arcs for closure in worst]
    after = losses_of(served_part(served, built), built, arcs, control.part(0.7, 1))
    table = table.assign(extra_cost_after=after.extra_cost, trips_cut_off_after=after.trips_cut_off)
    relief = gpd.GeoDataFrame(table.reset_index(drop=True), geometry=roads.shapes(worst))
    return _with_nearest_places(relief, problem) if roads.has_stretches else relief


def _with_nearest_places(relief: gpd.GeoDataFrame, problem: Problem) -> gpd.GeoDataFrame:
    """A map's roads are long, or have only a number. The nearest place says where each is shut."""
    places = nodes_frame(problem).dropna(subset="geometry")
    places = places[places["trips"] > 0]
    if relief.empty or places.empty:
        return relief

    index = shapely.STRtree(moved_to(places.geometry, relief.crs, "").to_numpy())
    rows, nearest = index.query_nearest(relief.geometry.to_numpy(), all_matches=False)
    labels = relief["label"].tolist()
    for row, place in zip(rows, places["label"].iloc[nearest]):
        has_name = labels[row] != relief["link_id"][row]
        road = labels[row] if has_name else tr("Link {link}", link=labels[row])
        labels[row] = tr("{road}, near {place}", road=road, place=place)
    return relief.assign(label=labels)


def _likely_worst(
    problem: Problem, today: BoolArray, in_use: list[Closure], known: pd.DataFrame | None
) -> list[Closure]:
    """Each takes an equilibrium. So only these are tried: the worst at fixed times, the busiest."""
    loading = route_choice(problem).load(today)
    arc_cost = AssignmentNetwork(problem).problem_costs(loading.arc_time)
    all_arcs = [closure.arcs for closure in in_use]
    at_fixed_times = at_fixed_costs(problem, today, all_arcs, arc_cost, Control())
    rows = _worst_distinct(loss_table(problem, in_use, at_fixed_times))

    if known is None:
        busiest_first = np.argsort([-loading.flow[arcs].max() for arcs in all_arcs], kind="stable")
        rows += busiest_first[:_BUSIEST_TRIED].tolist()
    else:
        of_use = known[known["link_id"].isin([closure.link_id for closure in in_use])]
        worst_ids = set(known["link_id"][_worst_distinct(of_use)])
        rows += [row for row, closure in enumerate(in_use) if closure.link_id in worst_ids]
    return [in_use[row] for row in dict.fromkeys(rows)]


def _side_streets(problem: Problem) -> set[str]:
    """The ids of the links that OpenStreetMap classes so."""
    if problem.links is None or "highway" not in problem.links:
        return set()
    return set(compress(problem.link_ids, problem.links["highway"].isin(_SIDE_STREETS)))


def _worst_distinct(table: pd.DataFrame) -> list[int]:
    """The stretches of one road are much alike, so each road's worst stands for it."""
    ranked = worst_first(table)
    cuts_off = ranked["trips_cut_off"] > 0
    cutting = ranked[cuts_off].drop_duplicates("places_cut_off").drop_duplicates("label")
    costly = ranked[~cuts_off & (ranked["extra_cost"] > 0)].drop_duplicates("label")
    return [*cutting.index[:_MOST_OF_A_KIND], *costly.index[:_MOST_OF_A_KIND]]
