"""What every project is worth, estimated from one equilibrium by one linear (adjoint) solve.

If an arc becomes a little cheaper, its own traffic gains. But traffic then moves onto it until the
routes in use cost the same again, which helps or harms all others. Let S be the arcs' slopes, and D
have a row for each route in use, less its pair's first. The total cost then falls by the arc's

    effective flow = flow - D' y,   where   D S D' y = D S flow,

times the fall in its cost. That holds for all arcs at once, and for small changes only. A whole
lane is no small change, so the estimates are right only within a factor of about two.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import lsmr

from ..model.arrays import BoolArray, FloatArray, sum_by
from ..model.problem import EXISTS
from ..model.traffic import NO_ARC
from .network import AssignmentNetwork
from .route_table import RouteTable
from .volume_delay import costs_and_slopes

_SOLVER_STEPS = 60
_DETOUR_SHARE = 0.5  # Without a new road, its traffic is taken to need half as long again.
_TINY = 1e-300  # Keeps a divisor above 0.


class WorthEstimator:
    """Estimates the routing cost that each project saves, or would save."""

    def __init__(self, network: AssignmentNetwork) -> None:
        self._network = network
        project = network.problem.project
        self._count = len(network.problem.cost)
        self._new_arcs = np.flatnonzero((project != EXISTS) & (network.traffic.replaces == NO_ARC))
        self.only_widens = np.bincount(project[self._new_arcs], minlength=self._count) == 0
        self._before_building = np.full(self._count, np.nan)  # As last estimated while unbuilt.

    def estimate(self, built: BoolArray, flow: FloatArray, routes: RouteTable) -> FloatArray:
        """From a design's equilibrium. It is NaN for a new road that is not built."""
        network = self._network
        cost, slope = costs_and_slopes(network.vdf_in(built), flow)
        worth = self._of_widenings(built, flow, effective_flows(routes, flow, slope))

        # An estimate from each side of a change brackets the truth.
        self._before_building[~built] = worth[~built]
        has_both = built & (self._before_building > 0) & (worth > 0)
        worth[has_both] = np.sqrt(worth[has_both] * self._before_building[has_both])

        arcs = network.arc_of[self._new_arcs]
        detours = _DETOUR_SHARE * np.where(flow[arcs] > 0, flow[arcs] * cost[arcs], 0)
        worth += sum_by(network.problem.project[self._new_arcs], detours, self._count)
        return np.where(built | self.only_widens, worth, np.nan)

    def _of_widenings(
        self, built: BoolArray, flow: FloatArray, effective: FloatArray
    ) -> FloatArray:
        network = self._network
        arcs = network.arc_of[network.widenings]
        project = network.problem.project[network.widenings]
        wide_vdf = network.problem_vdf[network.widenings]
        narrow_vdf = network.problem_vdf[network.problem_arc[arcs]]
        wide_cost, wide_slope = costs_and_slopes(wide_vdf, flow[arcs])
        narrow_cost, narrow_slope = costs_and_slopes(narrow_vdf, flow[arcs])

        # Routes that are not yet in use blunt the reaction, so half of it is taken.
        worth = (flow + effective)[arcs] / 2 * (narrow_cost - wide_cost)

        # Were a built widening taken away, the steeper curve would soon drive its traffic off.
        is_steeper = built[project] & (narrow_slope > wide_slope) & (wide_slope > 0)
        worth[is_steeper] *= np.sqrt(wide_slope[is_steeper] / narrow_slope[is_steeper])
        return sum_by(project, worth, self._count)


def effective_flows(routes: RouteTable, flow: FloatArray, slope: FloatArray) -> FloatArray:
    """``routes`` need only be those of the pairs that use several."""
    differences = _distinct_differences(routes)
    if not differences.shape[0]:
        return flow

    # The equations are those of a least-squares problem, whose columns are scaled to one length.
    root = np.sqrt(slope)
    weighted = differences @ diags(root)
    lengths = np.sqrt(np.asarray(weighted.multiply(weighted).sum(axis=1)).ravel())
    scale = np.where(lengths > 0, 1 / np.maximum(lengths, _TINY), 0)
    solution, *_ = lsmr((diags(scale) @ weighted).T, root * flow, maxiter=_SOLVER_STEPS)
    return flow - differences.T @ (scale * solution)


def _distinct_differences(routes: RouteTable) -> csr_matrix:
    """The rows of D. Many pairs choose between the same two stretches, which need only one row."""
    _, first, number = np.unique(routes.pair, return_index=True, return_inverse=True)
    others = np.setdiff1d(np.arange(len(routes.pair)), first, assume_unique=True)
    their_first = first[number[others]]

    arc_hash = np.random.default_rng(0).integers(2**32, size=routes.incidence.shape[1])
    route_hash = routes.incidence @ arc_hash.astype(float)
    _, distinct = np.unique(abs(route_hash[others] - route_hash[their_first]), return_index=True)
    return routes.incidence[others[distinct]] - routes.incidence[their_first[distinct]]
