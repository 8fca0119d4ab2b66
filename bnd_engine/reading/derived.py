"""Input derived from the places alone: candidate links and gravity demand."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..making.candidates import link_places
from ..making.gravity import Gravity, gravity_flows
from ..model.columns import NODE_ROLES
from ..model.errors import InputError, require_number
from ..model.geometry import geodesic_km, has_unit, moved_to, on_earth, to_lonlat
from ..model.limits import check_cells
from ..model.problem import Array
from ..support.language import tr
from .demand import Demand
from .formats.sources import Source, open_table
from .places import Nodes, read_nodes
from .tables.context import Reading, start_reading

_TOWN_KM = 20


def _shapes(source: Source | None, what: str, plane: Any, reading: Reading) -> Array:
    if source is None:
        return np.empty(0, object)
    table = open_table(source, what, (), reading)
    if table.geometry is None:
        raise InputError(tr("{file} has no geometry.", file=table.label))
    shapes = moved_to(table.geometry.dropna(), plane, table.label).to_numpy()
    return shapely.get_parts(shapely.make_valid(shapely.force_2d(shapes)))


def generate_candidates(
    nodes: Source,
    *,
    within_km: float | None = None,
    nearest: int | None = None,
    delaunay: bool = False,
    detour: float = 1.25,
    barrier: Source | None = None,
    crossings: Source | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Links with ``id``, ``from_id``, ``to_id`` and ``length_km`` = measured length x ``detour``.

    Each node is joined to its ``nearest`` neighbours and its ``delaunay`` neighbours, or with
    neither to all others; no link is longer than ``within_km``. A link that would touch the
    ``barrier`` takes the ``crossings`` (lines) instead, or is left out.
    """
    reading = start_reading(**options)
    if not (within_km or nearest or delaunay):
        raise InputError(tr("Choose a distance, a number of nearest neighbours, or Delaunay."))
    require_number(detour, tr("The detour factor"), positive=True)
    require_number(within_km or 0, tr("The distance"))
    require_number(nearest or 0, tr("The number of neighbours"))
    places = read_nodes(open_table(nodes, "nodes", NODE_ROLES, reading), ids_needed=True)
    label = places.table.label
    if places.points is None or not has_unit(places.points.crs):
        raise InputError(tr("{file}: distances need positions in a known CRS.", file=label))
    for row in np.flatnonzero(places.points.isna()):
        places.table.fault("position", row, tr("it has no position."))
    reading.findings.raise_errors()
    if len(places.ids) < 2:
        raise InputError(tr("{file}: links need at least two nodes.", file=label))

    def obstacles(plane: Any) -> tuple[Array, Array]:
        ways = _shapes(crossings, "crossings", plane, reading)
        if (shapely.get_type_id(ways) != 1).any():
            raise InputError(tr("Crossings must be lines from shore to shore."))
        return _shapes(barrier, "barrier", plane, reading), ways

    rules, ids = (within_km, nearest, delaunay), np.array(places.ids, object)
    links = link_places(places.points, label, rules, detour, None if barrier is None else obstacles)
    return links.assign(from_id=ids[links["from_id"]], to_id=ids[links["to_id"]])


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
