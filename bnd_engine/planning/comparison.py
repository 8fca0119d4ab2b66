"""Scenarios side by side, link by link, and zone by zone."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.alternatives import nothing_built_beside
from ..model.arrays import BoolArray, FloatArray, sum_by
from ..model.frames import frame_of_links, frame_of_nodes, link_flows, link_labels
from ..model.problem import Problem, built_links
from ..model.scenario import Scenario

_FIGURES = (
    "budget",
    "design_cost",
    "routing_cost",
    "travel_time",
    "saving",
    "saving_share",
    "vehicle_km",
    "expressway_share",
    "lower_bound",
    "gap",
    "gap_of_saving",
    "gain_over_greedy2",
    "seconds",
)


def compare(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Put scenarios side by side.

    Parameters
    ----------
    scenarios : sequence of Scenario

    Returns
    -------
    pandas.DataFrame
        A row for each scenario. These columns are its own, in its units, or NaN where it has None:
        ``name``, ``method``, ``budget``, ``design_cost``, ``routing_cost``, ``travel_time``,
        ``saving``, ``saving_share``, ``vehicle_km``, ``expressway_share``, ``lower_bound``,
        ``gap``, ``gap_of_saving``, ``gain_over_greedy2`` and ``seconds``. ``relative`` is its
        routing cost over that of the largest budget, and ``links_built`` counts its links.
    """
    rows = [scenario.to_dict() for scenario in scenarios]
    table = pd.DataFrame(rows, columns=["name", "method", *_FIGURES])
    table = table.astype(dict.fromkeys(_FIGURES, float))

    table["relative"] = table["routing_cost"] / _reference_cost(scenarios)
    table["links_built"] = [len(scenario.selected) for scenario in scenarios]
    return table


def _reference_cost(scenarios: Sequence[Scenario]) -> float:
    """The lowest routing cost at the largest budget; NaN if there is none to divide by."""
    if not scenarios:
        return np.nan
    largest = max(scenarios, key=lambda scenario: (scenario.budget, -scenario.routing_cost))
    return largest.routing_cost if largest.routing_cost != 0 else np.nan


def difference(problem: Problem, first: Scenario, second: Scenario) -> gpd.GeoDataFrame:
    """List what changes from one scenario to another.

    Parameters
    ----------
    problem : Problem
    first, second : Scenario
        Two of the problem's scenarios: before and after.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each link that either scenario builds, or whose flow changes: ``link_id``,
        ``label``, ``change`` ("added", "dropped", "kept", or "road" if neither builds it), and
        ``flow_before``, ``flow_after`` and ``flow_change``, in trips of both directions.
    """
    in_first = built_links(problem, first.built)
    in_second = built_links(problem, second.built)
    change = np.full(len(problem.link_ids), "road", object)
    change[in_second & ~in_first] = "added"
    change[in_first & ~in_second] = "dropped"
    change[in_first & in_second] = "kept"

    flow_before = np.add(*link_flows(problem, first))
    flow_after = np.add(*link_flows(problem, second))
    has_moved = ~np.isclose(flow_before, flow_after)

    columns = {
        "label": link_labels(problem),
        "change": change,
        "flow_before": flow_before,
        "flow_after": flow_after,
        "flow_change": np.where(has_moved, flow_after - flow_before, 0.0),
    }
    return frame_of_links(problem, np.flatnonzero(in_first | in_second | has_moved), columns)


def zone_times(problem: Problem, scenario: Scenario) -> gpd.GeoDataFrame:
    """Find who gains: the mean time of the trips to and from each zone.

    Parameters
    ----------
    problem : Problem
    scenario : Scenario
        One of the problem's scenarios, which is compared with building nothing.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each zone with trips: ``node_id``, ``label``, ``trips`` (that start or end there),
        ``minutes_before``, ``minutes_after``, ``minutes_saved`` and ``saved_share`` (a fraction).
        ``minutes_before`` is empty for a zone with trips that have no route until something is
        built.
    """
    is_travelling = (problem.demand > 0) & (problem.origin != problem.destination)
    trip_ends = np.append(problem.origin[is_travelling], problem.destination[is_travelling])
    demand = problem.demand[is_travelling]

    def sum_by_zone(pair_values: FloatArray) -> FloatArray:
        """Each pair counts at both of its ends."""
        return sum_by(trip_ends, np.tile(pair_values, 2), problem.node_count)

    trips = sum_by_zone(demand)

    def mean_minutes(built: BoolArray) -> FloatArray:
        pair_times = route_choice(problem).pair_times(built)
        pair_minutes = pair_times[is_travelling] * problem.minutes_per_unit
        mean = sum_by_zone(demand * pair_minutes) / np.where(trips > 0, trips, 1)
        return np.where(np.isinf(mean), np.nan, mean)

    before = mean_minutes(nothing_built_beside(problem, scenario.built))
    after = mean_minutes(scenario.built)
    columns = {
        "trips": trips,
        "minutes_before": before,
        "minutes_after": after,
        "minutes_saved": before - after,
        "saved_share": (before - after) / np.where(before > 0, before, np.nan),
    }
    frame = frame_of_nodes(problem, columns)
    return frame[frame["trips"] > 0].reset_index(drop=True)
