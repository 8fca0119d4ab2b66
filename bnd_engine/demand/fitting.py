"""Fits trips to counts, while each pair's routes stay as they are.

1. The trips' *level*, and a gravity model's *decay*, are fitted by weighted least squares.
2. Each pair is adjusted. It is the least change, measured as relative entropy, that brings the
   flows near to the counts: trips = first trips x exp(the sum of the multipliers of the sites that
   the pair passes). So no pair turns negative, and one that passes no site stays as it is.

``shares`` is by [site, pair], and ``shares @ trips`` is the flow at each site.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_matrix, vstack

from ..model.arrays import FloatArray

# A count's variance grows with its size, plus this share of the mean count. Without that, the
# smallest counts would rule the fit.
_VARIANCE_FLOOR = 0.08

# The decays that are tried are this factor apart, and within these limits, for each minute.
_DECAY_STEP = 1.15
_LEAST_DECAY = 0.005
_MOST_DECAY = 0.8

_LEAST_LEVEL = 0.02  # Of the first level. Gateways alone may exceed the counts.

# How much more the first trips may be wrong than the counts. Withheld sites in a real city fit
# alike from 2 to 8. Beyond that the fit follows the counts' own errors.
_TRUST_IN_COUNTS = 4.0

# Small pairs are less well known than large ones, as a share of their trips, so they move more.
_LOOSENESS_EXPONENT = -0.5

_MOST_STEPS = 100
_TOLERANCE = 1e-7
_MOST_EXPONENT = 20  # Keeps a step that goes too far finite, so that it can be taken back.


@dataclass(frozen=True)
class FirstTrips:
    """The trips before the pairs are adjusted: ``level`` x ``local(decay)`` + ``fixed``.

    ``totals`` is by [total, pair]: sums of trips that are known as well as a count is.
    """

    local: Callable[[float], FloatArray]
    fixed: FloatArray
    level: float
    decay: float
    totals: csr_matrix


class Scope(NamedTuple):
    """What is fitted besides the level."""

    decay: bool
    pairs: bool


class Fitted(NamedTuple):
    trips: FloatArray
    level: float
    decay: float


def fit_trips(first: FirstTrips, shares: csr_matrix, counts: FloatArray, scope: Scope) -> Fitted:
    decay = _best_decay(first, shares, counts) if scope.decay else first.decay
    level, _ = _best_level(first, decay, shares, counts)
    trips = level * first.local(decay) + first.fixed
    if scope.pairs:
        known = vstack([shares, first.totals], format="csr")
        trips = _adjust_pairs(trips, known, np.append(counts, first.totals @ trips))
    return Fitted(trips, level, decay)


def _variances(counts: FloatArray) -> FloatArray:
    """Relative to that of the mean count."""
    return (counts / counts.mean() + _VARIANCE_FLOOR) / (1 + _VARIANCE_FLOOR)


def _best_level(
    first: FirstTrips, decay: float, shares: csr_matrix, counts: FloatArray
) -> tuple[float, float]:
    """The level that fits best with this decay, and the weighted sum of squares that is left."""
    local_flow = shares @ first.local(decay)
    unexplained = counts - shares @ first.fixed
    weights = 1 / _variances(counts)

    level = first.level
    if local_flow.any():
        level = (weights * local_flow) @ unexplained / ((weights * local_flow) @ local_flow)
        level = max(level, _LEAST_LEVEL * first.level)
    return level, float(weights @ (level * local_flow - unexplained) ** 2)


def _best_decay(first: FirstTrips, shares: csr_matrix, counts: FloatArray) -> float:
    """Step away from the first decay for as long as the fit improves."""

    def decay_at(step: int) -> float:
        return first.decay * _DECAY_STEP**step

    def error_at(step: int) -> float:
        is_allowed = step == 0 or _LEAST_DECAY <= decay_at(step) <= _MOST_DECAY
        return _best_level(first, decay_at(step), shares, counts)[1] if is_allowed else np.inf

    best = 0
    direction = 1 if error_at(1) < error_at(0) else -1
    while error_at(best + direction) < error_at(best):
        best += direction
    return decay_at(best)


def _adjust_pairs(trips: FloatArray, shares: csr_matrix, counts: FloatArray) -> FloatArray:
    """Step 2. The problem is convex, and its dual has only a multiplier for each site."""
    looseness = (1 + trips / np.median(trips[trips > 0])) ** _LOOSENESS_EXPONENT
    flow_variance = shares.power(2) @ (trips * looseness)
    if not flow_variance.any():
        return trips

    count_variance = _variances(counts) * flow_variance.mean() / _TRUST_IN_COUNTS
    unit = 1 / np.sqrt(flow_variance + count_variance)  # Makes the multipliers alike in size.
    by_pair = shares.T.tocsr()

    def factors_of(multipliers: FloatArray) -> FloatArray:
        return np.exp(np.minimum(looseness * (by_pair @ multipliers), _MOST_EXPONENT))

    def dual(scaled: FloatArray) -> tuple[float, FloatArray]:
        multipliers = unit * scaled
        factors = factors_of(multipliers)
        # A sum, as a product this long would wake BLAS's threads, which costs more than it saves.
        value = np.sum(trips / looseness * (factors - 1)) - multipliers @ counts
        value += count_variance @ multipliers**2 / 2
        gradient = shares @ (trips * factors) - counts + count_variance * multipliers
        return value, unit * gradient

    options = {"maxiter": _MOST_STEPS, "ftol": _TOLERANCE}
    solution = minimize(dual, np.zeros(len(counts)), jac=True, method="L-BFGS-B", options=options)
    return trips * factors_of(unit * solution.x)
