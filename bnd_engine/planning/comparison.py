"""Scenarios side by side, link by link, and zone by zone."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from ..methods.network import route_choice
from ..model.arrays import Array
from ..model.frames import link_flows, link_frame, link_labels, node_frame
from ..model.problem import Problem, built_links
from ..model.scenario import Scenario

_FIGURES = (
    *("budget", "design_cost", "routing_cost", "travel_time", "saving", "saving_share"),
    *("vehicle_km", "expressway_share", "lower_bound", "gap", "gain_over_greedy2", "seconds"),
)


def compare(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """One row a scenario. ``relative`` is its routing cost over that of the largest budget."""
    table = pd.DataFrame(
        [scenario.to_dict() for scenario in scenarios], columns=["name", "method", *_FIGURES]
    )
    table = table.astype(dict.fromkeys(_FIGURES, float))
    largest = max(scenarios, key=lambda item: (item.budget, -item.routing_cost), default=None)
    table["relative"] = table["routing_cost"] / (largest and largest.routing_cost or np.nan)
    table["links_built"] = [len(scenario.selected) for scenario in scenarios]
    return table


def difference(problem: Problem, first: Scenario, second: Scenario) -> gpd.GeoDataFrame:
    """What changes from one scenario to another: links added, dropped or kept, and their flows."""
    was, now = (built_links(problem, scenario.built) for scenario in (first, second))
    before, after = (np.add(*link_flows(problem, scenario)) for scenario in (first, second))
    columns = {
        "label": link_labels(problem),
        "change": np.array(["road", "added", "dropped", "kept"], object)[2 * was + now],
        "flow_before": before,
        "flow_after": after,
        "flow_change": np.where(np.isclose(before, after), 0.0, after - before),
    }
    return link_frame(problem, np.flatnonzero(was | now | ~np.isclose(before, after)), columns)


def zone_times(problem: Problem, scenario: Scenario) -> gpd.GeoDataFrame:
    """The mean minutes of the trips to and from each zone, with nothing built and in the scenario.

    ``minutes_before`` is empty for a zone with trips that have no route until something is built.
    """
    moving = (problem.demand > 0) & (problem.origin != problem.destination)
    ends = np.append(problem.origin[moving], problem.destination[moving])
    demand = np.tile(problem.demand[moving], 2)
    trips = np.bincount(ends, demand, problem.node_count)

    def mean_minutes(built: Array) -> Array:
        minutes = (
            np.tile(route_choice(problem).pair_times(built)[moving], 2) * problem.minutes_per_unit
        )
        mean = np.bincount(ends, demand * minutes, problem.node_count) / np.where(
            trips > 0, trips, 1
        )
        return np.where(np.isinf(mean), np.nan, mean)

    before, after = mean_minutes(problem.cost == 0), mean_minutes(scenario.built)
    columns = {
        "trips": trips,
        "minutes_before": before,
        "minutes_after": after,
        "minutes_saved": before - after,
        "saved_share": (before - after) / np.where(before > 0, before, np.nan),
    }
    frame = node_frame(problem, columns)
    return frame[frame["trips"] > 0].reset_index(drop=True)
