"""From greedy 2's designs to better ones, and to bounds: which method serves which evaluator."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Array
from ..model.evaluator import Pricer
from ..model.options import FEW
from ..model.scenario import allowance
from ..routing.free_flow import ShortestRoutes
from ..routing.graph import Graph
from ..routing.paths import pair_ticks, table_cost
from ..support.control import Control
from .descent import Design
from .network import Network
from .paper.forward import fill
from .proofs import exact
from .proofs.bound import Bound
from .proofs.branching import Branching
from .proofs.free_flow_pricer import pricer_of
from .proofs.master_problem import MOST_FOR_A_TABLE
from .proofs.outer_approximation import Proof
from .search.annealing import search

_BRIEF_MOVES = 3000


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


def _judged(
    graph: Graph, pricer: Pricer, design: Design, money: float, effort: Effort, control: Control
) -> None:
    proof, proving = (
        Proof(graph, pricer, money, design.built),
        effort.method == "exact" or effort.bound,
    )
    seconds, moves = effort.limits
    both = effort.method == "search" and effort.bound
    proof.run((seconds * (1 + both), moves), effort.improving, proving, control)
    design.built = proof.best if effort.improving else design.built
    if proving or proof.bound >= proof.cost:
        design.lower_bound = proof.bound


def _raised(
    bound: Bound, money: float, built: Array, control: Control, until: float = 1
) -> Branching:
    """Raise a bound until this share of its time is gone, by branching if it stalls before."""
    tree = Branching(bound.graph, money, built, control.part(0.5, 1))
    tree.bound = min(bound.run(until, tree.cost, control.part(0, 0.5)), tree.cost)
    left = until * bound.seconds - bound.spent
    if not tree.is_proven and left > 0.1 * bound.seconds and not bound.notes:
        began = time.perf_counter()
        tree.run(left, bound)
        bound.spent += time.perf_counter() - began
    return tree


class _FreeFlow:
    """Improves one design: by proof if projects are few, else or after that by annealing."""

    def __init__(
        self, graph: Graph, design: Design, order: Array, money: float, effort: Effort
    ) -> None:
        self.graph, self.design, self.order, self.money, self.effort = (
            graph,
            design,
            order,
            money,
            effort,
        )
        self.began, self.bound = time.perf_counter(), 0.0

    def _left(self, seconds: float) -> float:
        return max(seconds - (time.perf_counter() - self.began), 1e-3)

    def _take(self, found: Array, control: Control) -> float:
        """Keep the better design, and return its cost."""
        designs = [
            (_cost(self.graph, built, control), built) for built in (self.design.built, found)
        ]
        cost, self.design.built = min(designs, key=lambda pair: pair[0])
        return cost

    def _anneal(self, limits: tuple[float, float], control: Control, turn: int = 0) -> float:
        start, seed = self.design.built, self.effort.seed + turn
        return self._take(
            search(self.graph, self.money, start, self.order, seed, limits, control, self.bound),
            control,
        )

    def _prove(self, pricer: Pricer, control: Control) -> bool:
        proof, (seconds, moves) = (
            Proof(self.graph, pricer, self.money, self.design.built),
            self.effort.limits,
        )
        share = 1 if len(proof.open) <= FEW else 0.3 if self.effort.method == "exact" else 0.8
        proof.run((seconds * share, moves), True, False, control)
        self.design.built, self.bound = proof.best, proof.bound
        return proof.bound >= proof.cost

    def _with_bound(self, control: Control) -> None:
        """Search and bound take turns, so that each can end the other."""
        (seconds, moves), effort = self.effort.limits, self.effort
        is_timed = moves == np.inf
        self._anneal(
            (0.1 * seconds, _BRIEF_MOVES * len(self.order)) if is_timed else (seconds, moves),
            control.part(0, 0.05),
        )
        bound = Bound(self.graph, self.money, self.design.built, effort.seconds, control)
        for until, part in ((0.3, control.part(0.05, 0.2)), (1, control.part(0.65, 1)))[
            not is_timed :
        ]:
            if until == 1 and is_timed:
                self._anneal((0.9 * seconds, moves), control.part(0.2, 0.65), turn=1)
            tree = _raised(bound, self.money, self.design.built, part, until)
            self.bound, self.design.built = max(self.bound, tree.bound), tree.best
            if tree.is_proven:
                break
        self.design.notes += bound.notes

    def run(self, pricer: Pricer | None, control: Control) -> None:
        graph, design, effort = self.graph, self.design, self.effort
        allowed = graph.candidate & (graph.cost <= self.money - graph.spent(graph.committed))
        if pricer and allowed.sum() <= MOST_FOR_A_TABLE:
            is_proven, control = self._prove(pricer, control.part(0, 0.5)), control.part(0.5, 1)
        else:
            self.bound = (
                table_cost(graph, pair_ticks(graph, allowed))
                if graph.evaluator is ShortestRoutes
                else 0.0
            )
            is_proven = (design.greedy2_cost or 0.0) <= self.bound * (1 + 1e-12)
        if is_proven:
            design.lower_bound = self.bound
            return
        if effort.method == "exact":
            self._anneal(
                (effort.seconds / 10, _BRIEF_MOVES * len(self.order)), control.part(0, 0.1)
            )
            found, bound = exact.exact(
                graph, self.money, design.built, self._left(effort.seconds), control.part(0.1, 1)
            )
            self._take(found, control)
            self.bound = max(self.bound, bound)
        elif effort.bound:
            self._with_bound(control)
        elif self._anneal((self._left(effort.limits[0]), effort.moves), control) > self.bound * (
            1 + 1e-12
        ):
            return
        design.lower_bound = self.bound


def _cost(graph: Graph, built: Array, control: Control) -> float:
    return Network(graph, built, control.workers).routing_cost()


def improve(
    graph: Graph, designs: dict[float, Design], order: Array, effort: Effort, control: Control
) -> None:
    """Search or solve exactly from the smallest budget up, so that more money never does worse."""
    smaller, pricer = None, graph.pricer
    if (
        graph.cost[graph.candidate] <= allowance(min(designs, default=0))
    ).sum() <= MOST_FOR_A_TABLE:
        pricer = pricer_of(graph, control.workers)
    for place, budget in enumerate(sorted(designs)):
        began, design, money = time.perf_counter(), designs[budget], allowance(budget)
        part = control.share(place, len(designs))
        design.greedy2_cost = _cost(graph, design.built, control)
        if smaller is not None and _cost(graph, smaller, control) < design.greedy2_cost:
            design.built = fill(Network(graph, smaller, control.workers), money)
        design.notes = ()
        if graph.pricer:
            _judged(graph, graph.pricer, design, money, effort, part)
        else:
            _FreeFlow(graph, design, order, money, effort).run(pricer, part)
        smaller, design.stopped = design.built, control.stopped
        design.seconds += time.perf_counter() - began
    if effort.bound:
        add_bounds(graph, designs, effort, control.part(1, 1))


def add_bounds(
    graph: Graph, designs: dict[float, Design], effort: Effort, control: Control
) -> None:
    """Bound the designs that have no bound yet."""
    larger = 0.0  # What a larger budget cannot beat, a smaller one cannot either.
    for place, budget in enumerate(sorted(designs, reverse=True)):
        design, part = designs[budget], control.share(place, len(designs))
        if design.lower_bound is None and graph.pricer:
            _judged(graph, graph.pricer, design, allowance(budget), effort, part)
        elif design.lower_bound is None:
            found = Bound(graph, allowance(budget), design.built, effort.seconds, part)
            tree = _raised(found, allowance(budget), design.built, part)
            design.lower_bound = tree.bound * (1 - 1e-12)  # It may be the best design's own cost.
            design.notes += found.notes
        larger = design.lower_bound = max(larger, design.lower_bound or 0.0)
