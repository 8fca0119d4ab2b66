"""The cheapest network that gives every OD pair a route: the way out of a descent's dead end.

This is a Steiner forest problem. Where it is a spanning tree, Kruskal's algorithm proves the
answer. Otherwise deletion finds a cheap network, and HiGHS is asked only if that is too dear.

A *descent* deletes projects, and is at a *dead end* if it can spare no more yet is over the budget.
Distances are in *ticks*, the graph's whole-number unit of cost.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..model.arrays import BoolArray, IntArray
from ..model.connectivity import connected_parts
from ..model.errors import InfeasibleBudget
from ..model.problem import EXISTS, open_arcs
from ..model.scenario import allowance
from ..routing.graph import Graph
from ..routing.paths import WeightedArcs, od_distance_ticks, walk
from ..support.language import figure, tr
from .network import Network
from .proofs.flow_model import OdPairs, build_flow_model, needed_pairs
from .proofs.highs import least_design_cost

# HiGHS could take hours. Beyond these limits the cheapest known design stands, unproven.
_PROOF_SECONDS = 30.0
_MOST_ENTRIES = 300_000  # Of the flow model. An entry is one OD pair's copy of an arc.

# Serving a few pairs serves many others too, so only so many join the model in each round.
_PAIRS_A_ROUND = 20


@dataclass(frozen=True)
class Connection:
    """A connected design, its design cost, and whether it is proven that none is cheaper."""

    built: BoolArray
    cost: float
    is_proven: bool


def connected_design(graph: Graph, budget: float, hint: BoolArray | None = None) -> BoolArray:
    """A design within the budget that serves all demand. Raises ``InfeasibleBudget`` without."""
    if graph.committed_cost > allowance(budget):
        text = tr("Budget {budget} does not pay for the links forced in, which cost {cost}.")
        text = text.format(budget=figure(budget), cost=figure(graph.committed_cost))
        raise InfeasibleBudget(text, graph.committed_cost, proven=True)

    cheapest = cheapest_connection(graph, allowance(budget), hint)
    if cheapest.cost <= allowance(budget):
        return cheapest.built
    raise _budget_too_small(graph, budget, cheapest)


def _budget_too_small(graph: Graph, budget: float, cheapest: Connection) -> InfeasibleBudget:
    if cheapest.is_proven:
        text = tr(
            "Budget {budget} cannot connect all demand: the cheapest connected network costs "
            "{cost} (proven)."
        )
    else:
        text = tr(
            "No network within budget {budget} was found that connects all demand: the cheapest "
            "known one costs {cost} (not proven to be the cheapest)."
        )

    shown_cost = cheapest.cost
    if shown_cost >= 1:
        # Rounded up, so that the figure works when it is typed in as the budget.
        shown_cost = np.ceil(shown_cost * 100 - 1e-9) / 100
    text = text.format(budget=figure(budget), cost=figure(shown_cost))

    if graph.has_limits:
        text += " " + tr("That includes keeping the access rules.")
    return InfeasibleBudget(text, cheapest.cost, cheapest.is_proven)


def cheapest_connection(graph: Graph, budget: float, hint: BoolArray | None = None) -> Connection:
    """A connected design within the budget if one is found, else the cheapest that is known.

    ``hint`` is a design that is connected, though it may be over the budget.
    """
    nothing = np.zeros(len(graph.cost), bool)
    if _serves_all(graph, nothing):
        return Connection(nothing, graph.design_cost(nothing), is_proven=True)

    starts = []
    if graph.has_limits:  # Forests and cheap routes know nothing of access rules.
        starts.append(graph.candidate)
    else:
        if graph.is_two_way:
            forest = _spanning_forest(graph)
            if forest.is_proven:
                return forest
            starts.append(forest.built)
        starts.append(_buy_cheap_routes(graph))
    if hint is not None:
        starts.append(hint)

    built = min((_pruned(graph, start) for start in starts), key=graph.design_cost)
    cheapest = Connection(built, graph.design_cost(built), is_proven=False)
    if cheapest.cost <= budget:
        return cheapest
    return _cheapest_by_highs(graph, cheapest)


def _serves_all(graph: Graph, built: BoolArray) -> bool:
    """Whether a design gives every pair a route and keeps the access rules."""
    return bool((od_distance_ticks(graph, built) <= graph.limit).all())


def _spanning_forest(graph: Graph) -> Connection:
    """Kruskal's forest over the components of the existing network, which must be two-way."""
    exists = graph.project == EXISTS
    component = connected_parts(graph.tail[exists], graph.head[exists], graph.node_count)
    component_count = component.max() + 1

    arcs = 2 * np.flatnonzero(~exists[::2])  # One direction of each candidate piece.
    arc_cost = graph.cost[graph.project[arcs]]
    cheapest_first = np.lexsort((graph.ticks[arcs], arc_cost))  # Of equals, the shorter.
    arcs = arcs[cheapest_first]
    projects = graph.project[arcs]

    built = np.zeros(len(graph.cost), bool)
    trees = DisjointSet(range(component_count))
    tails = component[graph.tail[arcs]]
    heads = component[graph.head[arcs]]
    for tail, head, project in zip(tails, heads, projects):
        if trees.merge(tail, head):
            built[project] = True
        if trees.n_subsets == 1:
            break

    # The forest is the cheapest if demand needs all of it, and no project buys several pieces.
    rows, columns = graph.demand.nonzero()
    origins = component[graph.origins[rows]]
    destinations = component[graph.destinations[columns]]
    joined_by_demand = connected_parts(origins, destinations, component_count)
    is_all_needed = joined_by_demand.max() + 1 == trees.n_subsets
    is_proven = bool(is_all_needed and len(np.unique(projects)) == len(arcs))
    return Connection(built, graph.design_cost(built), is_proven)


def _buy_cheap_routes(graph: Graph) -> BoolArray:
    """Buy the cheapest routes for the unserved pairs of one origin after another."""
    pairs = needed_pairs(graph)
    built = np.zeros(len(graph.cost), bool)
    arc_count = np.bincount(graph.project[graph.project != EXISTS], minlength=len(built))
    cost_per_arc = graph.cost / np.maximum(arc_count, 1)
    arc_cost = np.append(cost_per_arc, 0)[graph.project]  # EXISTS finds the appended 0.

    while True:
        unserved = np.flatnonzero(np.isinf(pairs.look_up(od_distance_ticks(graph, built))))
        if not len(unserved):
            return built

        has_first_origin = pairs.row[unserved] == pairs.row[unserved[0]]
        chosen = pairs.take(unserved[has_first_origin])
        origins = graph.origins[chosen.row]
        destinations = graph.destinations[chosen.column]

        price = np.where(open_arcs(graph.project, built), 0, arc_cost)
        network = WeightedArcs(graph.tail, graph.head, price, graph.node_count)
        for step in walk(network, origins, destinations):
            projects = graph.project[step.arcs]
            built[projects[projects != EXISTS]] = True


def _pruned(graph: Graph, built: BoolArray) -> BoolArray:
    """The design without the projects that it can spare, the dearest deleted first."""
    # Shortest paths are enough to tell what can be spared, even under congestion.
    free_flow_graph = replace(graph, evaluator=None, pricer=None)
    network = Network(free_flow_graph, built)
    dearest_first = np.argsort(-graph.cost, kind="stable")
    network.changes(dearest_first[network.built[dearest_first]], commit=True)
    return network.built


def _cheapest_by_highs(graph: Graph, known: Connection) -> Connection:
    """Solve for ever more of the pairs, until the answer serves them all.

    Returns the ``known`` design if the limits on time and size allow nothing better.
    """
    deadline = time.perf_counter() + _PROOF_SECONDS
    pairs = needed_pairs(graph)
    limit = pairs.look_up(graph.limit)
    modelled: IntArray = np.empty(0, np.int64)
    built = np.zeros(len(graph.cost), bool)

    while True:
        unserved = _unserved(graph, pairs, built)
        if not len(unserved):
            return Connection(built, graph.design_cost(built), is_proven=True)
        if np.isin(unserved, modelled).all():  # HiGHS kept a rule only within its tolerance.
            return known

        stride = 1 + len(unserved) // _PAIRS_A_ROUND
        modelled = np.union1d(modelled, unserved[::stride])
        chosen = pairs.take(modelled)
        model = build_flow_model(graph, graph.candidate, chosen, limit[modelled], _MOST_ENTRIES)
        seconds = deadline - time.perf_counter()
        if model.pair_count < len(modelled) or seconds <= 0:
            return known

        outcome = least_design_cost(graph, model, seconds)
        if outcome.built is None:
            return known

        built = outcome.built
        is_cheaper = graph.design_cost(built) < known.cost
        if not outcome.is_proven:  # Time has run out.
            if is_cheaper and _serves_all(graph, built):
                return Connection(built, graph.design_cost(built), is_proven=False)
            return known
        if not is_cheaper:  # Even some of the pairs cannot be served for less.
            return replace(known, is_proven=True)


def _unserved(graph: Graph, pairs: OdPairs, built: BoolArray) -> IntArray:
    """The pairs that a design leaves without a route, or with one that breaks an access rule."""

    route_ticks = pairs.look_up(od_distance_ticks(graph, built))
    return np.flatnonzero(route_ticks > pairs.look_up(graph.limit))
