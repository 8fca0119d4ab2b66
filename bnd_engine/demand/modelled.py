"""Demand from populations, jobs and the network, with the sentence that labels it as modelled.

This module reads a ``TripModel``'s inputs and reports on its fit. ``distribution`` has the
mathematics. Matrices here have a row and a column for each zone: a node with people or jobs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.errors import InputError, require_number
from ..model.options import PEAK_SHARE
from ..model.problem import Problem, is_ruled_out
from ..reading.formats.sources import Source
from ..reading.places.nodes import Nodes
from ..reading.tables.table import Table
from ..reading.trips.demand import Demand
from ..routing.paths import times_between
from ..support.language import figure, tr
from .distribution import USUAL_DECAY, TripEnds, TripModel, calibrate, distribute, mean_minutes
from .gravity import check_zone_count, no_demand_error

_NO_ZONE = -1


class _Calibration(NamedTuple):
    decay: float
    basis: str  # What the decay was calibrated to, in words.


def model_trips(
    network: Problem, nodes: Nodes, model: TripModel, read_demand: Callable[[Source], Demand]
) -> tuple[Demand, str]:
    """The modelled demand, and the sentence that says how it was modelled.

    ``read_demand`` reads the model's observed trips, if it has any. Warnings and notes are added to
    the findings of the nodes' table.
    """
    table = nodes.table
    daily_rate = require_number(model.trips_per_person, tr("The trips per person"), positive=True)
    if model.mean_minutes is not None and model.observed is not None:
        raise InputError(tr("Calibrate to a mean trip time or to observed trips, not to both."))

    zones, ends = _trip_ends(table, daily_rate)
    minutes = _minutes_between(network, zones)

    if model.observed is None:
        calibration = _calibrate_to_mean(minutes, ends, model.mean_minutes, table)
        trips = distribute(minutes, ends, calibration.decay)
    else:
        observed = _as_matrix(read_demand(model.observed), zones, node_count=len(table))
        observed[~np.isfinite(minutes)] = 0
        calibration = _calibrate_to_observed(minutes, ends, observed)
        trips = distribute(minutes, ends, calibration.decay)
        _note_fit(trips, observed, table)

    label = tr(
        "Demand is modelled, not surveyed: a gravity model on today's travel times, {calibrated}. "
        "Each person makes {rate} car trips a day, which take {mean} minutes on average (decay "
        "{decay} a minute).",
        calibrated=calibration.basis,
        rate=figure(daily_rate),
        mean=figure(round(mean_minutes(trips, minutes), 1)),
        decay=figure(calibration.decay),
    )
    if table.reading.options.period == "hour":
        label += " " + tr("The busiest hour is taken to have a tenth of the day's trips.")
    return _as_demand(trips, zones), label


def _trip_ends(table: Table, daily_rate: float) -> tuple[IntArray, TripEnds]:
    """The nodes that are zones, and what each sends and draws in the demand's period."""
    table.require("population")
    people = np.nan_to_num(table.numbers("population"))
    jobs = np.nan_to_num(table.numbers("jobs")) if table.heading("jobs") else people
    if not (people.any() and jobs.any()):
        raise no_demand_error(table)

    zones = np.flatnonzero(people + jobs > 0)
    check_zone_count(len(zones), table)

    rate = daily_rate * PEAK_SHARE if table.reading.options.period == "hour" else daily_rate
    return zones, TripEnds(productions=rate * people[zones], attractions=jobs[zones])


def _minutes_between(network: Problem, zones: IntArray) -> FloatArray:
    """Today's times. Within a zone a trip takes half the time to its nearest neighbour."""
    built_today = is_free_project(network)
    times = times_between(network, built_today, zones)

    # Places that only a proposal reaches still have people who travel.
    has_no_route = np.isinf(times)
    if has_no_route.any():
        all_allowed = ~is_ruled_out(network)
        times = np.where(has_no_route, times_between(network, all_allowed, zones), times)

    np.fill_diagonal(times, np.inf)
    to_nearest = times.min(axis=1)
    np.fill_diagonal(times, np.nan_to_num(to_nearest / 2, posinf=0))
    return times * network.minutes_per_unit


def _calibrate_to_mean(
    minutes: FloatArray, ends: TripEnds, mean: float | None, table: Table
) -> _Calibration:
    """Fit the mean time of all trips. Without a ``mean``, warn and take the usual decay."""
    if mean is None:
        text = tr("The demand model is not calibrated. Give a mean trip time, or observed trips.")
        table.reading.findings.warn("uncalibrated", text)
        return _Calibration(USUAL_DECAY, tr("not calibrated"))

    target = require_number(mean, tr("The mean trip time"), positive=True)
    decay = calibrate(minutes, ends, target, pairs=np.ones(minutes.shape, bool))
    return _Calibration(decay, tr("calibrated to a given mean trip time"))


def _calibrate_to_observed(
    minutes: FloatArray, ends: TripEnds, observed: FloatArray
) -> _Calibration:
    """Fit the mean time of the trips between zones. Observed demand has none within a zone."""
    if not observed.any():
        raise InputError(tr("The observed trips join no two zones that have people."))

    target = mean_minutes(observed, minutes)
    decay = calibrate(minutes, ends, target, pairs=_interzonal(len(minutes)))
    return _Calibration(decay, tr("calibrated to observed trips"))


def _note_fit(trips: FloatArray, observed: FloatArray, table: Table) -> None:
    """Note how well the model matches the observed trips, if both vary from pair to pair."""
    interzonal = _interzonal(len(trips))
    observed_trips = observed[interzonal]
    modelled_trips = trips[interzonal]
    if not (observed_trips.std() > 0 and modelled_trips.std() > 0):
        return

    correlation = np.corrcoef(observed_trips, modelled_trips)[0, 1]  # Of the 2 x 2 matrix.
    text = tr(
        "The model explains {fit:.0%} of the observed trips' variation, and has {ratio} times "
        "as many.",
        fit=correlation**2,
        ratio=figure(modelled_trips.sum() / observed.sum()),
    )
    table.reading.findings.notes.append(text)


def _interzonal(zone_count: int) -> BoolArray:
    """Which cells of a matrix join two different zones."""
    return ~np.eye(zone_count, dtype=bool)


def _as_matrix(demand: Demand, zones: IntArray, node_count: int) -> FloatArray:
    """The demand between zones. Trips from or to any other node are left out."""
    zone_of_node = np.full(node_count, _NO_ZONE)
    zone_of_node[zones] = np.arange(len(zones))
    origin = zone_of_node[demand.origin]
    destination = zone_of_node[demand.destination]
    joins_zones = (origin != _NO_ZONE) & (destination != _NO_ZONE)

    matrix = np.zeros((len(zones), len(zones)))
    cells = (origin[joins_zones], destination[joins_zones])
    np.add.at(matrix, cells, demand.demand[joins_zones])
    return matrix


def _as_demand(trips: FloatArray, zones: IntArray) -> Demand:
    origin, destination = np.nonzero(_interzonal(len(zones)) & (trips > 0))
    return Demand(
        zones[origin],
        zones[destination],
        trips[origin, destination],
        intrazonal=float(trips.trace()),
    )
