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
from dataclasses import dataclass

import numpy as np

from ..model.problem import EXISTS, Array
from ..routing.graph import Graph
from ..routing.paths import pair_ticks
from ..support.control import Control
from ..support.language import tr
from .corridors import Corridors, corridors, needed_pairs
from .relaxation import Relaxation

MOST_ENTRIES = 3_000_000  # About 0.6 GB at the peak.
_CONVERGED = 1e-7


@dataclass(frozen=True)
class Bound:
    """The bound, and a note if the problem was too large for the whole model."""

    value: float
    notes: tuple[str, ...] = ()


def lower_bound(
    graph: Graph, budget: float, built: Array, seconds: float, control: Control
) -> Bound:
    """A routing cost that no design within the budget can beat. ``built`` only guides the caps."""
    began, taken = time.perf_counter(), 0

    def used() -> float:
        return 1.0 if control.stopped else (time.perf_counter() - began) / seconds

    nothing = np.zeros_like(built)
    money = max(0.0, budget - graph.spent(nothing))
    allowed = graph.candidate & (graph.cost <= money)
    pairs = needed_pairs(graph)
    pairs = pairs.take(pairs.demand > 0)
    best, now, worst = (pairs.of(pair_ticks(graph, part)) for part in (allowed, built, nothing))
    floor, ceiling = (float((pairs.demand * part).sum()) * graph.tick for part in (best, now))
    if ceiling <= floor * (1 + 1e-12):
        return Bound(floor)

    margin = np.full(len(now), 1.5 * np.average(now - best, weights=pairs.demand))
    promise = pairs.demand * (np.minimum(worst, now + margin) - best) / np.maximum(best, 1)
    order = np.argsort(-promise, kind="stable")
    order = order[(worst > best)[order]]

    def modelled(until: float) -> Corridors:
        caps = np.minimum(worst, now + margin)[order]
        chosen = pairs.take(order)
        return corridors(graph, allowed, chosen, caps, MOST_ENTRIES, lambda: used() >= until)

    model = modelled(0.3)
    notes: tuple[str, ...] = ()
    can_widen = len(model.source) == len(order)
    if not can_widen:
        text = tr(
            "The bound is valid but weaker than it could be: only {some:,} of {all:,} OD pairs "
            "fit its memory cap and time limit."
        )
        notes = (text.format(some=len(model.source), all=len(order)),)
    if not (model.project != EXISTS).any():
        return Bound(floor, notes)

    # Pairs outside the model count at their distance with everything built.
    rest = floor - float((pairs.demand * best)[order[: len(model.source)]].sum()) * graph.tick
    unit = float(np.average(model.ticks, weights=model.pairs.demand[model.pair])) * graph.tick
    relaxation = Relaxation(graph, model, money, unit or 1.0, control.workers)
    value, latest, widen_at = floor, -np.inf, 120.0
    with ThreadPoolExecutor(control.workers) as pool:
        while used() < 1 and value < ceiling * (1 - 1e-9):
            relaxation.step(pool)
            taken += 1
            if taken % 10 == 0:
                control.report(used(), tr("Proving a lower bound"))
            if relaxation.since_restart < max(40, 0.2 * taken):
                continue
            before, latest = latest, rest + relaxation.lagrangian()
            value = max(value, latest)
            relaxation.restart()
            bypassing = order[relaxation.bypassing()]
            if can_widen and len(bypassing) and taken >= widen_at and used() < 0.6:
                margin[bypassing] = np.maximum(2.5 * margin, 0.03 * now)[bypassing]
                model, widen_at = modelled(0.9), 1.7 * taken
                if can_widen := len(model.source) == len(order):
                    narrower = relaxation
                    relaxation = Relaxation(graph, model, money, unit or 1.0, control.workers)
                    relaxation.inherit(narrower)
                    del narrower
            elif abs(latest - before) < _CONVERGED * ceiling and taken > 1000:
                break
    return Bound(max(value, rest + relaxation.lagrangian()), notes)
