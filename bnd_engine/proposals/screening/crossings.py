"""Where a new road meets today's roads: at its ends and, in the open, at those that it crosses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import FloatArray, IntArray
from ...reading.network.build import Network
from ..alignment.surveyor import Alignment
from .ends import Ends, names_its_ends

_AT_ITS_END = 1.0  # Metres.
_LEVEL_WITH_IT = 8  # Metres. A road that is further above or below the ground passes by.
_SIDE_ROAD_KMH = 30  # From a crossing to the nearest end, which stands for it in the screen.


class Stops(NamedTuple):
    """The ends that stand for a road's junctions, and the hours from each to each."""

    ends: IntArray
    hours: FloatArray
    has_junctions: bool


class Crossings:
    def __init__(self, network: Network, ends: Ends) -> None:
        pieces = network.layout.pieces
        values = network.values
        self._ends = ends
        self._roads = np.empty(0, object)
        if not names_its_ends(network):
            is_level = values.exists & ~values.off_the_ground & ~values.is_expressway
            self._roads = pieces.lines[is_level[pieces.link]]
        self._tree = shapely.STRtree(self._roads)

    def stops_of(self, alignment: Alignment, pair: IntArray) -> Stops:
        """A link joins all the roads that it crosses, or none if it passes under or over one."""
        line = alignment.line
        crossed = self._roads[self._tree.query(line, "intersects")]
        points = shapely.get_coordinates(shapely.intersection(line, crossed))
        metres = shapely.line_locate_point(line, shapely.points(points))
        is_inner = (metres > _AT_ITS_END) & (metres < line.length - _AT_ITS_END)
        points = points[is_inner]
        metres = metres[is_inner]

        profile = alignment.profile
        station = np.rint(metres / profile.stations.step).astype(int)
        depth = np.abs(profile.stations.ground - profile.road)[station]
        has_junctions = len(points) > 0 and bool((depth <= _LEVEL_WITH_IT).all())
        if not has_junctions:
            return Stops(pair, alignment.hours * (1 - np.eye(2)), has_junctions=False)

        gaps, nearest = self._ends.tree.query(points)
        along = np.append([0, line.length], metres) / 1000 / alignment.speed
        aside = np.append([0, 0], gaps) / 1000 / _SIDE_ROAD_KMH
        hours = np.abs(along[:, None] - along) + aside[:, None] + aside
        np.fill_diagonal(hours, 0)
        return Stops(np.append(pair, nearest), hours, has_junctions=True)
