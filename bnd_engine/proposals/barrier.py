"""Lines between places that keep off a barrier, such as the sea.

The barrier may be passed only along a *crossing*, such as a bridge. A crossing's two ends are its
*gates*: crossing c has gates 2c and 2c + 1. A *leg* is a straight line that does not touch the
barrier. Where two places have no leg between them, their line is the shortest chain of legs and
crossings, which turns only at gates. Everything here is on one plane.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from ..model.arrays import FloatArray, IntArray, ObjectArray

# A patch of land is a disc that must overlap the shore, also for a point right on it. Its radius
# is this multiple of the distance to the shore, and this many of the plane's units more.
_PATCH_FACTOR = 1.5
_PATCH_MARGIN = 1


class Barrier:
    """A barrier's ``shapes`` and ``crossings``, and the places at ``positions`` around it."""

    def __init__(self, shapes: ObjectArray, crossings: ObjectArray, positions: FloatArray) -> None:
        self._positions = positions
        self._crossings = [shapely.get_coordinates(line) for line in crossings]
        crossing_ends = [vertices[[0, -1]] for vertices in self._crossings]
        self._gates = np.array(crossing_ends).reshape(-1, 2)

        self._shape = _with_land_at(shapely.union_all(shapes), np.vstack([positions, self._gates]))
        shapely.prepare(self._shape)

        if self._crossings:
            self._place_to_gate = self._leg_lengths(positions, self._gates)
            self._gate_to_gate, self._previous_gate = self._routes_between_gates(crossings)

    def avoid(self, lines: ObjectArray, pairs: IntArray) -> ObjectArray:
        """The straight lines of these pairs of places, with a detour for each that needs one.

        Where there is no way round, the line is None.
        """
        clear_lines = lines.copy()
        for row, (start, end) in enumerate(pairs):
            if self._shape.intersects(lines[row]):
                clear_lines[row] = self._detour(start, end)
        return clear_lines

    def _leg_lengths(self, starts: FloatArray, ends: FloatArray) -> FloatArray:
        """The distance from each start to each end; infinite where the barrier is in the way."""
        # Each leg is a start and an end, each an (x, y).
        start_grid, end_grid = np.broadcast_arrays(starts[:, None], ends[None])
        vertices = np.stack([start_grid, end_grid], axis=-2).reshape(-1, 2, 2)
        legs = shapely.linestrings(vertices).reshape(len(starts), len(ends))
        return np.where(shapely.intersects(self._shape, legs), np.inf, shapely.length(legs))

    def _routes_between_gates(self, crossings: ObjectArray) -> tuple[FloatArray, IntArray]:
        """The length of the shortest route from each gate to each, and its next-to-last gate."""
        lengths = self._leg_lengths(self._gates, self._gates)
        for crossing, line in enumerate(crossings):
            gate = 2 * crossing
            lengths[gate, gate + 1] = line.length
            lengths[gate + 1, gate] = line.length

        graph = csgraph_from_dense(lengths, null_value=np.inf)
        return shortest_path(graph, return_predecessors=True)

    def _detour(self, start: int, end: int) -> shapely.LineString | None:
        """The shortest line from one place to another by way of the gates, if there is any."""
        if not self._crossings:
            return None

        # A row for each first gate, and a column for each last gate.
        to_first_gate = self._place_to_gate[start][:, None]
        from_last_gate = self._place_to_gate[end]
        lengths = to_first_gate + self._gate_to_gate + from_last_gate
        if np.isinf(lengths.min()):
            return None
        first_gate, last_gate = divmod(int(lengths.argmin()), len(self._gates))

        # The route is known from its end backwards.
        gate = last_gate
        vertices = [self._positions[end], self._gates[gate]]
        while gate != first_gate:
            previous = self._previous_gate[first_gate, gate]
            vertices.extend(self._vertices_after(gate, previous))
            gate = previous
        vertices.append(self._positions[start])
        return shapely.LineString(vertices[::-1])

    def _vertices_after(self, gate: int, next_gate: int) -> FloatArray:
        """The vertices that lead on from a gate to the next: along their crossing, or by a leg."""
        crossing = gate // 2
        next_crossing = next_gate // 2
        if next_crossing != crossing:
            return self._gates[[next_gate]]

        vertices = self._crossings[crossing]
        if next_gate < gate:  # The crossing is passed from its end to its start.
            vertices = vertices[::-1]
        return vertices[1:]


def _with_land_at(barrier: shapely.Geometry, positions: FloatArray) -> shapely.Geometry:
    """The barrier, less a patch of land from each position that lies on it to the shore.

    Coastlines are coarse, so a port or a bridge's end may seem to be a little out at sea.
    """
    points = shapely.points(positions)
    at_sea = points[shapely.intersects(barrier, points)]
    if not len(at_sea):
        return barrier

    # A polygon's shore is its boundary. A line, which has no area, is its own.
    outlines = [shape.boundary if shape.area else shape for shape in shapely.get_parts(barrier)]
    to_shore = shapely.distance(at_sea, shapely.union_all(outlines))
    patches = shapely.buffer(at_sea, _PATCH_FACTOR * to_shore + _PATCH_MARGIN)
    return barrier.difference(shapely.union_all(patches))
