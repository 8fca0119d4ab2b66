"""A Lagrangian lower bound on the routing cost.

Relax "a pair uses an arc only if its project is built" with a toll w >= 0 on each entry of the
flow model. What is left falls apart into one shortest path a pair and one knapsack:

    L(w) = sum of demand x shortest path under time + w  -  most toll income that the budget buys

L(w) is a bound for every w, so the search for good tolls may stop at any time. The model starts
narrow, and widens for the pairs that take their bypass. Access rules are relaxed too.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...model.arrays import Array
from ...model.problem import EXISTS
from ...routing.graph import Graph
from ...routing.paths import pair_ticks
from ...support.control import Control
from ...support.language import tr
from .flow_model import Corridors, corridors, needed_pairs
from .relaxation import Relaxation

MOST_ENTRIES = 3_000_000  # About 0.6 GB at the peak.
_CONVERGED, _STALLED = 1e-7, 1e-2  # Shares of the cost, and of the gap.


class Bound:
    """A routing cost that no design within the budget can beat, raised for ``seconds`` in all.

    ``built`` only guides the caps. ``notes`` says if the problem was too large for the whole model.
    """

    def __init__(
        self, graph: Graph, budget: float, built: Array, seconds: float, control: Control
    ) -> None:
        self.graph, self.seconds, self.control = graph, seconds, control
        self._began, self._taken, self._widen_at = time.perf_counter(), 0, 120.0
        self.notes: tuple[str, ...] = ()
        self.relaxation: Relaxation | None = None
        self._has_stalled = False
        nothing, pairs = np.zeros_like(built), needed_pairs(graph)
        self.money = max(0.0, budget - graph.spent(nothing))
        self.allowed = graph.candidate & (graph.cost <= self.money)
        self.pairs = pairs = pairs.take(pairs.demand > 0)
        best, now, worst = (
            pairs.of(pair_ticks(graph, part)) for part in (self.allowed, built, nothing)
        )
        self.value, self.ceiling = (
            float((pairs.demand * part).sum()) * graph.tick for part in (best, now)
        )
        if self.ceiling > self.value * (1 + 1e-12):
            self._start(best, now, worst)
        self.spent = time.perf_counter() - self._began

    def _used(self) -> float:
        return 1.0 if self.control.stopped else (time.perf_counter() - self._began) / self.seconds

    def _modelled(self, until: float) -> Corridors:
        caps = np.minimum(self._worst, self._now + self._margin)[self._order]
        chosen = self.pairs.take(self._order)
        return corridors(
            self.graph, self.allowed, chosen, caps, MOST_ENTRIES, lambda: self._used() >= until
        )

    def _start(self, best: Array, now: Array, worst: Array) -> None:
        demand, graph, self._now, self._worst = self.pairs.demand, self.graph, now, worst
        self._margin = np.full(len(now), 1.5 * np.average(now - best, weights=demand))
        promise = demand * (np.minimum(worst, now + self._margin) - best) / np.maximum(best, 1)
        order = np.argsort(-promise, kind="stable")
        self._order = order = order[(worst > best)[order]]
        model = self._modelled(0.3)
        self._can_widen = len(model.source) == len(order)
        if not self._can_widen:
            text = tr(
                "The bound is valid but weaker than it could be: only {some:,} of {all:,} OD pairs "
                "fit its memory cap and time limit."
            )
            self.notes = (text.format(some=len(model.source), all=len(order)),)
        if (model.project != EXISTS).any():
            # Pairs outside the model count at their distance with everything built.
            self.rest = (
                self.value - float((demand * best)[order[: len(model.source)]].sum()) * graph.tick
            )
            self._unit = (
                float(np.average(model.ticks, weights=model.pairs.demand[model.pair])) * graph.tick
                or 1.0
            )
            self.relaxation = Relaxation(graph, model, self.money, self._unit, self.control.workers)

    def _widen(self, narrower: Relaxation, bypassing: Array) -> Relaxation:
        self._margin[bypassing] = np.maximum(2.5 * self._margin, 0.03 * self._now)[bypassing]
        model, self._widen_at = self._modelled(0.9), 1.7 * self._taken
        self._can_widen = len(model.source) == len(self._order)
        if not self._can_widen:
            return narrower
        wider = Relaxation(self.graph, model, self.money, self._unit, self.control.workers)
        wider.inherit(narrower)
        return wider

    def run(
        self, until: float = 1.0, ceiling: float = np.inf, control: Control | None = None
    ) -> float:
        """Go on to this share of the time, or until the bound meets a design of that cost."""
        if (relaxation := self.relaxation) is None or self._has_stalled:
            return self.value
        self._began, self.ceiling = time.perf_counter() - self.spent, min(ceiling, self.ceiling)
        latest, first, self.relaxation = -np.inf, self._used(), None
        with ThreadPoolExecutor(self.control.workers) as pool:
            while self._used() < until and self.value < self.ceiling * (1 - 1e-9):
                relaxation.step(pool)
                self._taken = taken = self._taken + 1
                if taken % 10 == 0:
                    done = (self._used() - first) / (until - first)
                    (control or self.control).report(done, tr("Proving a lower bound"))
                if relaxation.since_restart < max(40, 0.2 * taken):
                    continue
                before, latest = latest, self.rest + relaxation.lagrangian()
                self.value = max(self.value, latest)
                relaxation.restart()
                bypassing = self._order[relaxation.bypassing()]
                if (
                    self._can_widen
                    and len(bypassing)
                    and taken >= self._widen_at
                    and self._used() < 0.6
                ):
                    relaxation = self._widen(relaxation, bypassing)
                elif (
                    abs(latest - before)
                    < max(_CONVERGED * self.ceiling, _STALLED * (self.ceiling - latest))
                    and taken > 500
                ):
                    self._has_stalled = True
                    break
        self.value, self.relaxation = (
            max(self.value, self.rest + relaxation.lagrangian()),
            relaxation,
        )
        self.spent = time.perf_counter() - self._began
        return self.value

    def whole(self, own: Array) -> Array:
        """By project, what the relaxation has by those in its model."""
        found = np.zeros_like(self.allowed)
        found[self.relaxation.projects if self.relaxation else []] = own
        return found

    def settled(self, ceiling: float, deadline: float) -> tuple[Array, Array]:
        """The projects that every design below the ``ceiling`` builds, and those that none does."""
        never = self.graph.candidate & ~self.allowed
        if self.relaxation is None:
            return never & False, never
        low, high = self.relaxation.settled(
            ceiling * (1 + 1e-12) - self.rest, lambda: time.perf_counter() > deadline
        )
        return self.whole(low > 0), never | self.whole(high == 0)
