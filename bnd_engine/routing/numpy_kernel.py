"""The portable kernel: Murchland's repair on whole blocks of the distance table at once.

A route from o to v can use the arc tail -> head only if o's shortest route to the head does, and
the tail's shortest route to v does. Those rows and columns are the only ones looked at.
Distances are whole numbers, so the tests for equality are exact. Where the table is symmetric,
one direction of a link is repaired and the other copied from it.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..problem import Array, open_arcs
from .adjacency import adjacency, project_arcs
from .graph import ANY_DISTANCE, NOISE_TICKS, Graph
from .operations import settled
from .paths import ArcMatrix

_SWEEPS_BEFORE_DIJKSTRA = 4
_MOST_CELLS_SWEPT = 400


class DistanceTable:
    """Distances from every origin to every node, and the log of the trial in progress."""

    def __init__(self, graph: Graph, built: Array) -> None:
        self.graph = graph
        nodes = np.arange(graph.node_count)
        is_open = open_arcs(graph.project, built)
        self.matrix = ArcMatrix(graph.tail, graph.head, graph.ticks, is_open, len(nodes))
        self.mirrored = graph.suits_a_table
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

    def _from_ends(self, tail: int, head: int) -> tuple[Array, Array]:
        """Distances from both ends of an arc to every node."""
        if tail in self.row and head in self.row:
            return self.distance[self.row[tail]], self.distance[self.row[head]]
        from_tail, from_head = self.matrix.distances(np.array([tail, head]))
        return from_tail, from_head

    def _open(self, arc: int) -> None:
        graph, distance = self.graph, self.distance
        tail, head, weight = int(graph.tail[arc]), int(graph.head[arc]), graph.ticks[arc]
        to_head = distance[:, tail] + weight
        rows = (to_head < distance[:, head]).nonzero()[0]
        if len(rows):
            from_tail, from_head = self._from_ends(tail, head)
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
        if not len(rows):
            self._switch(arc, False)
            return
        from_tail, from_head = self._from_ends(tail, head)
        nodes = ((from_head + weight == from_tail) & (from_tail < np.inf)).nonzero()[0]
        used = to_head[rows, None] + from_head[nodes] == distance[rows[:, None], nodes]
        if weight == 0:  # A cycle of zero length leads back to the origin, which needs no route.
            used &= self.origins[rows, None] != nodes
        self._switch(arc, False)
        at_row, at_node = used.nonzero()
        if len(at_row):
            rows, nodes = rows[at_row], nodes[at_node]
            cells = rows * graph.node_count + nodes
            before = self.cells[cells]
            self._account(rows, nodes, cells, before, self._repair(cells, nodes))

    def _repair(self, cells: Array, nodes: Array) -> Array:
        """Recompute these cells, given in rising order, from the arcs into their nodes."""
        table = self.cells
        table[cells] = np.inf
        if len(cells) == 1:
            slots = slice(self.start[nodes[0]], self.end[nodes[0]])
            offers = table[cells[0] - nodes[0] + self.in_tail[slots]] + self.in_weight[slots]
            table[cells] = best = offers.min(keepdims=True)
            return best
        end = self.end[nodes]
        count = end - self.start[nodes]
        stop = count.cumsum()
        first = stop - count
        slot = (end - stop).repeat(count) + np.arange(stop[-1])
        source, weight = (cells - nodes).repeat(count) + self.in_tail[slot], self.in_weight[slot]
        offers = table[source] + weight
        table[cells] = best = np.minimum.reduceat(offers, first)
        for _ in range(_SWEEPS_BEFORE_DIJKSTRA if len(cells) <= _MOST_CELLS_SWEPT else 0):
            better = np.minimum.reduceat(table[source] + weight, first)
            if not (better < best).any():
                return best
            table[cells] = best = better

        # One graph of all the cells, entered from an extra node at their best offers so far.
        size = len(cells)
        inner = (np.isinf(offers) & (weight < np.inf)).nonzero()[0]
        tails = np.minimum(cells.searchsorted(source[inner]), size - 1)
        among = cells[tails] == source[inner]
        inner, tails = inner[among], tails[among]
        order = tails.argsort(kind="stable")
        heads = np.append(stop.searchsorted(inner[order], side="right"), np.arange(size))
        starts = np.append(tails[order].searchsorted(np.arange(size + 1)), len(heads))
        weights = np.append(weight[inner[order]], best)
        block = csr_matrix(
            (weights, heads.astype(np.int32), starts.astype(np.int32)), shape=(size + 1, size + 1)
        )
        table[cells] = best = dijkstra(block, indices=size)[:size]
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
