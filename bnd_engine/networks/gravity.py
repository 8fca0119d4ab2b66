"""Demand from populations, by a gravity model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..columns import NODE_ROLES
from ..errors import InputError, require_number
from ..io.demand import Demand
from ..io.reading import start_reading
from ..io.sources import Source, open_table
from ..language import tr
from ..limits import check_cells
from .geometry import geodesic_km, on_earth, to_lonlat
from .nodes import Nodes, read_nodes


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
        raise InputError(
            tr("{file} holds no demand between two different nodes.", file=table.label)
        )
    check_cells(3 * len(zones) ** 2, table.label)
    position = shapely.get_coordinates(points[zones])
    one, other = (~np.eye(len(zones), dtype=bool)).nonzero()
    km = np.maximum(geodesic_km(position[one], position[other]) * model.detour, 1.0)
    trips = (
        model.scale * (people[zones[one]] * people[zones[other]]) ** model.mass / km**model.decay
    )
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
