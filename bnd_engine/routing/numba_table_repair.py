"""Repairs ``numba_table``'s distances after a link is dropped.

A *cell* holds the distance between two nodes. A link's *side* is the nodes that routes along it may
reach beyond one of its ends, and only cells between its two sides can change. The cells whose
routes crossed the link are logged and cleared, and then refilled from their neighbours in one of
two ways. Either way each pair is repaired in one direction only. A *slot* is an arc's place in the
lists of ``adjacency``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import IndexArray, IntArray
from .adjacency import Adjacency, open_slots
from .heap import NodeHeap, pop_node, push_node
from .jit import inlined, unsigned
from .undo_log import UNREACHABLE

_NEVER = -1


class Side(NamedTuple):
    """One end of a link, and the nodes that routes along the link may reach beyond that end."""

    end: int
    nodes: IndexArray


class CellLog(NamedTuple):
    """The undo log: an entry for each cell of the table that a drop clears, row after row."""

    row: IndexArray  # [entry]
    column: IndexArray  # [entry]
    old_distance: IntArray  # [entry]


class Sweeps(NamedTuple):
    """The working space of ``repair_by_sweeps``. Its clock counts the visits to rows."""

    first_entry: IntArray  # [position in the small side] Where the row's cells start in the log.
    visited_at: IntArray  # [position in the small side], or _NEVER
    improved_at: IntArray  # [node] 0 outside a repair.


def empty_log(node_count: int) -> CellLog:
    """A log with room for the most pairs that two sides can have, and one spare entry."""
    size = node_count * node_count // 4 + 1
    return CellLog(
        row=np.empty(size, np.uint32),
        column=np.empty(size, np.uint32),
        old_distance=np.empty(size, np.int64),
    )


def empty_sweeps(node_count: int) -> Sweeps:
    return Sweeps(
        first_entry=np.zeros(node_count + 1, np.int64),
        visited_at=np.zeros(node_count + 1, np.int64),
        improved_at=np.zeros(node_count + 1, np.int64),
    )


@inlined
def repair_by_dijkstra(
    lists: Adjacency, distance: IntArray, log: CellLog, heap: NodeHeap, small: Side, large: Side
) -> int:
    """Repair the large side's rows, one after another. Returns the log's length.

    This is best while nodes have many arcs and few pairs change. The small side's nodes must be
    sorted, the nearest to its end first.
    """
    log_length = 0
    for row in large.nodes:
        first_entry = log_length
        log_length = _clear_crossing_cells(distance, log, row, small, log_length)
        from_row = distance[row]
        heap_size = _take_best_arcs(lists, from_row, log, heap, first_entry, log_length)
        _spread_improvements(lists, from_row, heap, heap_size)
    return log_length


@inlined
def repair_by_sweeps(
    lists: Adjacency, distance: IntArray, log: CellLog, sweeps: Sweeps, small: Side, large: Side
) -> int:
    """Repair the small side's rows, by Bellman and Ford's method. Returns the log's length.

    Each arc serves a whole row at once, which is best in a thin network. The sweeps go to and fro
    over the rows until none improves.
    """
    row_count = len(small.nodes)
    log_length = 0
    for position in range(unsigned(row_count)):
        sweeps.first_entry[position] = log_length
        sweeps.visited_at[position] = _NEVER
        log_length = _clear_crossing_cells(distance, log, small.nodes[position], large, log_length)
    sweeps.first_entry[row_count] = log_length

    clock = 0
    is_forward = True
    is_stable = False
    while not is_stable:
        is_stable = True
        for step in range(row_count):
            position = unsigned(step if is_forward else row_count - 1 - step)
            row = small.nodes[position]
            is_improved = _improve_row(lists, distance, log, sweeps, row, position)
            clock += 1
            sweeps.visited_at[position] = clock
            if is_improved:
                sweeps.improved_at[row] = clock
                is_stable = False
        is_forward = not is_forward

    for row in small.nodes:
        sweeps.improved_at[row] = 0
    return log_length


@inlined
def _clear_crossing_cells(
    distance: IntArray, log: CellLog, row: int, far_side: Side, log_length: int
) -> int:
    """Log and clear a row's cells whose routes cross to ``far_side``. Returns the log's length."""
    from_row = distance[row]
    from_far_end = distance[far_side.end]
    to_far_end = from_row[far_side.end]
    for column in far_side.nodes:
        before = from_row[column]
        crosses = before == to_far_end + from_far_end[column]
        from_row[column] = UNREACHABLE if crosses else before

        # To spare a branch each cell is written to the log. It stays only if it is counted.
        entry = unsigned(log_length)
        log.row[entry] = row
        log.column[entry] = column
        log.old_distance[entry] = before
        log_length += int(crosses)
    return log_length


@inlined
def _take_best_arcs(
    lists: Adjacency,
    from_row: IntArray,
    log: CellLog,
    heap: NodeHeap,
    first_entry: int,
    log_length: int,
) -> int:
    """Give each cleared node of a row the best route that it can see. Returns the heap's size.

    The nearest come first, so each node sees the rest of the row and all nodes before it. It can
    improve an earlier node only if its own route grew by less. Only then does it enter the heap.
    """
    heap_size = 0
    greatest_growth = 0
    for entry in range(unsigned(first_entry), unsigned(log_length)):
        node = log.column[entry]
        best = UNREACHABLE
        for slot in open_slots(lists, node):
            best = min(best, from_row[lists.neighbour[slot]] + lists.weight[slot])
        from_row[node] = best

        growth = best - log.old_distance[entry]
        if growth < greatest_growth and best < UNREACHABLE:
            heap_size = push_node(heap, heap_size, node, best)
        greatest_growth = max(greatest_growth, growth)
    return heap_size


@inlined
def _spread_improvements(
    lists: Adjacency, from_row: IntArray, heap: NodeHeap, heap_size: int
) -> None:
    """Dijkstra's algorithm on one row, onward from the nodes in the heap."""
    while heap_size:
        node, heap_size = pop_node(heap, heap_size)
        to_node = from_row[node]
        for slot in open_slots(lists, node):
            head = lists.neighbour[slot]
            to_head = to_node + lists.weight[slot]
            if to_head < from_row[head]:
                from_row[head] = to_head
                heap_size = push_node(heap, heap_size, head, to_head)


@inlined
def _improve_row(
    lists: Adjacency, distance: IntArray, log: CellLog, sweeps: Sweeps, row: int, position: int
) -> bool:
    """Offer a row's cleared cells the routes by way of each neighbour. Returns whether any gain."""
    from_row = distance[row]
    first_entry = unsigned(sweeps.first_entry[position])
    end_entry = unsigned(sweeps.first_entry[position + unsigned(1)])
    visited_at = sweeps.visited_at[position]
    is_improved = False
    for slot in open_slots(lists, row):
        neighbour = lists.neighbour[slot]
        if sweeps.improved_at[neighbour] <= visited_at:  # It has nothing new to offer.
            continue

        from_neighbour = distance[neighbour]
        weight = lists.weight[slot]
        for entry in range(first_entry, end_entry):
            column = log.column[entry]
            by_neighbour = weight + from_neighbour[column]
            is_improved |= by_neighbour < from_row[column]
            from_row[column] = min(from_row[column], by_neighbour)
    return is_improved
