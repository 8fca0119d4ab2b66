"""Shrinks the fixed network to its *terminals*: the zones and the candidates' ends.

Weights are whole numbers of *ticks*, the graph's unit of cost. So every distance among terminals
stays exactly what it was, in every design. Two steps do it:

1. Nodes with few arcs are *bypassed*, as in a contraction hierarchy: the node goes, and a shortcut
   joins each arc into it with each arc out of it. That suits chains of road and dead ends.
2. If the terminals are still a small share of the nodes, the network is replaced by its
   ``closure``: direct arcs between terminals, of which only the needed ones are kept.
"""

from __future__ import annotations

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..model.arrays import BoolArray, IntArray
from ..model.limits import is_closable
from ..model.problem import EXISTS
from ..support.control import Control
from .closure import closure
from .fixed_arcs import FixedArcs
from .graph import FLOAT_BITS, INTEGER_BITS, Graph, count_slot_bits, is_access_limit
from .grouping import joined_ranges
from .paths import ArcMatrix

_FEWEST_CELLS = 100_000  # Origins x nodes. A smaller graph is quick as it is.
_MOST_TERMINAL_SHARE = 0.7  # Of the nodes. With more, too few could go.

# The arcs that bypassing one node may add. A network that is only measured, for its closure, can
# bear more than one that the kernels must keep repairing.
_MOST_GROWTH_TO_KEEP = 3
_MOST_GROWTH_TO_MEASURE = 48

_LEAST_SHARE_PER_ROUND = 0.005  # Of the nodes left. Each round sorts all arcs, however few go.
_GONE = -1


class _Contracted(NamedTuple):
    """What is left of the fixed network."""

    arcs: FixedArcs
    number: IntArray  # [old node] Its new number, or _GONE.

    @property
    def node_count(self) -> int:
        return int(self.number.max()) + 1


# By a digest of the network. The next question is usually about the same one.
_last_contraction: dict[bytes, _Contracted] = {}


def contract(graph: Graph, control: Control) -> Graph:
    """The graph itself, unless a smaller one is worth making."""
    is_terminal = _find_terminals(graph)
    is_small = len(graph.origins) * graph.node_count < _FEWEST_CELLS
    if is_small or is_terminal.mean() > _MOST_TERMINAL_SHARE:
        return graph

    arcs = FixedArcs(graph.tail, graph.head, graph.ticks).take(graph.project == EXISTS)
    digest = _digest(arcs, is_terminal)
    if digest not in _last_contraction:
        _last_contraction.clear()
        _last_contraction[digest] = _contract_arcs(arcs, is_terminal, control)

    smaller = _with_fixed_network(graph, _last_contraction[digest])
    return _with_room_for_slot_bits(smaller, total_ticks_before=graph.ticks.sum())


def _find_terminals(graph: Graph) -> BoolArray:
    is_candidate = graph.project != EXISTS
    is_terminal = np.zeros(graph.node_count, bool)
    is_terminal[graph.origins] = True
    is_terminal[graph.destinations] = True
    is_terminal[graph.tail[is_candidate]] = True
    is_terminal[graph.head[is_candidate]] = True
    return is_terminal


def _digest(arcs: FixedArcs, is_terminal: BoolArray) -> bytes:
    digest = hashlib.sha256(is_terminal.tobytes())
    for values in arcs:
        digest.update(values.tobytes())
    return digest.digest()


def _contract_arcs(arcs: FixedArcs, is_terminal: BoolArray, control: Control) -> _Contracted:
    """Bypass nodes and then, if the terminals are few enough, take the closure."""
    arcs = _bypass_nodes(arcs, is_terminal, _MOST_GROWTH_TO_KEEP)
    nodes_left = int(np.count_nonzero(np.bincount(arcs.tail)))
    if not is_closable(int(is_terminal.sum()), nodes_left):
        return _renumbered(arcs, is_terminal)

    arcs = _bypass_nodes(arcs, is_terminal, _MOST_GROWTH_TO_MEASURE)
    bypassed = _renumbered(arcs, is_terminal)
    terminals = np.sort(bypassed.number[is_terminal])
    arcs, kept_nodes = closure(bypassed.arcs, bypassed.node_count, terminals, control)

    is_kept = np.isin(bypassed.number, kept_nodes)
    number = np.where(is_kept, kept_nodes.searchsorted(bypassed.number), _GONE)
    return _Contracted(arcs, number)


def _bypass_nodes(arcs: FixedArcs, is_terminal: BoolArray, most_growth: int) -> FixedArcs:
    """Bypass nodes, round after round, while each adds at most ``most_growth`` arcs."""
    node_count = len(is_terminal)
    tie_break = np.random.default_rng(0).random(node_count)
    while True:
        arcs = arcs.simplified(node_count)
        in_degree = np.bincount(arcs.head, minlength=node_count)
        out_degree = np.bincount(arcs.tail, minlength=node_count)
        degree = in_degree + out_degree
        growth = in_degree * out_degree - degree
        is_going = ~is_terminal & (growth <= most_growth) & (degree > 0)

        # No two neighbours go in one round, so that their shortcuts do not depend on each other.
        # Of two, the one that would add more arcs waits.
        clashes = arcs.take(is_going[arcs.tail] & is_going[arcs.head])
        rank = growth + tie_break
        waiting = np.where(rank[clashes.tail] > rank[clashes.head], clashes.tail, clashes.head)
        is_going[waiting] = False

        if is_going.sum() <= _LEAST_SHARE_PER_ROUND * np.count_nonzero(degree):
            return arcs
        untouched = arcs.take(~is_going[arcs.tail] & ~is_going[arcs.head])
        arcs = untouched.followed_by(_shortcuts(arcs, is_going, out_degree))


def _shortcuts(arcs: FixedArcs, is_going: BoolArray, out_degree: IntArray) -> FixedArcs:
    """Join each arc into a node that goes with each arc out of it. Arcs are sorted by tail."""
    inward = arcs.take(is_going[arcs.head])
    onward_count = out_degree[inward.head]
    onward_end = out_degree.cumsum()[inward.head]
    onward = arcs.take(joined_ranges(onward_end, onward_count))
    ticks = inward.ticks.repeat(onward_count) + onward.ticks
    return FixedArcs(inward.tail.repeat(onward_count), onward.head, ticks)


def _renumbered(arcs: FixedArcs, is_terminal: BoolArray) -> _Contracted:
    """Number the nodes that are left so that neighbours lie close in memory."""
    node_count = len(is_terminal)
    is_left = is_terminal.copy()
    is_left[arcs.tail] = True
    is_left[arcs.head] = True

    matrix = ArcMatrix.all_open(arcs.tail, arcs.head, np.ones(len(arcs.tail)), node_count).matrix
    order = reverse_cuthill_mckee(matrix)
    nodes_left = order[is_left[order]]
    number = np.full(node_count, _GONE)
    number[nodes_left] = np.arange(len(nodes_left))
    return _Contracted(FixedArcs(number[arcs.tail], number[arcs.head], arcs.ticks), number)


def _with_fixed_network(graph: Graph, contracted: _Contracted) -> Graph:
    """The graph of the candidates' arcs, and then the contracted ones."""
    fixed, number = contracted
    if graph.is_two_way:
        fixed = _mirrored(fixed)

    is_candidate = graph.project != EXISTS
    head = np.append(number[graph.head[is_candidate]], fixed.head)
    return replace(
        graph,
        node_count=contracted.node_count,
        tail=np.append(number[graph.tail[is_candidate]], fixed.tail),
        head=head,
        ticks=np.append(graph.ticks[is_candidate], fixed.ticks),
        project=np.append(graph.project[is_candidate], np.full(len(fixed.tail), EXISTS)),
        slot_bits=count_slot_bits(head),
        origins=number[graph.origins],
        destinations=number[graph.destinations],
    )


def _mirrored(arcs: FixedArcs) -> FixedArcs:
    """A two-way network's arcs, each followed by its mirror image. Either one stands for both."""
    low = np.minimum(arcs.tail, arcs.head)
    high = np.maximum(arcs.tail, arcs.head)
    node_count = int(high.max(initial=0)) + 1
    upward = FixedArcs(low, high, arcs.ticks).simplified(node_count)
    return FixedArcs(
        tail=np.column_stack([upward.tail, upward.head]).reshape(-1),
        head=np.column_stack([upward.head, upward.tail]).reshape(-1),
        ticks=upward.ticks.repeat(2),
    )


def _with_room_for_slot_bits(graph: Graph, total_ticks_before: float) -> Graph:
    """The graph with a coarser tick, if its routes and slot bits would not fit in an integer.

    The *slot bits* number the arcs into one node, and more arcs meet at a node after contraction.
    The weights lose their last bits only if the slot bits need the room.
    """
    longest_route = min(
        graph.ticks.sum(),
        graph.ticks.max(initial=0) * graph.node_count,
        total_ticks_before,
        2.0**FLOAT_BITS,
    )
    excess_bits = int(longest_route).bit_length() + graph.slot_bits - INTEGER_BITS
    if excess_bits <= 0:
        return graph

    # Rounding again may lengthen each arc, so a limit gets another spare tick for each node.
    factor = 2.0**excess_bits
    coarser_limit = np.floor(graph.limit / factor) + graph.node_count
    return replace(
        graph,
        ticks=np.rint(graph.ticks / factor),
        cost_per_tick=graph.cost_per_tick * factor,
        limit=np.where(is_access_limit(graph.limit), coarser_limit, graph.limit),
    )
