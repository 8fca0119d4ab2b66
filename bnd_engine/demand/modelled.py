"""Demand from populations and the network, with the sentence that labels it as modelled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.arrays import Array
from ..model.errors import InputError, require_number
from ..model.limits import check_cells
from ..model.options import PEAK_SHARE
from ..model.problem import Problem
from ..reading.network.nodes import Nodes
from ..reading.trips import Demand
from ..routing.paths import times_between
from ..support.language import figure, tr
from .distribution import USUAL_DECAY, TripModel, calibrate, distribute, mean_minutes


def _minutes(network: Problem, zones: Array) -> Array:
    """Today's times. Within a zone a trip takes half the time to its nearest neighbour."""
    minutes = times_between(network, network.cost == 0, zones)
    if np.isinf(minutes).any():  # Places that only a proposal reaches still have people who travel.
        minutes = np.where(
            np.isinf(minutes), times_between(network, network.forced >= 0, zones), minutes
        )
    np.fill_diagonal(minutes, np.inf)
    np.fill_diagonal(minutes, np.nan_to_num(minutes.min(axis=1) / 2, posinf=0))
    return minutes * network.minutes_per_unit


def model_trips(
    network: Problem, sites: Nodes, model: TripModel, read: Callable[[Any], Demand]
) -> tuple[Demand, str]:
    """``read`` reads the observed trips."""
    table, findings = sites.table, sites.table.reading.findings
    rate = require_number(model.trips_per_person, tr("The trips per person"), positive=True)
    if model.mean_minutes is not None and model.observed is not None:
        raise InputError(tr("Calibrate to a mean trip time or to observed trips, not to both."))
    table.require("population")
    people = np.nan_to_num(table.numbers("population"))
    jobs = np.nan_to_num(table.numbers("jobs")) if table.heading("jobs") else people
    zones = np.flatnonzero(people + jobs > 0)
    if len(zones) < 2 or not (people.any() and jobs.any()):
        raise InputError(
            tr("{file} holds no demand between two different nodes.", file=table.label)
        )
    check_cells(3 * len(zones) ** 2, table.label)
    rate *= PEAK_SHARE if table.reading.options.period == "hour" else 1
    minutes, sent, drawn = _minutes(network, zones), rate * people[zones], jobs[zones]
    between, seen = ~np.eye(len(zones), dtype=bool), np.zeros(minutes.shape)
    if model.observed is not None:
        observed, place = read(model.observed), np.full(len(people), -1)
        place[zones] = np.arange(len(zones))
        ends = place[[observed.origin, observed.destination]]
        np.add.at(
            seen, tuple(ends[:, (ends >= 0).all(axis=0)]), observed.demand[(ends >= 0).all(axis=0)]
        )
        if not (seen := seen * np.isfinite(minutes)).any():
            raise InputError(tr("The observed trips join no two zones that have people."))
        decay, how = (
            calibrate(minutes, sent, drawn, mean_minutes(seen, minutes), between),
            tr("observed trips"),
        )
    elif model.mean_minutes is not None:
        mean = require_number(model.mean_minutes, tr("The mean trip time"), positive=True)
        decay, how = (
            calibrate(minutes, sent, drawn, mean, np.ones_like(between)),
            tr("a given mean trip time"),
        )
    else:
        decay, how = USUAL_DECAY, tr("nothing")
        text = tr("The demand model is not calibrated. Give a mean trip time, or observed trips.")
        findings.warn("uncalibrated", text)
    trips = distribute(minutes, sent, drawn, decay)
    if seen.any() and seen[between].std() > 0 and trips[between].std() > 0:
        fit = np.corrcoef(seen[between], trips[between])[0, 1] ** 2
        text = tr(
            "The model explains {fit:.0%} of the observed trips' variation, and has {ratio} times "
            "as many."
        )
        findings.notes.append(text.format(fit=fit, ratio=figure(trips[between].sum() / seen.sum())))
    text = tr(
        "Demand is modelled, not surveyed: a gravity model on today's travel times, calibrated to "
        "{how}. Its mean trip takes {mean} minutes (decay {decay} a minute)."
    )
    label = text.format(how=how, mean=figure(mean_minutes(trips, minutes)), decay=figure(decay))
    one, other = (between & (trips > 0)).nonzero()
    return Demand(zones[one], zones[other], trips[one, other], 0.0, float(trips.trace())), label
