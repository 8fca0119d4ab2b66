"""Prices a line as it lies, or finds the best line between two points."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from ...model.arrays import FloatArray
from ...model.errors import InputError
from ...model.surface import Bounds, Surface
from ...reading.terrain.heights import Terrain
from ...support.language import figure, tr
from .corridor import Corridor, Frame
from .land import Areas, Land
from .profile import Builder, Profile, Stations, cheapest_profile
from .speeds import mean_speed


class Effort(NamedTuple):
    """How hard to search: the cells along a corridor, and the lines to find before stopping."""

    cells: int
    lines: int


THOROUGH = Effort(cells=170, lines=4)  # More cells gain little, and take their square in time.
QUICK = Effort(cells=64, lines=2)  # For the many roads that a proposal is chosen from.

# A lenient search relies on cuttings, and its line may be too short for the climb. So stricter
# ones follow, and the true price decides.
_STRICTNESSES = (3, 4.5, 7, 12, 40)

_STATION_METRES = 20
_LEAST_STATIONS = 10
_MOST_STATIONS = 1500
_SAMPLES_A_STATION = 8  # Of water and built-up land, so that a narrow river is measured.
_GROUND_POINTS_A_CELL = 3
_GROUND_POINTS_ALONG_A_LINE = 1000

_WIDENINGS = (1, 3)  # If no line is found in the usual corridor, a wider one is searched.
_AS_CHEAP_AS_CAN_BE = 1.02  # No search can beat a straight road that is so near to the bare price.
_WORTH_A_BEND = 1.005  # A smaller gain is within the error of the pricing.
_CLIMB_RESERVE = 1.03  # A line that is made to fit its climb is so much longer than it must be.
_STRETCHES = np.geomspace(0.5, 2, 70)
_STRAIGHTENINGS = (0.01, 0.7, 3.0)  # Lines are tried with wiggles of up to so many cells taken out.
_BEND_CELLS = 3  # A corner is rounded from so far before it.
_ROUNDING_PASSES = 3


class CannotBuild(InputError):
    """No road can be built there. The message says why, but not which road it is."""


@dataclass(frozen=True)
class Alignment:
    line: shapely.LineString
    profile: Profile
    speed: float  # km/h
    void_share: float  # Of its length, over ground whose heights are filled in.

    @property
    def km(self) -> float:
        return self.line.length / 1000

    @property
    def cost(self) -> float:
        return self.profile.cost

    @property
    def hours(self) -> float:
        return self.km / self.speed


class Surveyor:
    def __init__(self, terrain: Terrain, land: Land, builder: Builder, effort: Effort) -> None:
        self.terrain = terrain
        self.land = land
        self.builder = builder
        self._effort = effort

    def as_drawn(self, line: shapely.LineString) -> Alignment:
        bounds = line.buffer(_STATION_METRES, quad_segs=1).bounds
        return self._price(line, *self.terrain.ground(bounds, _GROUND_POINTS_ALONG_A_LINE))

    def between(
        self, start: FloatArray, end: FloatArray, values_of_a_km: Sequence[float] = (0,)
    ) -> list[Alignment]:
        """The lines that were tried and can be built, the cheapest first.

        There is a search for each of the ``values_of_a_km``: the millions that it is worth to make
        the road a km shorter.
        """
        straight = shapely.LineString([start, end])
        found = []
        fault = None
        try:
            found.append(self.as_drawn(straight))
            if found[0].cost <= _AS_CHEAP_AS_CAN_BE * self.builder.prices.road * found[0].km:
                return found
        except CannotBuild as error:
            fault = error

        climb_metres = self._climb(straight) / self.builder.max_grade
        for widening in _WIDENINGS:
            frame = Frame.between(start, end, climb_metres, self._effort.cells, widening)
            found += self._search(frame, end, climb_metres, values_of_a_km)
            if found:
                return sorted(found, key=_cost_with_bias)
        raise CannotBuild(f"{tr('no line was found between its ends. Drawn straight,')} {fault}")

    def _climb(self, line: shapely.LineString) -> float:
        """The metres of height between a line's ends."""
        heights = []
        for x, y in line.coords:
            around: Bounds = (
                x - _STATION_METRES,
                y - _STATION_METRES,
                x + _STATION_METRES,
                y + _STATION_METRES,
            )
            ground, _ = self.terrain.ground(around, _LEAST_STATIONS)
            heights.append(float(ground.at(np.array([[x, y]]))[0]))
        climb = abs(heights[1] - heights[0])
        return 0.0 if math.isnan(climb) else climb

    def _search(
        self, frame: Frame, end: FloatArray, climb_metres: float, values_of_a_km: Sequence[float]
    ) -> Iterator[Alignment]:
        points = _GROUND_POINTS_A_CELL * max(frame.shape)
        ground, is_filled = self.terrain.ground(frame.bounds(), points)
        corridor = Corridor(frame, ground, self.land, self.builder)

        @cache
        def priced(line: shapely.LineString) -> Alignment | None:
            try:
                return self._price(line, ground, is_filled)
            except CannotBuild:
                return None

        for value_of_a_km in values_of_a_km:
            lines_found = 0
            for strictness in _STRICTNESSES:
                path = corridor.cheapest_line(value_of_a_km, strictness)
                if path is None or lines_found == self._effort.lines:
                    break
                alignments = list(map(priced, _smooth_lines(path, end, frame.cell, climb_metres)))
                yield from filter(None, alignments)
                if alignments[0] is not None:  # The path itself is long enough for the climb.
                    lines_found += 1

    def _price(self, line: shapely.LineString, ground: Surface, is_filled: Surface) -> Alignment:
        if self.land.avoided.are_crossed_by(line):
            raise CannotBuild(tr("it crosses land that is to be avoided."))

        steps = int(np.clip(line.length / _STATION_METRES, _LEAST_STATIONS, _MOST_STATIONS))
        points = _points_along(line, np.linspace(0, 1, steps + 1))
        heights = ground.at(points)
        if np.isnan(heights).any():
            text = tr("it leaves the terrain: {file} has no heights there.")
            raise CannotBuild(text.format(file=self.terrain.label))

        water = _shares_in(self.land.water, line, steps)
        built_up = _shares_in(self.land.built_up, line, steps)
        stations = Stations(line.length / steps, heights, water, built_up)
        profile = cheapest_profile(stations, self.builder)
        if profile is None:
            text = tr("it climbs {rise} m in {length} m, which is steeper than {grade} %.")
            message = text.format(
                rise=figure(round(abs(heights[-1] - heights[0]))),
                length=figure(round(line.length)),
                grade=figure(self.builder.prices.max_grade),
            )
            raise CannotBuild(message)

        speed = mean_speed(points, profile, self.builder.prices.speed)
        return Alignment(line, profile, speed, float(is_filled.at(points).mean()))


def _cost_with_bias(alignment: Alignment) -> float:
    is_straight = len(alignment.line.coords) == 2
    return alignment.cost * (1 if is_straight else _WORTH_A_BEND)


def _points_along(line: shapely.LineString, shares: FloatArray) -> FloatArray:
    vertices = shapely.get_coordinates(line)
    along = np.append(0, np.hypot(*np.diff(vertices, axis=0).T).cumsum())
    return np.column_stack([np.interp(shares * along[-1], along, axis) for axis in vertices.T])


def _shares_in(areas: Areas, line: shapely.LineString, steps: int) -> FloatArray:
    """The share of each station's stretch that lies in the areas."""
    if not areas.are_crossed_by(line):
        return np.zeros(steps + 1)
    shares = (np.arange(steps * _SAMPLES_A_STATION) + 0.5) / (steps * _SAMPLES_A_STATION)
    station = np.rint(shares * steps).astype(int)
    return np.bincount(station, areas.contain(_points_along(line, shares))) / np.bincount(station)


def _smooth_lines(
    path: FloatArray, end: FloatArray, cell: float, climb_metres: float
) -> Iterator[shapely.LineString]:
    """Roads along a path on the grid, from the most winding to the straightest."""
    grid_line = shapely.LineString([*path[:-1], end])  # Rounding may have moved its end by a hair.
    for cells in _STRAIGHTENINGS:
        line = _rounded(grid_line.simplify(cells * cell), _BEND_CELLS * cell)
        yield line
    if climb_metres > math.dist(path[0], end):
        yield _stretched(line, _CLIMB_RESERVE * climb_metres)


def _stretched(line: shapely.LineString, metres: float) -> shapely.LineString:
    """The line with its legs drawn out or in, to be about so long. The grid has too few angles."""
    points = shapely.get_coordinates(line)
    chord = (points[-1] - points[0]) / math.dist(points[0], points[-1])
    leftwards = np.array([-chord[1], chord[0]])
    aside = np.outer((points - points[0]) @ leftwards, leftwards)
    aside[[0, -1]] = 0
    lines = shapely.linestrings(points + np.multiply.outer(_STRETCHES - 1, aside))
    return lines[min(shapely.length(lines).searchsorted(metres), len(lines) - 1)]


def _rounded(line: shapely.LineString, reach: float) -> shapely.LineString:
    """Cut the corners again and again (Chaikin), from no more than ``reach`` metres away."""
    points = shapely.get_coordinates(line)
    for _ in range(_ROUNDING_PASSES):
        legs = np.diff(points, axis=0)
        share = (reach / np.maximum(np.hypot(*legs.T), 4 * reach))[:, None]  # A quarter at most.
        cuts = np.stack([points[:-1] + share * legs, points[1:] - share * legs], axis=1)
        points = np.vstack([points[:1], cuts.reshape(-1, 2)[1:-1], points[-1:]])
    return shapely.LineString(points).simplify(reach / 100)
