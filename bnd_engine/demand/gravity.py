"""Demand from populations, by a gravity model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..model.arrays import Array
from ..model.columns import NODE_ROLES
from ..model.errors import InputError, require_number
from ..model.geometry import geodesic_km, on_earth, to_lonlat
from ..model.limits import check_cells
from ..reading.formats.sources import Source, open_table
from ..reading.network.nodes import Nodes, read_nodes
from ..reading.tables.context import start_reading
from ..reading.trips import Demand
from ..support.language import tr

_TOWN_KM = 20


@dataclass(frozen=True)
class Gravity:
    """Trips = ``scale`` x (P_i x P_j) ^ ``mass`` / km ^ ``decay``, with P in thousands.

    Distances are geodesic x ``detour``, and at least 1 km. The defaults are a loose fit to
    daily car trips between Japan's prefectures in 1995.
    """

    scale: float = 7900.0
    mass: float = 0.51
    decay: float = 1.75
    detour: float = 1.25


def gravity_flows(people: Array, lonlat: Array, model: Gravity) -> tuple[Array, Array, Array]:
    """Origin, destination and trips, in each direction between all places."""
    one, other = (~np.eye(len(people), dtype=bool)).nonzero()
    km = np.maximum(geodesic_km(lonlat[one], lonlat[other]) * model.detour, 1.0)
    return one, other, model.scale * (people[one] * people[other]) ** model.mass / km**model.decay


def gravity_trips(nodes: Nodes, model: Gravity) -> Demand:
    """Trips in each direction between all nodes that have people."""
    for name, value in vars(model).items():
        require_number(value, name, positive=name in ("scale", "detour"))
    table = nodes.table
    table.require("population")
    if nodes.points is None or not on_earth(nodes.points.crs):
        text = tr("{file}: distances need positions in a known CRS.")
        raise InputError(text.format(file=table.label))
    people = np.nan_to_num(table.numbers("population")) / 1000
    points = to_lonlat(nodes.points, table.label).to_numpy()
    for row in np.flatnonzero((people > 0) & shapely.is_missing(points)):
        table.fault("position", row, tr("it has no position."))
    zones = np.flatnonzero((people > 0) & ~shapely.is_missing(points))
    if len(zones) < 2:
        text = tr("{file} holds no demand between two different nodes.")
        raise InputError(text.format(file=table.label))
    check_cells(3 * len(zones) ** 2, table.label)
    one, other, trips = gravity_flows(people[zones], shapely.get_coordinates(points[zones]), model)
    if (
        np.median(
            geodesic_km(
                *(shapely.get_coordinates(points[zones[end[:5000]]]) for end in (one, other))
            )
        )
        < _TOWN_KM
    ):
        text = tr(
            "{file}: this gravity model was fitted to trips between Japan's prefectures. For a "
            "town, use --modelled-demand."
        )
        table.reading.findings.warn("gravity", text.format(file=table.label))
    return Demand(zones[one], zones[other], trips)


def gravity_demand(nodes: Source, model: Gravity | None = None, **options: Any) -> pd.DataFrame:
    """A long demand table from the nodes' populations. ``options`` are as in ``read_problem``."""
    reading = start_reading(**options)
    places = read_nodes(open_table(nodes, "nodes", NODE_ROLES, reading))
    trips = gravity_trips(places, model or Gravity())
    reading.findings.raise_errors()
    ids = np.array(places.ids, object)
    columns = {"origin": ids[trips.origin], "destination": ids[trips.destination]}
    return pd.DataFrame(columns | {"demand": trips.demand})
