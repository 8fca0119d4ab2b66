"""Which way a line runs, and which line is the other carriageway of a divided road.

Lines are in a flat CRS, in metres. A *heading* is a direction on the map, as a vector of length 1.
"""

from __future__ import annotations

import numpy as np
import shapely

from .arrays import FloatArray, IntArray, ObjectArray

# A central reservation is seldom wider. A pair of one-way streets a block apart counts too.
WIDEST_MEDIAN = 100

_OPPOSITE_COSINE = -0.8  # Within about 35 degrees of straight against each other.
_HEADING_REACH = 15  # A heading is taken over so many metres each side, past a line's wiggles.


def heading_at(line: shapely.Geometry, point: shapely.Point) -> FloatArray:
    """The way that a line runs where it is nearest to a point."""
    along = line.project(point)
    behind = line.interpolate(max(along - _HEADING_REACH, 0))
    ahead = line.interpolate(along + _HEADING_REACH)
    step = np.array([ahead.x - behind.x, ahead.y - behind.y])
    length = np.hypot(*step)
    return step / length if length else step


def are_opposed(heading: FloatArray, other_heading: FloatArray) -> bool:
    return bool(heading @ other_heading < _OPPOSITE_COSINE)


class Carriageways:
    """Lines with their ``direction``: 1 if one-way along the line, -1 against it, 0 if two-way."""

    def __init__(self, lines: ObjectArray, direction: IntArray) -> None:
        self.lines = lines
        self.direction = direction
        self._tree = shapely.STRtree(lines)

    def near(self, point: shapely.Point, metres: float) -> tuple[IntArray, FloatArray]:
        """The lines within reach of a point, the nearest first, and how far each is."""
        found = np.sort(self._tree.query(point.buffer(metres)))
        distance = shapely.distance(point, self.lines[found])
        nearest_first = np.argsort(distance, kind="stable")
        within = nearest_first[distance[nearest_first] <= metres]
        return found[within], distance[within]

    def travel_heading(self, line: int, point: shapely.Point) -> FloatArray:
        """The way that traffic goes on a one-way line, near a point."""
        return self.direction[line] * heading_at(self.lines[line], point)

    def opposite(self, line: int, point: shapely.Point) -> int | None:
        """The nearest line that takes a one-way line's traffic back, beside a point on it."""
        if self.direction[line] == 0:
            return None

        heading = self.travel_heading(line, point)
        others, _ = self.near(point, WIDEST_MEDIAN)
        for other in others.tolist():
            if other != line and are_opposed(heading, self.travel_heading(other, point)):
                return other
        return None
