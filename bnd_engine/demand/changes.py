"""What a calibration has changed: the trips in all, their mean time, and the pairs that moved."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.alternatives import is_free_project
from ..model.problem import Problem
from ..model.words import trips_figure
from ..routing.paths import times_between
from ..support.language import tr

_PAIRS_LISTED = 10


class TripTotals(NamedTuple):
    """Of the trips between places. Their mean time is on today's roads without traffic."""

    trips: float
    mean_minutes: float


def trip_totals(problem: Problem) -> TripTotals:
    places, position = np.unique(
        np.append(problem.origin, problem.destination), return_inverse=True
    )
    origin, destination = position.reshape(2, -1)
    time = times_between(problem, is_free_project(problem), places)[origin, destination]

    is_routed = np.isfinite(time) & (origin != destination)
    mean_time = np.average(time[is_routed], weights=problem.demand[is_routed])
    return TripTotals(problem.demand_total, float(mean_time) * problem.minutes_per_unit)


def change_line(before: TripTotals, after: TripTotals) -> str:
    return tr(
        "The trips between places went from {trips_before} to {trips_after}, and their mean time "
        "without traffic from {minutes_before:.1f} to {minutes_after:.1f} minutes.",
        trips_before=trips_figure(before.trips),
        trips_after=trips_figure(after.trips),
        minutes_before=before.mean_minutes,
        minutes_after=after.mean_minutes,
    )


def moved_pairs(before: Problem, after: Problem) -> pd.DataFrame:
    """The pairs whose trips changed most, with their places by name."""
    table = pd.DataFrame({"flow_before": _by_pair(before), "flow_after": _by_pair(after)}).fillna(0)
    change = (table["flow_after"] - table["flow_before"]).abs()
    table = table.loc[change.nlargest(_PAIRS_LISTED).index].reset_index()

    names = np.array(after.node_names, object)
    return table.assign(origin=names[table["origin"]], destination=names[table["destination"]])


def _by_pair(problem: Problem) -> pd.Series:
    pairs = {"origin": problem.origin, "destination": problem.destination, "trips": problem.demand}
    return pd.DataFrame(pairs).groupby(["origin", "destination"])["trips"].sum()
