"""Candidate links from the places alone."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..model.arrays import FloatArray, IntArray, ObjectArray
from ..model.columns import NODE_ROLES
from ..model.errors import InputError, require_number
from ..model.geometry import has_unit, lengths_km, local_crs, moved_to, on_earth
from ..reading.formats.sources import Source, open_table
from ..reading.places.nodes import Nodes, read_nodes
from ..reading.tables.context import Reading, start_reading
from ..support.language import tr
from .barrier import Barrier
from .neighbours import neighbour_pairs

# Pairs are first sifted by their distance on a plane, and only then measured truly. The sieve is
# generous: a plane laid on the earth stretches far from its centre, and a bare plane has rounding.
_MARGIN_ON_EARTH = 1.6
_MARGIN_ON_PLANE = 1.001

_KM_DECIMALS = 3  # Lengths are given to the metre.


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
    """Make candidate links between places.

    Each place is joined to its ``nearest`` and its ``delaunay`` neighbours. If neither is given, it
    is joined to all places ``within_km``. At least one of the three must be given.

    Parameters
    ----------
    nodes
        A file or frame of places, with ids and with positions in a known CRS.
    within_km
        The greatest ``length_km`` that a link may have.
    nearest
        How many of its nearest neighbours each place is joined to.
    delaunay
        Whether each place is joined to its neighbours in the Delaunay triangulation.
    detour
        A road's length, as a multiple of its line's length on the map.
    barrier
        Polygons or lines that no link may touch, such as the sea. A link that would touch them
        takes the ``crossings`` instead, or is left out.
    crossings
        Lines from shore to shore, along which the barrier may be crossed.
    **options
        How to read the files: the fields of ``ReadOptions``.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each link: its ``id`` from 1, the places' ids as ``from_id`` and ``to_id``, its
        ``length_km`` with the detour, and its line in the places' CRS.
    """
    reading = start_reading(**options)
    if not (within_km or nearest or delaunay):
        raise InputError(tr("Choose a distance, a number of nearest neighbours, or Delaunay."))
    require_number(detour, tr("The detour factor"), positive=True)
    require_number(within_km or 0, tr("The distance"))
    require_number(nearest or 0, tr("The number of neighbours"))
    longest_km = within_km or np.inf

    places = read_nodes(open_table(nodes, "nodes", NODE_ROLES, reading), ids_needed=True)
    label = places.table.label
    points = _checked_points(places)
    plane = local_crs(points, label)
    positions = shapely.get_coordinates(moved_to(points, plane, label).to_numpy())

    radius = _sieve_radius(longest_km, detour, plane)
    pairs = neighbour_pairs(positions, radius=radius, nearest=nearest, delaunay=delaunay)
    lines = shapely.linestrings(positions[pairs].reshape(-1, 2, 2))
    if barrier is not None:
        lines = _read_barrier(barrier, crossings, positions, plane, reading).avoid(lines, pairs)

    lines = moved_to(gpd.GeoSeries(lines, crs=plane), points.crs, label)
    return _link_table(places, pairs, lines, detour, longest_km)


def _checked_points(places: Nodes) -> gpd.GeoSeries:
    """The places' points, if there are two or more and every one can be measured from."""
    table = places.table
    if places.points is None or not has_unit(places.points.crs):
        raise InputError(tr("{file}: distances need positions in a known CRS.", file=table.label))

    for row in np.flatnonzero(places.points.isna()):
        table.fault("position", row, tr("it has no position."))
    table.reading.findings.raise_errors()

    if len(places.ids) < 2:
        raise InputError(tr("{file}: links need at least two nodes.", file=table.label))
    return places.points


def _sieve_radius(longest_km: float, detour: float, plane: CRS) -> float:
    """The distance, in the plane's unit, beyond which two places are surely too far apart."""
    if on_earth(plane):
        units_per_metre = _MARGIN_ON_EARTH
    else:
        units_per_metre = _MARGIN_ON_PLANE / plane.axis_info[0].unit_conversion_factor
    return units_per_metre * 1000 * longest_km / detour


def _read_barrier(
    barrier: Source, crossings: Source | None, positions: FloatArray, plane: CRS, reading: Reading
) -> Barrier:
    crossing_lines = np.empty(0, object)
    if crossings is not None:
        crossing_lines = _read_shapes(crossings, "crossings", plane, reading)
    if (shapely.get_type_id(crossing_lines) != shapely.GeometryType.LINESTRING).any():
        raise InputError(tr("Crossings must be lines from shore to shore."))

    return Barrier(_read_shapes(barrier, "barrier", plane, reading), crossing_lines, positions)


def _read_shapes(source: Source, input_name: str, plane: CRS, reading: Reading) -> ObjectArray:
    """A layer's shapes on the plane: flat, valid, and each in one part."""
    table = open_table(source, input_name, (), reading)
    if table.geometry is None:
        raise InputError(tr("{file} has no geometry.", file=table.label))

    shapes = moved_to(table.geometry.dropna(), plane, table.label).to_numpy()
    return shapely.get_parts(shapely.make_valid(shapely.force_2d(shapes)))


def _link_table(
    places: Nodes, pairs: IntArray, lines: gpd.GeoSeries, detour: float, longest_km: float
) -> gpd.GeoDataFrame:
    """A link for each pair that has a line, and is no longer than ``longest_km``."""
    length_km = np.empty(0)
    if len(lines):
        length_km = np.round(lengths_km(lines, places.table.label) * detour, _KM_DECIMALS)

    is_kept = length_km <= longest_km  # A pair without a line has NaN, and so is not kept.
    if not is_kept.any():
        raise InputError(tr("No link meets these rules. Allow a longer distance."))

    ids = np.array(places.ids, object)
    from_place, to_place = pairs[is_kept].T
    columns = {
        "id": np.arange(1, is_kept.sum() + 1),
        "from_id": ids[from_place],
        "to_id": ids[to_place],
        "length_km": length_km[is_kept],
    }
    return gpd.GeoDataFrame(columns, geometry=lines[is_kept].reset_index(drop=True))
