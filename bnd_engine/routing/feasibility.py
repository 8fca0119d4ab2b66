"""Whether a design serves all demand and keeps the access rules, and if not, where it fails."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from ..model.arrays import Array
from ..model.connectivity import connected_parts
from ..model.problem import Problem, find_nodes, open_arcs
from ..support.language import figure, listing, tr
from .graph import departure_nodes
from .paths import ArcMatrix, assign


def unserved_pairs(problem: Problem, built: Array) -> Array:
    """The OD pairs with demand and no route."""
    (leaves, count), arcs = departure_nodes(problem), open_arcs(problem.project, built)
    tail, head = leaves[problem.tail[arcs]], problem.head[arcs]
    part = connected_parts(tail, head, count, strong=True)
    if (part[leaves[problem.origin]] == part[problem.destination]).all():
        return np.empty(0, int)
    matrix, hub = (
        ArcMatrix(tail, head, np.ones(len(tail)), arcs[arcs], count).matrix,
        np.bincount(part).argmax() == part,
    )
    # Most pairs are served through the largest part. Only the others need routing.
    reaches = np.zeros((2, count), bool)
    for row, arcs_of in zip(reaches, (matrix.T.tocsr(), matrix)):
        row[breadth_first_order(arcs_of, hub.argmax(), return_predecessors=False)] = True
    served = reaches[0, leaves[problem.origin]] & reaches[1, problem.destination]
    pairs = np.flatnonzero((problem.demand > 0) & ~served & (problem.origin != problem.destination))
    if not len(pairs):
        return pairs
    doubtful = {name: getattr(problem, name)[pairs] for name in ("origin", "destination", "demand")}
    return pairs[np.isinf(assign(replace(problem, **doubtful), built)[1])]


def describe_unserved(problem: Problem, pairs: Array) -> str:
    """Name the first pair without a route, and count the rest."""
    text = tr(
        'demand from "{origin}" to "{destination}" has no route.',
        origin=problem.node_names[problem.origin[pairs[0]]],
        destination=problem.node_names[problem.destination[pairs[0]]],
    )
    if len(pairs) > 1:
        text += " " + tr("{count} more OD pairs have this fault.", count=len(pairs) - 1)
    return text


def broken_rules(problem: Problem, built: Array) -> list[str]:
    """For each rule that the design breaks, a sentence naming the places and their times."""
    if not problem.rules:
        return []
    leaves, count = departure_nodes(problem)
    is_open = open_arcs(problem.project, built)
    backward = ArcMatrix(problem.head, leaves[problem.tail], problem.time, is_open, count)
    messages = []
    for number, rule in enumerate(problem.rules, 1):
        where = tr("Access rule {name}", name=rule.name or number)
        targets = np.array(find_nodes(problem, rule.targets, where), int)
        places = np.setdiff1d(np.array(find_nodes(problem, rule.places, where), int), targets)
        nearest = backward.distances(targets).min(axis=0, initial=np.inf)
        minutes = nearest[leaves[places]] * problem.minutes_per_unit
        late = [
            f"{problem.node_names[place]} ({figure(time) if time < np.inf else tr('no route')})"
            for place, time in zip(places, minutes)
            if not time <= rule.minutes * (1 + 1e-14)
        ]
        if late:
            text = tr("{where} allows {minutes} minutes, but these places need more: {places}.")
            messages.append(
                text.format(where=where, minutes=figure(rule.minutes), places=listing(late))
            )
    return messages


def faults_of(problem: Problem, built: Array) -> list[str]:
    """Everything that keeps a design from being acceptable, the budget aside."""
    pairs = unserved_pairs(problem, built)
    return ([describe_unserved(problem, pairs)] if len(pairs) else []) + broken_rules(
        problem, built
    )
