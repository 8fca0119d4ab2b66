"""Search and proof for a pricer: exchanges, and outer approximation by cuts.

The design with the lowest bound is looked at next. The first time that yields a cut, which lifts it
and those like it. If it is still the lowest, its equilibrium is solved and it leaves the list. So
the lowest bound on the list holds for every design at any moment, and the end is a proof.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...model.arrays import Array
from ...model.evaluator import Cut, Pricer
from ...model.options import FEW
from ...routing.graph import Graph
from ...support.control import Control
from ...support.language import tr
from ..search.exchanges import exchanges
from .master_problem import MOST_FOR_A_TABLE, DesignProgram, DesignTable
from .relaxation import knapsack

_SHARE_STEPS, _LEAST_SHARE = 30, 0.002


class Proof:
    """The best design known for a budget, and the ``bound`` that none can beat."""

    def __init__(self, graph: Graph, pricer: Pricer, budget: float, start: Array) -> None:
        self.graph, self.pricer, self.budget = graph, pricer, budget
        self.money = max(budget - graph.spent(np.zeros_like(start)), 0)
        self.open = np.flatnonzero(graph.candidate & (graph.cost <= self.money))
        self.best, self.cost = start, pricer.cost(start | graph.committed)
        self.bound = 0.0 if len(self.open) else self.cost
        self.is_small = len(self.open) <= MOST_FOR_A_TABLE

    def _whole(self, own: Array) -> Array:
        whole = self.graph.committed.astype(own.dtype)
        whole[self.open] = own
        return whole

    def _try(self, built: Array) -> bool:
        cost = self.pricer.cost(whole := built | self.graph.committed, self.cost)
        if is_better := cost < self.cost * (1 - self.pricer.tolerance):
            self.best, self.cost = built & self.graph.candidate, cost
            self.pricer.settle(whole)
        return is_better

    def exchange(self, patience: int | None) -> Iterator[None]:
        """Improve the best design until so many exchanges in a row have failed."""
        self.pricer.settle(self.best | self.graph.committed)
        while True:
            before = self.best, self.cost
            for design in islice(
                exchanges(self.graph, self.pricer, self.best, self.budget), patience
            ):
                if self._try(design):
                    break
                yield
            else:
                return
            for project in np.flatnonzero(self.best != before[0]):
                other = self.best | self.graph.committed
                other[project] = not other[project]
                change = self.pricer.cost(other) - self.cost
                if change < np.inf:
                    self.pricer.worth[project] = -change if other[project] else change
                yield

    def _cut(self, share: Array) -> Cut | None:
        cut = self.pricer.cut(self._whole(share))
        return cut and Cut(cut.base - cut.gain[self.graph.committed].sum(), cut.gain[self.open])

    def _affordable(self, wish: Array, rate: Array) -> Array:
        """The shares wish / price ^ rate, at the price at which the money is just spent."""
        groups, cost, low, high = (
            self.graph.groups[self.open],
            self.graph.cost[self.open],
            -60.0,
            60.0,
        )
        for _ in range(50):
            share = np.exp(np.clip(wish - rate * (low + high) / 2, np.log(_LEAST_SHARE), 0))
            share /= np.maximum(np.bincount(groups + 1, share)[groups + 1] * (groups >= 0), 1)
            low, high = (
                ((low + high) / 2, high) if share @ cost > self.money else (low, (low + high) / 2)
            )
        return share

    def _shared_cuts(self) -> Iterator[Cut]:
        """Cuts from building every project in part, with money moved to where it gains most."""
        cost, rate = self.graph.cost[self.open], np.full(len(self.open), 0.3)
        share, last = self._affordable(0 * rate, rate), 0 * rate
        for _ in range(_SHARE_STEPS):
            if (cut := self._cut(share)) is None:
                return
            self.bound = max(self.bound, cut.base - knapsack(cut.gain, cost, self.money))
            yield cut
            ratio = np.log(np.maximum(cut.gain / cost * self.money / (self.cost or 1), 1e-9))
            ratio -= np.average(ratio, weights=share * (1.001 - share) * cost)
            moved = self._affordable(np.log(share) + rate * ratio, rate)
            rate = np.clip(rate * np.where((moved - share) * last < 0, 0.5, 1.25), 0.02, 2)
            share, last = moved, moved - share

    def prove(self, deadline: float, improving: bool) -> Iterator[None]:
        """Raise the bound until it meets the best cost, or a better design's."""
        if self.bound >= self.cost:
            return
        kind = DesignTable if self.is_small else DesignProgram
        is_monotone, count = self.pricer.is_monotone, len(self.open)
        master = kind(
            self.graph.cost[self.open], self.graph.groups[self.open], self.money, is_monotone
        )
        first = (self._cut(1.0 * start) for start in (np.zeros(count), self.best[self.open]))
        for cut in filter(None, first) if is_monotone else self._shared_cuts():
            master.add(cut)
            yield
        seen: set[bytes] = set()
        while True:
            ceiling = self.cost * (1 - self.pricer.tolerance)
            bound, design = master.lowest(ceiling, deadline - time.perf_counter())
            self.bound = self.cost if bound >= ceiling else max(self.bound, bound)
            if design is None:
                return
            if is_monotone:
                self._try(self._whole(design))
                self._add_cut(master, design)
                master.remove(design)
            elif design.tobytes() in seen:
                master.remove(design)
                fits = self.graph.cost[self.open[design]].sum() <= self.money
                if fits and self._try(self._whole(design)) and improving:
                    yield from self.exchange(len(self.open))
            else:
                seen.add(design.tobytes())
                self._add_cut(master, design)
            yield

    def _add_cut(self, master: DesignTable | DesignProgram, design: Array) -> None:
        cut = self._cut(1.0 * design)
        master.add(cut) if cut else master.remove(design, and_less=True)

    def frontier(self, control: Control) -> Iterator[tuple[Array, float]]:
        """Every design that no cheaper one matches, the cheapest first, with its routing cost."""
        cost, ceiling, seen = self.graph.cost[self.open], 1e99, set()
        table = DesignTable(cost, self.graph.groups[self.open], self.money)
        while (design := table.cheapest(ceiling)) is not None:
            control.report(
                cost[design].sum() / (cost.sum() or 1), tr("Searching for a better design")
            )
            if design.tobytes() not in seen:
                seen.add(design.tobytes())
                self._add_cut(table, design)
                continue
            table.remove(design)
            if (found := self.pricer.cost(whole := self._whole(design), ceiling)) < ceiling:
                ceiling = found * (1 - self.pricer.tolerance)
                self.pricer.settle(whole)
                yield whole & self.graph.candidate, found

    def run(
        self, limits: tuple[float, float], searching: bool, proving: bool, control: Control
    ) -> None:
        """Work for so many seconds or trials. A small problem is always proved, time permitting."""
        seconds, trials = limits
        began, text = time.perf_counter(), tr("Searching for a better design")

        def follow(steps: Iterator[None], until: float) -> None:
            for done, _ in enumerate(() if control.stopped else steps, 1):
                used = max((time.perf_counter() - began) / seconds, done / trials)
                control.report(used, text)
                if used >= until or control.stopped:
                    return

        if searching and not self.pricer.is_monotone:
            briefly = self.is_small or proving
            follow(self.exchange(4 * len(self.open) if briefly else None), 0.5 if briefly else 1)
        if proving or self.is_small:
            text = tr("Proving a lower bound") if proving else text
            follow(self.prove(began + seconds, searching), 1)
        self.bound = min(self.bound, self.cost)
        if (
            self.pricer.is_monotone and not control.stopped
        ):  # Spend nothing on roads that do nothing.
            for project in sorted(np.flatnonzero(self.best), key=lambda p: -self.graph.cost[p]):
                less = self.best & (np.arange(len(self.best)) != project)
                self.best = less if self.pricer.cost(less) <= self.cost else self.best


def acceptable_design(graph: Graph, pricer: Pricer, budget: float) -> Array | None:
    """Any design within the budget that the pricer accepts, if projects are few enough to try."""
    proof = Proof(graph, pricer, budget, graph.candidate & False)
    for _ in proof.prove(np.inf, False) if len(proof.open) <= FEW else ():
        if proof.cost < np.inf:
            break
    return proof.best if proof.cost < np.inf else None
