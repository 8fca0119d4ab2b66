"""Beyond the linear relaxation: settle projects by their reduced costs, then branch on the rest."""

from __future__ import annotations

import heapq
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...routing.graph import Graph
from ...routing.paths import pair_ticks, table_cost
from ...support.control import Control
from ...support.language import tr
from .bound import Bound
from .free_flow_pricer import FreeFlowPricer
from .master_problem import MOST_FOR_A_TABLE
from .outer_approximation import Proof
from .relaxation import Relaxation

_LEAF = 16  # So few open projects are quicker to prove by cuts.
_STEPS, _MOST_ROUNDS, _STALLED = 60, 8, 0.1
_BYTES_OF_STATES = 200_000_000


class Branching:
    """The ``best`` design known, its ``cost``, and a ``bound`` that holds whenever work stops.

    ``graph`` has only the projects that are still open.
    """

    def __init__(self, graph: Graph, budget: float, start: Array, control: Control) -> None:
        self.whole = self.graph = graph
        self.budget, self.control, self.best, self.guide = budget, control, start, start
        self.cost, self.bound, self.deadline = table_cost(graph, pair_ticks(graph, start)), 0.0, 0.0

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cost * (1 - 1e-9)

    def _is_over(self) -> bool:
        return self.control.stopped or time.perf_counter() > self.deadline

    def offer(self, graph: Graph, built: Array) -> None:
        """Take a design of a graph in which more is decided, if it is better."""
        if (
            graph.spent(built) <= self.budget
            and (cost := table_cost(graph, pair_ticks(graph, built))) < self.cost
        ):
            self.best, self.cost = (built | graph.committed) & self.whole.candidate, cost

    def _prove(self, graph: Graph) -> bool:
        """Whether no design of this small graph can beat the best, once its own best is taken."""
        if (
            graph.spent(graph.committed) > self.budget
            or table_cost(graph, pair_ticks(graph, graph.candidate)) >= self.cost
        ):
            return True
        if not (pricer := FreeFlowPricer(graph, 1)).fits:
            return False
        proof = Proof(graph, pricer, self.budget, graph.candidate & False)
        self.offer(graph, proof.best)
        proof.cost = min(proof.cost, self.cost)
        proof.run(
            (max(self.deadline - time.perf_counter(), 1e-3), np.inf),
            False,
            True,
            Control(stop=self.control.stop),
        )
        self.offer(graph, proof.best)
        return proof.bound >= proof.cost

    def _reduce(self, found: Bound | None) -> Bound:
        """Bound and settle, again and again while that leaves a much smaller problem."""
        while True:
            left = max(self.deadline - time.perf_counter(), 1e-3)
            found = found or Bound(
                self.graph,
                self.budget,
                self.guide,
                left / 3,
                Control(None, self.control.stop, self.control.workers),
            )
            self.bound = max(self.bound, min(found.run(ceiling=self.cost), self.cost))
            if self.is_proven or self._is_over():
                return found
            # The guide stays among the designs that are left, so that some design always is.
            must, never = found.settled(self.cost, self.deadline)
            must, never = must & self.guide, never & ~self.guide
            if (must | never).sum() <= 0.5 * self.graph.candidate.sum() or self._is_over():
                return found
            self.graph, self.guide, found = (
                self.graph.decided(must, never),
                self.guide & ~must,
                None,
            )

    def _raise(
        self, relaxation: Relaxation, rest: float, bound: float, pool: ThreadPoolExecutor
    ) -> float:
        latest = -np.inf
        for _ in range(_MOST_ROUNDS):
            for _ in range(_STEPS):
                relaxation.step(pool)
            before, latest = latest, rest + relaxation.lagrangian()
            bound = max(bound, latest)
            relaxation.restart()
            if (
                bound >= self.cost
                or latest - before < _STALLED * (self.cost - latest)
                or self._is_over()
            ):
                break
        return bound

    def _branch(self, found: Bound, relaxation: Relaxation, pool: ThreadPoolExecutor) -> None:
        began, turn, size = time.perf_counter(), count(1), relaxation.entries.flow.nbytes
        nodes: list[Any] = [(self.bound, 0, relaxation.low, relaxation.high, None)]
        while nodes and nodes[0][0] < self.cost * (1 - 1e-10) and not self._is_over():
            self.control.report(
                (time.perf_counter() - began) / (self.deadline - began), tr("Proving a lower bound")
            )
            bound, _, low, high, state = node = heapq.heappop(nodes)
            if relaxation.cost @ low > relaxation.money * (1 + 1e-12):
                continue
            relaxation.branch(low, high, state)
            if (bound := self._raise(relaxation, found.rest, bound, pool)) >= self.cost * (
                1 - 1e-10
            ):
                continue
            share, is_small = np.clip(relaxation.built, low, high), (low < high).sum() < 3 * _LEAF
            self.offer(self.graph, found.whole(share > 0.5))
            low, high = relaxation.settled(
                self.cost - found.rest, self._is_over if is_small else lambda: True
            )
            decided = (
                found.whole(low > 0),
                found.whole(high == 0) | (self.graph.candidate & ~found.allowed),
            )
            left = (self.graph.candidate & ~decided[0] & ~decided[1]).sum()
            if left <= _LEAF or (low >= high).all():
                if left > MOST_FOR_A_TABLE or not self._prove(self.graph.decided(*decided)):
                    heapq.heappush(nodes, (bound, *node[1:]))
                    break
                continue
            doubt = np.minimum(share, 1 - share) + 1e-3 * share + 1e-6
            chosen = np.arange(len(low)) == (doubt * relaxation.cost * (low < high)).argmax()
            state = relaxation.state() if len(nodes) * size < _BYTES_OF_STATES else None
            heapq.heappush(nodes, (bound, next(turn), np.where(chosen, 1, low), high, state))
            heapq.heappush(nodes, (bound, next(turn), low, np.where(chosen, 0, high), state))
        self.bound = max(self.bound, min(nodes[0][0] if nodes else np.inf, self.cost))

    def run(self, seconds: float, found: Bound | None = None) -> None:
        """``found`` is the whole graph's bound, if it has been worked on already."""
        self.deadline = time.perf_counter() + seconds
        found = self._reduce(found)
        if found.relaxation is not None and not self.is_proven and not self._is_over():
            with ThreadPoolExecutor(self.control.workers) as pool:
                root = found.relaxation.low, found.relaxation.high, found.relaxation.state()
                self._branch(found, found.relaxation, pool)
                found.relaxation.branch(*root)
