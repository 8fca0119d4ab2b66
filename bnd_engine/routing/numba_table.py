"""The compiled kernel for two-way networks in which most nodes have demand: Murchland's table.

A link parts the nodes whose routes may use it into two sides, and only pairs with a node on each
side can change. The table is symmetric, so each pair is repaired once, and no trees are kept.
That makes this several times as fast as ``numba_trees`` where it applies.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.problem import open_arcs
from . import operations
from .adjacency import Adjacency, adjacency, move_arc
from .graph import NOISE_TICKS, Graph
from .heap import NodeHeap, node_heap, pop_node, push_node
from .jit import compiled, implements, inlined
from .undo_log import ADDED, BROKEN, DROPPED, FAR, LOGGED, NONE, end_trial, no_trial, outcome

ONE_END, OTHER_END, WEIGHT, FIRST_ARC = 0, 1, 2, 3
_BLOCK = 64
_DEGREE_A_ROW = 2
_NODES_IN_CACHE = 200
unsigned: Any = np.uint64


class Table(NamedTuple):
    """The distances, and the log of the trial in progress."""

    lists: Adjacency
    heap: NodeHeap
    number: Array  # The table's number for each of the graph's nodes.
    link: Array  # [project, ONE_END | OTHER_END | WEIGHT | FIRST_ARC]
    distance: Array
    demand: Array  # Both directions summed.
    sides: Array
    stamps: Array
    log_row: Array
    log_node: Array
    log_distance: Array
    trial: Array
    change: Array
    tick: float


def _by_locality(distance: Array, nodes: Array) -> Array:
    """Order nodes so that neighbours in the network share cache lines, by repeated halving."""
    if len(nodes) <= 8:
        return nodes
    one = nodes[distance[nodes[0], nodes].argmax()]
    other = nodes[distance[one, nodes].argmax()]
    nodes = nodes[(distance[one, nodes] - distance[other, nodes]).argsort()]
    half = (len(nodes) + 15) // 16 * 8
    return np.append(_by_locality(distance, nodes[:half]), _by_locality(distance, nodes[half:]))


def fill_table(graph: Graph, built: Array) -> Table:
    """All shortest distances with these projects built."""
    nodes, weight = graph.node_count, graph.ticks.astype(np.int64)
    is_open = open_arcs(graph.project, built)
    distance = np.full((nodes, nodes), FAR, np.int64)
    arcs = (graph.tail[is_open], graph.head[is_open], weight[is_open])
    compiled(_floyd_warshall)(*arcs, distance, np.empty(nodes, np.int64))
    number, demand = np.arange(nodes), graph.both_ways()
    if nodes > _NODES_IN_CACHE:
        order = _by_locality(distance, number)
        number, distance = order.argsort(), distance[np.ix_(order, order)]
        demand = demand[np.ix_(order, order)]
    tail, head = number[graph.tail], number[graph.head]
    link = np.empty((len(graph.cost) + 1, 4), np.int64)  # Existing arcs land in the last row.
    columns = (tail[::2], head[::2], weight[::2], np.arange(0, len(weight), 2))
    link[graph.project[::2]] = np.column_stack(columns)
    log = nodes * nodes // 4 + 1
    return Table(
        adjacency(tail, head, weight, is_open, nodes),
        node_heap(nodes),
        number,
        link,
        distance,
        demand=demand,
        sides=np.empty((2, nodes + 1), np.uint32),
        stamps=np.zeros((3, nodes + 1), np.int64),
        log_row=np.empty(log, np.uint32),
        log_node=np.empty(log, np.uint32),
        log_distance=np.empty(log, np.int64),
        trial=no_trial(),
        change=np.zeros(1),
        tick=graph.tick,
    )


def _floyd_warshall(tail: Array, head: Array, weight: Array, table: Array, onward: Array) -> None:
    nodes = unsigned(len(table))
    for node in range(nodes):
        table[node, node] = 0
    for arc in range(len(tail)):
        table[tail[arc], head[arc]] = min(table[tail[arc], head[arc]], weight[arc])
    for via in range(nodes):
        for node in range(nodes):
            onward[node] = table[via, node]
        for origin in range(nodes):
            row, to_via = table[origin], onward[origin]
            for node in range(nodes):
                row[node] = min(row[node], to_via + onward[node])


@inlined
def _find_sides(table: Table, project: int, margin: int) -> tuple[int, int]:
    """List the nodes that are at least ``margin`` nearer to one end than to the other."""
    one, other = table.link[project, ONE_END], table.link[project, OTHER_END]
    from_one, from_other, sides = table.distance[one], table.distance[other], table.sides
    near_one = near_other = 0
    for block in range(0, len(from_one), _BLOCK):
        start, stop = unsigned(block), unsigned(min(block + _BLOCK, len(from_one)))
        widest = 0
        for node in range(start, stop):  # No branch, so it runs in vector registers.
            widest = max(widest, abs(from_other[node] - from_one[node]))
        if widest >= margin:
            for node in range(start, stop):
                nearer = from_other[node] - from_one[node]
                sides[0, unsigned(near_one)], sides[1, unsigned(near_other)] = node, node
                near_one += nearer >= margin
                near_other += nearer <= -margin
    return near_one, near_other


@inlined
def _set_weight(table: Table, project: int, weight: int) -> None:
    arc = unsigned(table.link[project, FIRST_ARC])
    table.lists.weight[table.lists.slot[arc]] = weight
    table.lists.weight[table.lists.slot[arc + unsigned(1)]] = weight


@inlined
def _switch(table: Table, project: int, opening: bool) -> None:
    arc = table.link[project, FIRST_ARC]
    move_arc(table.lists, table.link[project, ONE_END], arc, opening, 0)
    move_arc(table.lists, table.link[project, OTHER_END], arc + 1, opening, 0)


@inlined
def _repair(table: Table, row: int, first: int, logged: int) -> None:
    """Recompute the logged cells of one row, which come nearest first."""
    lists, distance = table.lists, table.distance[row]
    # Each node sees the outside and all nodes before it. It can improve one of those only if its
    # own route grew by less, and only then does it enter the heap.
    size, greatest_growth = 0, 0
    for entry in range(unsigned(first), unsigned(logged)):
        node, best = table.log_node[entry], FAR
        for slot in range(unsigned(lists.start[node]), unsigned(lists.end[node])):
            best = min(best, distance[lists.other[slot]] + lists.weight[slot])
        distance[node] = best
        growth = best - table.log_distance[entry]
        if growth < greatest_growth and best < FAR:
            size = push_node(table.heap, size, node, best)
        greatest_growth = max(greatest_growth, growth)
    while size:
        node, size = pop_node(table.heap, size)
        reached = distance[node]
        for slot in range(unsigned(lists.start[node]), unsigned(lists.end[node])):
            head, length = lists.other[slot], reached + lists.weight[slot]
            if length < distance[head]:
                distance[head] = length
                size = push_node(table.heap, size, head, length)


@inlined
def _cut_row(table: Table, end: int, row: int, side: Array, size: int, logged: int) -> int:
    """Log and clear one row's cells whose routes cross the link to ``side``, at its ``end``."""
    distance, from_end = table.distance[row], table.distance[end]
    to_end = distance[end]
    for place in range(unsigned(size)):
        node, entry = side[place], unsigned(logged)
        before = distance[node]
        used = before == to_end + from_end[node]
        table.log_row[entry], table.log_node[entry], table.log_distance[entry] = row, node, before
        distance[node] = FAR if used else before
        logged += used
    return logged


@inlined
def _repair_large_side(
    table: Table, end: int, small: Array, few: int, large: Array, many: int
) -> int:
    """One row after another: best while nodes have many arcs and few pairs change."""
    logged = 0
    for place in range(unsigned(many)):
        first, logged = logged, _cut_row(table, end, large[place], small, few, logged)
        _repair(table, large[place], first, logged)
    return logged


@inlined
def _repair_small_side(
    table: Table, end: int, small: Array, few: int, large: Array, many: int
) -> int:
    """Bellman and Ford's sweeps, each arc for a whole row at once: best in a thin network."""
    lists = table.lists
    distance = table.distance
    changed_at = table.stamps[0]
    seen_at = table.stamps[1]
    first_entry, logged = table.stamps[2], 0
    for place in range(unsigned(few)):
        first_entry[place], seen_at[place] = logged, -1
        logged = _cut_row(table, end, small[place], large, many, logged)
    first_entry[few] = logged
    clock, forwards, stable = 0, True, False
    while not stable:
        stable = True
        for step in range(few):
            place = unsigned(step if forwards else few - 1 - step)
            node, improved = small[place], False
            row = distance[node]
            start, stop = unsigned(first_entry[place]), unsigned(first_entry[place + unsigned(1)])
            for slot in range(unsigned(lists.start[node]), unsigned(lists.end[node])):
                if changed_at[lists.other[slot]] > seen_at[place] or seen_at[place] < 0:
                    onward, weight = distance[lists.other[slot]], lists.weight[slot]
                    for entry in range(start, stop):
                        column = table.log_node[entry]
                        length = onward[column] + weight
                        improved |= length < row[column]
                        row[column] = min(row[column], length)
            clock += 1
            seen_at[place] = clock
            if improved:
                changed_at[node], stable = clock, False
        forwards = not forwards
    for place in range(unsigned(few)):
        changed_at[small[place]] = 0
    return logged


@implements(operations.drop, Table)
def _drop(table: Table, project: int) -> float:
    distance, sides, weight = table.distance, table.sides, table.link[project, WEIGHT]
    table.trial[DROPPED] = project
    _set_weight(table, project, FAR)
    rows, nodes = _find_sides(table, project, weight)
    large, small = 0, 1
    if rows < nodes:
        rows, nodes, large, small = nodes, rows, 1, 0
    from_small = distance[table.link[project, small]]
    for place in range(1, nodes):  # Insertion sort, nearest first.
        node, gap = sides[small, place], place
        while gap and from_small[sides[small, gap - 1]] > from_small[node]:
            sides[small, gap] = sides[small, gap - 1]
            gap -= 1
        sides[small, gap] = node

    end = table.link[project, small]
    degree = np.int64(table.lists.end[end]) - np.int64(table.lists.start[end])
    if rows * _DEGREE_A_ROW > degree:
        logged = _repair_small_side(
            table, table.link[project, large], sides[small], nodes, sides[large], rows
        )
    else:
        logged = _repair_large_side(table, end, sides[small], nodes, sides[large], rows)

    broken, change = 0, 0.0
    for entry in range(unsigned(logged)):
        row, node, before = table.log_row[entry], table.log_node[entry], table.log_distance[entry]
        after, demand = distance[row, node], table.demand[row, node]
        if after == FAR:
            broken += demand > 0
            change -= demand * before
        else:
            change += demand * ((after - before) * (after - before > NOISE_TICKS))
    table.trial[LOGGED], table.trial[BROKEN], table.change[0] = logged, broken, change
    return outcome(table.trial, table.change, table.tick)


@inlined
def _mirror(table: Table) -> None:
    for entry in range(unsigned(table.trial[LOGGED])):
        row, node = table.log_row[entry], table.log_node[entry]
        table.distance[node, row] = table.distance[row, node]


@inlined
def _shorten(table: Table, project: int, write: bool) -> None:
    """Add up what a link gains. Nothing follows an addition in a trial, so only ``keep`` writes."""
    distance, sides, weight = table.distance, table.sides, table.link[project, WEIGHT]
    rows, nodes = _find_sides(table, project, weight + 1)
    small, large = 0, 1
    if rows > nodes:
        rows, nodes, small, large = nodes, rows, 1, 0
    from_small = distance[table.link[project, small]]
    from_large = distance[table.link[project, large]]
    mended, change = 0, 0.0
    for place in range(unsigned(rows)):
        row = sides[small, place]
        to_large = from_small[row] + weight
        for column in range(unsigned(nodes)):
            node = sides[large, column]
            before, after = distance[row, node], to_large + from_large[node]
            if write:
                distance[row, node] = distance[node, row] = min(before, after)
            elif before == FAR:
                mended += table.demand[row, node] > 0
                change += table.demand[row, node] * after
            else:
                gain = before - after
                change -= table.demand[row, node] * (gain * (gain > NOISE_TICKS))
    table.trial[BROKEN] -= mended
    table.change[0] += change


@implements(operations.add, Table)
def _add(table: Table, project: int) -> float:
    table.trial[ADDED] = project
    _mirror(table)
    _shorten(table, project, False)
    return outcome(table.trial, table.change, table.tick)


@inlined
def _end_trial(table: Table) -> None:
    trial = table.trial
    if trial[DROPPED] != NONE:
        _set_weight(table, trial[DROPPED], table.link[trial[DROPPED], WEIGHT])
    end_trial(trial, table.change)


@implements(operations.keep, Table)
def _keep(table: Table) -> None:
    if table.trial[DROPPED] != NONE:
        _switch(table, table.trial[DROPPED], False)
    if table.trial[ADDED] != NONE:
        _switch(table, table.trial[ADDED], True)
        _shorten(table, table.trial[ADDED], True)
    else:
        _mirror(table)
    _end_trial(table)


@implements(operations.undo, Table)
def _undo(table: Table) -> None:
    for entry in range(unsigned(table.trial[LOGGED])):
        table.distance[table.log_row[entry], table.log_node[entry]] = table.log_distance[entry]
    if table.trial[ADDED] != NONE:
        _mirror(table)
    _end_trial(table)


def ticks_between(table: Table, origins: Array, nodes: Array) -> Array:
    """The distances from these origins to these nodes, in the graph's ticks."""
    distance = table.distance[np.ix_(table.number[origins], table.number[nodes])]
    return np.where(distance < FAR, distance, np.inf)
