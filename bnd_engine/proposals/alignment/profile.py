"""The cheapest heights for a road along a given line, within the steepest grade.

The line has *stations* at even steps. At each, the road lies in the open, with the earthwork that
its height above or below the ground needs, or in a tunnel or on a bridge if that is cheaper. The
road starts and ends on the ground. A dynamic programme over height levels finds the best profile.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...model.arrays import BoolArray, FloatArray
from ...model.prices import MILLION, Prices

_LEVELS_A_STEP = 4  # The steepest step from one station to the next rises by so many levels.
_MOST_CELLS = 8_000_000  # Stations x levels. Beyond that, fewer levels must do.
_POLISH_ROUNDS = 6
_COVER_UNDER_WATER = 15  # Metres of ground that a tunnel needs above it there.
_ROUNDING = 1e-9


class Stations(NamedTuple):
    """The ground's height at each, and the shares of its stretch on water and on built-up land."""

    step: float
    ground: FloatArray
    water: FloatArray
    built_up: FloatArray

    @property
    def km(self) -> FloatArray:
        """The length of each station's stretch. Those at the ends are half."""
        km = np.full(len(self.ground), self.step / 1000)
        km[[0, -1]] /= 2
        return km


class Costs(NamedTuple):
    """In millions. ``road`` is the stretches in the open."""

    road: float
    earthwork: float
    tunnel: float
    bridge: float
    land: float


@dataclass(frozen=True)
class Profile:
    """The road's height at each station, and its stretch's shares in a tunnel and on a bridge."""

    stations: Stations
    road: FloatArray
    tunnel: FloatArray
    bridge: FloatArray
    costs: Costs

    @property
    def cost(self) -> float:
        return sum(self.costs)

    @property
    def tunnel_km(self) -> float:
        return float(self.stations.km @ self.tunnel)

    @property
    def bridge_km(self) -> float:
        return float(self.stations.km @ self.bridge)

    @property
    def grades(self) -> FloatArray:
        """From each station to the next, as a fraction."""
        return np.diff(self.road) / self.stations.step


class Builder:
    """Chooses how to build a stretch. ``depth`` is the road's metres below the ground."""

    def __init__(self, prices: Prices, *, tunnels: bool) -> None:
        self.prices = prices
        self.may_tunnel = tunnels
        self.max_grade = prices.max_grade / 100

    def earthwork(self, depth: FloatArray) -> FloatArray:
        """Millions a km, for a cutting or an embankment."""
        height = np.abs(depth)
        square_metres = height * (self.prices.bed_width + self.prices.side_slope * height)
        return square_metres * 1000 * self.prices.earthwork / MILLION

    def rate(self, depth: FloatArray, water: FloatArray, built_up: FloatArray) -> FloatArray:
        """Millions a km, built the cheapest way."""
        return np.minimum(self._above_ground(depth, water, built_up), self._tunnel(depth, water))

    def _above_ground(
        self, depth: FloatArray, water: FloatArray, built_up: FloatArray
    ) -> FloatArray:
        prices = self.prices
        on_land = prices.road + self.earthwork(depth)
        on_land = np.where(depth < 0, np.minimum(on_land, prices.bridge), on_land)
        over_water = prices.bridge + self.earthwork(np.maximum(depth, 0))
        return (1 - water) * on_land + water * over_water + built_up * prices.built_up_land

    def _tunnel(self, depth: FloatArray, water: FloatArray) -> FloatArray:
        has_cover = depth > np.where(water > 0, _COVER_UNDER_WATER, self.prices.bed_width)
        return np.where(has_cover & self.may_tunnel, self.prices.tunnel, np.inf)

    def profile(self, stations: Stations, road: FloatArray) -> Profile:
        """How a road at these heights is built, and what each part costs."""
        _, ground, water, built_up = stations
        prices = self.prices
        depth = ground - road
        is_tunnel = self._tunnel(depth, water) < self._above_ground(depth, water, built_up)
        is_viaduct = (depth < 0) & (prices.bridge < prices.road + self.earthwork(depth))

        tunnel = is_tunnel.astype(float)
        bridge = (1 - tunnel) * np.where(is_viaduct, 1.0, water)
        in_the_open = 1 - tunnel - bridge
        dug = np.where(depth > 0, 1 - tunnel, in_the_open)
        km = stations.km
        costs = Costs(
            road=float(prices.road * km @ in_the_open),
            earthwork=float(km @ (dug * self.earthwork(depth))),
            tunnel=float(prices.tunnel * km @ tunnel),
            bridge=float(prices.bridge * km @ bridge),
            land=float(prices.built_up_land * km @ ((1 - tunnel) * built_up)),
        )
        return Profile(stations, road, tunnel, bridge, costs)


def cheapest_profile(stations: Stations, builder: Builder) -> Profile | None:
    """None if the line is too short for the climb between its ends."""
    ground = stations.ground
    most_rise = builder.max_grade * stations.step
    if abs(ground[-1] - ground[0]) > most_rise * (len(ground) - 1) + _ROUNDING:
        return None

    follows_the_ground = (np.abs(np.diff(ground)) <= most_rise + _ROUNDING).all()
    if follows_the_ground:
        return builder.profile(stations, ground)

    levelled = builder.profile(stations, _best_levels(stations, builder, most_rise))
    road = _straightened(levelled.road, (levelled.tunnel + levelled.bridge) == 1)
    straightened = builder.profile(stations, road)
    best = straightened if straightened.cost <= levelled.cost + _ROUNDING else levelled
    return builder.profile(stations, _polished(best, most_rise))


def _best_levels(stations: Stations, builder: Builder, most_rise: float) -> FloatArray:
    """The dynamic programme. It never pays to go above the highest ground, or below the lowest."""
    ground = stations.ground
    count = len(ground)
    steps_of_relief = np.ptp(ground) / most_rise
    reach = int(np.clip(_MOST_CELLS / (count * steps_of_relief), 1, _LEVELS_A_STEP))
    spacing = most_rise / reach
    below = int(np.ceil((ground[0] - ground.min()) / spacing))
    above = int(np.ceil((ground.max() - ground[0]) / spacing))
    levels = ground[0] + spacing * np.arange(-below, above + 1)

    least = np.full((count, len(levels)), np.inf)  # The least cost of getting to [station, level].
    least[0, below] = 0
    rates = builder.rate(
        ground[:, None] - levels, stations.water[:, None], stations.built_up[:, None]
    )
    for station in range(1, count):
        minimum_filter1d(least[station - 1], 2 * reach + 1, output=least[station], mode="nearest")
        least[station] += rates[station]

    path = np.empty(count, int)
    path[-1] = below + int((ground[-1] - ground[0]) / spacing)  # Rounded towards the start.
    for station in range(count - 1, 0, -1):
        lowest = max(path[station] - reach, 0)
        path[station - 1] = lowest + least[station - 1, lowest : path[station] + reach + 1].argmin()

    # The end lies between two levels. Pull the last stations along, as far as the grade demands.
    slack = most_rise * np.arange(count)[::-1]
    return np.clip(levels[path], ground[-1] - slack, ground[-1] + slack)


def _straightened(road: FloatArray, is_structure: BoolArray) -> FloatArray:
    """A tunnel or a bridge costs the same at any height, so give each an even grade."""
    is_fixed = ~is_structure
    is_fixed[[0, -1]] = True
    station = np.arange(len(road))
    return np.interp(station, station[is_fixed], road[is_fixed])


def _polished(profile: Profile, most_rise: float) -> FloatArray:
    """Off the levels: bring each open station as near to the ground as its neighbours allow."""
    road = profile.road.copy()
    in_the_open = np.flatnonzero((profile.tunnel + profile.bridge < 1)[1:-1]) + 1
    for parity in (0, 1) * _POLISH_ROUNDS:
        moved = in_the_open[in_the_open % 2 == parity]
        neighbours = np.array([road[moved - 1], road[moved + 1]])
        lowest = neighbours.max(axis=0) - most_rise
        highest = neighbours.min(axis=0) + most_rise
        road[moved] = np.clip(profile.stations.ground[moved], lowest, highest)
    return road
