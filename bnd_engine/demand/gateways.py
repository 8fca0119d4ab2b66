"""The trips of gateways: places where traffic enters and leaves the area.

A gateway's *through* trips go to other gateways. The rest go to and from the zones. Matrices here
have a row and a column for each place, whether it is a zone, a gateway or both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray

# The shares of a gateway's traffic that cross the area, where the user gives none.
MOTORWAY_THROUGH_SHARE = 0.6
USUAL_THROUGH_SHARE = 0.1

# For each minute from the gateway. It is gentler than for local trips: these have come far already.
_DECAY = 0.1

_BALANCE_ROUNDS = 200  # Gateways are few, and their sums settle within a few dozen rounds.


class Gateways(NamedTuple):
    """For each place: the vehicles of both directions, or 0, and the share that crosses."""

    volume: FloatArray
    through_share: FloatArray


def gateway_trips(minutes: FloatArray, gateways: Gateways, pull: FloatArray) -> FloatArray:
    """The trips into, out of and across the area. ``pull`` is each place's weight as a zone."""
    has_route = np.isfinite(minutes) & ~np.eye(len(pull), dtype=bool)
    entering, leaving = _volumes_by_direction(gateways.volume, has_route, pull)
    rows = np.flatnonzero(gateways.volume > 0)
    among_gateways = np.ix_(rows, rows)

    trips = np.zeros_like(minutes)
    share = gateways.through_share[rows]
    trips[among_gateways] = _through_trips(
        np.where(has_route, minutes, 0)[among_gateways],
        share * entering[rows],
        share * leaving[rows],
    )

    left_to_enter = (entering - trips.sum(axis=1))[rows]
    left_to_leave = (leaving - trips.sum(axis=0))[rows]
    minutes = np.where(has_route, minutes, np.inf)
    trips[rows] += _spread_over_zones(left_to_enter, minutes[rows], pull)
    trips[:, rows] += _spread_over_zones(left_to_leave, minutes.T[rows], pull).T
    return trips


def is_cut_off(minutes: FloatArray, gateways: Gateways, pull: FloatArray) -> BoolArray:
    """Which gateways have no route to any zone, nor from any."""
    has_route = np.isfinite(minutes) & ~np.eye(len(pull), dtype=bool)
    entering, leaving = _volumes_by_direction(gateways.volume, has_route, pull)
    return (gateways.volume > 0) & (entering + leaving == 0)


def _volumes_by_direction(
    volume: FloatArray, has_route: BoolArray, pull: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The vehicles that enter and leave: half each or, on a single carriageway, all one way."""
    can_enter = has_route[:, pull > 0].any(axis=1)
    can_leave = has_route[pull > 0].any(axis=0)
    each_way = np.where(can_enter & can_leave, volume / 2, volume)
    return np.where(can_enter, each_way, 0.0), np.where(can_leave, each_way, 0.0)


def _through_trips(minutes: FloatArray, entering: FloatArray, leaving: FloatArray) -> FloatArray:
    """Furness's method from a seed of squared times, so that traffic does not turn back.

    A gateway may have more through traffic than all others can take. It then keeps the rest.
    """
    trips = minutes**2
    for _ in range(_BALANCE_ROUNDS):
        trips *= _ratios(entering, trips.sum(axis=1))[:, None]
        trips *= _ratios(leaving, trips.sum(axis=0))

    return trips * np.minimum(_ratios(entering, trips.sum(axis=1)), 1)[:, None]


def _spread_over_zones(totals: FloatArray, minutes: FloatArray, pull: FloatArray) -> FloatArray:
    """Share each gateway's total among the zones, by their pull and their nearness."""
    minutes = np.where(pull > 0, minutes, np.inf)
    to_nearest = np.nan_to_num(minutes.min(axis=1, keepdims=True), posinf=0)
    weights = pull * np.exp(-_DECAY * (minutes - to_nearest))
    return weights * _ratios(np.maximum(totals, 0), weights.sum(axis=1))[:, None]


def _ratios(targets: FloatArray, sums: FloatArray) -> FloatArray:
    return np.divide(targets, sums, out=np.zeros(len(sums)), where=sums > 0)
