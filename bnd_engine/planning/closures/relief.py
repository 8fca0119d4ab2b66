"""What a programme does for the closures that are worst today."""

from __future__ import annotations

from itertools import compress

import geopandas as gpd
import pandas as pd

from ...methods.network import route_choice
from ...model.alternatives import nothing_built_beside
from ...model.arrays import BoolArray
from ...model.problem import Problem
from ...support.control import Control
from ...traffic.network import AssignmentNetwork
from .closable import ClosableRoads
from .losses import at_fixed_costs, losses_of, served_part
from .table import closures_in_use, loss_table, worst_first

_MOST_OF_A_KIND = 5  # Of the closures that cut trips off, and of those that cost most.

# A place's trips all start at one point, so the street at that point only seems to cut it off.
_SIDE_STREETS = ("residential", "living_street", "service")


def closure_relief(problem: Problem, built: BoolArray, control: Control) -> gpd.GeoDataFrame:
    """Today's worst closures, with ``extra_cost_after`` and ``trips_cut_off_after`` in a design.

    They are picked at today's travel times. Under congestion only those picked are then solved.
    """
    today = nothing_built_beside(problem, built)
    served = served_part(problem, today)
    roads = ClosableRoads(problem)
    streets = _side_streets(problem)
    in_use = [item for item in closures_in_use(served, today, roads) if item.link_id not in streets]

    arc_cost = problem.weight
    if problem.is_congested:
        arc_time = route_choice(served).load(today).arc_time
        arc_cost = AssignmentNetwork(served).problem_costs(arc_time)
    all_arcs = [closure.arcs for closure in in_use]
    screened = at_fixed_costs(served, today, all_arcs, arc_cost, control.part(0, 0.4))
    worst = [in_use[row] for row in _worst_distinct(loss_table(problem, in_use, screened))]

    arcs = [closure.arcs for closure in worst]
    table = loss_table(problem, worst, losses_of(served, today, arcs, control.part(0.4, 0.7)))
    after = losses_of(served_part(served, built), built, arcs, control.part(0.7, 1))
    table["extra_cost_after"] = after.extra_cost
    table["trips_cut_off_after"] = after.trips_cut_off
    return worst_first(gpd.GeoDataFrame(table, geometry=roads.shapes(worst))).reset_index(drop=True)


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
