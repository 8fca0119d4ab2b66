"""The optimum: by ``branching`` and, if that has not ended in good time, by HiGHS on what it left.

HiGHS gets only the routes that can matter. That capped model is a relaxation. If its optimum uses
no bypass it is the true optimum; otherwise the caps of the pairs that do are raised.
"""

from __future__ import annotations

import time

import numpy as np

from ...model.arrays import Array
from ...model.errors import InputError
from ...routing.graph import ANY_DISTANCE, Graph
from ...routing.paths import graph_matrix, pair_ticks, table_cost
from ...support.control import Control
from ...support.language import tr
from .branching import Branching
from .flow_model import corridors, needed_pairs
from .highs import solve_model

MOST_ENTRIES = 600_000
_BYTES_AN_ENTRY = 3000
_SAMPLE = 30


def _too_large(entries: float) -> InputError:
    text = tr(
        "The exact model is too large: about {entries:,.0f} flow variables and {size:,.1f} GB, "
        "where the limit is {most:,} variables. Use the search with a bound instead."
    )
    size = entries * _BYTES_AN_ENTRY / 1e9
    return InputError(text.format(entries=entries, size=size, most=MOST_ENTRIES))


def refuse_if_too_large(graph: Graph) -> None:
    """Estimate the model's size from a few pairs, before any solving."""
    pairs = needed_pairs(graph)
    count = len(pairs.demand)
    if count * len(graph.tail) <= MOST_ENTRIES:
        return
    sample = pairs.take(np.linspace(0, count - 1, _SAMPLE).astype(int))
    distance = graph_matrix(graph, graph.candidate).distances(graph.origins[sample.row])
    caps = 1.3 * distance[np.arange(_SAMPLE), graph.destinations[sample.column]]
    entries = len(corridors(graph, graph.candidate, sample, caps, 2**62).pair) * count / _SAMPLE
    if entries > MOST_ENTRIES:
        raise _too_large(entries)


def exact(
    whole: Graph, budget: float, start: Array, seconds: float, control: Control
) -> tuple[Array, float]:
    """The best design found in the time, ``start`` included, and a lower bound."""
    deadline, nothing = time.perf_counter() + seconds, np.zeros_like(start)
    tree = Branching(whole, budget, start, control.part(0, 0.7))
    tree.run(0.7 * seconds)
    graph, start, best, cost, bound = tree.graph, tree.guide, tree.best, tree.cost, tree.bound
    if tree.is_proven:
        return best, cost
    money = budget - graph.spent(nothing)
    allowed, pairs = graph.candidate & (graph.cost <= money), needed_pairs(graph)
    tables = [pair_ticks(graph, part) for part in (allowed, start, nothing)]
    if cost <= table_cost(graph, tables[0]) * (1 + 1e-12):
        return best, cost
    shortest, now, longest = map(pairs.of, tables)
    limit, too_dear = pairs.of(graph.limit), list[Array]()
    caps = np.where(limit < ANY_DISTANCE, limit, now + 5 * (now - shortest).mean())
    while bound < cost * (1 - 1e-9) and time.perf_counter() < deadline and not control.stopped:
        control.report(1 - (deadline - time.perf_counter()) / seconds, tr("Solving exactly"))
        model = corridors(graph, allowed, pairs, np.minimum(caps, longest), MOST_ENTRIES)
        if len(model.source) < len(caps):
            break
        outcome = solve_model(
            graph, model, money, deadline - time.perf_counter(), too_dear=too_dear
        )
        if outcome.built is None:
            break
        bound, table = max(bound, outcome.bound), pair_ticks(graph, outcome.built)
        if is_over := graph.spent(outcome.built) > budget:  # Within HiGHS's tolerance.
            too_dear.append(outcome.built)
        elif table_cost(graph, table) < cost:
            best, cost = (
                (outcome.built | graph.committed) & whole.candidate,
                table_cost(graph, table),
            )
        bypass = np.full(len(caps), np.inf)
        bypass[model.pair[model.arc < 0]] = model.ticks[model.arc < 0]
        cheated = pairs.of(table) > bypass
        if not (cheated.any() or is_over):
            break
        caps[cheated] = (2 * bypass - shortest)[cheated]
    return best, min(bound, cost)
