"""A projected Newton step on the route flows of all OD pairs at once, for the portable kernel.

The method is after Bertsekas and Gafni (1983), "Projected Newton methods and optimization of
multicommodity flows". Each pair's busiest route is its *basic* route, which takes whatever the
others give up. That leaves the flows on the *non-basic* routes as the only variables. For each of
them, the gradient of Beckmann's objective is its cost less that of its basic route. The Newton step
is found by conjugate gradients, cut so that no flow turns negative, and scaled by a line search.

``vdf`` is the table of the arcs' volume-delay functions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import FloatArray, IntArray, sum_by
from .volume_delay import CLOSED_COST, costs_and_slopes

# The step need only be rough, since the next one corrects it.
_MAX_CONJUGATE_GRADIENT_STEPS = 12
_RESIDUAL_TOLERANCE = 1e-4  # On the squared residual, as a share of the first.
_MAX_LINE_SEARCH_STEPS = 12
_STEP_SIZE_TOLERANCE = 0.02

# As in Levenberg and Marquardt's method, the damping falls while most of each step can be taken,
# and rises otherwise.
FIRST_DAMPING = 0.1
_MIN_DAMPING = 1e-6
_MAX_DAMPING = 30
_GOOD_STEP_SIZE = 0.7
_DAMPING_FALL = 0.3
_DAMPING_RISE = 3

_TINY = 1e-300  # Keeps a divisor above 0.


class Step(NamedTuple):
    """A change of flow on some non-basic routes, and the change on every arc that follows."""

    routes: IntArray
    route_change: FloatArray
    arc_change: FloatArray


def lowest_of_each_pair(pair: IntArray, key: FloatArray) -> IntArray:
    """Given each route's pair and key: for each pair that occurs, its route of the lowest key."""
    order = np.lexsort((key, pair))
    starts_pair = np.ones(len(order), bool)
    starts_pair[1:] = np.diff(pair[order]) != 0
    return order[starts_pair]


class RouteChoices:
    """The routes of the pairs that have several. ``take`` changes their ``flow``."""

    _nonbasic: IntArray
    _differences: csr_matrix  # [non-basic route, arc]: its incidence less its basic route's.

    def __init__(self, incidence: csr_matrix, pair: IntArray, flow: FloatArray) -> None:
        self.flow = flow
        self._incidence = incidence
        _, self._pair = np.unique(pair, return_inverse=True)  # Numbered anew, without gaps.
        self._basic: IntArray = np.empty(0, np.int64)  # By pair.

    def choose_basic_routes(self) -> None:
        """Make each pair's busiest route its basic one."""
        basic = lowest_of_each_pair(self._pair, -self.flow)
        if np.array_equal(basic, self._basic):
            return

        self._basic = basic
        self._nonbasic = np.setdiff1d(np.arange(len(self._pair)), basic, assume_unique=True)
        their_basic = basic[self._pair[self._nonbasic]]
        self._differences = self._incidence[self._nonbasic] - self._incidence[their_basic]

    def gradient(self, arc_cost: FloatArray) -> FloatArray:
        """By how much each non-basic route is dearer than its basic route."""
        return self._differences @ np.minimum(arc_cost, CLOSED_COST)

    def excess_cost(self, gradient: FloatArray) -> float:
        """What the trips would save if each had the cost of its pair's cheapest route."""
        cheapest_less_basic = np.zeros(len(self._basic))
        np.minimum.at(cheapest_less_basic, self._pair[self._nonbasic], gradient)
        return float(self.flow[self._nonbasic] @ gradient - cheapest_less_basic @ self._demand())

    def newton_step(self, gradient: FloatArray, arc_slope: FloatArray, damping: float) -> Step:
        """A step that lowers the objective and keeps every flow at 0 or more."""
        # A route that is empty, and no cheaper than its basic route, stays empty.
        is_free = (self.flow[self._nonbasic] > 0) | (gradient < 0)
        routes = self._nonbasic[is_free]
        differences = self._differences[is_free]
        downhill = -gradient[is_free]

        # The Hessian's diagonal, raised where a route would move more than its pair's demand.
        floor = abs(downhill) / self._demand()[self._pair[routes]] + _TINY
        diagonal = np.maximum(abs(differences) @ arc_slope, floor)

        newton = _conjugate_gradients(differences, arc_slope, diagonal, damping, downhill)
        change = self._project(routes, newton)
        is_downhill = downhill @ change > 0
        if not is_downhill:  # The projection can spoil a Newton step, but not a scaled gradient.
            change = self._project(routes, downhill / diagonal)
        return Step(routes, change, differences.T @ change)

    def take(self, step: Step, step_size: float) -> None:
        """Move this share of a step's flow, from or to the basic routes."""
        drawn = self._sum_by_pair(step.routes, step.route_change)
        self.flow[step.routes] += step_size * step.route_change
        self.flow[self._basic] = np.maximum(self.flow[self._basic] - step_size * drawn, 0)

    def _project(self, routes: IntArray, change: FloatArray) -> FloatArray:
        """Cut a change, so that no route, basic or not, gives more flow than it has."""
        change = np.maximum(change, -self.flow[routes])

        drawn = self._sum_by_pair(routes, change)
        available = self.flow[self._basic]
        possible_share = np.where(drawn > available, available / np.maximum(drawn, _TINY), 1)
        return change * possible_share[self._pair[routes]]

    def _demand(self) -> FloatArray:
        return sum_by(self._pair, self.flow, len(self._basic))

    def _sum_by_pair(self, routes: IntArray, values: FloatArray) -> FloatArray:
        return sum_by(self._pair[routes], values, len(self._basic))


def _conjugate_gradients(
    differences: csr_matrix,
    arc_slope: FloatArray,
    diagonal: FloatArray,
    damping: float,
    downhill: FloatArray,
) -> FloatArray:
    """Solve (Hessian + damping x diagonal) step = downhill, with the diagonal as preconditioner.

    The Hessian is differences x arc_slope x differences', and is never formed.
    """
    transposed = differences.T
    step = np.zeros(len(downhill))
    residual = downhill.copy()
    direction = residual / diagonal
    first_norm = residual @ direction

    norm = first_norm
    for _ in range(_MAX_CONJUGATE_GRADIENT_STEPS):
        if norm <= _RESIDUAL_TOLERANCE * first_norm:
            break

        cost_change = arc_slope * (transposed @ direction)
        product = differences @ cost_change + damping * diagonal * direction
        curvature = direction @ product
        if curvature <= 0:
            break

        step += norm / curvature * direction
        residual -= norm / curvature * product

        scaled_residual = residual / diagonal
        last_norm = norm
        norm = residual @ scaled_residual
        direction = scaled_residual + norm / last_norm * direction
    return step


def line_search(vdf: FloatArray, flow: FloatArray, change: FloatArray) -> float:
    """The share of a change of arc flows, up to 1, at which Beckmann's objective is lowest.

    Newton's method finds the zero of the derivative, with bisection where it leaves the bracket.
    """
    moved = np.flatnonzero(change)
    vdf = vdf[moved]
    flow = flow[moved]
    change = change[moved]

    low = 0.0
    high = 1.0
    step_size = 1.0
    for _ in range(_MAX_LINE_SEARCH_STEPS):
        cost, slope = costs_and_slopes(vdf, flow + step_size * change)
        derivative = float(cost @ change)
        curvature = float(slope @ change**2)
        if derivative <= 0 and step_size == 1:
            break

        if derivative < 0:
            low = step_size
        else:
            high = step_size

        last_size = step_size
        step_size = (low + high) / 2
        if curvature > 0:
            newton_size = last_size - derivative / curvature
            if low < newton_size < high:
                step_size = newton_size
        if abs(step_size - last_size) < _STEP_SIZE_TOLERANCE * step_size:
            break
    return step_size


def adapt_damping(damping: float, step_size: float) -> float:
    """The damping for the next step, given how much of the last one could be taken."""
    factor = _DAMPING_FALL if step_size > _GOOD_STEP_SIZE else _DAMPING_RISE
    return float(np.clip(damping * factor, _MIN_DAMPING, _MAX_DAMPING))
