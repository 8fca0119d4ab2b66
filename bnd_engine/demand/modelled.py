"""Demand from populations, jobs and the network, with the sentence that labels it as modelled.

This module reads a ``TripModel``'s inputs and reports on its fit. ``distribution`` has the
mathematics. Matrices here have a row and a column for each zone, or for each place: a zone or
a gateway.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.alternatives import is_free_project
from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.errors import InputError, require_number
from ..model.problem import Problem, is_ruled_out
from ..reading.formats.sources import Source
from ..reading.places.nodes import Nodes
from ..reading.tables.table import Table
from ..reading.trips.demand import Demand
from ..routing.paths import times_between
from ..support.language import figure, tr
from .distribution import USUAL_DECAY, TripEnds, TripModel, calibrate, distribute, mean_minutes
from .gateways import gateway_trips, is_cut_off
from .gravity import check_zone_count, no_demand_error
from .places import ModelledPlaces, gateway_line, places_of, read_people, share_of_day

_NO_ZONE = -1


class _Calibration(NamedTuple):
    decay: float
    basis: str  # What the decay was calibrated to, in words.


class ModelledTrips(NamedTuple):
    """The demand, the sentences that say how it was modelled, and ``Facts.trip_model``."""

    demand: Demand
    label: str
    model: dict[str, object]


class TripMaker:
    """The model's trips between some places on today's roads, for any rate and decay."""

    def __init__(self, roads: Problem, places: ModelledPlaces, period: str | None) -> None:
        self.places = places
        self.minutes = _minutes_between(roads, places.node)
        self._period = period
        self._zones = np.flatnonzero(places.is_zone)
        self.zone_minutes = _with_times_within_zones(self.minutes[np.ix_(self._zones, self._zones)])
        self.ends = TripEnds(places.people[self._zones], places.jobs[self._zones])

    def local_trips(self, decay: float, *, both_ways: bool) -> FloatArray:
        """The trips between zones, if each person makes one a day.

        The model sends people from home to jobs. With ``both_ways``, a day's trips also come back.
        """
        between_zones = share_of_day(self._period) * distribute(self.zone_minutes, self.ends, decay)
        if both_ways and self._period != "hour":
            has_way_back = np.isfinite(self.zone_minutes.T)
            returning = np.where(has_way_back, between_zones / 2, 0)
            between_zones += returning.T - returning

        trips = np.zeros_like(self.minutes)
        trips[np.ix_(self._zones, self._zones)] = between_zones
        return trips

    def gateway_trips(self) -> FloatArray:
        return gateway_trips(self.minutes, self.places.gateways(self._period), self.places.pull)

    def mean_local_minutes(self, decay: float) -> float:
        """The time of the mean trip between zones or within one."""
        return mean_minutes(distribute(self.zone_minutes, self.ends, decay), self.zone_minutes)


def model_trips(
    network: Problem, nodes: Nodes, model: TripModel, read_demand: Callable[[Source], Demand]
) -> ModelledTrips:
    """``read_demand`` reads the model's observed trips, if it has any.

    Warnings and notes are added to the findings of the nodes' table.
    """
    table = nodes.table
    period = table.reading.options.period
    daily_rate = require_number(model.trips_per_person, tr("The trips per person"), positive=True)
    if model.mean_minutes is not None and model.observed is not None:
        raise InputError(tr("Calibrate to a mean trip time or to observed trips, not to both."))

    places = _read_places(nodes, network)
    maker = TripMaker(network, places, period)
    cut_off = is_cut_off(maker.minutes, places.gateways(period), places.pull)
    for node in places.node[cut_off]:
        table.fault("gateway", node, tr("no road joins this gateway to the zones."))

    if model.observed is None:
        calibration = _calibrate_to_mean(maker.zone_minutes, maker.ends, model.mean_minutes, table)
    else:
        zones = places.node[places.is_zone]
        observed = _as_matrix(read_demand(model.observed), zones, node_count=len(table))
        observed[~np.isfinite(maker.zone_minutes)] = 0
        calibration = _calibrate_to_observed(maker.zone_minutes, maker.ends, observed)
        zone_trips = distribute(maker.zone_minutes, maker.ends, calibration.decay)
        _note_fit(daily_rate * share_of_day(period) * zone_trips, observed, table)

    trips = daily_rate * maker.local_trips(calibration.decay, both_ways=places.has_gateways)
    if places.has_gateways:
        trips += maker.gateway_trips()

    label = model_label(maker, calibration.basis, daily_rate, calibration.decay, period)
    stored = {"rate": daily_rate, "decay": calibration.decay, **places.to_lists()}
    return ModelledTrips(_as_demand(trips, places.node), label, stored)


def model_label(maker: TripMaker, basis: str, rate: float, decay: float, period: str | None) -> str:
    """The sentences that say how demand was modelled. ``basis`` is what it was calibrated to."""
    sentences = [
        tr(
            "Demand is modelled, not surveyed: a gravity model on today's travel times, "
            "{calibrated}. Each person makes {rate} car trips a day, which take {mean} minutes on "
            "average (decay {decay} a minute).",
            calibrated=basis,
            rate=figure(rate),
            mean=figure(round(maker.mean_local_minutes(decay), 1)),
            decay=figure(float(f"{decay:.3g}")),
        )
    ]
    if maker.places.has_gateways:
        sentences.append(gateway_line(maker.places))
    if period == "hour":
        sentences.append(tr("The busiest hour is taken to have a tenth of the day's trips."))
    return " ".join(sentences)


def uncalibrated_warning() -> str:
    return tr("The demand model is not calibrated. Give traffic counts, or a mean trip time.")


def _read_places(nodes: Nodes, roads: Problem) -> ModelledPlaces:
    table = nodes.table
    people = read_people(nodes)
    jobs = np.nan_to_num(table.numbers("jobs", required=False)) if table.heading("jobs") else people
    if not (people.any() and jobs.any()):
        raise no_demand_error(table)

    places = places_of(nodes, people, jobs, roads)
    check_zone_count(len(places.node), table)
    return places


def _minutes_between(network: Problem, nodes: IntArray) -> FloatArray:
    """Today's times."""
    times = times_between(network, is_free_project(network), nodes)

    # Places that only a proposal reaches still have people who travel.
    has_no_route = np.isinf(times) & _interzonal(len(nodes))
    if has_no_route.any():
        all_allowed = ~is_ruled_out(network)
        times = np.where(has_no_route, times_between(network, all_allowed, nodes), times)
    return times * network.minutes_per_unit


def _with_times_within_zones(minutes: FloatArray) -> FloatArray:
    """Within a zone a trip takes half the time to its nearest neighbour."""
    np.fill_diagonal(minutes, np.inf)
    to_nearest = minutes.min(axis=1)
    np.fill_diagonal(minutes, np.nan_to_num(to_nearest / 2, posinf=0))
    return minutes


def _calibrate_to_mean(
    minutes: FloatArray, ends: TripEnds, mean: float | None, table: Table
) -> _Calibration:
    """Fit the mean time of all trips. Without a ``mean``, warn and take the usual decay."""
    if mean is None:
        table.reading.findings.warn("uncalibrated", uncalibrated_warning())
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
