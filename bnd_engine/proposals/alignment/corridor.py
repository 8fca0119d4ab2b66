"""Searches the ground between two points for a cheap line: a shortest path on a grid.

A *step* leads from a grid point to one of its neighbours, and costs its length of road, more on
water and built-up land, and far more for any rise beyond the grade. A road climbs a hillside with
the hill on its left or on its right, and changes sides only at a hairpin. So each grid point is two
nodes, with the price of a hairpin between them. That gives a few long legs, and no saw teeth.
Tunnels and bridges are straight leaps between every few grid points.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Array, FloatArray, IntArray
from ...model.surface import Bounds, Lattice, Surface
from .land import Land
from .profile import Builder

# The corridor reaches beyond the straight line by this share of its length or, on a climb, of
# the length that the climb needs. Hairpins take little room.
_MARGIN_SHARE = 0.6
_CLIMB_SHARE = 0.35
_LEAST_MARGIN = 300  # Metres.
_LEAST_CELL = 15  # Metres.

_STEP_REACH = 4  # In cells. The 48 directions that this gives can hold a grade on a steep hillside.
_PLANNED_SHARE_OF_GRADE = 0.95  # Rounding the corners shortens the line, and so steepens it.
_HAIRPIN_METRES = 150  # A hairpin costs as much as so much road.
_HILLSIDE = 0.15  # On a gentler slope, a road may turn as it likes.

_LEAP_POINTS = 18  # Along the grid's longer side.
_LEAP_SAMPLES = 24  # Along a leap, to see whether it is barred.
_BARRED = 1e4  # Millions a km. It is finite, since an end may lie right beside such land.


class Frame(NamedTuple):
    """A grid whose middle row runs through both ends, ``margin`` cells from its edges."""

    start: FloatArray
    along: FloatArray  # From one column to the next, in x and y.
    steps: int  # From the start to the end.
    margin: int

    @classmethod
    def between(
        cls, start: FloatArray, end: FloatArray, climb_metres: float, cells: int, widening: float
    ) -> Frame:
        """With about ``cells`` cells on its longer side. The climb needs so many metres of road."""
        distance = math.dist(start, end)
        span = max(distance, _CLIMB_SHARE * climb_metres)
        margin = widening * max(_MARGIN_SHARE * span, _LEAST_MARGIN)
        steps = max(1, round(distance / max((distance + 2 * margin) / cells, _LEAST_CELL)))
        margin_cells = min(math.ceil(margin * steps / distance), cells)
        return cls(start, (end - start) / steps, steps, max(margin_cells, _STEP_REACH))

    @property
    def cell(self) -> float:
        return math.hypot(*self.along)

    @property
    def shape(self) -> tuple[int, int]:
        return 2 * self.margin + 1, 2 * self.margin + self.steps + 1

    def points(self, row: Array, column: Array) -> FloatArray:
        leftwards = np.array([-self.along[1], self.along[0]])
        ahead = np.multiply.outer(column - self.margin, self.along)
        return self.start + ahead + np.multiply.outer(row - self.margin, leftwards)

    def bounds(self) -> Bounds:
        rows, columns = self.shape
        corners = self.points(np.array([0, 0, rows, rows]), np.array([0, columns, 0, columns]))
        west, south = corners.min(axis=0) - self.cell
        east, north = corners.max(axis=0) + self.cell
        return west, south, east, north


class _Edges(NamedTuple):
    """Node 2n is grid point n with the hill on the right, and node 2n + 1 with it on the left."""

    tail: IntArray
    head: IntArray
    cost: FloatArray  # Millions.
    km: FloatArray
    climb_km: FloatArray  # The road that it would take to climb its rise beyond the grade.


class Corridor:
    """Its arrays have a value at each half cell, so that every step has one at its middle."""

    def __init__(self, frame: Frame, ground: Surface, land: Land, builder: Builder) -> None:
        self._frame = frame
        self._builder = builder
        rows, columns = frame.shape
        points = frame.points(*np.indices((2 * rows - 1, 2 * columns - 1)) / 2)
        self._height = ground.at(points)

        def cover(name: str) -> FloatArray:
            """Blurred over a step's length, so that no step can jump a river unseen."""
            areas = getattr(land, name)
            if not len(areas):
                return np.zeros(self._height.shape)
            shares = areas.cover(Lattice.over(frame.bounds(), frame.cell / 2)).at(points)
            return np.maximum(uniform_filter(shares, _STEP_REACH), 0)

        self._barred = _BARRED * cover("avoided")
        self._rate = self._barred + builder.rate(np.zeros(1), cover("water"), cover("built_up"))
        self._point = np.arange(rows * columns).reshape(rows, columns)

        self._slope = np.array(np.gradient(self._height, frame.cell / 2))  # Across, and along.
        parts = [self._steps(*offset) for offset in _offsets()]
        parts += [self._hairpins(), self._leaps()]
        edges = _Edges(*map(np.concatenate, zip(*parts)))

        # The edges are kept in the matrix's order, so that each search need only give it costs.
        numbers = np.arange(len(edges.tail))
        shape = (2 * self._point.size,) * 2
        self._graph = csr_matrix((numbers, (edges.tail, edges.head)), shape)
        self._edges = _Edges(*(values[self._graph.data] for values in edges))

    def cheapest_line(self, value_of_a_km: float, strictness: float) -> FloatArray | None:
        """Its points; None if unknown ground is in the way.

        Each km costs ``value_of_a_km`` millions more. A rise beyond the grade costs ``strictness``
        times the road that would climb it.
        """
        edges = self._edges
        per_km = self._builder.prices.road + value_of_a_km
        graph = self._graph
        graph.data = edges.cost + value_of_a_km * edges.km + strictness * per_km * edges.climb_km

        margin = self._frame.margin
        starts = 2 * self._point[margin, margin] + np.arange(2)
        ends = 2 * self._point[margin, margin + self._frame.steps] + np.arange(2)
        least, previous, _ = dijkstra(
            graph, indices=starts, return_predecessors=True, min_only=True
        )
        if np.isinf(least[ends]).all():
            return None

        nodes = [ends[least[ends].argmin()]]
        while previous[nodes[-1]] >= 0:
            nodes.append(previous[nodes[-1]])
        grid_points = list(dict.fromkeys(node // 2 for node in reversed(nodes)))
        return self._frame.points(*np.unravel_index(grid_points, self._point.shape))

    def _steps(self, up: int, ahead: int) -> _Edges:
        """From every grid point to the one so many rows up and columns ahead, and back."""
        rows, columns = self._point.shape
        first_column = max(0, -ahead)
        shape = (rows - up, columns - abs(ahead))

        def along(values: FloatArray, halves: int) -> FloatArray:
            """The values at each step's start (0), middle (1) or end (2)."""
            corner = values[halves * up :: 2, 2 * first_column + halves * ahead :: 2]
            return corner[: shape[0], : shape[1]]

        builder = self._builder
        metres = self._frame.cell * math.hypot(up, ahead)
        first, middle, last = (along(self._height, halves) for halves in range(3))
        rise = np.abs(middle - first) + np.abs(last - middle)
        excess = np.maximum(rise - _PLANNED_SHARE_OF_GRADE * builder.max_grade * metres, 0)
        rate = (along(self._rate, 0) + 2 * along(self._rate, 1) + along(self._rate, 2)) / 4
        climb_km = excess / builder.max_grade / 1000

        slope_across, slope_along = (along(slope, 1) for slope in self._slope)
        is_hill_on_the_left = ahead * slope_across - up * slope_along > 0
        is_known = ~np.isnan(rise)
        tail = self._point[: shape[0], first_column : first_column + shape[1]][is_known]
        head = tail + up * columns + ahead
        side = is_hill_on_the_left[is_known]
        return _Edges(
            tail=np.append(2 * tail + side, 2 * head + ~side),
            head=np.append(2 * head + side, 2 * tail + ~side),
            cost=np.tile(rate[is_known] * metres / 1000, 2),
            km=np.full(2 * len(tail), metres / 1000),
            climb_km=np.tile(climb_km[is_known], 2),
        )

    def _hairpins(self) -> _Edges:
        slope = np.nan_to_num(np.hypot(*self._slope)[::2, ::2]).ravel()
        share = np.clip(slope / _HILLSIDE - 1, 1e-9, 1)  # An edge that costs 0 would be no edge.
        km = np.tile(share, 2) * _HAIRPIN_METRES / 1000
        left = 2 * self._point.ravel()
        tail = np.append(left, left + 1)
        return _Edges(tail, tail ^ 1, self._builder.prices.road * km, km, np.zeros(len(km)))

    def _leaps(self) -> _Edges:
        """Straight from point to point within the grade, at the price of a tunnel or a bridge."""
        frame = self._frame
        spacing = max(_STEP_REACH + 1, math.ceil(max(frame.shape) / _LEAP_POINTS))
        first = frame.margin % spacing
        points = self._point[first::spacing, first::spacing].ravel()
        position = np.array(np.unravel_index(points, frame.shape))
        height = self._height[tuple(2 * position)]

        one, other = np.triu_indices(len(points), 1)
        metres = frame.cell * np.hypot(*(position[:, other] - position[:, one]))
        is_gentle = np.abs(height[other] - height[one]) <= self._builder.max_grade * metres
        one = one[is_gentle]
        other = other[is_gentle]
        km = metres[is_gentle] / 1000

        share = np.linspace(0, 1, _LEAP_SAMPLES)
        passed = position[:, one, None] + share * (position[:, other] - position[:, one])[..., None]
        cells = tuple(np.rint(2 * passed).astype(int))
        depth = (
            self._height[cells] - height[one, None] - share * (height[other] - height[one])[:, None]
        )
        is_deep = depth > self._builder.prices.bed_width
        structure = np.where(is_deep, self._builder.prices.tunnel, self._builder.prices.bridge)
        if not self._builder.may_tunnel:
            structure = np.where(is_deep, self._builder.earthwork(depth), structure)
        cost = km * (np.maximum(structure, self._builder.prices.road) + self._barred[cells]).mean(
            axis=1
        )

        is_known = ~np.isnan(depth).any(axis=1)
        tail = 2 * points[one[is_known]]
        head = 2 * points[other[is_known]]
        return _Edges(
            tail=np.concatenate([tail, head, tail + 1, head + 1]),
            head=np.concatenate([head, tail, head + 1, tail + 1]),
            cost=np.tile(cost[is_known], 4),
            km=np.tile(km[is_known], 4),
            climb_km=np.zeros(4 * len(tail)),
        )


def _offsets() -> list[tuple[int, int]]:
    """The rows up and the columns ahead of one step in each direction, but for those back."""
    reach = range(-_STEP_REACH, _STEP_REACH + 1)
    return [
        (up, ahead)
        for up in reach
        for ahead in reach
        if math.gcd(up, ahead) == 1 and (up, ahead) > (0, 0)
    ]
