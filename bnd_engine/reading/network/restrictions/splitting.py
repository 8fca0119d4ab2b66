"""Splits the junctions that have banned turns, so that no route can make one.

Drivers who have the same choice of ways out arrive at the same *entry* node. Ways out that are open
to the same drivers leave from the same node. Turn arcs, which take no time, join the two. The
junction's own node stays the entry of all who may go anywhere.

A road's arcs only get other ends, so its traffic stays together. The exception is a ban that goes
via other links: a driver who is partway along it is on a copy of those links.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....model.arrays import IntArray
from ..arcs import Arcs, turn_arcs
from .legs import BannedPaths, Legs, Path

Choice = frozenset[Path]  # The states that a driver can go on to.


class Rewired(NamedTuple):
    """Arcs on more nodes than before, and the ``junction`` that each node is a part of."""

    arcs: Arcs
    junction: IntArray


class _Wiring:
    """The nodes and turns made so far, and the ends that states have been given."""

    def __init__(self, node_count: int) -> None:
        self.node_count = node_count
        self.junction_of_new_nodes: list[int] = []
        self.turns: list[tuple[int, int]] = []
        self.tail: dict[Path, int] = {}
        self.head: dict[Path, int] = {}

    def new_node(self, junction: int) -> int:
        self.junction_of_new_nodes.append(junction)
        return self.node_count + len(self.junction_of_new_nodes) - 1


def split_junctions(arcs: Arcs, legs: Legs, banned: BannedPaths, node_count: int) -> Rewired:
    """The same network, in which none of these paths can be driven."""
    wiring = _Wiring(node_count)
    for junction, choices in _restricted_choices(legs, banned).items():
        free_choice = frozenset((leg,) for leg in legs.leaving[junction])
        _split(junction, choices, free_choice, wiring)

    new_nodes = np.array(wiring.junction_of_new_nodes, np.int64)
    return Rewired(_rewire(arcs, wiring), np.append(np.arange(node_count), new_nodes))


def _restricted_choices(legs: Legs, banned: BannedPaths) -> dict[int, dict[Path, Choice]]:
    """By junction, the choice of each driver who arrives at the start or in the midst of a ban."""
    choices: dict[int, dict[Path, Choice]] = defaultdict(dict)
    states = sorted({path[:1] for path in banned.paths})
    while states:
        state = states.pop()
        at_junction = choices[legs.head[state[-1]]]
        if state not in at_junction:
            at_junction[state] = frozenset(banned.steps(state, legs.after(state[-1])))
            states += sorted(step for step in at_junction[state] if len(step) > 1)
    return choices


def _split(
    junction: int, choices: dict[Path, Choice], free_choice: Choice, wiring: _Wiring
) -> None:
    entry_of = {free_choice: junction}
    for state, choice in choices.items():
        if choice not in entry_of:
            entry_of[choice] = wiring.new_node(junction)
        wiring.head[state] = entry_of[choice]

    ways_out_by_users = defaultdict(list)
    for way_out in sorted(frozenset().union(*entry_of)):
        users = tuple(choice for choice in entry_of if way_out in choice)
        ways_out_by_users[users].append(way_out)

    for users, ways_out in ways_out_by_users.items():
        # They need no node of their own if one entry alone has them, or has nothing but them.
        hosts = [choice for choice in users if len(users) == 1 or len(choice) == len(ways_out)]
        node = entry_of[hosts[0]] if hosts else wiring.new_node(junction)
        wiring.turns += [(entry_of[choice], node) for choice in users if entry_of[choice] != node]
        wiring.tail.update(dict.fromkeys(ways_out, node))


def _rewire(arcs: Arcs, wiring: _Wiring) -> Arcs:
    """The arcs between their new ends, then the copies of via links, then the turns."""
    tail = _moved_ends(arcs, arcs.tail, wiring.tail)
    head = _moved_ends(arcs, arcs.head, wiring.head)

    copied_states = [state for state in wiring.head if len(state) > 1]
    arcs_of_leg = defaultdict(list)
    for arc in np.flatnonzero(np.isin(arcs.leg, [state[-1] for state in copied_states])):
        arcs_of_leg[arcs.leg[arc]].append(arc)
    rows = [
        (arc, wiring.tail[state], wiring.head[state])
        for state in copied_states
        for arc in arcs_of_leg[state[-1]]
    ]
    original, copy_tail, copy_head = np.array(rows, np.int64).reshape(-1, 3).T
    copies = arcs.take(original).between(copy_tail, copy_head)

    turn_tail, turn_head = np.array(wiring.turns, np.int64).reshape(-1, 2).T
    return arcs.between(tail, head).joined(copies.joined(turn_arcs(turn_tail, turn_head)))


def _moved_ends(arcs: Arcs, ends: IntArray, new_ends: dict[Path, int]) -> IntArray:
    """The arcs' tails or heads, with the new ones of the legs that have been given any."""
    end_of_leg = np.zeros(arcs.leg.max() + 1, np.int64)
    end_of_leg[arcs.leg] = ends
    for state, node in new_ends.items():
        if len(state) == 1:
            end_of_leg[state[0]] = node
    return end_of_leg[arcs.leg]
