"""Works out again the cells of ``numpy_kernel``'s table whose routes took a closed arc.

A *cell* holds one origin's distance to one node, in *ticks*, the graph's whole-number unit of cost.
Each arc into a cell's node makes the cell an *offer*: the distance to the arc's tail, in the same
row, plus the arc's weight. The new distance is the best offer. But a tail may be under repair
itself, so a small block is swept until it is stable (Bellman and Ford), and a large or stubborn one
goes to Dijkstra's algorithm. A *slot* is an arc's place in the lists of ``adjacency``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import BoolArray, FloatArray, IntArray
from .adjacency import list_arcs
from .graph import Graph
from .grouping import joined_ranges

# A sweep costs little to start, unlike SciPy's Dijkstra, but mends only one more arc of each route.
_MOST_CELLS_SWEPT = 400
_SWEEPS_BEFORE_DIJKSTRA = 4


class IncomingArcs:
    """An ``Adjacency`` of incoming arcs, in the integers that NumPy indexes with fastest."""

    def __init__(self, graph: Graph, is_open: BoolArray) -> None:
        # A loop of infinite length at every node keeps its list from being empty.
        nodes = np.arange(graph.node_count)
        lists = list_arcs(
            node=np.append(graph.head, nodes),
            neighbour=np.append(graph.tail, nodes),
            weight=np.append(graph.ticks, np.full(len(nodes), np.inf)),
            is_open=np.append(is_open, np.ones(len(nodes), bool)),
            node_count=len(nodes),
        )
        self.start = lists.start.astype(np.intp)  # [node]
        self.end = lists.end.astype(np.intp)  # [node]
        self.arc = lists.arc.astype(np.intp)  # [slot]
        self.tail = lists.neighbour.astype(np.intp)  # [slot]
        self.weight = lists.weight  # [slot]
        self.slot = lists.slot.astype(np.intp)  # [arc]
        self.head = graph.head  # [arc]

    def switch(self, arc: int, opening: bool) -> None:
        """Swap an arc across the border between its head's open and closed arcs."""
        head = self.head.item(arc)
        border = self.end.item(head)
        if opening:
            self.end[head] = border + 1
        else:
            border -= 1
            self.end[head] = border

        slot = self.slot.item(arc)
        if slot == border:
            return
        self.slot[self.arc.item(border)] = slot
        self.slot[arc] = border
        for values in (self.arc, self.tail, self.weight):
            values[slot], values[border] = values[border], values[slot]


class _Offers(NamedTuple):
    """The offers to some cells, cell after cell."""

    tail_cell: IntArray  # [offer]
    weight: FloatArray  # [offer]
    first: IntArray  # [cell under repair]
    per_cell: IntArray  # [cell under repair] How many it has.


def repair_cells(
    distance: FloatArray,
    incoming: IncomingArcs,
    cells: IntArray,
    nodes: IntArray,
    old_distance: FloatArray,
    *,
    is_dense: bool,
) -> None:
    """Write the true distances of these cells, which are at these nodes, in the flattened table."""
    if len(cells) == 1:
        _repair_one_cell(distance, incoming, cells.item(), nodes.item())
        return

    offers = _list_offers(incoming, cells, nodes)
    if len(cells) <= _MOST_CELLS_SWEPT:
        is_stable = _sweep(distance, cells, offers)
        if is_stable:
            return

    # For a moment each cell holds its own number less their count: negative, unlike any distance.
    # So one look-up tells whether an offer's tail is under repair, and if not, how far it is.
    cell_count = len(cells)
    distance[cells] = np.arange(-cell_count, 0)
    at_tail = distance.take(offers.tail_cell)
    if is_dense:
        graph = _graph_of_useful_offers(offers, at_tail, old_distance)
    else:
        graph = _graph_of_all_offers(offers, at_tail)
    distance[cells] = dijkstra(graph.tocsr(), indices=cell_count)[:cell_count]


def repair_within(
    distance: FloatArray,
    incoming: IncomingArcs,
    cells: IntArray,
    nodes: IntArray,
    old_distance: FloatArray,
    detour: float,
) -> None:
    """As ``repair_cells``, where a detour round the closed arc is known to add only so much.

    Every cell can take that detour, so only the offers that lose less are worth a search.
    """
    offers = _list_offers(incoming, cells, nodes)
    loss = distance.take(offers.tail_cell)
    loss += offers.weight
    loss -= old_distance.repeat(offers.per_cell)
    is_useful = loss < detour
    useful = np.flatnonzero(is_useful)

    source = len(cells)
    distance[cells] = np.arange(-source, 0)  # As in ``repair_cells``.
    at_tail = distance.take(offers.tail_cell.take(useful))
    growth: float | FloatArray = detour
    if at_tail.max(initial=-1) >= 0:  # Some offer comes from outside.
        tails = (np.minimum(at_tail, 0) + source).astype(np.int32)
        column_start = np.zeros(source + 2, np.int32)
        last_offers = offers.first + offers.per_cell - 1
        column_start[1:-1] = is_useful.cumsum(dtype=np.int32).take(last_offers)
        column_start[-1] = len(useful)
        graph = csc_matrix((loss.take(useful), tails, column_start), (source + 1, source + 1))
        growth = np.minimum(dijkstra(graph.tocsr(), indices=source)[:source], detour)
    distance[cells] = old_distance + growth


def _repair_one_cell(distance: FloatArray, incoming: IncomingArcs, cell: int, node: int) -> None:
    distance[cell] = np.inf
    slots = slice(incoming.start[node], incoming.end[node])
    row_start = cell - node
    offers = distance[row_start + incoming.tail[slots]] + incoming.weight[slots]
    distance[cell] = offers.min()


def _list_offers(incoming: IncomingArcs, cells: IntArray, nodes: IntArray) -> _Offers:
    end = incoming.end[nodes]
    per_cell = end - incoming.start[nodes]
    slots = joined_ranges(end, per_cell)

    row_start = cells - nodes
    tail_cell = row_start.repeat(per_cell)
    tail_cell += incoming.tail.take(slots)
    first = per_cell.cumsum() - per_cell
    return _Offers(tail_cell, incoming.weight.take(slots), first, per_cell)


def _sweep(distance: FloatArray, cells: IntArray, offers: _Offers) -> bool:
    """Give every cell its best offer, a few times over. Returns whether that left them stable."""
    tail_cell = offers.tail_cell
    distance[cells] = np.inf
    best = np.minimum.reduceat(distance[tail_cell] + offers.weight, offers.first)
    for _ in range(_SWEEPS_BEFORE_DIJKSTRA):
        distance[cells] = best
        next_best = np.minimum.reduceat(distance[tail_cell] + offers.weight, offers.first)
        if not (next_best < best).any():
            return True
        best = next_best
    return False


def _graph_of_all_offers(offers: _Offers, at_tail: FloatArray) -> csc_matrix:
    """A graph with a node for each cell under repair, and an arc for each offer.

    One more node, the last, is the source: it makes the offers that come from outside the block.
    The matrix is built by columns, since converting that form never adds up parallel arcs.
    """
    source = len(offers.first)
    # ``at_tail`` is negative for a tail under repair, and otherwise the tail's distance.
    tails = (np.minimum(at_tail, 0) + source).astype(np.int32)
    weight = np.maximum(at_tail, 0) + offers.weight

    offer_count = len(at_tail)  # The source's column starts and ends here: no arc enters it.
    column_start = np.concatenate([offers.first, [offer_count, offer_count]], dtype=np.int32)
    return csc_matrix((weight, tails, column_start), (source + 1, source + 1))


def _graph_of_useful_offers(
    offers: _Offers, at_tail: FloatArray, old_distance: FloatArray
) -> csc_matrix:
    """A smaller graph: only each cell's best offer from outside, and the arcs that may beat it.

    No distance falls, so the old ones rule out most arcs. That pays only in a dense network.
    """
    cell_count = len(offers.first)
    source = cell_count
    inner = np.flatnonzero(at_tail < 0)  # The offers whose tail is under repair too.
    from_outside = at_tail + offers.weight
    from_outside[inner] = np.inf
    best_from_outside = np.minimum.reduceat(from_outside, offers.first)

    tails = at_tail.take(inner).astype(np.int32) + cell_count
    heads = np.arange(cell_count, dtype=np.int32).repeat(offers.per_cell).take(inner)
    weight = offers.weight.take(inner)
    useful = np.flatnonzero(old_distance.take(tails) + weight < best_from_outside.take(heads))
    useful_heads = heads.take(useful)

    # Each cell's column holds its useful arcs, and then the one from the source.
    column_size = np.bincount(useful_heads, minlength=cell_count + 1)
    column_size[:cell_count] += 1
    column_start = np.append(0, column_size.cumsum())
    useful_entries = np.arange(len(useful)) + useful_heads
    source_entries = column_start[1:-1] - 1

    data = np.empty(column_start[-1])
    data[useful_entries] = weight.take(useful)
    data[source_entries] = best_from_outside
    rows = np.full(len(data), source, np.int32)
    rows[useful_entries] = tails.take(useful)
    return csc_matrix((data, rows, column_start.astype(np.int32)), (source + 1, source + 1))
