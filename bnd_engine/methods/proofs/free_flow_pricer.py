"""A ``Pricer`` for free flow, with which few projects can be proven by cuts.

A *pricer* works out the routing cost of any design, and gives *cuts*: lower bounds on that cost
which hold for every design.

For one OD pair, take any *potential* on the nodes that rises along no existing arc by more than the
arc's time. A design then gains on the rise from origin to destination at most what its own arcs
undercut the potential by. Here the potential is the distance from the origin in one design, cut
down to what could still lead to the destination in time if everything were built.

Distances are in *ticks*, the graph's whole-number unit of cost. They are kept only for the *key
nodes*: the destinations, and the ends of the candidates' arcs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.evaluator import Cut, Pricer
from ...model.problem import EXISTS
from ...routing.free_flow import ShortestRoutes
from ...routing.graph import FLOAT_BITS, Graph
from ...routing.paths import ArcMatrix, graph_matrix, table_cost
from ..network import Network
from .flow_model import needed_pairs

# Limits on memory: the shortcuts in all, and the cells of a table that is made in batches.
_MOST_SHORTCUTS = 8_000_000
_CELLS_AT_ONCE = 1_000_000

_CELLS_FOR_SCIPY = 200_000  # Origins x arcs. Beyond it the kernel's repair is quicker.
_LONGEST_ROUTE = 2.0**FLOAT_BITS  # The graph's tick is chosen so that no route has more ticks.
_UNACCEPTABLE_COST = 1e100  # For a design that cuts off demand or breaks an access rule.


class _ShortcutEnds(NamedTuple):
    """The tails or the heads of the shortcuts."""

    cell: IntArray  # In a flattened table of origins x key nodes.
    ticks_to_go: FloatArray  # To the pair's destination, with everything built.


class _Shortcuts(NamedTuple):
    """For each pair, the candidates' arcs that could lie on a better route than it has today."""

    pair: IntArray
    project: IntArray
    ticks: FloatArray
    tail: _ShortcutEnds
    head: _ShortcutEnds


class FreeFlowPricer:
    """More projects are never worse here, so a design also stands for all that build less.

    It may be used only if it ``fits_in_memory``.
    """

    is_monotone = True
    is_hurried = False
    tolerance = 1e-11

    def __init__(self, graph: Graph, workers: int) -> None:
        self.graph = graph
        self.workers = workers
        self.worth = np.full(len(graph.cost), np.nan)
        self._pairs = needed_pairs(graph)
        longest_route = min(graph.ticks.sum(), _LONGEST_ROUTE)
        self._beyond_any_route = 2 * longest_route + 2  # Even half of it is beyond.

        arcs = np.flatnonzero(graph.project != EXISTS)
        arcs = arcs[graph.project[arcs].argsort(kind="stable")]
        arc_ends = np.append(graph.tail[arcs], graph.head[arcs])
        self._key_nodes = np.union1d(graph.destinations, arc_ends)
        self._destination_columns = self._key_nodes.searchsorted(graph.destinations)

        self._network: Network | None = None
        self._last_design: bytes | None = None
        self._last_table: FloatArray = np.empty((0, 0))

        with_everything = self._from_origins(graph.candidate)
        self._shortest = self._of_pairs(with_everything)
        self._shortcuts = self._find_shortcuts(arcs, with_everything)
        self.fits_in_memory = len(self._shortcuts.pair) <= _MOST_SHORTCUTS

    def cost(self, built: BoolArray, hopeless: float = np.inf) -> float:
        """The routing cost of a design. It is always exact."""
        table = self._from_origins(built)
        return table_cost(self.graph, table[:, self._destination_columns])

    def settle(self, built: BoolArray) -> None:
        """Do nothing: any design is as near as any other."""

    def cut(self, share: FloatArray) -> Cut | None:
        """The cut that is tight at the design to which these shares round."""
        built = share > 0.5
        table = self._from_origins(built)
        length = self._of_pairs(table)
        limit = np.minimum(self._pairs.look_up(self.graph.limit), self._beyond_any_route / 2)
        if (length > limit).any():
            return self._feasibility_cut(built, table, limit)

        pair, project, gain = self._gains(built, table, length)
        gain_by_project = np.bincount(project, gain * self._pairs.demand[pair], len(built))
        cost_per_tick = self.graph.cost_per_tick
        routing_cost = float(self._pairs.demand @ length) * cost_per_tick
        return Cut(base=routing_cost, gain=gain_by_project * cost_per_tick)

    def _feasibility_cut(self, built: BoolArray, table: FloatArray, limit: FloatArray) -> Cut:
        """One of the projects that could help the pair furthest over its limit must be built."""
        length = np.minimum(self._of_pairs(table), self._beyond_any_route)
        worst_pair = (length - limit).argmax()
        pair, project, gain = self._gains(built, table, length)

        gain_by_project = np.zeros(len(built))
        helps_worst_pair = (pair == worst_pair) & (gain > 0)
        gain_by_project[project[helps_worst_pair]] = _UNACCEPTABLE_COST
        return Cut(_UNACCEPTABLE_COST, gain_by_project)

    def _gains(
        self, built: BoolArray, table: FloatArray, length: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """The pair, the project and the most ticks gained, for each shortcut that is not built.

        ``table`` has the design's distances from the origins, and ``length`` each pair's own.
        """
        shortcuts = self._shortcuts
        unbuilt = np.flatnonzero((~built)[shortcuts.project])
        pair = shortcuts.pair[unbuilt]
        route_length = length[pair]

        def potential(ends: _ShortcutEnds) -> FloatArray:
            from_origin = table.take(ends.cell[unbuilt])
            latest_useful = route_length - ends.ticks_to_go[unbuilt]
            return np.maximum(np.minimum(from_origin, latest_useful), 0)

        undercut = potential(shortcuts.head) - potential(shortcuts.tail) - shortcuts.ticks[unbuilt]
        gain = np.clip(undercut, 0, route_length - self._shortest[pair])
        return pair, shortcuts.project[unbuilt], gain

    def _find_shortcuts(self, arcs: IntArray, from_origins: FloatArray) -> _Shortcuts:
        """The shortcuts among these arcs, by the distances with everything built.

        It gives up once they are too many.
        """
        graph = self.graph
        pairs = self._pairs
        tails = self._key_nodes.searchsorted(graph.tail[arcs])
        heads = self._key_nodes.searchsorted(graph.head[arcs])
        ticks = graph.ticks[arcs]

        with_nothing = self._from_origins(np.zeros_like(graph.candidate))
        today = np.minimum(self._of_pairs(with_nothing), self._beyond_any_route)
        reversed_matrix = graph_matrix(graph, graph.candidate, reverse=True)
        to_destinations = self._distances(reversed_matrix, graph.destinations)

        batch_size = 1 + _CELLS_AT_ONCE // max(len(arcs), 1)
        pair_batches = [np.empty(0, np.int64)]
        arc_batches = [np.empty(0, np.int64)]
        for start in range(0, len(today), batch_size):
            batch = slice(start, start + batch_size)
            by_way_of_arc = from_origins[:, tails][pairs.row[batch]] + ticks
            by_way_of_arc += to_destinations[:, heads][pairs.column[batch]]
            rows, columns = (by_way_of_arc < today[batch, None]).nonzero()
            pair_batches.append(start + rows)
            arc_batches.append(columns.copy())  # A view would keep the rows in memory too.
            if sum(map(len, pair_batches)) > _MOST_SHORTCUTS:
                break
        pair = np.concatenate(pair_batches)
        arc = np.concatenate(arc_batches)

        def ends_at(nodes: IntArray) -> _ShortcutEnds:
            cell = pairs.row[pair] * len(self._key_nodes) + nodes
            ticks_to_go = to_destinations[pairs.column[pair], nodes]
            return _ShortcutEnds(cell, np.minimum(ticks_to_go, self._beyond_any_route))

        return _Shortcuts(
            pair=pair,
            project=graph.project[arcs][arc],
            ticks=ticks[arc],
            tail=ends_at(tails[arc]),
            head=ends_at(heads[arc]),
        )

    def _of_pairs(self, table: FloatArray) -> FloatArray:
        """Each pair's cell in a table of origins x key nodes."""
        return table[self._pairs.row, self._destination_columns[self._pairs.column]]

    def _from_origins(self, built: BoolArray) -> FloatArray:
        """A design's table of origins x key nodes. The last is kept, as a cut follows a cost."""
        graph = self.graph
        built = built & graph.candidate
        if built.tobytes() == self._last_design:
            return self._last_table

        table = None
        if len(graph.origins) * len(graph.tail) > _CELLS_FOR_SCIPY:
            table = self._repaired_table(built)
        if table is None:
            table = self._distances(graph_matrix(graph, built), graph.origins)

        self._last_design = built.tobytes()
        self._last_table = table
        return table

    def _repaired_table(self, built: BoolArray) -> FloatArray | None:
        """The table by the kernel. None if the design cuts off demand, which the kernel refuses."""
        if self._network is None:
            self._network = Network(self.graph, self.graph.candidate, self.workers)

        network = self._network
        network.move_to(built)
        if (network.built == built).all() and isinstance(network.evaluator, ShortestRoutes):
            return network.evaluator.ticks(self._key_nodes)
        return None

    def _distances(self, matrix: ArcMatrix, sources: IntArray) -> FloatArray:
        """A table of sources x key nodes, from scratch."""
        batch_count = 1 + len(sources) * self.graph.node_count // _CELLS_AT_ONCE
        batches = np.array_split(sources, batch_count)
        return np.vstack([matrix.distances(batch)[:, self._key_nodes] for batch in batches])


def pricer_of(graph: Graph, workers: int) -> Pricer | None:
    """The graph's own pricer, or one for free flow if that fits in memory."""
    if graph.pricer:
        return graph.pricer
    if graph.evaluator not in (None, ShortestRoutes):
        return None

    pricer = FreeFlowPricer(graph, workers)
    return pricer if pricer.fits_in_memory else None
