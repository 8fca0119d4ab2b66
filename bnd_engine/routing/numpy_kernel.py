"""The portable kernel: Murchland's repair on whole blocks of the distance table at once.

The table has a row for each origin and a column for each node. A *cell* is a position in the
flattened table: row x the number of nodes + node.

A route from o to v can use the arc tail -> head only if o's shortest route to the head does, and
the tail's shortest route to v does. Those rows and columns are the only ones looked at. Opening an
arc offers each of their cells one new route. Closing it finds the cells whose routes took it, and
``numpy_repair`` works those out again.

Distances are whole numbers, so the tests for equality are exact. Where the table is symmetric,
one direction of a link is repaired and the other copied from it.

A *trial* is a drop or an add that is then kept or undone. Distances are in *ticks*, the graph's
whole-number unit of cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import BoolArray, FloatArray, IndexArray, IntArray
from ..model.problem import open_arcs
from .adjacency import list_project_arcs
from .graph import ANY_DISTANCE, NOISE_TICKS, Graph
from .grouping import group_by, joined_ranges
from .numpy_repair import IncomingArcs, repair_cells, repair_within
from .operations import rounded_score
from .paths import ArcMatrix

_MOST_CELLS_TESTED = 20_000  # One by one. A larger block is first narrowed by landmarks.
_NODES_PER_LANDMARK = 16  # More make the first test cheaper, and let more cells through it.
_ARCS_PER_NODE_IF_DENSE = 30  # With more, the time goes on arcs and not on cells.


class _Trips(NamedTuple):
    """Each OD pair's demand, and the longest route that it allows."""

    column: IntArray  # [node]
    demand: FloatArray  # [row, column]
    limit: FloatArray  # [row, column]


class _Switch(NamedTuple):
    """An arc that the trial has opened or closed."""

    arc: int
    was_opened: bool


def _trips_from_origins(graph: Graph) -> _Trips:
    """The graph's table. Nodes that are no destination share a last column without demand."""
    column = np.full(graph.node_count, len(graph.destinations))
    column[graph.destinations] = np.arange(len(graph.destinations))
    one_more_column = ((0, 0), (0, 1))
    demand = np.pad(graph.demand, one_more_column)
    limit = np.pad(graph.limit, one_more_column, constant_values=np.inf)
    return _Trips(column, demand, limit)


def _trips_both_ways(graph: Graph) -> _Trips:
    """For a symmetric table: between every two nodes, with both directions summed."""
    demand = graph.demand_both_ways()
    limit = np.where(demand > 0, ANY_DISTANCE, np.inf)
    return _Trips(np.arange(graph.node_count), demand, limit)


class DistanceTable:
    """Distances from every origin to every node, with the four ``operations`` on them."""

    def __init__(self, graph: Graph, built: BoolArray) -> None:
        self.graph = graph
        self.has_limits = graph.has_limits
        self.is_symmetric = graph.suits_a_table
        if self.is_symmetric:
            self.origins = np.arange(graph.node_count)
            self.trips = _trips_both_ways(graph)
            self.is_dense = False
        else:
            self.origins = graph.origins
            self.trips = _trips_from_origins(graph)
            self.is_dense = len(graph.tail) > _ARCS_PER_NODE_IF_DENSE * graph.node_count
        self.row_of = {int(node): row for row, node in enumerate(self.origins)}

        is_open = open_arcs(graph.project, built)
        self.matrix = ArcMatrix(graph.tail, graph.head, graph.ticks, is_open, graph.node_count)
        self.incoming = IncomingArcs(graph, is_open)
        self.project_arcs = list_project_arcs(graph)

        self.distance = np.ascontiguousarray(self.matrix.distances(self.origins))
        self.flat_distance = self.distance.reshape(-1)  # The same memory, by cell.
        self._start_trial()

    def drop(self, project: int) -> float:
        for arc in self._arcs_of(project):
            self._close(arc)
            self.switches.append(_Switch(arc, was_opened=False))
        return self._cost_change()

    def add(self, project: int) -> float:
        for arc in self._arcs_of(project):
            self._open(arc)
            self.switches.append(_Switch(arc, was_opened=True))
        return self._cost_change()

    def keep(self) -> None:
        self._start_trial()

    def undo(self) -> None:
        for cells, old_distance in reversed(self.log):
            self.flat_distance[cells] = old_distance
        for arc, was_opened in reversed(self.switches):
            self._switch(arc, opening=not was_opened)
        self._start_trial()

    def ticks_to(self, nodes: IntArray) -> FloatArray:
        """The distances from the graph's origins to these nodes."""
        rows = self.graph.origins if self.is_symmetric else np.arange(len(self.origins))
        return self.distance[np.ix_(rows, nodes)]

    # The trial

    def _start_trial(self) -> None:
        self.log: list[tuple[IntArray, FloatArray]] = []  # Cells, and their old distances.
        self.switches: list[_Switch] = []
        self.change = 0.0  # In routing cost, as demand x ticks.
        self.broken_count = 0  # Of OD pairs that are cut off, or past an access rule's limit.

    def _cost_change(self) -> float:
        if self.broken_count:
            return np.inf
        return rounded_score(self.change * self.graph.cost_per_tick)

    def _add_to_trial(
        self, rows: IntArray, nodes: IntArray, cells: IntArray, before: FloatArray
    ) -> None:
        """Log cells that have changed, and add their change to the trial's totals."""
        after = self.flat_distance.take(cells)
        self.log.append((cells, before))
        if self.is_symmetric:
            mirror_cells = nodes * self.graph.node_count + rows
            self.log.append((mirror_cells, before))
            self.flat_distance[mirror_cells] = after

        columns = self.trips.column[nodes]
        # The sum is infinite if a cell was, or is now, without a route.
        if self.has_limits or (before + after).max(initial=0) == np.inf:
            # A pair without a route counts as broken, and costs nothing.
            limit = self.trips.limit[rows, columns]
            self.broken_count += int((after > limit).sum() - (before > limit).sum())
            before = np.nan_to_num(before, posinf=0)
            after = np.nan_to_num(after, posinf=0)

        growth = after - before
        growth[abs(growth) <= NOISE_TICKS] = 0
        self.change += float((self.trips.demand[rows, columns] * growth).sum())

    # Opening and closing one arc

    def _arcs_of(self, project: int) -> list[int]:
        """A project's arcs. In a symmetric table the first stands for its mirror image too."""
        arc, start = self.project_arcs
        arcs = arc[start[project] : start[project + 1]].tolist()
        return arcs[:1] if self.is_symmetric else arcs

    def _switch(self, arc: int, opening: bool) -> None:
        """Open or close an arc, and leave the distances as they are."""
        if self.is_symmetric:  # Every node has a row, so the matrix is never searched again.
            self.incoming.switch(arc + 1, opening)
        else:
            self.matrix.switch(arc, opening)
        self.incoming.switch(arc, opening)

    def _open(self, arc: int) -> None:
        """Open an arc, and shorten the routes that gain by it."""
        tail, head, weight = self._ends_and_weight(arc)
        to_head_by_arc = self.distance[:, tail] + weight
        (rows,) = (to_head_by_arc < self.distance[:, head]).nonzero()
        if len(rows):
            from_tail, from_head, _ = self._distances_from_ends(tail, head)
            (nodes,) = (weight + from_head < from_tail).nonzero()
            by_arc = to_head_by_arc[rows, None] + from_head[nodes]
            block_rows, block_columns = (by_arc < self.distance[rows[:, None], nodes]).nonzero()

            rows = rows[block_rows]
            nodes = nodes[block_columns]
            cells = rows * self.graph.node_count + nodes
            before = self.flat_distance.take(cells)
            self.flat_distance[cells] = by_arc[block_rows, block_columns]
            self._add_to_trial(rows, nodes, cells, before)
        self._switch(arc, opening=True)

    def _close(self, arc: int) -> None:
        """Close an arc, and repair the routes that took it."""
        self._switch(arc, opening=False)
        tail, head, weight = self._ends_and_weight(arc)
        to_head = self.distance[:, head]
        took_arc = (self.distance[:, tail] + weight == to_head) & (to_head < np.inf)
        (rows,) = took_arc.nonzero()
        if not len(rows):
            return

        detour = np.inf  # What the shortest way round the arc adds, if that is known.
        if self.is_dense:
            rows, nodes = self._affected_in_whole_rows(rows, head)
        else:
            rows, nodes, detour = self._affected_in_block(rows, tail, head, weight)
        if weight == 0:  # A cycle of zero length leads back to the origin, which needs no route.
            is_away = self.origins[rows] != nodes
            rows = rows[is_away]
            nodes = nodes[is_away]
        if not len(rows):
            return

        cells = rows * self.graph.node_count + nodes
        before = self.flat_distance.take(cells)
        if detour < np.inf:
            repair_within(self.flat_distance, self.incoming, cells, nodes, before, detour)
        else:
            repair_cells(
                self.flat_distance, self.incoming, cells, nodes, before, is_dense=self.is_dense
            )
        self._add_to_trial(rows, nodes, cells, before)

    def _ends_and_weight(self, arc: int) -> tuple[int, int, float]:
        graph = self.graph
        return graph.tail.item(arc), graph.head.item(arc), graph.ticks[arc]

    def _distances_from_ends(
        self, tail: int, head: int
    ) -> tuple[FloatArray, FloatArray, IndexArray | None]:
        """Distances from an arc's tail and from its head.

        They are the table's, if it has rows for both. Otherwise they are found afresh, and each
        node's parent in the head's shortest-path tree comes with them.
        """
        if tail in self.row_of and head in self.row_of:
            return self.distance[self.row_of[tail]], self.distance[self.row_of[head]], None
        distance, parent = dijkstra(
            self.matrix.matrix, indices=[tail, head], return_predecessors=True
        )
        from_tail, from_head = distance
        _, parent_from_head = parent
        return from_tail, from_head, parent_from_head

    # The cells whose routes may have taken an arc that is now closed, as their rows and nodes

    def _affected_in_whole_rows(self, rows: IntArray, head: int) -> tuple[IntArray, IntArray]:
        """Test whole rows. Where nodes have many arcs, that costs less than a second search."""
        from_head = dijkstra(self.matrix.matrix, indices=head)
        block = self.distance[rows]
        passes_head = (block == block[:, [head]] + from_head) & (block < np.inf)
        block_rows, nodes = passes_head.nonzero()
        return rows[block_rows], nodes

    def _affected_in_block(
        self, rows: IntArray, tail: int, head: int, weight: float
    ) -> tuple[IntArray, IntArray, float]:
        """Test only the nodes that the tail itself reached by the arc. Also gives the detour."""
        from_tail, from_head, parent = self._distances_from_ends(tail, head)
        if parent is None:  # The table's distances, which still count on the arc.
            (nodes,) = ((weight + from_head == from_tail) & (from_tail < np.inf)).nonzero()
            rows, nodes = self._passing_head(rows[:, None], nodes, head, from_head)
            return rows, nodes, np.inf

        # These are distances without the arc, which rules out the nodes that have a tie.
        (nodes,) = (weight + from_head < from_tail).nonzero()
        if len(rows) * len(nodes) <= _MOST_CELLS_TESTED:
            rows = rows[:, None]
        else:
            rows, nodes = self._narrow_by_landmarks(rows, nodes, head, from_head, parent)
        rows, nodes = self._passing_head(rows, nodes, head, from_head)
        return rows, nodes, from_tail[head] - weight

    def _passing_head(
        self, rows: IntArray, nodes: IntArray, head: int, from_head: FloatArray
    ) -> tuple[IntArray, IntArray]:
        """The cells among ``rows`` and ``nodes``, broadcast, that have a route through ``head``."""
        cells = rows * self.graph.node_count + nodes
        to_head = self.distance[:, head].copy()
        passes_head = self.flat_distance.take(cells) == to_head.take(rows) + from_head.take(nodes)
        return np.divmod(cells[passes_head], self.graph.node_count)

    def _narrow_by_landmarks(
        self, rows: IntArray, nodes: IntArray, head: int, from_head: FloatArray, parent: IndexArray
    ) -> tuple[IntArray, IntArray]:
        """Narrow a large block to the cells that can have a route through ``head``.

        A route that takes ``head`` to a node does so to all above it in the head's tree. So a few
        nodes, the landmarks, are tested for every row, and the rest only where the nearest
        landmark above them passed.
        """
        landmarks = np.union1d(nodes[::_NODES_PER_LANDMARK], head)
        landmark_above = _nearest_landmarks(nodes, landmarks, parent)
        by_landmark, start = group_by(landmark_above, self.graph.node_count)

        rows, passed = self._passing_head(rows[:, None], landmarks, head, from_head)
        end = start[passed + 1]
        count_below = end - start[passed]
        return rows.repeat(count_below), nodes[by_landmark][joined_ranges(end, count_below)]


def _nearest_landmarks(nodes: IntArray, landmarks: IntArray, parent: IndexArray) -> IntArray:
    """The nearest landmark at or above each node in a tree, by pointer jumping."""
    above = parent.astype(np.intp)
    above[landmarks] = landmarks
    while True:
        ancestor = above[nodes]
        higher_ancestor = above[ancestor]
        if (higher_ancestor == ancestor).all():
            return ancestor
        above[nodes] = higher_ancestor
