"""The compiled kernel for any graph: a shortest-path tree for each origin, with Murchland's repair.

The trees are grown once, by Dijkstra's algorithm. After that only what changes is worked out:

* Closing an arc touches only the trees that hold it, and in each only the subtree below it.
  That subtree is cut off, each of its nodes takes its best incoming arc, and Dijkstra's algorithm
  spreads what improvements remain.
* Opening an arc starts Dijkstra's algorithm at its head, in each tree where it shortens a route.

A *trial* is a drop or an add that may be taken back. It changes the distances at once, and logs the
old ones for ``undo``. The trees keep their shape until ``keep``. Trees, unlike tests for equal
distances, are not misled by cycles of zero length.

Weights and distances are in *ticks*, the graph's whole-number unit of cost, shifted left by its
``slot_bits``. A *slot* is an arc's place in the lists of ``adjacency``. In the incoming lists the
low bits hold each slot's offset in its node's list. So one minimum over a node's incoming arcs
gives both its distance and the arc that leads there.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray
from ..model.problem import open_arcs
from . import operations
from .adjacency import (
    Adjacency,
    ProjectArcs,
    list_arcs,
    list_project_arcs,
    open_slots,
    positions_of,
    switch_arc,
)
from .graph import NOISE_TICKS, Graph
from .heap import NodeHeap, node_heap, pop_node, push_node, start_at
from .jit import compiled, implements, inlined, unsigned, unsigned32
from .undo_log import (
    NONE,
    UNREACHABLE,
    Trial,
    allocate_undo_log,
    cost_change,
    empty_trial,
    end_trial,
)

# The last axis of ``Trees.family``. A node's children form a doubly linked list.
_FIRST_CHILD = 0
_NEXT_SIBLING = 1
_PREVIOUS_SIBLING = 2

_ORIGINS_PER_BLOCK = 64  # Tested together, since most blocks have no tree that holds a given arc.
_WORK_FOR_THREADS = 5_000_000  # Origins x arcs. For less, starting threads does not pay.


class TreeLog(NamedTuple):
    """The undo log: an entry for each node whose route the trial changes, origin after origin."""

    origin: IndexArray  # [entry]
    node: IndexArray  # [entry]
    old_distance: IntArray  # [entry] For ``undo``.
    new_arc: IndexArray  # [entry] For ``keep``: the new route's last arc, or NONE.
    entry_of: IntArray  # [node] Its entry for the origin that is being repaired, or NONE.


class Trees(NamedTuple):
    """The kernel's state. Origins are known by their row in the graph's table of demand."""

    # The network.
    incoming: Adjacency
    outgoing: Adjacency
    tail: IndexArray  # [arc]
    head: IndexArray  # [arc]
    weight: IntArray  # [arc]
    project_arcs: ProjectArcs
    slot_mask: int  # The low bits of a weight.
    cost_per_tick: float  # The routing cost of one unit of distance.

    # The routes.
    distance: IntArray  # [origin, node], or UNREACHABLE
    last_arc: IndexArray  # [node, origin], so that the trees that hold an arc are found in one row
    family: IndexArray  # [origin, node, _FIRST_CHILD | _NEXT_SIBLING | _PREVIOUS_SIBLING]

    # The trips.
    column: IndexArray  # [node] NONE if it is no destination.
    demand: FloatArray  # [origin, column]
    limit: IntArray  # [origin, column] The longest distance allowed.

    # The trial in progress, and its working space.
    trial: Trial
    log: TreeLog
    heap: NodeHeap
    affected: IndexArray  # The origins whose trees hold an arc of the dropped project.
    is_affected: BoolArray  # [origin]


def ticks_to(trees: Trees, nodes: IntArray) -> FloatArray:
    """The distances from every origin to these nodes, in the graph's ticks."""
    distance = trees.distance[:, nodes]
    return np.where(distance < UNREACHABLE, distance / (trees.slot_mask + 1), np.inf)


# Growing the trees


def grow_trees(graph: Graph, built: BoolArray, workers: int) -> Trees:
    """Shortest paths from every origin with these projects built."""
    trees = _empty_trees(graph, built)
    origins = np.arange(len(graph.origins))
    dijkstra = compiled(_dijkstra)

    def grow(share: IntArray) -> None:
        best_arc = np.empty(graph.node_count, np.int32)
        dijkstra(trees, graph.origins, share, node_heap(graph.node_count), best_arc)

    if workers > 1 and len(origins) * len(graph.tail) > _WORK_FOR_THREADS:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(grow, np.array_split(origins, workers)))
    else:
        grow(origins)
    return trees


def _empty_trees(graph: Graph, built: BoolArray) -> Trees:
    """The state before any node is reached."""
    node_count = graph.node_count
    origin_count = len(graph.origins)
    weight = graph.ticks.astype(np.int64) << graph.slot_bits
    is_open = open_arcs(graph.project, built)

    incoming = list_arcs(graph.head, graph.tail, weight, is_open, node_count)
    head_of_slot = graph.head[incoming.arc]
    first_slot = incoming.start[head_of_slot]
    incoming.weight[:] += np.arange(len(weight)) - first_slot

    column = np.full(node_count, NONE, np.int32)
    column[graph.destinations] = np.arange(len(graph.destinations))

    # A finite limit stays below UNREACHABLE, so that a pair without a route is past it.
    limit = np.minimum(graph.limit * 2.0**graph.slot_bits, UNREACHABLE // 2).astype(np.int64)
    limit[np.isinf(graph.limit)] = UNREACHABLE

    return Trees(
        incoming=incoming,
        outgoing=list_arcs(graph.tail, graph.head, weight, is_open, node_count),
        tail=graph.tail.astype(np.uint32),
        head=graph.head.astype(np.uint32),
        weight=weight,
        project_arcs=list_project_arcs(graph),
        slot_mask=(1 << graph.slot_bits) - 1,
        cost_per_tick=graph.cost_per_tick / 2**graph.slot_bits,
        distance=np.full((origin_count, node_count), UNREACHABLE, np.int64),
        last_arc=np.full((node_count, origin_count), NONE, np.int32),
        family=np.full((origin_count, node_count, 3), NONE, np.int32),
        column=column,
        demand=graph.demand,
        limit=limit,
        trial=empty_trial(),
        log=_empty_log(origin_count, node_count),
        heap=node_heap(node_count),
        affected=np.empty(origin_count + 1, np.uint32),
        is_affected=np.zeros(origin_count, bool),
    )


def _empty_log(origin_count: int, node_count: int) -> TreeLog:
    size = 2 * origin_count * node_count + 1  # A drop and then an add may each change every route.
    return TreeLog(
        origin=allocate_undo_log(size, np.uint32),
        node=allocate_undo_log(size, np.uint32),
        old_distance=allocate_undo_log(size, np.int64),
        new_arc=allocate_undo_log(size, np.int32),
        entry_of=np.full(node_count, NONE, np.int64),
    )


def _dijkstra(
    trees: Trees, roots: IntArray, origins: IntArray, heap: NodeHeap, best_arc: IndexArray
) -> None:
    """Grow the trees of some origins. Each thread brings its own ``heap`` and ``best_arc``."""
    outgoing = trees.outgoing
    for origin in origins:
        root = roots[origin]
        distance = trees.distance[origin]
        distance[root] = 0
        heap_size = start_at(heap, root)

        while heap_size:
            node, heap_size = pop_node(heap, heap_size)
            if node != root:
                _set_last_arc(trees, origin, node, best_arc[node])

            to_node = distance[node]
            for slot in open_slots(outgoing, node):
                head = outgoing.neighbour[slot]
                to_head = to_node + outgoing.weight[slot]
                if to_head < distance[head]:
                    distance[head] = to_head
                    best_arc[head] = outgoing.arc[slot]
                    heap_size = push_node(heap, heap_size, head, to_head)


@inlined
def _set_last_arc(trees: Trees, origin: int, node: int, arc: int) -> None:
    """Move a node, with its subtree, to the end of another arc; with NONE, out of the tree."""
    family = trees.family
    old_arc = trees.last_arc[node, origin]
    if old_arc == arc:
        return
    trees.last_arc[node, origin] = arc

    if old_arc != NONE:  # Leave the old parent's children.
        next_sibling = family[origin, node, _NEXT_SIBLING]
        previous_sibling = family[origin, node, _PREVIOUS_SIBLING]
        if previous_sibling == NONE:
            family[origin, trees.tail[old_arc], _FIRST_CHILD] = next_sibling
        else:
            family[origin, previous_sibling, _NEXT_SIBLING] = next_sibling
        if next_sibling != NONE:
            family[origin, next_sibling, _PREVIOUS_SIBLING] = previous_sibling

    if arc != NONE:  # Become the new parent's first child.
        parent = trees.tail[arc]
        next_sibling = family[origin, parent, _FIRST_CHILD]
        family[origin, parent, _FIRST_CHILD] = node
        family[origin, node, _NEXT_SIBLING] = next_sibling
        family[origin, node, _PREVIOUS_SIBLING] = NONE
        if next_sibling != NONE:
            family[origin, next_sibling, _PREVIOUS_SIBLING] = node


# The four operations


@implements(operations.drop, Trees)
def _drop(trees: Trees, project: int) -> float:
    trees.trial.dropped = project
    _switch_project(trees, project, opening=False)

    affected_count = _list_affected_origins(trees, project)
    for index in range(affected_count):
        origin = trees.affected[index]
        trees.is_affected[origin] = False

        first_entry = trees.trial.log_length
        log_length = _cut_off_subtrees(trees, origin, project, first_entry)
        heap_size = _take_best_incoming_arcs(trees, origin, first_entry, log_length)
        log_length = _spread_improvements(trees, origin, heap_size, log_length)
        _add_to_trial(trees, origin, first_entry, log_length)
    return cost_change(trees.trial, trees.cost_per_tick)


@implements(operations.add, Trees)
def _add(trees: Trees, project: int) -> float:
    trees.trial.added = project
    _switch_project(trees, project, opening=True)

    for origin in range(unsigned(len(trees.distance))):
        first_entry = trees.trial.log_length
        heap_size, log_length = _take_new_arcs(trees, origin, project, first_entry)
        if heap_size:
            log_length = _spread_improvements(trees, origin, heap_size, log_length)
            _add_to_trial(trees, origin, first_entry, log_length)
    return cost_change(trees.trial, trees.cost_per_tick)


@implements(operations.keep, Trees)
def _keep(trees: Trees) -> None:
    log = trees.log
    for entry in range(unsigned(trees.trial.log_length)):
        _set_last_arc(trees, log.origin[entry], log.node[entry], log.new_arc[entry])
    end_trial(trees.trial)


@implements(operations.undo, Trees)
def _undo(trees: Trees) -> None:
    log = trees.log
    trial = trees.trial
    # Backwards, since a drop and an add may have logged the same node.
    for signed_entry in range(trial.log_length - 1, -1, -1):
        entry = unsigned(signed_entry)
        trees.distance[log.origin[entry], log.node[entry]] = log.old_distance[entry]

    if trial.added != NONE:
        _switch_project(trees, trial.added, opening=False)
    if trial.dropped != NONE:
        _switch_project(trees, trial.dropped, opening=True)
    end_trial(trial)


# The operations' steps. ``log_length`` is passed along so that it stays in a register.


@inlined
def _switch_project(trees: Trees, project: int, opening: bool) -> None:
    """Open or close a project's arcs."""
    for position in positions_of(trees.project_arcs, project):
        arc = trees.project_arcs.arc[position]
        switch_arc(trees.incoming, trees.head[arc], arc, opening, slot_mask=trees.slot_mask)
        switch_arc(trees.outgoing, trees.tail[arc], arc, opening, slot_mask=0)


@inlined
def _list_affected_origins(trees: Trees, project: int) -> int:
    """Fill ``affected`` with the origins whose trees hold a project's arcs. Returns how many."""
    origin_count = len(trees.is_affected)
    affected_count = 0
    for position in positions_of(trees.project_arcs, project):
        arc = np.int32(trees.project_arcs.arc[position])
        head = trees.head[arc]
        for block in range(0, origin_count, _ORIGINS_PER_BLOCK):
            origins = range(
                unsigned(block), unsigned(min(block + _ORIGINS_PER_BLOCK, origin_count))
            )

            is_held = False
            for origin in origins:  # No branch, so it runs in vector registers.
                is_held |= trees.last_arc[head, origin] == arc
            if not is_held:
                continue

            for origin in origins:
                if trees.last_arc[head, origin] == arc and not trees.is_affected[origin]:
                    trees.is_affected[origin] = True
                    trees.affected[affected_count] = origin
                    affected_count += 1
    return affected_count


@inlined
def _cut_off_subtrees(trees: Trees, origin: int, project: int, log_length: int) -> int:
    """Log the nodes below a project's arcs, and clear their distances. Returns the log's length.

    The log serves as the queue of a breadth-first search, so parents come before their children.
    """
    log = trees.log
    entry = log_length
    for position in positions_of(trees.project_arcs, project):
        arc = trees.project_arcs.arc[position]
        head = trees.head[arc]
        if trees.last_arc[head, origin] == arc:
            log_length = _log_once(log, trees.distance, origin, head, log_length)

    while entry < log_length:
        node = log.node[unsigned(entry)]
        trees.distance[origin, node] = UNREACHABLE
        child = trees.family[origin, node, _FIRST_CHILD]
        while child != NONE:
            log_length = _log_once(log, trees.distance, origin, unsigned32(child), log_length)
            child = trees.family[origin, unsigned32(child), _NEXT_SIBLING]
        entry += 1
    return log_length


@inlined
def _take_best_incoming_arcs(trees: Trees, origin: int, first_entry: int, log_length: int) -> int:
    """Give each node that was cut off the best route that it can see. Returns the heap's size.

    Parents come first, so each node sees the rest of the tree and all nodes before it. It can
    improve an earlier node only if its own route grew by less. Only then does it enter the heap.
    """
    incoming = trees.incoming
    log = trees.log
    heap_size = 0
    greatest_growth = 0
    for entry in range(unsigned(first_entry), unsigned(log_length)):
        node = log.node[entry]
        best = UNREACHABLE
        for slot in open_slots(incoming, node):
            to_tail = trees.distance[origin, incoming.neighbour[slot]]
            best = min(best, to_tail + incoming.weight[slot])
        if best >= UNREACHABLE:
            log.new_arc[entry] = NONE
            greatest_growth = UNREACHABLE
            continue

        to_node = best & ~trees.slot_mask
        best_slot = incoming.start[node] + (best & trees.slot_mask)
        trees.distance[origin, node] = to_node
        log.new_arc[entry] = incoming.arc[unsigned(best_slot)]

        growth = to_node - log.old_distance[entry]
        if growth < greatest_growth:
            heap_size = push_node(trees.heap, heap_size, node, to_node)
        greatest_growth = max(greatest_growth, growth)
    return heap_size


@inlined
def _take_new_arcs(trees: Trees, origin: int, project: int, log_length: int) -> tuple[int, int]:
    """Shorten the routes to the heads of a project's arcs. Returns the heap's and log's sizes."""
    distance = trees.distance
    log = trees.log
    heap_size = 0
    for position in positions_of(trees.project_arcs, project):
        arc = unsigned(trees.project_arcs.arc[position])
        head = trees.head[arc]
        to_head = distance[origin, trees.tail[arc]] + trees.weight[arc]
        if to_head < distance[origin, head]:
            log_length = _log_once(log, distance, origin, head, log_length)
            log.new_arc[log.entry_of[head]] = arc
            distance[origin, head] = to_head
            heap_size = push_node(trees.heap, heap_size, head, to_head)
    return heap_size, log_length


@inlined
def _spread_improvements(trees: Trees, origin: int, heap_size: int, log_length: int) -> int:
    """Dijkstra's algorithm onward from the nodes in the heap. Returns the log's length."""
    outgoing = trees.outgoing
    distance = trees.distance
    log = trees.log
    while heap_size:
        node, heap_size = pop_node(trees.heap, heap_size)
        to_node = distance[origin, node]
        for slot in open_slots(outgoing, node):
            head = outgoing.neighbour[slot]
            to_head = to_node + outgoing.weight[slot]
            if to_head < distance[origin, head]:
                log_length = _log_once(log, distance, origin, head, log_length)
                log.new_arc[unsigned(log.entry_of[head])] = outgoing.arc[slot]
                distance[origin, head] = to_head
                heap_size = push_node(trees.heap, heap_size, head, to_head)
    return log_length


@inlined
def _log_once(log: TreeLog, distance: IntArray, origin: int, node: int, log_length: int) -> int:
    """Note a node's distance before its first change. Returns the log's length."""
    if log.entry_of[node] != NONE:
        return log_length
    entry = unsigned(log_length)
    log.entry_of[node] = log_length
    log.origin[entry] = origin
    log.node[entry] = node
    log.old_distance[entry] = distance[origin, node]
    return log_length + 1


@inlined
def _add_to_trial(trees: Trees, origin: int, first_entry: int, log_length: int) -> None:
    """Add one origin's changed distances to the trial's totals, and free ``entry_of``."""
    log = trees.log
    noise = NOISE_TICKS * (trees.slot_mask + 1)
    change = 0.0
    broken_count = 0
    for entry in range(unsigned(first_entry), unsigned(log_length)):
        node = log.node[entry]
        log.entry_of[node] = NONE
        if trees.column[node] == NONE:
            continue

        column = unsigned(trees.column[node])
        before = log.old_distance[entry]
        after = trees.distance[origin, node]
        limit = trees.limit[origin, column]
        if after > limit:
            broken_count += 1
        if before > limit:
            broken_count -= 1

        # A pair without a route counts as broken, and costs nothing.
        costed_before = before if before < UNREACHABLE else 0
        costed_after = after if after < UNREACHABLE else 0
        growth = costed_after - costed_before
        if abs(growth) > noise:
            change += trees.demand[origin, column] * growth

    trial = trees.trial
    trial.change += change
    trial.broken_count += broken_count
    trial.log_length = log_length
