"""From greedy 2's designs to better ones, and to bounds: which method serves which evaluator."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..model.problem import Array
from ..model.scenario import allowance
from ..routing.graph import Graph
from ..support.control import Control
from . import exact
from .bound import lower_bound
from .descent import Design
from .forward import fill
from .network import Network
from .proof import Proof
from .search import search

_MOVES_BEFORE_EXACT = 100


@dataclass(frozen=True)
class Effort:
    """What is asked beyond the first design: for so many seconds, or ``moves``, a budget."""

    method: str
    bound: bool
    seconds: float
    moves: float = np.inf
    untimed: bool = False
    seed: int = 0

    @property
    def improving(self) -> bool:
        return self.method in ("search", "exact")

    @property
    def limits(self) -> tuple[float, float]:
        return np.inf if self.untimed else self.seconds, self.moves


def _judged(graph: Graph, design: Design, money: float, effort: Effort, control: Control) -> None:
    if graph.judge is None:
        return
    proof, proving = Proof(graph, graph.judge, money, design.built), effort.method == "exact"
    seconds, moves = effort.limits
    both = effort.method == "search" and effort.bound
    proof.run((seconds * (1 + both), moves), effort.improving, proving or effort.bound, control)
    design.built = proof.best if effort.improving else design.built
    if proving or effort.bound or proof.bound >= proof.cost:
        design.lower_bound = proof.bound


def _searched(
    graph: Graph, design: Design, order: Array, money: float, effort: Effort, control: Control
) -> None:
    began, start = time.perf_counter(), design.built
    if effort.method == "search":
        found = search(graph, money, start, order, effort.seed, effort.limits, control)
    else:
        brief = (effort.seconds / 10, _MOVES_BEFORE_EXACT * len(order))
        start = search(graph, money, start, order, effort.seed, brief, control.part(0, 0.1))
        left = max(effort.seconds - (time.perf_counter() - began), 1e-3)
        found, design.lower_bound = exact.exact(graph, money, start, left, control.part(0.1, 1))
    design.built = min((design.built, start, found), key=lambda built: _cost(graph, built, control))


def _cost(graph: Graph, built: Array, control: Control) -> float:
    return Network(graph, built, control.workers).routing_cost()


def improve(
    graph: Graph, designs: dict[float, Design], order: Array, effort: Effort, control: Control
) -> None:
    """Search or solve exactly from the smallest budget up, so that more money never does worse."""
    smaller = None
    for place, budget in enumerate(sorted(designs)):
        began, design, money = time.perf_counter(), designs[budget], allowance(budget)
        part = control.share(place, len(designs))
        design.greedy2_cost = _cost(graph, design.built, control)
        if smaller is not None and _cost(graph, smaller, control) < design.greedy2_cost:
            design.built = fill(Network(graph, smaller, control.workers), money)
        if graph.judge:
            _judged(graph, design, money, effort, part)
        else:
            _searched(graph, design, order, money, effort, part)
        smaller, design.notes, design.stopped = design.built, (), control.stopped
        design.seconds += time.perf_counter() - began


def add_bounds(
    graph: Graph, designs: dict[float, Design], effort: Effort, control: Control
) -> None:
    """Bound the designs that have no bound yet."""
    larger = 0.0  # What a larger budget cannot beat, a smaller one cannot either.
    for place, budget in enumerate(sorted(designs, reverse=True)):
        design, part = designs[budget], control.share(place, len(designs))
        if design.lower_bound is None and graph.judge:
            _judged(graph, design, allowance(budget), effort, part)
        elif design.lower_bound is None:
            found = lower_bound(graph, allowance(budget), design.built, effort.seconds, part)
            design.lower_bound, design.notes = found.value, design.notes + found.notes
        larger = design.lower_bound = max(larger, design.lower_bound or 0.0)
