"""Demand from populations and distances alone, by an unconstrained gravity model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..model.arrays import FloatArray, IntArray
from ..model.columns import NODE_ROLES
from ..model.errors import InputError, require_number
from ..model.geometry import geodesic_km, on_earth, to_lonlat
from ..model.limits import check_cells
from ..reading.formats.sources import Source, open_table
from ..reading.places.nodes import Nodes, read_nodes
from ..reading.tables.context import start_reading
from ..reading.tables.table import Table
from ..reading.trips.demand import Demand
from ..support.language import figure, tr
from .gateways import gateway_trips
from .places import places_of, read_people

_LEAST_KM = 1.0  # Trips would grow without bound as two places come together.
_TOWN_KM = 20  # Places typically closer than this are a town's, for which the fit was not made.
_SAMPLED_PAIRS = 5000  # The typical distance serves only a warning, so not every pair is measured.
_STRAIGHT_LINE_KMH = 50  # A usual mean, in and between towns.
_MOST_TRIPS_PER_PERSON = 10  # A day. Surveys find three or four, by all modes.
_DEMAND_COLUMN_COUNT = 3  # Origin, destination and trips.


@dataclass(frozen=True)
class Gravity:
    """Trips = ``scale`` x (P_i x P_j) ^ ``mass`` / km ^ ``decay``, with P in thousands of people.

    The defaults are a loose fit to daily car trips between Japan's prefectures in 1995.

    Attributes
    ----------
    scale
        The trips a day, each way, between two places of a thousand people that are 1 km apart.
    mass
        The exponent of the product of the two populations.
    decay
        The exponent of the distance, which is in km and at least 1.
    detour
        The distance by road, as a multiple of the geodesic distance.
    """

    scale: float = 7900.0
    mass: float = 0.51
    decay: float = 1.75
    detour: float = 1.25


def gravity_demand(nodes: Source, model: Gravity | None = None, **options: Any) -> pd.DataFrame:
    """Make a demand table from the nodes' populations.

    Parameters
    ----------
    nodes
        A file or frame of places, each with a position and a ``population`` in people.
    model
        The model's coefficients. By default, those of ``Gravity()``.
    **options
        How to read ``nodes``: the fields of ``ReadOptions``.

    Returns
    -------
    pandas.DataFrame
        A row for each direction between two places that have people: the ``origin`` and
        ``destination`` by their ids, and the ``demand`` in trips a day.
    """
    reading = start_reading(**options)
    places = read_nodes(open_table(nodes, "nodes", NODE_ROLES, reading))
    trips = gravity_trips(places, model or Gravity())
    reading.findings.raise_errors()

    ids = np.array(places.ids, object)
    return pd.DataFrame(
        {"origin": ids[trips.origin], "destination": ids[trips.destination], "demand": trips.demand}
    )


def gravity_trips(nodes: Nodes, model: Gravity) -> Demand:
    """The trips in each direction between all nodes that have people."""
    for name, value in vars(model).items():
        require_number(value, name, positive=name in ("scale", "detour"))

    zones, thousands, lonlat = _peopled_nodes(nodes)
    check_zone_count(len(zones), nodes.table)

    is_interzonal = ~np.eye(len(zones), dtype=bool)
    origin, destination = np.nonzero(is_interzonal)
    km = np.maximum(geodesic_km(lonlat[origin], lonlat[destination]) * model.detour, _LEAST_KM)
    trips = model.scale * (thousands[origin] * thousands[destination]) ** model.mass
    trips /= km**model.decay

    sampled_origin = origin[:_SAMPLED_PAIRS]
    sampled_destination = destination[:_SAMPLED_PAIRS]
    sampled_km = geodesic_km(lonlat[sampled_origin], lonlat[sampled_destination])
    if np.median(sampled_km) < _TOWN_KM:
        _warn_of_town(nodes.table)
    _refuse_endless_jam(nodes.table, trips_per_person=trips.sum() / (1000 * thousands.sum()))

    demand = Demand(zones[origin], zones[destination], trips)
    return _with_gateway_trips(demand, nodes, model) if nodes.is_gateway.any() else demand


def _with_gateway_trips(demand: Demand, nodes: Nodes, model: Gravity) -> Demand:
    """This model knows no roads, so the gateways' trips go by straight lines too."""
    table = nodes.table
    people = np.nan_to_num(table.numbers("population", required=False))
    places = places_of(nodes, people, jobs=people, roads=None)
    points = to_lonlat(nodes.points, table.label).to_numpy()[places.node]
    for node in places.node[shapely.is_missing(points) & ~places.is_zone]:
        table.fault("position", node, tr("it has no position."))
    if shapely.is_missing(points).any():
        return demand

    count = len(places.node)
    lonlat = shapely.get_coordinates(points)
    km = geodesic_km(lonlat.repeat(count, axis=0), np.tile(lonlat, (count, 1))) * model.detour
    minutes = km.reshape(count, count) * 60 / _STRAIGHT_LINE_KMH
    trips = gateway_trips(minutes, places.gateways(period=None), places.pull)
    trips[
        places.node.searchsorted(demand.origin), places.node.searchsorted(demand.destination)
    ] += demand.demand

    origin, destination = np.nonzero(trips)
    return Demand(places.node[origin], places.node[destination], trips[origin, destination])


def _refuse_endless_jam(table: Table, trips_per_person: float) -> None:
    """No roads carry so many trips, so their traffic would take hours to settle, or never would."""
    options = table.reading.options
    trips_per_person *= options.demand_scale
    if options.congestion and trips_per_person > _MOST_TRIPS_PER_PERSON:
        text = tr(
            "{file}: this gravity model gives each person {count} car trips a day, as it was "
            "fitted to trips between Japan's prefectures. Use --modelled-demand."
        )
        raise InputError(text.format(file=table.label, count=figure(round(trips_per_person))))


def check_zone_count(zone_count: int, table: Table) -> None:
    """Refuse too few zones for any trip, or so many that all their pairs would not fit."""
    if zone_count < 2:
        raise no_demand_error(table)
    check_cells(_DEMAND_COLUMN_COUNT * zone_count**2, table.label)


def no_demand_error(table: Table) -> InputError:
    """The error for a table of places from which no trip can be modelled."""
    return InputError(tr("{file} holds no demand between two different nodes.", file=table.label))


def _peopled_nodes(nodes: Nodes) -> tuple[IntArray, FloatArray, FloatArray]:
    """The nodes that have people, their populations in thousands, and their (lon, lat).

    A node with people but no position is left out, and recorded as a fault of the table.
    """
    table = nodes.table
    people = read_people(nodes)
    if nodes.points is None or not on_earth(nodes.points.crs):
        raise InputError(tr("{file}: distances need positions in a known CRS.", file=table.label))

    thousands = people / 1000
    points = to_lonlat(nodes.points, table.label).to_numpy()
    has_people = thousands > 0
    has_position = ~shapely.is_missing(points)
    for row in np.flatnonzero(has_people & ~has_position):
        table.fault("position", row, tr("it has no position."))

    zones = np.flatnonzero(has_people & has_position)
    return zones, thousands[zones], shapely.get_coordinates(points[zones])


def _warn_of_town(table: Table) -> None:
    text = tr(
        "{file}: this gravity model was fitted to trips between Japan's prefectures. For a "
        "town, use --modelled-demand."
    )
    table.reading.findings.warn("gravity", text.format(file=table.label))
