"""Parts the roads at barriers."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ....model.arrays import FloatArray
from ....model.geometry import LONLAT
from ...tables.junction_rules import LonLat
from ..pieces import NO_MATCH, Topology, matching_rows


def on_the_plane(points: list[LonLat], plane: CRS | None) -> FloatArray:
    """Rows of x and y."""
    lonlat = np.array(points, float).reshape(-1, 2)
    moved = gpd.GeoSeries(shapely.points(lonlat), crs=LONLAT).to_crs(plane)
    return shapely.get_coordinates(moved.to_numpy())


def part_at_barriers(topology: Topology, barriers: FloatArray) -> tuple[Topology, dict[int, int]]:
    """Each piece that ends at a barrier gets a node of its own.

    Also returns, for each new node, the barrier's old one.
    """
    pieces, position = topology
    is_barrier = matching_rows(barriers, position) != NO_MATCH
    nodes = pieces.end_nodes
    at_a_barrier = np.flatnonzero(is_barrier[nodes])

    # The first piece at each barrier keeps the node.
    _, first = np.unique(nodes[at_a_barrier], return_index=True)
    moved = np.delete(at_a_barrier, first)
    parted_from = dict(enumerate(nodes[moved].tolist(), start=len(position)))
    new_position = position[nodes[moved]]
    nodes[moved] = len(position) + np.arange(len(moved))

    tail, head = np.split(nodes, 2)
    parted = Topology(replace(pieces, tail=tail, head=head), np.vstack([position, new_position]))
    return parted, parted_from
