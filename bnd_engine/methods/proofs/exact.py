"""The optimum at free flow: by ``branching.py`` and then, if need be, by HiGHS on what that left.

HiGHS gets only the routes that can matter: the flow model with its caps (see ``flow_model.py``).
That model is a relaxation. If its optimum uses no bypass it is the true optimum; otherwise the caps
of the pairs that do are raised.

A pair's *cap* is the longest route that it has in the model, and its *bypass* stands for all longer
ones. An *entry* is one pair's copy of an arc. Lengths are in *ticks*, the graph's whole-number unit
of cost.
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray
from ...model.errors import InputError
from ...routing.graph import Graph, is_access_limit
from ...routing.paths import graph_matrix, od_distance_ticks, table_cost
from ...support.control import Control
from ...support.language import tr
from ..tolerances import ROUNDING
from .branching import Branching
from .flow_model import FlowModel, build_flow_model, needed_pairs
from .highs import least_routing_cost

MOST_ENTRIES = 600_000  # Nearly 2 GB in HiGHS.
_BYTES_AN_ENTRY = 3000

# The model's size is estimated from so many pairs, with caps at this multiple of their best route.
_SAMPLE_SIZE = 30
_SAMPLE_CAP = 1.3
_NO_ENTRY_LIMIT = 2**62

_BRANCHING_SHARE = 0.7  # Of the time. HiGHS has the rest.

# The first caps exceed the known design's routes by this multiple of its mean detour. They are
# generous, as each raise means solving from the start.
_FIRST_MARGIN = 5


class ExactResult(NamedTuple):
    """The best design found, and a lower bound. That is its routing cost if it is proven."""

    built: BoolArray
    bound: float


def refuse_if_too_large(graph: Graph) -> None:
    """Estimate the model's size from a few pairs, before any solving."""
    pairs = needed_pairs(graph)
    pair_count = len(pairs.demand)
    if pair_count * len(graph.tail) <= MOST_ENTRIES:
        return

    sample = pairs.take(np.linspace(0, pair_count - 1, _SAMPLE_SIZE).astype(np.int64))
    distances = graph_matrix(graph, graph.candidate).distances(graph.origins[sample.row])
    shortest = distances[np.arange(_SAMPLE_SIZE), graph.destinations[sample.column]]
    model = build_flow_model(
        graph, graph.candidate, sample, _SAMPLE_CAP * shortest, _NO_ENTRY_LIMIT
    )

    entries = len(model.entry_pair) * pair_count / _SAMPLE_SIZE
    if entries > MOST_ENTRIES:
        text = tr(
            "The exact model is too large: about {entries:,.0f} flow variables and {size:,.1f} GB, "
            "where the limit is {most:,} variables. Use the search with a bound instead."
        )
        gigabytes = entries * _BYTES_AN_ENTRY / 1e9
        raise InputError(text.format(entries=entries, size=gigabytes, most=MOST_ENTRIES))


def solve_exactly(
    graph: Graph, budget: float, start: BoolArray, seconds: float, control: Control
) -> ExactResult:
    """The best design found in the time, ``start`` included, and a lower bound."""
    deadline = time.perf_counter() + seconds
    tree = Branching(graph, budget, start, control.part(0, _BRANCHING_SHARE))
    tree.run(_BRANCHING_SHARE * seconds)
    if tree.is_proven:
        return ExactResult(tree.best, tree.cost)

    highs = _HighsRounds(tree)
    if tree.cost <= highs.cost_with_everything * (1 + ROUNDING):
        return ExactResult(tree.best, tree.cost)

    while not tree.is_proven and time.perf_counter() < deadline and not control.stopped:
        progress = 1 - (deadline - time.perf_counter()) / seconds
        control.report(progress, tr("Solving exactly"))
        can_do_better = highs.solve_once(deadline)
        if not can_do_better:
            break
    return ExactResult(tree.best, min(tree.bound, tree.cost))


class _HighsRounds:
    """Solves what branching has left, with ever higher caps. The results go to the ``tree``."""

    def __init__(self, tree: Branching) -> None:
        graph = tree.graph
        self._tree = tree
        self._budget_left = tree.budget - graph.committed_cost
        self._affordable = graph.candidate & (graph.cost <= self._budget_left)
        self._too_dear: list[BoolArray] = []

        with_everything = od_distance_ticks(graph, self._affordable)
        self.cost_with_everything = table_cost(graph, with_everything)

        self._pairs = needed_pairs(graph)
        self._shortest = self._pairs.look_up(with_everything)
        self._longest = self._route_ticks(np.zeros_like(graph.candidate))
        self._caps = self._first_caps()

    def _route_ticks(self, built: BoolArray) -> FloatArray:
        return self._pairs.look_up(od_distance_ticks(self._tree.graph, built))

    def _first_caps(self) -> FloatArray:
        """A pair with an access rule gets every route that keeps the rule."""
        known = self._route_ticks(self._tree.guide)
        margin = _FIRST_MARGIN * (known - self._shortest).mean()
        limit = self._pairs.look_up(self._tree.graph.limit)
        return np.where(is_access_limit(limit), limit, known + margin)

    def solve_once(self, deadline: float) -> bool:
        """Solve the model with the present caps. Returns whether another round could do better."""
        tree = self._tree
        graph = tree.graph
        caps = np.minimum(self._caps, self._longest)
        model = build_flow_model(graph, self._affordable, self._pairs, caps, MOST_ENTRIES)
        if model.pair_count < len(caps):
            return False

        seconds = deadline - time.perf_counter()
        outcome = least_routing_cost(graph, model, self._budget_left, seconds, self._too_dear)
        if outcome.built is None:
            return False
        tree.bound = max(tree.bound, outcome.bound)
        tree.offer(graph, outcome.built)

        # HiGHS keeps the budget only within its tolerance.
        is_too_dear = graph.design_cost(outcome.built) > tree.budget
        if is_too_dear:
            self._too_dear.append(outcome.built)

        has_raised_caps = self._raise_caps(model, outcome.built)
        return has_raised_caps or is_too_dear

    def _raise_caps(self, model: FlowModel, built: BoolArray) -> bool:
        """Raise the caps of the pairs whose bypass beats their route. Returns whether any does."""
        bypass = np.full(len(self._caps), np.inf)
        pairs_with_bypass = model.entry_pair[model.is_bypass]
        bypass[pairs_with_bypass] = model.ticks[model.is_bypass]
        takes_bypass = self._route_ticks(built) > bypass

        twice_the_detour = 2 * bypass - self._shortest
        self._caps[takes_bypass] = twice_the_detour[takes_bypass]
        return bool(takes_bypass.any())
