"""The search for good tolls: the flow model's linear relaxation, solved by a first-order method.

The primal variables are each entry's *flow* and the *share* of each project that is built. The dual
ones are each entry's *toll* and each node's *potential*. A project's *income* is what the demand
pays in tolls on its entries. ``bound.py`` says how tolls give the bound L(w).

The method is the primal-dual hybrid gradient with diagonal step sizes (Pock and Chambolle, 2011)
and reflected Halpern restarts (Lu and Yang, 2024), in single precision: each step is pulled back
towards the *anchor*, the point of the last restart. The bound itself, ``lagrangian``, is computed
apart from it in double precision and holds for any tolls.

An *entry* is one OD pair's copy of an arc. A pair's entries are its *corridor*, and its *bypass*
stands for the routes left out. The model's lengths are in *ticks*, the graph's whole-number unit of
cost.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS
from ...routing.flow_step import Entries, step_arrays, step_loop
from ...routing.graph import Graph
from ...routing.jit import compiled
from ...routing.kernel_choice import kernel_name
from ...routing.paths import ArcMatrix
from ..knapsack import knapsack, shadow_price
from ..tolerances import ROUNDING
from .flow_model import FlowModel

SingleArray = NDArray[np.float32]

_ENTRIES_A_THREAD = 50_000  # A step on fewer is too short to be worth handing to a thread.
_LEAST_BYPASS_FLOW = 0.002  # A smaller flow may be only what is left of the convergence.
_LEAST_SHARE_TO_PROBE = 0.7  # A probe takes a shortest-path search, so few projects get one.

# The ratio of dual to primal step sizes: at the start, and the limits within which it adapts.
_FIRST_BALANCE = 0.5
_LEAST_BALANCE = 1e-4
_MOST_BALANCE = 1e3

# A distance moved is weighted by the inverse of its step size; see ``routing/flow_step.py``.
_FLOW_WEIGHT = 3
_TOLL_WEIGHT = 2

# Newton's method for the budget's price ends within this share of the budget, or after so many.
_BUDGET_TOLERANCE = 1e-8
_MOST_NEWTON_STEPS = 60


class ShareLimits(NamedTuple):
    """The least and the greatest share of each project: 0 and 1 while it is open, else equal."""

    low: FloatArray
    high: FloatArray

    @property
    def is_open(self) -> BoolArray:
        return self.low < self.high

    @property
    def must_build(self) -> BoolArray:
        return self.low > 0

    @property
    def is_ruled_out(self) -> BoolArray:
        return self.high == 0


class Snapshot(NamedTuple):
    """A point from which the solver can go on later."""

    flow: SingleArray
    toll: SingleArray
    shares: FloatArray


class _Subproblems(NamedTuple):
    """What the shortest paths and the knapsack of L(w) are solved for."""

    toll: FloatArray  # By entry. Infinite if its project is ruled out.
    income: FloatArray  # By project. Zero unless it is open.
    budget: float  # For the open projects.


class Relaxation:
    """The linear relaxation, with the state of its solver.

    Arrays by project are for ``projects``: the candidates that have entries in the model.
    ``budget`` is for these candidates alone. The solver's own times and tolls are in ``time_unit``,
    so that they are near 1.
    """

    def __init__(
        self, graph: Graph, model: FlowModel, budget: float, time_unit: float, workers: int
    ) -> None:
        self.model = model
        self.budget = budget
        self._time_unit = time_unit
        self._time = model.ticks * graph.cost_per_tick
        self._demand = model.entry_demand()

        # In ``entries`` the projects are numbered from 1, and 0 stands for the existing arcs.
        projects, entry_project = np.unique(np.append(model.project, EXISTS), return_inverse=True)
        self.projects = projects[1:]  # Without EXISTS, which sorts first.
        self.cost = graph.cost[self.projects]
        self.entries = self._new_entries(entry_project[:-1])

        if kernel_name() == "numba":
            self._step_entries = compiled(step_loop)
            thread_count = max(1, min(workers, len(self._time) // _ENTRIES_A_THREAD))
        else:
            self._step_entries = step_arrays
            thread_count = 1
        self._blocks = self._split_entries(thread_count)

        all_open = np.ones(len(self._time), bool)
        self._matrix = ArcMatrix(model.tail, model.head, self._time, all_open, model.node_count)

        self._supply = np.zeros(model.node_count, np.float32)
        self._supply[model.source] = 1
        self._supply[model.sink] = -1
        self._node_demand = np.zeros(model.node_count, np.float32)
        self._node_demand[model.tail] = self.entries.demand
        self._node_demand[model.head] = self.entries.demand

        # The diagonal step sizes.
        degree = np.bincount(np.append(model.tail, model.head), minlength=model.node_count)
        self._node_step = (1 / np.maximum(degree, 1)).astype(np.float32)
        self._project_step = 1 / self._sum_by_project(self.entries.demand)
        self._balance = _FIRST_BALANCE

        self.limits = ShareLimits(low=np.zeros(len(self.cost)), high=np.ones(len(self.cost)))
        self.shares: FloatArray = np.zeros(len(self.cost))
        self._budget_price = 0.0
        self._start_here()

    def _new_entries(self, project: IntArray) -> Entries:
        model = self.model
        count = len(self._time)
        return Entries(
            tail=model.tail,
            head=model.head,
            project=project.astype(np.uint32),
            time=(self._time / self._time_unit).astype(np.float32),
            demand=(self._demand / model.pairs.demand.mean()).astype(np.float32),
            flow=np.zeros(count, np.float32),
            toll=np.zeros(count, np.float32),
            restart_flow=np.zeros(count, np.float32),
            restart_toll=np.zeros(count, np.float32),
        )

    def _split_entries(self, count: int) -> list[Entries]:
        """Views of the entries, one a thread. They end between pairs, so no two share a node."""
        pair = self.model.entry_pair
        even_starts = np.arange(count, dtype=np.int64) * len(pair) // count
        starts = pair.searchsorted(pair[even_starts])
        ends = [*starts[1:], len(pair)]
        return [
            Entries._make(values[start:end] for values in self.entries)
            for start, end in zip(starts, ends)
        ]

    def _sum_by_project(self, by_entry: FloatArray | SingleArray) -> FloatArray:
        """The sum over each project's entries. The existing arcs' sum is left out."""
        return np.bincount(self.entries.project, by_entry)[1:].astype(float, copy=False)

    def _entries_of(self, chosen_projects: BoolArray) -> BoolArray:
        """Which entries belong to one of the chosen projects."""
        return np.append(False, chosen_projects)[self.entries.project]

    # The solver

    def step(self, pool: ThreadPoolExecutor) -> None:
        """Take one reflected primal-dual step, pulled towards the anchor."""
        pull = 1 / (self.steps_since_restart + 2)
        self.steps_since_restart += 1

        wished = self.shares + self._income * self._project_step / self._balance
        reflected = 2 * self._nearest_affordable(wished) - self.shares
        self.shares = reflected + pull * (self._anchor_shares - reflected)

        excess_inflow = self._step_flows_and_tolls(reflected, pull, pool)

        self._potential -= excess_inflow * self._node_step * np.float32(2 * self._balance)
        self._potential += np.float32(pull) * (self._anchor_potential - self._potential)

    def _nearest_affordable(self, wished: FloatArray) -> FloatArray:
        """The nearest shares that the budget pays for, by Newton's method on the budget's price."""
        share_per_price = self.cost * self._project_step
        cost_per_price = self.cost * share_per_price
        too_low = 0.0
        too_high = np.inf

        for _ in range(_MOST_NEWTON_STEPS):
            price = self._budget_price
            shares = np.maximum(wished - price * share_per_price, self.limits.low)
            shares = np.minimum(shares, self.limits.high)
            excess = float(shares @ self.cost) - self.budget
            if abs(excess) <= _BUDGET_TOLERANCE * self.budget or (excess < 0 and price == 0):
                break

            if excess > 0:
                too_low = price
            else:
                too_high = price

            is_partial = (shares > 0) & (shares < 1)
            slope = cost_per_price[is_partial].sum()
            if slope == 0:  # Every share is at a limit, so take the slope as if none were.
                slope = cost_per_price.sum()
            guess = max(0.0, price + excess / slope)
            if too_low < guess < too_high or guess == too_low == 0:
                self._budget_price = guess
            else:
                self._budget_price = (too_low + too_high) / 2
        return shares

    def _step_flows_and_tolls(
        self, shares: FloatArray, pull: float, pool: ThreadPoolExecutor
    ) -> SingleArray:
        """Step every entry, and update the incomes. Returns each node's excess inflow."""
        built_shares = np.append(1, shares).astype(np.float32)  # 1 for existing arcs.
        balance = np.float32(self._balance)
        single_pull = np.float32(pull)
        excess_inflow = self._supply.copy()
        incomes = np.zeros((len(self._blocks), len(built_shares)))

        def step_block(index: int) -> None:
            block = self._blocks[index]
            self._step_entries(
                block,
                self._potential,
                built_shares,
                excess_inflow,
                incomes[index],
                balance,
                single_pull,
            )

        other_threads = [pool.submit(step_block, index) for index in range(1, len(self._blocks))]
        step_block(0)
        for thread in other_threads:
            thread.result()

        self._income = incomes.sum(axis=0)[1:]
        return excess_inflow

    def restart(self) -> None:
        """Anchor here, and balance the step sizes by how far each side has moved."""
        entries = self.entries
        flow_moved = (entries.demand * (entries.flow - entries.restart_flow) ** 2).sum()
        shares_moved = ((self.shares - self._anchor_shares) ** 2 / self._project_step).sum()
        primal_moved = _FLOW_WEIGHT * flow_moved + shares_moved

        toll_moved = (entries.demand * (entries.toll - entries.restart_toll) ** 2).sum()
        potential_change = self._potential - self._anchor_potential
        potential_moved = (self._node_demand * potential_change**2 / self._node_step).sum()
        dual_moved = _TOLL_WEIGHT * toll_moved + potential_moved

        if primal_moved > 0 and dual_moved > 0:
            # The geometric mean of the old balance and the one that the distances suggest.
            balance = np.sqrt(self._balance * np.sqrt(dual_moved / primal_moved))
            self._balance = float(np.clip(balance, _LEAST_BALANCE, _MOST_BALANCE))
        self._anchor_here()

    def _start_here(self) -> None:
        """Work out the incomes and the potentials that suit the present tolls, and anchor."""
        self._income = self._sum_by_project(self.entries.toll * self.entries.demand)
        distance = np.nan_to_num(self._distances(self._tolls()), posinf=0)
        self._potential: SingleArray = (distance / self._time_unit).astype(np.float32)
        self._anchor_here()

    def _anchor_here(self) -> None:
        self.entries.restart_flow[:] = self.entries.flow
        self.entries.restart_toll[:] = self.entries.toll
        self._anchor_potential = self._potential.copy()
        self._anchor_shares = self.shares.copy()
        self.steps_since_restart = 0

    # The bound

    def lagrangian(self) -> float:
        """L(w) at the present tolls."""
        toll, income, budget = self._subproblems()
        return self._routing_cost(toll) - knapsack(income, self.cost, budget)

    def _subproblems(self) -> _Subproblems:
        toll = self._tolls()
        income = self._sum_by_project(toll * self._demand) * self.limits.high
        toll[self._entries_of(self.limits.is_ruled_out)] = np.inf
        budget = max(self.budget - self.cost @ self.limits.low, 0.0)
        return _Subproblems(toll, income, budget)

    def _tolls(self) -> FloatArray:
        """The tolls in the graph's unit of cost. An arc that is sure to be there has none."""
        toll = np.maximum(self.entries.toll, 0).astype(float) * self._time_unit
        return np.where(self._entries_of(~self.limits.must_build), toll, 0.0)

    def _routing_cost(self, toll: FloatArray) -> float:
        """The sum of demand x shortest path under time + toll."""
        return float(self.model.pairs.demand @ self._distances(toll)[self.model.sink])

    def _distances(self, toll: FloatArray) -> FloatArray:
        """Each node's distance from its pair's source. FlowModel never meet, so one search does."""
        self._matrix.matrix.data[:] = (self._time + toll)[self._matrix.arc]
        return dijkstra(self._matrix.matrix, indices=self.model.source, min_only=True)

    # Widening the model

    def bypassing_pairs(self) -> NDArray[np.int32]:
        """The pairs that would rather take a route that the model leaves out."""
        is_used_bypass = self.model.is_bypass & (self.entries.flow > _LEAST_BYPASS_FLOW)
        return self.model.entry_pair[is_used_bypass]

    def inherit(self, narrower: Relaxation) -> None:
        """Go on from the state of a model whose entries are among this one's."""
        keys = _entry_keys(self.model)
        old_keys = _entry_keys(narrower.model)
        new_index = np.minimum(keys.searchsorted(old_keys), len(keys) - 1)
        is_kept = keys[new_index] == old_keys  # A bypass goes once no route is left out.

        kept_at = new_index[is_kept]
        self.entries.flow[kept_at] = narrower.entries.flow[is_kept]
        self.entries.toll[kept_at] = narrower.entries.toll[is_kept]
        self.shares[self.projects.searchsorted(narrower.projects)] = narrower.shares
        self._balance = narrower._balance
        self._start_here()

    # Branching

    def snapshot(self) -> Snapshot:
        return Snapshot(self.entries.flow.copy(), self.entries.toll.copy(), self.shares.copy())

    def restrict(self, limits: ShareLimits, snapshot: Snapshot | None) -> None:
        """Go on within these limits, from an earlier snapshot if one is given."""
        if snapshot is not None:
            self.entries.flow[:] = snapshot.flow
            self.entries.toll[:] = snapshot.toll
            self.shares = snapshot.shares

        self.limits = limits
        self.shares = np.clip(self.shares, limits.low, limits.high)
        self._start_here()

    def tightened_limits(self, ceiling: float, may_probe: Callable[[], bool]) -> ShareLimits:
        """The limits that hold for every design whose L(w) is below the ceiling.

        Reduced costs decide most projects. While ``may_probe``, each project that looks needed is
        also *probed*: L(w) is worked out again with that project ruled out.
        """
        subproblems = self._subproblems()
        limits = self._limits_by_reduced_costs(subproblems, ceiling)
        looks_needed = limits.is_open & (self.shares > _LEAST_SHARE_TO_PROBE)
        for index in np.flatnonzero(looks_needed).tolist():
            if may_probe() and self._lagrangian_without(index, subproblems) > ceiling:
                limits.low[index] = 1
        return limits

    def _limits_by_reduced_costs(self, subproblems: _Subproblems, ceiling: float) -> ShareLimits:
        """A project is decided if going against the knapsack would lift L(w) over the ceiling."""
        toll, income, budget = subproblems
        slack = max(ceiling - self._routing_cost(toll) + knapsack(income, self.cost, budget), 0)
        reduced_cost = shadow_price(income, self.cost, budget) * self.cost - income
        is_too_dear = self.cost > budget * (1 + ROUNDING)

        must = self.limits.is_open & (-reduced_cost > slack)
        never = self.limits.is_open & ((reduced_cost > slack) | is_too_dear)
        return ShareLimits(np.where(must, 1, self.limits.low), np.where(never, 0, self.limits.high))

    def _lagrangian_without(self, index: int, subproblems: _Subproblems) -> float:
        """L(w) with one more project ruled out."""
        toll, income, budget = subproblems
        is_its_entry = self.entries.project == index + 1  # There, projects are numbered from 1.
        toll = np.where(is_its_entry, np.inf, toll)
        other_income = knapsack(np.delete(income, index), np.delete(self.cost, index), budget)
        return self._routing_cost(toll) - other_income


def _entry_keys(model: FlowModel) -> IntArray:
    """A number for each entry's pair and arc. They ascend, since a bypass wraps to the top."""
    return (model.entry_pair.astype(np.int64) << 32) + model.arc.astype(np.uint32)
