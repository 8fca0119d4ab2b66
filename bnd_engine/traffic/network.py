"""A problem as the equilibrium kernels see it: arcs by their tail, and OD pairs by their origin.

The problem has an arc for each widening. Here a widening is only another volume-delay function for
the arc that it replaces. So a route stays a route when a widening comes or goes, and the last
equilibrium is a good start for the next.

There are thus two numberings. In this folder an "arc" is one of the network below, and a "problem
arc" is one of the ``Problem``.

A *widening* is a project's arc that takes the place of an existing one. ``vdf`` is a table of
volume-delay functions, with a row for each arc.
"""

from __future__ import annotations

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.limits import check_size
from ..model.problem import Problem, facts_of, open_arcs
from ..model.traffic import Traffic
from ..routing.graph import departure_nodes
from ..routing.grouping import group_by
from .volume_delay import COLUMN_COUNT, DELAY, FREE_FLOW, PER_CAPACITY, POWER, close_arcs

NOT_BUILT = -1  # In place of a problem arc, where a design has none.

# Any power would do for an arc that has no delay. The compiled kernel is quickest with 4.
_POWER_WITHOUT_DELAY = 4


class AssignmentNetwork:
    """The arcs, OD pairs and volume-delay functions that all designs of a problem share."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.traffic = problem.traffic or Traffic(np.full(len(problem.tail), np.inf))
        departure_node, self.node_count = departure_nodes(problem)

        self._number_arcs(departure_node)
        self._number_pairs(departure_node)
        check_size(self.node_count, self.arc_count, len(self.origins))
        self._tabulate_delays()

    def _number_arcs(self, departure_node: IntArray) -> None:
        problem = self.problem
        replaces = self.traffic.replaces
        is_widening = replaces >= 0  # It names the problem arc whose place it takes.

        # The arcs that leave node n are those from first_out[n] up to first_out[n + 1].
        unwidened = np.flatnonzero(~is_widening)
        by_tail, self.first_out = group_by(departure_node[problem.tail[unwidened]], self.node_count)
        self.problem_arc = unwidened[by_tail]
        self.arc_count = len(self.problem_arc)
        self.tail = departure_node[problem.tail[self.problem_arc]]
        self.head = problem.head[self.problem_arc]

        # By rising capacity, so that the widest counts where several are built on one arc.
        widenings = np.flatnonzero(is_widening)
        self.widenings = widenings[np.argsort(self.traffic.capacity[widenings], kind="stable")]

        # The way back: the arc of each problem arc.
        self.arc_of = np.empty(len(problem.tail), np.int64)
        self.arc_of[self.problem_arc] = np.arange(self.arc_count)
        self.arc_of[self.widenings] = self.arc_of[replaces[self.widenings]]

    def _number_pairs(self, departure_node: IntArray) -> None:
        problem = self.problem
        travelling = np.flatnonzero((problem.demand > 0) & (problem.origin != problem.destination))
        self.problem_pair = travelling[np.argsort(problem.origin[travelling], kind="stable")]
        self.destination = problem.destination[self.problem_pair]
        self.demand = problem.demand[self.problem_pair]

        # The pairs that start at origins[i] are those from first_pair[i] up to first_pair[i + 1].
        zones, self.origin_index = np.unique(problem.origin[self.problem_pair], return_inverse=True)
        self.origins = departure_node[zones]
        self.first_pair = self.origin_index.searchsorted(np.arange(len(zones) + 1))

    def _tabulate_delays(self) -> None:
        problem = self.problem
        traffic = self.traffic
        weights = facts_of(problem).weights or {}
        self._time_weight = weights.get("time", 1.0)

        is_slowed = traffic.congested & np.isfinite(traffic.capacity)
        self._delay_at_capacity = np.where(is_slowed, problem.time * traffic.alpha, 0.0)
        delay_cost = self._delay_at_capacity * self._time_weight
        is_constant = ~is_slowed | (traffic.beta == 0) | (delay_cost == 0)

        vdf = np.zeros((len(problem.tail), COLUMN_COUNT))
        vdf[:, FREE_FLOW] = problem.weight + np.where(is_constant, delay_cost, 0)
        vdf[:, DELAY] = np.where(is_constant, 0, delay_cost)
        vdf[:, PER_CAPACITY] = 1 / np.where(is_constant, 1, traffic.capacity)
        vdf[:, POWER] = np.where(is_constant, _POWER_WITHOUT_DELAY, traffic.beta)
        self.problem_vdf = vdf

    def problem_arcs_in(self, built: BoolArray) -> IntArray:
        """For each arc, the problem arc that a design puts there, or ``NOT_BUILT``."""
        is_open = open_arcs(self.problem.project, built)
        problem_arcs = np.where(is_open[self.problem_arc], self.problem_arc, NOT_BUILT)
        widenings = self.widenings[is_open[self.widenings]]
        problem_arcs[self.arc_of[widenings]] = widenings
        return problem_arcs

    def vdf_in(self, built: BoolArray) -> FloatArray:
        """Each arc's volume-delay function in a design."""
        problem_arcs = self.problem_arcs_in(built)
        vdf = self.problem_vdf[problem_arcs]
        close_arcs(vdf, problem_arcs == NOT_BUILT)
        return vdf

    def problem_flows(self, built: BoolArray, flow: FloatArray) -> FloatArray:
        """Each problem arc's flow in a design, given each arc's."""
        problem_flow = np.zeros(len(self.problem.tail) + 1)  # The spare entry takes NOT_BUILT.
        problem_flow[self.problem_arcs_in(built)] = np.maximum(flow, 0)
        return problem_flow[:-1]

    def problem_times(self, problem_flow: FloatArray) -> FloatArray:
        """Each problem arc's travel time at its flow."""
        with np.errstate(invalid="ignore", divide="ignore"):
            load = problem_flow / self.traffic.capacity
            delay = self._delay_at_capacity * load**self.traffic.beta
        return self.problem.time + np.where(self._delay_at_capacity > 0, delay, 0)

    def problem_costs(self, time: FloatArray) -> FloatArray:
        """Each problem arc's generalised cost at its travel time."""
        return self.problem.weight + (time - self.problem.time) * self._time_weight
