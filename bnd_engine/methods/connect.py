"""The cheapest network that gives every pair a route: the way out of a dead end.

This is a Steiner forest problem. Where it is a spanning tree, Kruskal's algorithm proves the
answer. Otherwise deletion finds a cheap network, and HiGHS is asked only if that is too dear.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..model.arrays import Array
from ..model.connectivity import connected_parts
from ..model.problem import EXISTS, open_arcs
from ..routing.graph import Graph
from ..routing.paths import pair_ticks, walk
from .network import Network
from .proofs.flow_model import corridors, needed_pairs
from .proofs.highs import solve_model

_SECONDS = 30.0
_MOST_ENTRIES = 300_000
_PAIRS_A_ROUND = 20


@dataclass(frozen=True)
class Connection:
    """A connected design, its cost, and whether none is cheaper."""

    built: Array
    cost: float
    proven: bool


def _spanning_forest(graph: Graph) -> tuple[Array, bool]:
    """Kruskal's forest over the existing network's parts, and whether all of it is needed."""
    exists = graph.project == EXISTS
    part = connected_parts(graph.tail[exists], graph.head[exists], graph.node_count)
    arcs = np.flatnonzero(~exists[::2]) * 2
    arcs = arcs[np.lexsort((graph.ticks[arcs], graph.cost[graph.project[arcs]]))]
    built, joined = np.zeros(len(graph.cost), bool), DisjointSet(range(part.max() + 1))
    for one, other, project in zip(
        part[graph.tail[arcs]], part[graph.head[arcs]], graph.project[arcs]
    ):
        built[project] |= joined.merge(one, other)
        if joined.n_subsets == 1:
            break
    rows, columns = graph.demand.nonzero()
    ends = part[graph.origins[rows]], part[graph.destinations[columns]]
    all_needed = connected_parts(*ends, part.max() + 1).max() + 1 == joined.n_subsets
    return built, bool(all_needed and len(np.unique(graph.project[arcs])) == len(arcs))


def _cheap_routes(graph: Graph) -> Array:
    """Buy the cheapest route for one unserved pair after another."""
    pairs, built = needed_pairs(graph), np.zeros(len(graph.cost), bool)
    share = graph.cost / np.maximum(np.bincount(graph.project + 1, minlength=len(built) + 1)[1:], 1)
    while len(unserved := np.flatnonzero(np.isinf(pairs.of(pair_ticks(graph, built))))):
        price = np.where(open_arcs(graph.project, built), 0, np.append(share, 0)[graph.project])
        chosen = pairs.take(unserved[pairs.row[unserved] == pairs.row[unserved[0]]])
        ends = graph.origins[chosen.row], graph.destinations[chosen.column]
        for _, arcs in walk(graph.tail, graph.head, price, graph.node_count, *ends):
            built[graph.project[arcs][graph.project[arcs] != EXISTS]] = True
    return built


def _pruned(graph: Graph, built: Array) -> Array:
    """Delete what can be spared, dearest first."""
    network = Network(replace(graph, evaluator=None, pricer=None), built)
    dearest_first = np.argsort(-graph.cost, kind="stable")
    network.changes(dearest_first[network.built[dearest_first]], commit=True)
    return network.built


def _prove(graph: Graph, known: Connection) -> Connection:
    """Solve for ever more of the pairs, until the answer serves them all."""
    deadline, pairs = time.perf_counter() + _SECONDS, needed_pairs(graph)
    built, modelled = np.zeros(len(graph.cost), bool), np.empty(0, int)
    limit = pairs.of(graph.limit)
    while len(unserved := np.flatnonzero(pairs.of(pair_ticks(graph, built)) > limit)):
        if np.isin(unserved, modelled).all():  # HiGHS kept a rule only within its tolerance.
            return known
        modelled = np.union1d(modelled, unserved[:: 1 + len(unserved) // _PAIRS_A_ROUND])
        chosen = pairs.take(modelled)
        model = corridors(graph, graph.candidate, chosen, limit[modelled], _MOST_ENTRIES)
        seconds = deadline - time.perf_counter()
        if len(model.source) < len(modelled) or seconds <= 0:
            return known
        outcome = solve_model(graph, model, np.inf, seconds, cheapest=True)
        if outcome.built is None:
            return known
        built = outcome.built
        if not outcome.optimal:
            serves = (pair_ticks(graph, built) <= graph.limit).all()
            better = serves and graph.spent(built) < known.cost
            return Connection(built, graph.spent(built), False) if better else known
        if graph.spent(built) >= known.cost:
            return Connection(known.built, known.cost, True)
    return Connection(built, graph.spent(built), True)


def cheapest_connection(graph: Graph, budget: float, hint: Array | None = None) -> Connection:
    """A connected design within the budget if one is found, else the cheapest that is known."""
    nothing = np.zeros(len(graph.cost), bool)
    if (pair_ticks(graph, nothing) <= graph.limit).all():
        return Connection(nothing, graph.spent(nothing), True)
    starts = [graph.candidate] if graph.has_limits else []
    if not graph.has_limits:
        if graph.is_two_way:
            forest, proven = _spanning_forest(graph)
            if proven:
                return Connection(forest, graph.spent(forest), True)
            starts.append(forest)
        starts.append(_cheap_routes(graph))
    starts += [] if hint is None else [hint]
    built = min((_pruned(graph, start) for start in starts), key=graph.spent)
    known = Connection(built, graph.spent(built), False)
    return known if known.cost <= budget else _prove(graph, known)
