"""The compiled kernel for two-way networks in which most nodes have demand: Murchland's table.

The table holds the distance between every two nodes. A link has two *sides*: the nodes whose
routes to its head may pass along it, and those whose routes to its tail may. Only pairs with a
node on each side can change when the link comes or goes:

* Dropping it clears the cells whose routes crossed it. ``numba_table_repair`` refills them.
* Adding it offers each such pair one new route, whose length is read from the table.

The table is symmetric, so each pair is repaired once, and no trees are kept. That makes this
several times as fast as ``numba_trees`` where it applies.

A *trial* is a drop or an add that is then kept or undone. Distances are in *ticks*, the graph's
whole-number unit of cost. A *slot* is an arc's place in the lists of ``adjacency``.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray
from ..model.problem import open_arcs
from . import operations
from .adjacency import Adjacency, list_arcs, open_slots, switch_arc
from .graph import NOISE_TICKS, Graph
from .heap import NodeHeap, node_heap
from .jit import compiled, implements, inlined, unsigned
from .numba_table_repair import (
    CellLog,
    Side,
    Sweeps,
    empty_log,
    empty_sweeps,
    repair_by_dijkstra,
    repair_by_sweeps,
)
from .undo_log import NONE, UNREACHABLE, Trial, cost_change, empty_trial, end_trial

_NODES_PER_BLOCK = 64  # Tested together, so that a block with no node on either side is skipped.
_NODES_PER_CACHE_LINE = 8  # Distances of 8 bytes, in lines of 64.
_MOST_NODES_IN_CACHE = 200  # A table this small fits the processor's cache in any order.
_ARCS_PER_NODE_FOR_SWEEPS = 2  # Arcs at the small side's end, for each node of the large side.


class Link(Protocol):
    """A project's one link. It is a NumPy record, so that its fields lie together in memory."""

    tail: int
    head: int
    weight: int
    arc: int  # From tail to head. The next arc is its mirror image.


_LINK_FIELDS = np.dtype(
    [("tail", np.int64), ("head", np.int64), ("weight", np.int64), ("arc", np.int64)], align=True
)


class Table(NamedTuple):
    """The kernel's state. It numbers the nodes in its own way, and its distances are in ticks."""

    # The network.
    number: IntArray  # [the graph's node] The table's number for it.
    lists: Adjacency  # Incoming and outgoing alike.
    links: NDArray[np.void]  # [project] Its ``Link``.
    cost_per_tick: float

    # The routes and the trips.
    distance: IntArray  # [node, node], or UNREACHABLE
    demand: FloatArray  # [node, node] Both directions summed.

    # The trial in progress, and its working space.
    trial: Trial
    log: CellLog
    heap: NodeHeap
    sweeps: Sweeps
    near_tail: IndexArray  # Room for a link's two sides.
    near_head: IndexArray


def ticks_between(table: Table, origins: IntArray, nodes: IntArray) -> FloatArray:
    """The distances from these origins to these nodes, in the graph's ticks."""
    distance = table.distance[np.ix_(table.number[origins], table.number[nodes])]
    return np.where(distance < UNREACHABLE, distance, np.inf)


# Filling the table


def fill_table(graph: Graph, built: BoolArray) -> Table:
    """All shortest distances with these projects built."""
    node_count = graph.node_count
    weight = graph.ticks.astype(np.int64)
    is_open = open_arcs(graph.project, built)

    distance = np.full((node_count, node_count), UNREACHABLE, np.int64)
    spare_row = np.empty(node_count, np.int64)
    floyd_warshall = compiled(_floyd_warshall)
    floyd_warshall(graph.tail[is_open], graph.head[is_open], weight[is_open], distance, spare_row)

    demand = graph.demand_both_ways()
    number = np.arange(node_count)
    if node_count > _MOST_NODES_IN_CACHE:
        order = _by_locality(distance, number)
        number = order.argsort()
        distance = distance[np.ix_(order, order)]
        demand = demand[np.ix_(order, order)]

    tail = number[graph.tail]
    head = number[graph.head]
    return Table(
        number=number,
        lists=list_arcs(tail, head, weight, is_open, node_count),
        links=_links(graph, tail, head, weight),
        cost_per_tick=graph.cost_per_tick,
        distance=distance,
        demand=demand,
        trial=empty_trial(),
        log=empty_log(node_count),
        heap=node_heap(node_count),
        sweeps=empty_sweeps(node_count),
        near_tail=np.empty(node_count + 1, np.uint32),
        near_head=np.empty(node_count + 1, np.uint32),
    )


def _floyd_warshall(
    tail: IntArray, head: IntArray, weight: IntArray, distance: IntArray, from_via: IntArray
) -> None:
    """Fill ``distance``, which starts as UNREACHABLE. ``from_via`` is room for one row."""
    node_count = unsigned(len(distance))
    for node in range(node_count):
        distance[node, node] = 0
    for arc in range(len(tail)):
        from_tail = distance[tail[arc]]
        from_tail[head[arc]] = min(from_tail[head[arc]], weight[arc])

    for via in range(node_count):
        for node in range(node_count):
            from_via[node] = distance[via, node]
        for origin in range(node_count):
            from_origin = distance[origin]
            to_via = from_via[origin]  # The table is symmetric.
            for node in range(node_count):
                from_origin[node] = min(from_origin[node], to_via + from_via[node])


def _by_locality(distance: IntArray, nodes: IntArray) -> IntArray:
    """Order nodes so that neighbours in the network share cache lines, by repeated halving."""
    if len(nodes) <= _NODES_PER_CACHE_LINE:
        return nodes

    # Two nodes that are far apart give an axis to sort along.
    pole = nodes[distance[nodes[0], nodes].argmax()]
    opposite_pole = nodes[distance[pole, nodes].argmax()]
    along_axis = distance[pole, nodes] - distance[opposite_pole, nodes]
    nodes = nodes[along_axis.argsort()]

    lines_in_half = (len(nodes) - 1) // (2 * _NODES_PER_CACHE_LINE) + 1
    half = lines_in_half * _NODES_PER_CACHE_LINE
    return np.append(_by_locality(distance, nodes[:half]), _by_locality(distance, nodes[half:]))


def _links(graph: Graph, tail: IntArray, head: IntArray, weight: IntArray) -> NDArray[np.void]:
    """Each project's ``Link``, from the first of its two arcs."""
    links = np.empty(len(graph.cost) + 1, _LINK_FIELDS)  # Existing arcs land in the last record.
    project = graph.project[::2]
    links["tail"][project] = tail[::2]
    links["head"][project] = head[::2]
    links["weight"][project] = weight[::2]
    links["arc"][project] = np.arange(0, len(weight), 2)
    return links


# The four operations. Until ``keep``, a dropped link stays in the lists with a weight of
# UNREACHABLE, and an added link changes nothing but the trial's totals.


@implements(operations.drop, Table)
def _drop(table: Table, project: int) -> float:
    table.trial.dropped = project
    link = table.links[project]
    _set_weight(table.lists, link, UNREACHABLE)

    large, small = _find_sides(table, link, link.weight)
    if len(large.nodes) < len(small.nodes):
        large, small = small, large
    _sort_nearest_first(small.nodes, table.distance[small.end])

    degree = len(open_slots(table.lists, small.end))
    if degree < _ARCS_PER_NODE_FOR_SWEEPS * len(large.nodes):
        log_length = repair_by_sweeps(
            table.lists, table.distance, table.log, table.sweeps, small, large
        )
    else:
        log_length = repair_by_dijkstra(
            table.lists, table.distance, table.log, table.heap, small, large
        )

    _count_losses(table, log_length)
    return cost_change(table.trial, table.cost_per_tick)


@implements(operations.add, Table)
def _add(table: Table, project: int) -> float:
    table.trial.added = project
    _mirror_logged_cells(table)
    _count_gains(table, table.links[project])  # Nothing follows an add, so only ``keep`` writes.
    return cost_change(table.trial, table.cost_per_tick)


@implements(operations.keep, Table)
def _keep(table: Table) -> None:
    trial = table.trial
    if trial.dropped != NONE:
        _switch_link(table.lists, table.links[trial.dropped], opening=False)
    if trial.added != NONE:
        _switch_link(table.lists, table.links[trial.added], opening=True)
        _write_gains(table, table.links[trial.added])
    else:
        _mirror_logged_cells(table)
    _finish_trial(table)


@implements(operations.undo, Table)
def _undo(table: Table) -> None:
    log = table.log
    for entry in range(unsigned(table.trial.log_length)):
        table.distance[log.row[entry], log.column[entry]] = log.old_distance[entry]
    if table.trial.added != NONE:
        _mirror_logged_cells(table)
    _finish_trial(table)


# The operations' steps


@inlined
def _find_sides(table: Table, link: Link, margin: int) -> tuple[Side, Side]:
    """The nodes that are at least ``margin`` nearer to a link's tail, and to its head."""
    from_tail = table.distance[link.tail]
    from_head = table.distance[link.head]
    node_count = len(from_tail)
    tail_count = 0
    head_count = 0
    for block in range(0, node_count, _NODES_PER_BLOCK):
        nodes = range(unsigned(block), unsigned(min(block + _NODES_PER_BLOCK, node_count)))

        widest = 0
        for node in nodes:  # No branch, so it runs in vector registers.
            widest = max(widest, abs(from_head[node] - from_tail[node]))
        if widest < margin:
            continue

        # To spare a branch each node is written to both sides. It stays only where it is counted.
        for node in nodes:
            nearer_to_tail = from_head[node] - from_tail[node]
            table.near_tail[unsigned(tail_count)] = node
            table.near_head[unsigned(head_count)] = node
            tail_count += int(nearer_to_tail >= margin)
            head_count += int(nearer_to_tail <= -margin)

    tail_side = Side(link.tail, table.near_tail[:tail_count])
    head_side = Side(link.head, table.near_head[:head_count])
    return tail_side, head_side


@inlined
def _sort_nearest_first(nodes: IndexArray, distance: IntArray) -> None:
    """Insertion sort, which needs no memory."""
    for sorted_count in range(1, len(nodes)):
        node = nodes[sorted_count]
        gap = sorted_count
        while gap > 0 and distance[nodes[gap - 1]] > distance[node]:
            nodes[gap] = nodes[gap - 1]
            gap -= 1
        nodes[gap] = node


@inlined
def _count_losses(table: Table, log_length: int) -> None:
    """Set the trial's totals from the cells that a drop has logged."""
    log = table.log
    broken_count = 0
    change = 0.0
    for entry in range(unsigned(log_length)):
        row = log.row[entry]
        column = log.column[entry]
        demand = table.demand[row, column]
        before = log.old_distance[entry]
        after = table.distance[row, column]
        if after == UNREACHABLE:  # A pair without a route counts as broken, and costs nothing.
            change -= demand * before
            if demand > 0:
                broken_count += 1
        else:
            change += demand * _beyond_noise(after - before)

    trial = table.trial
    trial.log_length = log_length
    trial.broken_count = broken_count
    trial.change = change


@inlined
def _gaining_sides(table: Table, link: Link) -> tuple[Side, Side]:
    """The small and the large side of the nodes whose routes a new link may shorten."""
    small, large = _find_sides(table, link, link.weight + 1)
    if len(small.nodes) > len(large.nodes):
        return large, small
    return small, large


@inlined
def _count_gains(table: Table, link: Link) -> None:
    """Add what a new link saves to the trial's totals."""
    distance = table.distance
    small, large = _gaining_sides(table, link)
    from_small_end = distance[small.end]
    from_large_end = distance[large.end]
    reconnected_count = 0
    change = 0.0
    for row in small.nodes:
        to_large_end = from_small_end[row] + link.weight
        for column in large.nodes:
            demand = table.demand[row, column]
            before = distance[row, column]
            by_link = to_large_end + from_large_end[column]
            if before == UNREACHABLE:
                change += demand * by_link
                if demand > 0:
                    reconnected_count += 1
            else:
                change -= demand * _beyond_noise(before - by_link)

    trial = table.trial
    trial.broken_count -= reconnected_count
    trial.change += change


@inlined
def _write_gains(table: Table, link: Link) -> None:
    """Write the distances that a new link shortens, in both directions."""
    distance = table.distance
    small, large = _gaining_sides(table, link)
    from_small_end = distance[small.end]
    from_large_end = distance[large.end]
    for row in small.nodes:
        to_large_end = from_small_end[row] + link.weight
        for column in large.nodes:
            shortest = min(distance[row, column], to_large_end + from_large_end[column])
            distance[row, column] = shortest
            distance[column, row] = shortest


@inlined
def _beyond_noise(ticks: int) -> int:
    """A difference of distances; 0 if it is negative, or only the rounding of the weights."""
    return ticks if ticks > NOISE_TICKS else 0


@inlined
def _mirror_logged_cells(table: Table) -> None:
    """Make the table symmetric again: a drop repairs each pair in one direction only."""
    for entry in range(unsigned(table.trial.log_length)):
        row = table.log.row[entry]
        column = table.log.column[entry]
        table.distance[column, row] = table.distance[row, column]


@inlined
def _set_weight(lists: Adjacency, link: Link, weight: int) -> None:
    """Give both arcs of a link this weight in the lists."""
    lists.weight[lists.slot[unsigned(link.arc)]] = weight
    lists.weight[lists.slot[unsigned(link.arc + 1)]] = weight


@inlined
def _switch_link(lists: Adjacency, link: Link, opening: bool) -> None:
    """Open or close both arcs of a link."""
    switch_arc(lists, link.tail, link.arc, opening, slot_mask=0)
    switch_arc(lists, link.head, link.arc + 1, opening, slot_mask=0)


@inlined
def _finish_trial(table: Table) -> None:
    """Give the dropped link its own weight back, and empty the trial."""
    if table.trial.dropped != NONE:
        link = table.links[table.trial.dropped]
        _set_weight(table.lists, link, link.weight)
    end_trial(table.trial)
