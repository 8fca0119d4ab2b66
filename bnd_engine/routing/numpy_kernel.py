"""The portable kernel: Murchland's repair on whole blocks of the distance table at once.

A route from o to v can use the arc tail -> head only if o's shortest route to the head does, and
the tail's shortest route to v does. Those rows and columns are the only ones looked at.
Distances are whole numbers, so the tests for equality are exact. Where the table is symmetric,
one direction of a link is repaired and the other copied from it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Array
from ..model.problem import open_arcs
from .adjacency import adjacency, project_arcs
from .graph import ANY_DISTANCE, NOISE_TICKS, Graph, group_by, runs
from .operations import settled
from .paths import ArcMatrix

_SWEEPS_BEFORE_DIJKSTRA = 4
_MOST_CELLS_SWEPT = 400
_MOST_CELLS_TESTED = 20_000
_NODES_A_LANDMARK = 16
_ARCS_A_NODE_IF_DENSE = 30


def _useful_arcs(found: Array, weight: Array, count: Array, before: Array) -> csc_matrix:
    """A repair's graph, without the arcs that cannot beat a cell's best offer from outside.

    No distance falls, so ``before`` rules out most of them. That pays only where nodes have many.
    """
    size, inner = len(count), np.flatnonzero(found < 0)
    tails, steps = found.take(inner).astype(np.int32) + size, weight.take(inner)
    offers = found + weight
    offers[inner] = np.inf
    outside = np.minimum.reduceat(offers, count.cumsum() - count)
    heads = np.arange(size, dtype=np.int32).repeat(count).take(inner)
    useful = np.flatnonzero(before.take(tails) + steps < outside.take(heads))
    heads = heads.take(useful)
    entries = np.bincount(heads, minlength=size + 1) + (np.arange(size + 1) < size)
    starts, places = np.append(0, entries.cumsum()), np.arange(len(heads)) + heads
    data, rows = np.empty(starts[-1]), np.full(starts[-1], size, np.int32)
    data[places], rows[places] = steps.take(useful), tails.take(useful)
    data[starts[1:-1] - 1] = outside
    return csc_matrix((data, rows, starts.astype(np.int32)), (size + 1, size + 1))


class DistanceTable:
    """Distances from every origin to every node, and the log of the trial in progress."""

    def __init__(self, graph: Graph, built: Array) -> None:
        self.graph = graph
        nodes = np.arange(graph.node_count)
        is_open = open_arcs(graph.project, built)
        self.matrix = ArcMatrix(graph.tail, graph.head, graph.ticks, is_open, len(nodes))
        self.mirrored = graph.suits_a_table
        self.is_dense = not self.mirrored and len(graph.tail) > _ARCS_A_NODE_IF_DENSE * len(nodes)
        self.origins = nodes if self.mirrored else graph.origins
        self.distance = np.ascontiguousarray(self.matrix.distances(self.origins))
        self.cells = self.distance.reshape(-1)
        # A loop of infinite length at every node keeps its list from being empty.
        lists = adjacency(
            np.append(graph.head, nodes),
            np.append(graph.tail, nodes),
            np.append(graph.ticks, np.full(len(nodes), np.inf)),
            np.append(is_open, np.ones(len(nodes), bool)),
            len(nodes),
        )
        self.start, self.end = lists.start.astype(np.intp), lists.end.astype(np.intp)
        self.in_tail, self.in_weight = lists.other.astype(np.intp), lists.weight
        self.in_arc, self.slot = lists.arc.astype(np.intp), lists.slot.astype(np.intp)
        self.arcs, self.first_arc = project_arcs(graph.project, len(graph.cost))
        self.row = {int(node): row for row, node in enumerate(self.origins)}
        # Nodes that are no destination share a last column, without demand or limit.
        self.column = np.full(len(nodes), len(graph.destinations))
        self.column[graph.destinations] = np.arange(len(graph.destinations))
        self.demand = np.pad(graph.demand, ((0, 0), (0, 1)))
        self.limit = np.pad(graph.limit, ((0, 0), (0, 1)), constant_values=np.inf)
        if self.mirrored:
            self.column, self.demand = nodes, graph.both_ways()
            self.limit = np.where(self.demand > 0, ANY_DISTANCE, np.inf)
        self.has_limits = graph.has_limits
        self.log: list[tuple[Array, Array]] = []
        self.switched: list[tuple[int, bool]] = []
        self.change, self.broken = 0.0, 0

    def drop(self, project: int) -> float:
        for arc in self._arcs_of(project):
            self._close(arc)
        return self._outcome()

    def add(self, project: int) -> float:
        for arc in self._arcs_of(project):
            self._open(arc)
        return self._outcome()

    def keep(self) -> None:
        self.log, self.switched, self.change, self.broken = [], [], 0.0, 0

    def undo(self) -> None:
        for cells, before in reversed(self.log):
            self.cells[cells] = before
        for arc, opened in self.switched[::-1]:
            self._switch(arc, not opened)
        self.keep()

    def ticks_to(self, nodes: Array) -> Array:
        """The distances from the graph's origins to these nodes."""
        rows = self.graph.origins if self.mirrored else np.arange(len(self.origins))
        return self.distance[np.ix_(rows, nodes)]

    def _arcs_of(self, project: int) -> list[int]:
        arcs = self.arcs[self.first_arc[project] : self.first_arc[project + 1]].tolist()
        return arcs[:1] if self.mirrored else arcs

    def _outcome(self) -> float:
        return np.inf if self.broken else settled(self.change * self.graph.tick)

    def _switch(self, arc: int, opening: bool) -> None:
        self.switched.append((arc, opening))
        if self.mirrored:
            self._move(arc + 1, opening)
        else:
            self.matrix.switch(arc, opening)
        self._move(arc, opening)

    def _move(self, arc: int, opening: bool) -> None:
        """Swap an arc across the border between its head's open and closed arcs."""
        head = self.graph.head.item(arc)
        border = self.end.item(head) - (not opening)
        self.end[head] = border + opening
        slot, neighbour = self.slot.item(arc), self.in_arc.item(border)
        if slot != border:
            self.slot[neighbour], self.slot[arc] = slot, border
            for values in (self.in_arc, self.in_tail, self.in_weight):
                values[slot], values[border] = values[border], values[slot]

    def _from_ends(self, tail: int, head: int) -> tuple[Array, Array, Array | None]:
        """Distances from an arc's ends: the table's, or else fresh ones with the head's tree."""
        if tail in self.row and head in self.row:
            return self.distance[self.row[tail]], self.distance[self.row[head]], None
        found, parent = dijkstra(self.matrix.matrix, indices=[tail, head], return_predecessors=True)
        return found[0], found[1], parent[1]

    def _open(self, arc: int) -> None:
        graph, distance = self.graph, self.distance
        tail, head, weight = int(graph.tail[arc]), int(graph.head[arc]), graph.ticks[arc]
        to_head = distance[:, tail] + weight
        rows = (to_head < distance[:, head]).nonzero()[0]
        if len(rows):
            from_tail, from_head, _ = self._from_ends(tail, head)
            nodes = (from_head + weight < from_tail).nonzero()[0]
            through = to_head[rows, None] + from_head[nodes]
            at_row, at_node = (through < distance[rows[:, None], nodes]).nonzero()
            rows, nodes = rows[at_row], nodes[at_node]
            cells = rows * graph.node_count + nodes
            before = self.cells[cells]
            self.cells[cells] = after = through[at_row, at_node]
            self._account(rows, nodes, cells, before, after)
        self._switch(arc, True)

    def _close(self, arc: int) -> None:
        graph, distance = self.graph, self.distance
        tail, head, weight = int(graph.tail[arc]), int(graph.head[arc]), graph.ticks[arc]
        to_head = distance[:, head]
        rows = ((distance[:, tail] + weight == to_head) & (to_head < np.inf)).nonzero()[0]
        self._switch(arc, False)
        if not len(rows):
            return
        rows, nodes = self._through(rows, tail, head, weight)
        if weight == 0:  # A cycle of zero length leads back to the origin, which needs no route.
            away = self.origins[rows] != nodes
            rows, nodes = rows[away], nodes[away]
        if len(rows):
            cells = rows * graph.node_count + nodes
            before = self.cells.take(cells)
            self._account(rows, nodes, cells, before, self._repair(cells, nodes, before))

    def _through(self, rows: Array, tail: int, head: int, weight: float) -> tuple[Array, Array]:
        """The cells of these rows whose routes may have taken an arc that is now closed."""
        if self.is_dense:
            # Where nodes have many arcs, testing whole rows costs less than a second search.
            from_head, block = dijkstra(self.matrix.matrix, indices=head), self.distance[rows]
            at, nodes = ((block == block[:, [head]] + from_head) & (block < np.inf)).nonzero()
            return rows[at], nodes
        from_tail, from_head, parent = self._from_ends(tail, head)
        if parent is None:
            nodes = ((from_head + weight == from_tail) & (from_tail < np.inf)).nonzero()[0]
        else:  # These are distances without the arc, which rules out the nodes that have a tie.
            nodes = (from_head + weight < from_tail).nonzero()[0]
        if parent is None or len(rows) * len(nodes) <= _MOST_CELLS_TESTED:
            return self._passing(rows[:, None], nodes, head, from_head)
        return self._passing(
            *self._below_landmarks(rows, nodes, head, from_head, parent), head, from_head
        )

    def _passing(
        self, rows: Array, nodes: Array, head: int, from_head: Array
    ) -> tuple[Array, Array]:
        """Of the cells that these broadcast to, those with a shortest route through ``head``."""
        cells, to_head = rows * self.graph.node_count + nodes, self.distance[:, head].copy()
        used = self.cells.take(cells) == to_head.take(rows) + from_head.take(nodes)
        return np.divmod(cells[used], self.graph.node_count)

    def _below_landmarks(
        self, rows: Array, nodes: Array, head: int, from_head: Array, parent: Array
    ) -> tuple[Array, Array]:
        """Narrow a large block to the cells that can have a route through ``head``.

        A route that takes ``head`` to a node does so to all above it in the head's tree. So a few
        nodes are tested for every row, and the rest only where the nearest above them passed.
        """
        landmarks = np.union1d(nodes[::_NODES_A_LANDMARK], head)
        above = parent.astype(np.intp)
        above[landmarks] = landmarks
        while ((higher := above[above[nodes]]) != above[nodes]).any():
            above[nodes] = higher
        order, start = group_by(above[nodes], self.graph.node_count)
        rows, passed = self._passing(rows[:, None], landmarks, head, from_head)
        count = start[passed + 1] - start[passed]
        return rows.repeat(count), nodes[order][runs(start[passed + 1], count)]

    def _repair(self, cells: Array, nodes: Array, before: Array) -> Array:
        """Recompute these cells from the arcs into their nodes."""
        table = self.cells
        if len(cells) == 1:
            table[cells], slots = np.inf, slice(self.start[nodes[0]], self.end[nodes[0]])
            offers = table[cells[0] - nodes[0] + self.in_tail[slots]] + self.in_weight[slots]
            table[cells] = best = offers.min(keepdims=True)
            return best
        end = self.end[nodes]
        count = end - self.start[nodes]
        first, slot = count.cumsum() - count, runs(end, count)
        source, weight = (cells - nodes).repeat(count), self.in_weight.take(slot)
        source += self.in_tail.take(slot)
        if len(cells) <= _MOST_CELLS_SWEPT:
            table[cells] = np.inf
            table[cells] = best = np.minimum.reduceat(table[source] + weight, first)
            for _ in range(_SWEEPS_BEFORE_DIJKSTRA):
                better = np.minimum.reduceat(table[source] + weight, first)
                if not (better < best).any():
                    return best
                table[cells] = best = better

        # One graph of all the cells, entered from an extra node. While it is built, each cell holds
        # its own number less ``size``: negative, unlike any distance. It is built by columns, since
        # converting that form never adds up parallel arcs.
        size = len(cells)
        table[cells] = np.arange(-size, 0)
        found = table.take(source)
        if self.is_dense:
            block = _useful_arcs(found, weight, count, before)
        else:
            tails = (np.minimum(found, 0) + size).astype(np.int32)
            starts = np.concatenate([first, [len(found)] * 2], dtype=np.int32)
            block = csc_matrix((np.maximum(found, 0) + weight, tails, starts), (size + 1, size + 1))
        table[cells] = best = dijkstra(block.tocsr(), indices=size)[:size]
        return best

    def _account(
        self, rows: Array, nodes: Array, cells: Array, before: Array, after: Array
    ) -> None:
        self.log.append((cells, before))
        if self.mirrored:
            opposite = nodes * self.graph.node_count + rows
            self.log.append((opposite, before))
            self.cells[opposite] = after
        columns = self.column[nodes]
        if self.has_limits or (before + after).max(initial=0) == np.inf:
            limit = self.limit[rows, columns]
            self.broken += int((after > limit).sum() - (before > limit).sum())
            before, after = np.nan_to_num(before, posinf=0), np.nan_to_num(after, posinf=0)
        longer = after - before
        longer[abs(longer) <= NOISE_TICKS] = 0
        self.change += float((self.demand[rows, columns] * longer).sum())
