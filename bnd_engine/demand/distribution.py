"""A doubly constrained gravity model on the network's own travel times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..model.arrays import Array
from ..model.errors import InputError
from ..support.language import figure, tr

USUAL_DECAY = 0.1  # A minute's, where nothing is given to calibrate it.
_STEEPEST = 600  # Of decay x minutes; beyond it exp() underflows.


@dataclass(frozen=True)
class TripModel:
    """Trips = A_i x B_j x exp(-decay x minutes) on today's roads, for places that have no survey.

    Each zone sends ``trips_per_person`` x its population a day, and draws trips in proportion to
    its jobs or, without those, its population. The decay is calibrated to ``mean_minutes`` or to
    the mean time of an ``observed`` demand table or matrix.
    """

    mean_minutes: float | None = None
    observed: Any = None
    trips_per_person: float = 1.5


def distribute(minutes: Array, sent: Array, drawn: Array, decay: float) -> Array:
    """Scale rows and columns in turn until both have their sums (Furness's method)."""
    lowest = minutes - minutes.min(axis=1, keepdims=True)
    pull = np.exp(
        -np.minimum(decay * np.where(np.isinf(lowest), 0, lowest), _STEEPEST)
    ) * np.isfinite(lowest)
    columns, drawn = np.ones(len(drawn)), drawn * sent.sum() / drawn.sum()
    for _ in range(5000):
        rows = sent / np.maximum(pull @ columns, 1e-300)
        arriving = rows @ pull
        if np.allclose(arriving * columns, drawn, rtol=1e-7, atol=0):
            break
        columns = drawn / np.maximum(arriving, 1e-300)
    return rows[:, None] * pull * columns


def mean_minutes(trips: Array, minutes: Array) -> float:
    return float((trips * np.where(trips > 0, minutes, 0)).sum() / trips.sum())


def calibrate(minutes: Array, sent: Array, drawn: Array, mean: float, counted: Array) -> float:
    """The decay at which the ``counted`` pairs' trips take ``mean`` minutes."""

    def excess(decay: float) -> float:
        return mean_minutes(distribute(minutes, sent, drawn, decay) * counted, minutes) - mean

    longest, high = excess(0.0), 0.25 / max(np.median(minutes[np.isfinite(minutes)]), 1e-9)
    for _ in range(9):
        if (shortest := excess(high)) <= 0 <= longest:
            return float(brentq(excess, 0, high, xtol=1e-9 * high))
        high *= 2
    text = tr(
        "A mean trip of {mean} minutes cannot be reached: between these zones the model gives "
        "{low} to {high} minutes."
    )
    raise InputError(
        text.format(mean=figure(mean), low=figure(shortest + mean), high=figure(longest + mean))
    )
