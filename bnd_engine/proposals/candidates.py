"""Candidate links from the places alone."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..model.arrays import Array
from ..model.columns import NODE_ROLES
from ..model.errors import InputError, require_number
from ..model.geometry import has_unit, moved_to
from ..reading.formats.sources import Source, open_table
from ..reading.network.nodes import read_nodes
from ..reading.tables.context import Reading, start_reading
from ..support.language import tr
from .neighbours import link_places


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
