"""Whether a design serves all demand and keeps the access rules, and if not, where it fails."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..model.arrays import BoolArray, IntArray
from ..model.connectivity import connected_parts
from ..model.problem import Problem, open_arcs
from ..support.language import figure, listing, tr
from .graph import departure_nodes, rule_nodes
from .paths import ArcMatrix, OpenNetwork, assign_all_or_nothing, open_network

_ROUNDING = 1e-14  # The share by which a sum of times may pass a limit that it truly meets.


def faults_of(problem: Problem, built: BoolArray) -> list[str]:
    """Everything that keeps a design from being acceptable, the budget aside."""
    faults = []
    pairs = unserved_pairs(problem, built)
    if len(pairs):
        faults.append(describe_unserved(problem, pairs))
    return faults + broken_rules(problem, built)


def unserved_pairs(problem: Problem, built: BoolArray) -> IntArray:
    """The OD pairs with demand and no route."""
    network = open_network(problem, built)
    origin = network.departure[problem.origin]
    component = connected_parts(network.tail, network.head, network.node_count, strong=True)
    if (component[origin] == component[problem.destination]).all():
        return np.empty(0, int)

    # Most pairs are served through the largest component. Only the others need routing.
    in_largest = component == np.bincount(component).argmax()
    is_served = _served_through(network, int(in_largest.argmax()), origin, problem.destination)
    needs_route = (problem.demand > 0) & (problem.origin != problem.destination)
    doubtful = np.flatnonzero(needs_route & ~is_served)
    if not len(doubtful):
        return doubtful

    only_doubtful = replace(
        problem,
        origin=problem.origin[doubtful],
        destination=problem.destination[doubtful],
        demand=problem.demand[doubtful],
    )
    time = assign_all_or_nothing(only_doubtful, built).pair_time
    return doubtful[np.isinf(time)]


def _served_through(
    network: OpenNetwork, hub: int, origin: IntArray, destination: IntArray
) -> BoolArray:
    """Which OD pairs have a route by way of one node."""
    weight = np.ones(len(network.tail))
    matrix = ArcMatrix.all_open(network.tail, network.head, weight, network.node_count).matrix
    reaches_hub = _reached_from(matrix.T.tocsr(), hub)
    hub_reaches = _reached_from(matrix, hub)
    return reaches_hub[origin] & hub_reaches[destination]


def _reached_from(matrix: csr_matrix, node: int) -> BoolArray:
    is_reached = np.zeros(matrix.shape[0], bool)
    is_reached[breadth_first_order(matrix, node, return_predecessors=False)] = True
    return is_reached


def describe_unserved(problem: Problem, pairs: IntArray) -> str:
    """Name the first pair without a route, and count the rest."""
    text = tr(
        'demand from "{origin}" to "{destination}" has no route.',
        origin=problem.node_names[problem.origin[pairs[0]]],
        destination=problem.node_names[problem.destination[pairs[0]]],
    )
    if len(pairs) > 1:
        text += " " + tr("{count} more OD pairs have this fault.", count=len(pairs) - 1)
    return text


def broken_rules(problem: Problem, built: BoolArray) -> list[str]:
    """For each access rule that the design breaks, a sentence naming the zones and their times."""
    if not problem.rules:
        return []
    departure, node_count = departure_nodes(problem)
    is_open = open_arcs(problem.project, built)
    backward = ArcMatrix(problem.head, departure[problem.tail], problem.time, is_open, node_count)

    messages = []
    for number, rule in enumerate(problem.rules, 1):
        label = tr("Access rule {name}", name=rule.name or number)
        zones, targets = rule_nodes(problem, rule, label)
        to_nearest_target = backward.distances(targets).min(axis=0, initial=np.inf)
        zone_minutes = to_nearest_target[departure[zones]] * problem.minutes_per_unit
        is_in_time = zone_minutes <= rule.minutes * (1 + _ROUNDING)
        if is_in_time.all():
            continue

        late_zones = [
            _describe_late(problem.node_names[zone], minutes)
            for zone, minutes in zip(zones[~is_in_time], zone_minutes[~is_in_time])
        ]
        message = tr(
            "{where} allows {minutes} minutes, but these places need more: {places}.",
            where=label,
            minutes=figure(rule.minutes),
            places=listing(late_zones),
        )
        messages.append(message)
    return messages


def _describe_late(zone_name: str, minutes: float) -> str:
    time = figure(minutes) if minutes < np.inf else tr("no route")
    return f"{zone_name} ({time})"
