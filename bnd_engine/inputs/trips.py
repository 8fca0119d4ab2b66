"""Gives a network its trips: read from a table, or modelled from the zones' populations."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple, Union

import numpy as np
import pandas as pd
from shapely import Point

from ..demand.distribution import TripModel
from ..demand.gravity import Gravity, gravity_trips
from ..demand.modelled import model_trips
from ..model.periods import DAY, Period, period_named
from ..model.problem import Problem, facts_of, with_facts
from ..model.words import trips_figure
from ..reading.formats.sources import Source
from ..reading.network.build import Network
from ..reading.network.exits import find_exits
from ..reading.places.nodes import Nodes
from ..reading.tables.context import Reading
from ..reading.trips.demand import Demand, read_demand
from ..reading.trips.zones import Zones
from ..support.language import figure, listing, tr

_ROADS_NAMED = 5

DemandSource = Union[Source, Gravity, TripModel]


class Trips(NamedTuple):
    """The trips and, if they are modelled, the sentence that says so and the model's input."""

    demand: Demand
    how_modelled: str | None = None
    trip_model: dict[str, object] | None = None


def period_of(source: DemandSource, trips: Trips | None, reading: Reading) -> Period | None:
    """What the trips are for, if that is known. Modelled ones are for a day, unless it is said."""
    if reading.options.period:
        return period_named(reading.options.period)
    if isinstance(source, (Gravity, TripModel)):
        return DAY
    return trips.demand.period if trips else None


def needs_roads(source: DemandSource) -> bool:
    """Whether the trips can be found only once the roads are known."""
    return isinstance(source, TripModel)


def find_trips(
    source: DemandSource, zones: Nodes, roads: Problem | None, reading: Reading
) -> Trips:
    """Without the ``roads``, whose faults have been reported, a ``TripModel`` gives no trips."""

    def read(table: Source) -> Demand:
        known_zones = Zones(zones.ids, zones.zones, zones.names, zones.weights())
        return read_demand(table, known_zones, reading)

    if isinstance(source, Gravity):
        text = tr("Demand is modelled, not surveyed: a gravity model on straight-line distances.")
        return Trips(gravity_trips(zones, source), text)
    if not isinstance(source, TripModel):
        return Trips(read(source))
    if roads is None:
        return Trips(Demand(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0)))
    return Trips(*model_trips(roads, zones, source, read))


def with_trips(roads: Problem, trips: Trips, source: DemandSource, reading: Reading) -> Problem:
    """The whole problem, with the trips at the scale that the user asks for."""
    findings = reading.findings
    scale = reading.options.demand_scale
    demand = trips.demand.demand * scale
    period = period_of(source, trips, reading)
    credits = list(dict.fromkeys(findings.credits))

    if trips.how_modelled:
        findings.notes.append(trips.how_modelled)
    findings.notes += [tr("Roads: {credit}.", credit=credit) for credit in credits]
    text = tr("{trips} trips between {pairs:,} pairs of places.")
    findings.understood.append(text.format(trips=trips_figure(demand.sum()), pairs=len(demand)))

    problem = replace(
        roads, origin=trips.demand.origin, destination=trips.demand.destination, demand=demand
    )
    return with_facts(
        problem,
        inputs=[*facts_of(roads).inputs, reading.options.labels.get("demand", _label(source))],
        demand_dropped=trips.demand.dropped * scale,
        demand_intrazonal=trips.demand.intrazonal * scale,
        demand_modelled=trips.how_modelled,
        trip_model=trips.trip_model,
        period=period.name if period else None,
        credits=credits,
    )


def with_exits(problem: Problem, network: Network) -> Problem:
    """The problem with the places where main roads leave it, and a warning if none is a gateway."""
    exits = find_exits(network)
    zones = network.zones
    is_declined = "gateway_volume" in zones.table.reading.switched_off
    if exits and not zones.is_gateway.any() and not is_declined:
        names = listing(list(dict.fromkeys(way.road for way in exits if way.road)), _ROADS_NAMED)
        text = tr(
            "No traffic enters, leaves or crosses the area, though main roads lead out of it: "
            "{roads}. That can be half of all traffic. Give --gateways."
        )
        message = text.format(roads=names or figure(len(exits)))
        zones.table.reading.findings.warn("no_gateways", message, Point(exits[0].x, exits[0].y))
    return with_facts(problem, exits=[asdict(way) for way in exits])


def _label(source: DemandSource) -> str:
    if isinstance(source, Gravity):
        return repr(source)
    if isinstance(source, TripModel):
        return tr("modelled demand")
    if isinstance(source, pd.DataFrame):
        return "demand"
    return Path(source).name
