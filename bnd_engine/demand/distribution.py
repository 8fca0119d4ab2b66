"""Trip distribution: a doubly constrained gravity model on the network's own travel times.

The trips from zone i to zone j are A_i x B_j x exp(-decay x minutes_ij). The last factor is the
*deterrence*. The *balancing factors* A and B make each zone send its *productions* and draw its
share of the *attractions*. Furness's method finds them, by scaling rows and columns in turn.
The decay sets how long the mean trip is, so it is calibrated to a known mean.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..model.arrays import BoolArray, FloatArray
from ..model.errors import InputError
from ..reading.formats.sources import Source
from ..support.language import figure, tr

USUAL_DECAY = 0.1  # For each minute, where nothing is given to calibrate it.
_MAX_EXPONENT = 600  # Of decay x minutes; not far beyond it exp() underflows.

# Furness's method stops when every column sum is this close to its target, as a share. It may
# never get there if some zones cannot reach others, so its rounds are limited too.
_BALANCE_TOLERANCE = 1e-7
_MAX_BALANCE_ROUNDS = 5000
_LEAST_SUM = 1e-300  # Keeps an empty row or column from dividing by zero.

# Calibration needs an upper limit for the decay. It starts where decay x the median time is
# _FIRST_EXPONENT, and doubles that. The last try deters the median trip by exp(-64), to next to 0.
_FIRST_EXPONENT = 0.25
_MAX_DOUBLINGS = 9
_LEAST_MINUTES = 1e-9  # Keeps a median time of 0 from dividing by zero.
_DECAY_TOLERANCE = 1e-9  # As a share of the steepest decay tried.


@dataclass(frozen=True)
class TripModel:
    """A model of demand for places that have no survey. Give it to ``read_problem`` as the demand.

    Trips = A_i x B_j x exp(-decay x minutes) on today's roads. Each zone sends trips in proportion
    to its ``population``, and draws them in proportion to its ``jobs`` or, without those, its
    population. The decay is calibrated to one of ``mean_minutes`` and ``observed``.

    Attributes
    ----------
    mean_minutes
        The time of the mean trip, in minutes, with the trips within a zone.
    observed
        A demand table or matrix, whose mean time the trips between zones are to have.
    trips_per_person
        The trips that one person makes by car in a day.
    """

    mean_minutes: float | None = None
    observed: Source | None = None
    trips_per_person: float = 1.5


@dataclass(frozen=True)
class TripEnds:
    """The trips that each zone sends, and the weight with which it draws them."""

    productions: FloatArray
    attractions: FloatArray


def distribute(minutes: FloatArray, ends: TripEnds, decay: float) -> FloatArray:
    """The trips from each zone to each, given the ``minutes`` from each to each."""
    deterrence = _deterrence(minutes, decay)
    column_targets = ends.attractions * ends.productions.sum() / ends.attractions.sum()

    column_factors = np.ones(len(column_targets))
    for _ in range(_MAX_BALANCE_ROUNDS):
        row_factors = ends.productions / np.maximum(deterrence @ column_factors, _LEAST_SUM)
        unscaled_sums = row_factors @ deterrence
        column_sums = unscaled_sums * column_factors
        if np.allclose(column_sums, column_targets, rtol=_BALANCE_TOLERANCE, atol=0):
            break
        column_factors = column_targets / np.maximum(unscaled_sums, _LEAST_SUM)

    return row_factors[:, None] * deterrence * column_factors


def _deterrence(minutes: FloatArray, decay: float) -> FloatArray:
    """exp(-decay x minutes), each row scaled so that its largest is 1; 0 without a route."""
    # Times count from each row's least, so that no whole row underflows. Balancing undoes it.
    extra_minutes = minutes - minutes.min(axis=1, keepdims=True)
    has_no_route = np.isinf(extra_minutes)
    extra_minutes[has_no_route] = 0

    deterrence = np.exp(-np.minimum(decay * extra_minutes, _MAX_EXPONENT))
    deterrence[has_no_route] = 0
    return deterrence


def mean_minutes(trips: FloatArray, minutes: FloatArray) -> float:
    """The time of the mean trip. Pairs without trips may have infinite times."""
    travelled_minutes = np.where(trips > 0, minutes, 0)
    return float((trips * travelled_minutes).sum() / trips.sum())


def calibrate(minutes: FloatArray, ends: TripEnds, target: float, pairs: BoolArray) -> float:
    """The decay at which the mean trip of these OD ``pairs`` takes ``target`` minutes."""

    def excess_minutes(decay: float) -> float:
        trips = distribute(minutes, ends, decay) * pairs
        return mean_minutes(trips, minutes) - target

    # Trips are longest without any decay, and shorten as it steepens.
    most_excess = excess_minutes(0.0)
    median_minutes = np.median(minutes[np.isfinite(minutes)])
    steepest = _FIRST_EXPONENT / max(median_minutes, _LEAST_MINUTES)
    for _ in range(_MAX_DOUBLINGS):
        least_excess = excess_minutes(steepest)
        if least_excess <= 0 <= most_excess:
            return float(brentq(excess_minutes, 0, steepest, xtol=_DECAY_TOLERANCE * steepest))
        steepest *= 2

    text = tr(
        "A mean trip of {mean} minutes cannot be reached: between these zones the model gives "
        "{low} to {high} minutes.",
        mean=figure(target),
        low=figure(least_excess + target),
        high=figure(most_excess + target),
    )
    raise InputError(text)
