"""The compiled kernel for any graph: a shortest-path tree an origin, with Murchland's repair.

Closing an arc touches only the trees that hold it, and in each only the subtree below it.
Trees, unlike tests for equal distances, are not misled by cycles of zero length.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.problem import open_arcs
from . import operations
from .adjacency import Adjacency, adjacency, move_arc, project_arcs
from .graph import NOISE_TICKS, Graph
from .heap import NodeHeap, node_heap, pop_node, push_node
from .jit import compiled, implements, inlined
from .undo_log import (
    ADDED,
    BROKEN,
    DROPPED,
    FAR,
    LOGGED,
    NONE,
    end_trial,
    log_space,
    no_trial,
    outcome,
)

FIRST_CHILD, NEXT_SIBLING, PREVIOUS_SIBLING = 0, 1, 2
_BLOCK = 64
_WORK_FOR_THREADS = 5_000_000
unsigned: Any = np.uint64
narrow: Any = np.uint32


class Trees(NamedTuple):
    """The routes, and the log of the trial in progress."""

    incoming: Adjacency  # Its weights carry their place in the node's list in their low bits.
    outgoing: Adjacency
    heap: NodeHeap
    tail: Array
    head: Array
    weight: Array
    arcs: Array
    first_arc: Array
    distance: Array  # [origin, node]
    last_arc: Array  # [node, origin], so that the trees that hold an arc are found in one row
    family: Array  # [origin, node, FIRST_CHILD | NEXT_SIBLING | PREVIOUS_SIBLING]
    column: Array
    demand: Array
    limit: Array
    log_origin: Array
    log_node: Array
    log_distance: Array
    log_arc: Array
    entry: Array  # A node's place in the log, while its origin is being repaired.
    users: Array
    listed: Array
    trial: Array
    change: Array
    slot_mask: int
    tick: float


def grow_trees(graph: Graph, built: Array, workers: int) -> Trees:
    """Shortest paths from every origin with these projects built."""
    nodes, origins, bits = graph.node_count, len(graph.origins), graph.slot_bits
    weight = graph.ticks.astype(np.int64) << bits
    is_open = open_arcs(graph.project, built)
    incoming = adjacency(graph.head, graph.tail, weight, is_open, nodes)
    incoming.weight[:] += np.arange(len(weight)) - incoming.start[graph.head[incoming.arc]]
    column = np.full(nodes, NONE, np.int32)
    column[graph.destinations] = np.arange(len(graph.destinations))
    limit = np.minimum(graph.limit * 2.0**bits, FAR // 2).astype(np.int64)
    limit[np.isinf(graph.limit)] = FAR
    log = 2 * origins * nodes + 1
    trees = Trees(
        incoming,
        adjacency(graph.tail, graph.head, weight, is_open, nodes),
        node_heap(nodes),
        graph.tail.astype(np.uint32),
        graph.head.astype(np.uint32),
        weight,
        *project_arcs(graph.project, len(graph.cost)),
        distance=np.full((origins, nodes), FAR, np.int64),
        last_arc=np.full((nodes, origins), NONE, np.int32),
        family=np.full((origins, nodes, 3), NONE, np.int32),
        column=column,
        demand=graph.demand,
        limit=limit,
        log_origin=log_space(log, np.uint32),
        log_node=log_space(log, np.uint32),
        log_distance=log_space(log, np.int64),
        log_arc=log_space(log, np.int32),
        entry=np.full(nodes, NONE, np.int64),
        users=np.empty(origins + 1, np.uint32),
        listed=np.zeros(origins, bool),
        trial=no_trial(),
        change=np.zeros(1),
        slot_mask=(1 << bits) - 1,
        tick=graph.tick / 2**bits,
    )
    grow = compiled(_grow)

    def grow_share(share: Array) -> None:
        grow(trees, graph.origins, share, node_heap(nodes), np.empty(nodes, np.int32))

    if workers > 1 and origins * len(weight) > _WORK_FOR_THREADS:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(grow_share, np.array_split(np.arange(origins), workers)))
    else:
        grow_share(np.arange(origins))
    return trees


def _grow(trees: Trees, sources: Array, share: Array, heap: NodeHeap, via: Array) -> None:
    """Dijkstra's algorithm from some of the origins."""
    outgoing = trees.outgoing
    for origin in share:
        distance = trees.distance[origin]
        distance[sources[origin]] = 0
        size = push_node(heap, 0, sources[origin], 0)
        while size:
            node, size = pop_node(heap, size)
            if node != sources[origin]:
                _hang(trees, origin, node, via[node])
            reached = distance[node]
            for slot in range(unsigned(outgoing.start[node]), unsigned(outgoing.end[node])):
                head, length = outgoing.other[slot], reached + outgoing.weight[slot]
                if length < distance[head]:
                    distance[head], via[head] = length, outgoing.arc[slot]
                    size = push_node(heap, size, head, length)


@inlined
def _hang(trees: Trees, origin: int, node: int, arc: int) -> None:
    """Move a node, with its subtree, to the end of another arc."""
    family, before = trees.family, trees.last_arc[node, origin]
    if before == arc:
        return
    if before != NONE:
        later, earlier = family[origin, node, NEXT_SIBLING], family[origin, node, PREVIOUS_SIBLING]
        if earlier == NONE:
            family[origin, trees.tail[before], FIRST_CHILD] = later
        else:
            family[origin, earlier, NEXT_SIBLING] = later
        if later != NONE:
            family[origin, later, PREVIOUS_SIBLING] = earlier
    trees.last_arc[node, origin] = arc
    if arc != NONE:
        parent = trees.tail[arc]
        later = family[origin, parent, FIRST_CHILD]
        family[origin, node, NEXT_SIBLING], family[origin, node, PREVIOUS_SIBLING] = later, NONE
        family[origin, parent, FIRST_CHILD] = node
        if later != NONE:
            family[origin, later, PREVIOUS_SIBLING] = node


@inlined
def _switch(trees: Trees, project: int, opening: bool) -> None:
    for place in range(trees.first_arc[project], trees.first_arc[project + 1]):
        arc = trees.arcs[place]
        move_arc(trees.incoming, trees.head[arc], arc, opening, trees.slot_mask)
        move_arc(trees.outgoing, trees.tail[arc], arc, opening, 0)


@inlined
def _log(trees: Trees, logged: int, origin: int, node: int) -> int:
    """Note a node's distance before it changes, once."""
    if trees.entry[node] != NONE:
        return logged
    place = unsigned(logged)
    trees.entry[node] = logged
    trees.log_origin[place], trees.log_node[place] = origin, node
    trees.log_distance[place] = trees.distance[origin, node]
    return logged + 1


@inlined
def _spread(trees: Trees, origin: int, size: int, logged: int) -> int:
    """Dijkstra's algorithm onward from the nodes in the heap."""
    outgoing, distance = trees.outgoing, trees.distance
    while size:
        node, size = pop_node(trees.heap, size)
        reached = distance[origin, node]
        for slot in range(unsigned(outgoing.start[node]), unsigned(outgoing.end[node])):
            head, length = outgoing.other[slot], reached + outgoing.weight[slot]
            if length < distance[origin, head]:
                logged = _log(trees, logged, origin, head)
                trees.log_arc[unsigned(trees.entry[head])] = outgoing.arc[slot]
                distance[origin, head] = length
                size = push_node(trees.heap, size, head, length)
    return logged


@inlined
def _account(trees: Trees, origin: int, first: int, logged: int) -> None:
    """Add one origin's changed distances to the trial's totals."""
    noise = NOISE_TICKS * (trees.slot_mask + 1)
    change, broken = 0.0, 0
    for place in range(unsigned(first), unsigned(logged)):
        node = trees.log_node[place]
        trees.entry[node] = NONE
        if trees.column[node] != NONE:
            column = unsigned(trees.column[node])
            before, after = trees.log_distance[place], trees.distance[origin, node]
            limit = trees.limit[origin, column]
            broken += int(after > limit) - int(before > limit)
            longer = (after if after < FAR else 0) - (before if before < FAR else 0)
            if abs(longer) > noise:
                change += trees.demand[origin, column] * longer
    trees.change[0] += change
    trees.trial[BROKEN] += broken
    trees.trial[LOGGED] = logged


@inlined
def _repair(trees: Trees, origin: int, project: int) -> None:
    """Find new routes to the nodes that one origin reached through a closed project."""
    incoming, distance, family = trees.incoming, trees.distance, trees.family
    first = logged = trees.trial[LOGGED]
    for place in range(trees.first_arc[project], trees.first_arc[project + 1]):
        arc = trees.arcs[place]
        if trees.last_arc[trees.head[arc], origin] == arc:
            logged = _log(trees, logged, origin, trees.head[arc])
    place = first
    while place < logged:
        node = trees.log_node[unsigned(place)]
        distance[origin, node] = FAR
        child = family[origin, node, FIRST_CHILD]
        while child != NONE:
            logged = _log(trees, logged, origin, narrow(child))
            child = family[origin, narrow(child), NEXT_SIBLING]
        place += 1

    # Parents come first, so each node sees the outside and all nodes before it. It can improve
    # one of those only if its own route grew by less, and only then does it enter the heap.
    size, greatest_growth = 0, 0
    for entry in range(unsigned(first), unsigned(logged)):
        node, best = trees.log_node[entry], FAR
        for slot in range(unsigned(incoming.start[node]), unsigned(incoming.end[node])):
            best = min(best, distance[origin, incoming.other[slot]] + incoming.weight[slot])
        if best >= FAR:
            trees.log_arc[entry], greatest_growth = NONE, FAR
            continue
        length = best & ~trees.slot_mask
        distance[origin, node] = length
        trees.log_arc[entry] = incoming.arc[unsigned(incoming.start[node] + best - length)]
        growth = length - trees.log_distance[entry]
        if growth < greatest_growth:
            size = push_node(trees.heap, size, node, length)
        greatest_growth = max(greatest_growth, growth)
    _account(trees, origin, first, _spread(trees, origin, size, logged))


@inlined
def _list_users(trees: Trees, arc: int, count: int) -> int:
    """Add the origins whose trees hold an arc to ``users``."""
    last_arc, head, origins = trees.last_arc, trees.head[arc], len(trees.listed)
    wanted = np.int32(arc)
    for block in range(0, origins, _BLOCK):
        start, stop = unsigned(block), unsigned(min(block + _BLOCK, origins))
        found = False
        for origin in range(start, stop):  # No branch, so it runs in vector registers.
            found |= last_arc[head, origin] == wanted
        if found:
            for origin in range(start, stop):
                if last_arc[head, origin] == wanted and not trees.listed[origin]:
                    trees.listed[origin], trees.users[count] = True, origin
                    count += 1
    return count


@implements(operations.drop, Trees)
def _drop(trees: Trees, project: int) -> float:
    trees.trial[DROPPED] = project
    _switch(trees, project, False)
    count = 0
    for place in range(trees.first_arc[project], trees.first_arc[project + 1]):
        count = _list_users(trees, trees.arcs[place], count)
    for place in range(count):
        trees.listed[trees.users[place]] = False
        _repair(trees, trees.users[place], project)
    return outcome(trees.trial, trees.change, trees.tick)


@implements(operations.add, Trees)
def _add(trees: Trees, project: int) -> float:
    trees.trial[ADDED] = project
    _switch(trees, project, True)
    distance = trees.distance
    for origin in range(unsigned(len(distance))):
        first = logged = trees.trial[LOGGED]
        size = 0
        for place in range(trees.first_arc[project], trees.first_arc[project + 1]):
            arc = unsigned(trees.arcs[place])
            head, length = trees.head[arc], distance[origin, trees.tail[arc]] + trees.weight[arc]
            if length < distance[origin, head]:
                logged = _log(trees, logged, origin, head)
                trees.log_arc[trees.entry[head]] = arc
                distance[origin, head] = length
                size = push_node(trees.heap, size, head, length)
        if size:
            _account(trees, origin, first, _spread(trees, origin, size, logged))
    return outcome(trees.trial, trees.change, trees.tick)


@implements(operations.keep, Trees)
def _keep(trees: Trees) -> None:
    for place in range(unsigned(trees.trial[LOGGED])):
        _hang(trees, trees.log_origin[place], trees.log_node[place], trees.log_arc[place])
    end_trial(trees.trial, trees.change)


@implements(operations.undo, Trees)
def _undo(trees: Trees) -> None:
    for backwards in range(trees.trial[LOGGED] - 1, -1, -1):
        place = unsigned(backwards)
        trees.distance[trees.log_origin[place], trees.log_node[place]] = trees.log_distance[place]
    if trees.trial[ADDED] != NONE:
        _switch(trees, trees.trial[ADDED], False)
    if trees.trial[DROPPED] != NONE:
        _switch(trees, trees.trial[DROPPED], True)
    end_trial(trees.trial, trees.change)


def ticks_to(trees: Trees, nodes: Array) -> Array:
    """The distances from every origin to these nodes, in the graph's ticks."""
    distance = trees.distance[:, nodes]
    return np.where(distance < FAR, distance / (trees.slot_mask + 1), np.inf)
