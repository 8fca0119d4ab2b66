"""Which share of each OD pair's trips passes each counted site, on today's roads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from ..model.alternatives import is_free_project
from ..model.arrays import FloatArray
from ..model.problem import Problem
from ..routing.feasibility import unserved_pairs
from ..routing.paths import walk_design
from ..traffic.equilibrium import Equilibrium
from ..traffic.network import NOT_BUILT, AssignmentNetwork

# Flows are then within about a per cent of equilibrium, and counts are far less sure than that.
_GAP = 1e-4
_MOST_ITERATIONS = 60  # On hopelessly overloaded roads, rough shares must do.

_LEAST_TRIPS = 1e-9  # A pair without trips would get no route, and so no share.


class RouteShares:
    """For the pairs of a ``problem``. ``weights`` is by [site, arc]."""

    def __init__(self, problem: Problem, weights: csr_matrix, workers: int) -> None:
        self._problem = problem
        self._weights = weights
        self._workers = workers
        self._today = is_free_project(problem)
        self._is_counted = weights.getnnz(axis=0) > 0
        self._free_flow_shares: csr_matrix | None = None

        # Some places may be reached only by a proposal.
        self._has_route = np.ones(len(problem.demand), bool)
        everyone = replace(problem, demand=np.ones(len(problem.demand)))
        self._has_route[unserved_pairs(everyone, self._today)] = False

    def of(self, trips: FloatArray) -> csr_matrix:
        """The shares by [site, pair], when each pair has so many trips."""
        if self._problem.is_congested:
            return self._in_equilibrium(trips)
        if self._free_flow_shares is None:
            self._free_flow_shares = self._at_free_flow()
        return self._free_flow_shares

    def _at_free_flow(self) -> csr_matrix:
        counted_arcs = [np.empty(0, np.int64)]
        their_pairs = [np.empty(0, np.int64)]
        for pairs, arcs in walk_design(self._problem, self._today):
            is_counted = self._is_counted[arcs]
            counted_arcs.append(arcs[is_counted])
            their_pairs.append(pairs[is_counted])

        cells = (np.concatenate(counted_arcs), np.concatenate(their_pairs))
        shape = (len(self._is_counted), len(self._has_route))
        return self._weights @ csr_matrix((np.ones(len(cells[0])), cells), shape=shape)

    def _in_equilibrium(self, trips: FloatArray) -> csr_matrix:
        demand = np.where(self._has_route, np.maximum(trips, _LEAST_TRIPS), 0)
        network = AssignmentNetwork(replace(self._problem, demand=demand))
        equilibrium = Equilibrium(network, self._workers)
        equilibrium.solve(network.vdf_in(self._today), _GAP, max_iterations=_MOST_ITERATIONS)

        problem_arcs = network.problem_arcs_in(self._today)
        is_counted = (problem_arcs != NOT_BUILT) & self._is_counted[problem_arcs]
        routes = equilibrium.kernel.routes_over(is_counted)
        site_by_route = self._weights[:, problem_arcs] @ routes.incidence.T

        cells = (np.arange(len(routes.pair)), network.problem_pair[routes.pair])
        share = routes.flow / network.demand[routes.pair]
        route_by_pair = csr_matrix((share, cells), shape=(len(share), len(trips)))
        return (site_by_route @ route_by_pair).tocsr()
