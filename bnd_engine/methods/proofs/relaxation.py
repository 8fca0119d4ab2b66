"""The search for good tolls: the flow model's linear relaxation, solved by a first-order method.

It is the primal-dual hybrid gradient method with diagonal step sizes (Pock and Chambolle, 2011)
and reflected Halpern restarts (Lu and Yang, 2024), in single precision. The bound itself,
``lagrangian``, is computed apart from it in double precision and holds for any tolls.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Array
from ...model.problem import EXISTS
from ...routing.flow_step import Entries, step_arrays, step_loop
from ...routing.graph import Graph
from ...routing.jit import compiled
from ...routing.kernel_choice import kernel_name
from ...routing.paths import ArcMatrix
from .flow_model import Corridors

_ENTRIES_A_THREAD = 50_000


def knapsack(value: Array, cost: Array, money: float) -> float:
    """The most value that money buys if the last project may be bought in part."""
    order = np.argsort(-value / cost)
    before = cost[order].cumsum() - cost[order]
    return float((value[order] * np.clip((money - before) / cost[order], 0, 1)).sum())


class Relaxation:
    """The linear relaxation, with the state of its solver."""

    def __init__(
        self, graph: Graph, model: Corridors, money: float, time_unit: float, workers: int
    ) -> None:
        self.model, self.money = model, money
        projects, project = np.unique(np.append(model.project, EXISTS), return_inverse=True)
        self.projects, self.cost = projects[1:], graph.cost[projects[1:]]
        self.time = model.ticks * graph.tick
        self.demand = model.pairs.demand[model.pair]
        self.time_unit = time_unit
        single = np.float32
        self.entries = Entries(
            model.tail,
            model.head,
            project[:-1].astype(np.uint32),
            (self.time / self.time_unit).astype(single),
            (self.demand / model.pairs.demand.mean()).astype(single),
            *np.zeros((4, len(self.time)), single),
        )
        is_compiled = kernel_name() == "numba"
        self.step_entries = compiled(step_loop) if is_compiled else step_arrays
        # Shares end between pairs, so no two threads write to one node.
        count = max(1, min(workers, len(self.time) // _ENTRIES_A_THREAD)) if is_compiled else 1
        cuts = model.pair.searchsorted(
            model.pair[np.arange(count, dtype=np.int64) * len(self.time) // count]
        )
        ends = zip(cuts, [*cuts[1:], len(self.time)])
        self.shares = [Entries(*(part[low:high] for part in self.entries)) for low, high in ends]
        self.matrix = ArcMatrix(
            model.tail, model.head, self.time, np.ones(len(self.time), bool), model.node_count
        )
        degree = np.bincount(np.append(model.tail, model.head), minlength=model.node_count)
        self.node_step = (1 / np.maximum(degree, 1)).astype(single)
        self.node_demand = np.zeros(model.node_count, single)
        self.node_demand[model.tail] = self.node_demand[model.head] = self.entries.demand
        self.project_step = 1 / np.bincount(self.entries.project, self.entries.demand)[1:]
        self.supply = np.zeros(model.node_count, single)
        self.supply[model.source], self.supply[model.sink] = 1, -1
        self.built: Array = np.zeros(len(self.cost))
        self.income: Array = np.zeros(len(self.cost))
        self.balance, self.price = 0.5, 0.0
        self.low, self.high = np.zeros(len(self.cost)), np.ones(len(self.cost))  # For branching.
        self._anchor(self._tolls())

    def bypassing(self) -> Array:
        """The pairs that would rather take a route that the model leaves out."""
        return self.model.pair[(self.model.arc < 0) & (self.entries.flow > 0.002)]

    def inherit(self, narrower: Relaxation) -> None:
        """Go on from the state of a model whose entries are among this one's."""
        keys, known = (
            (model.pair.astype(np.int64) << 32) + model.arc.astype(np.uint32)
            for model in (self.model, narrower.model)
        )
        place = np.minimum(keys.searchsorted(known), len(keys) - 1)
        shared = keys[place] == known
        self.entries.flow[place[shared]] = narrower.entries.flow[shared]
        self.entries.toll[place[shared]] = narrower.entries.toll[shared]
        self.built[self.projects.searchsorted(narrower.projects)] = narrower.built
        self.income = np.bincount(self.entries.project, self.entries.toll * self.entries.demand)[1:]
        self.balance = narrower.balance
        self._anchor(self._tolls())

    def _tolls(self) -> Array:
        toll = np.maximum(self.entries.toll, 0).astype(float)
        return toll * self.time_unit * np.append(False, self.low == 0)[self.entries.project]

    def _anchor(self, toll: Array | None = None) -> None:
        """Make this the restart point, with potentials that suit these tolls if any are given."""
        if toll is not None:
            distance = np.nan_to_num(self._distances(toll), posinf=0)
            self.potential = (distance / self.time_unit).astype(np.float32)
        self.entries.first_flow[:], self.entries.first_toll[:] = (
            self.entries.flow,
            self.entries.toll,
        )
        self.first_potential, self.first_built = self.potential.copy(), self.built.copy()
        self.since_restart = 0

    def _distances(self, toll: Array) -> Array:
        self.matrix.matrix.data[:] = (self.time + toll)[self.matrix.arc]
        return dijkstra(self.matrix.matrix, indices=self.model.source, min_only=True)

    def _open_prices(self) -> tuple[Array, Array, float]:
        """The tolls, each open project's income from them, and the money left for those."""
        project, toll = self.entries.project, self._tolls()
        income = np.bincount(project, toll * self.demand)[1:] * self.high
        toll[np.append(False, self.high == 0)[project]] = np.inf
        return toll, income, max(self.money - self.cost @ self.low, 0.0)

    def _routes(self, toll: Array) -> float:
        return float(self.model.pairs.demand @ self._distances(toll)[self.model.sink])

    def lagrangian(self) -> float:
        """L(w) at the present tolls."""
        toll, income, money = self._open_prices()
        return self._routes(toll) - knapsack(income, self.cost, money)

    def settled(self, ceiling: float, enough: Callable[[], bool]) -> tuple[Array, Array]:
        """``low`` and ``high`` for the designs whose L(w) is below the ceiling.

        Reduced costs settle most. A project that looks needed is also tried with no limit on its
        toll, as it could have if it were not built.
        """
        (toll, income, money), own = self._open_prices(), self.entries.project
        slack = max(ceiling - self._routes(toll) + knapsack(income, self.cost, money), 0)
        order = np.argsort(-income / self.cost)
        last = self.cost[order].cumsum().searchsorted(money)
        price = float((income / self.cost)[order[last]]) if last < len(order) else 0.0
        reduced, is_open = price * self.cost - income, self.low < self.high
        low = np.where(is_open & (-reduced > slack), 1, self.low)
        high = np.where(
            is_open & ((reduced > slack) | (self.cost > money * (1 + 1e-12))), 0, self.high
        )
        for place in np.flatnonzero((low < high) & (self.built > 0.7)):
            if not enough():
                routes = self._routes(np.where(own == place + 1, np.inf, toll))
                others = knapsack(np.delete(income, place), np.delete(self.cost, place), money)
                low[place] = routes - others > ceiling
        return low, high

    def state(self) -> tuple[Array, Array, Array]:
        return self.entries.flow.copy(), self.entries.toll.copy(), self.built.copy()

    def branch(self, low: Array, high: Array, state: tuple[Array, Array, Array] | None) -> None:
        """Go on with these projects decided, from an earlier ``state`` if one is given."""
        if state:
            self.entries.flow[:], self.entries.toll[:], self.built = state
        self.low, self.high, self.built = low, high, np.clip(self.built, low, high)
        self.income = np.bincount(self.entries.project, self.entries.toll * self.entries.demand)[1:]
        self._anchor(self._tolls())

    def _affordable(self, wish: Array) -> Array:
        """The nearest shares built that the money pays for: Newton's method on its price."""
        slope, low, high = self.cost * self.project_step, 0.0, np.inf
        for _ in range(60):
            built = np.minimum(np.maximum(wish - self.price * slope, self.low), self.high)
            over = float(built @ self.cost) - self.money
            if abs(over) <= 1e-8 * self.money or (over < 0 and self.price == 0):
                break
            low, high = (self.price, high) if over > 0 else (low, self.price)
            rate = (self.cost * slope)[(built > 0) & (built < 1)].sum() or (self.cost * slope).sum()
            guess = max(0.0, self.price + over / rate)
            self.price = guess if low < guess < high or guess == low == 0 else (low + high) / 2
        return built

    def step(self, pool: ThreadPoolExecutor) -> None:
        """One reflected primal-dual step, pulled towards the last restart point."""
        pull = 1 / (self.since_restart + 2)
        self.since_restart += 1
        wish = self.built + self.income * self.project_step / self.balance
        ahead = 2 * self._affordable(wish) - self.built
        self.built = ahead + pull * (self.first_built - ahead)
        built = np.append(1, ahead).astype(np.float32)
        rates = np.array([self.balance, pull], np.float32)
        excess, incomes = self.supply.copy(), np.zeros((len(self.shares), len(built)))
        jobs = [
            (share, self.potential, built, excess, income, rates)
            for share, income in zip(self.shares, incomes)
        ]
        others = [pool.submit(self.step_entries, *job) for job in jobs[1:]]
        self.step_entries(*jobs[0])
        for other in others:
            other.result()
        self.income = incomes.sum(axis=0)[1:]
        self.potential -= excess * self.node_step * np.float32(2 * self.balance)
        self.potential += np.float32(pull) * (self.first_potential - self.potential)

    def restart(self) -> None:
        """Anchor here, and balance the step sizes by how far each side has moved."""
        entries = self.entries
        primal = 3 * (entries.demand * (entries.flow - entries.first_flow) ** 2).sum()
        primal += ((self.built - self.first_built) ** 2 / self.project_step).sum()
        dual = 2 * (entries.demand * (entries.toll - entries.first_toll) ** 2).sum()
        moved = self.potential - self.first_potential
        dual += (self.node_demand * moved**2 / self.node_step).sum()
        if primal > 0 and dual > 0:
            self.balance = float(np.clip(np.sqrt(self.balance * np.sqrt(dual / primal)), 1e-4, 1e3))
        self._anchor()
