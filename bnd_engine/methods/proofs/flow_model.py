"""The multi-commodity flow model that the bound, the exact method and ``connect.py`` share.

Each OD pair gets its own *corridor*: a copy of just the arcs that lie on a route no longer than
the pair's *cap*. A copy of an arc is an *entry*. Leaving arcs out would overstate the optimum, so
each pair also gets a *bypass*, always open, as long as the shortest route that was left out. With
it the model is a relaxation, however tight the caps are.

Lengths and caps are in *ticks*, the graph's whole-number unit of cost.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS, open_arcs
from ...routing.graph import Graph
from ...routing.paths import graph_matrix

BYPASS = -1  # In place of an arc's number.
_CELLS_AT_ONCE = 200_000  # OdPairs x arcs. It limits the memory for finding the corridors.


@dataclass(frozen=True)
class OdPairs:
    """OD pairs, by their row and column in the graph's tables."""

    row: IntArray
    column: IntArray
    demand: FloatArray

    def take(self, which: IntArray | BoolArray) -> OdPairs:
        return OdPairs(self.row[which], self.column[which], self.demand[which])

    def look_up(self, table: FloatArray) -> FloatArray:
        """Each pair's cell in an origins x destinations table."""
        return table[self.row, self.column]


def needed_pairs(graph: Graph) -> OdPairs:
    """The pairs that need a route. On a two-way network, a pair stands for its reverse too."""
    row, column = np.isfinite(graph.limit).nonzero()
    demand = graph.demand[row, column]
    if not graph.is_two_way or graph.has_limits:
        return OdPairs(row, column, demand)

    lower_node, higher_node = np.sort([graph.origins[row], graph.destinations[column]], axis=0)
    keys = lower_node * graph.node_count + higher_node
    _, first, merged_pair = np.unique(keys, return_index=True, return_inverse=True)
    both_ways = np.bincount(merged_pair, demand).astype(float, copy=False)
    return OdPairs(row[first], column[first], both_ways)


@dataclass(frozen=True)
class FlowModel:
    """The corridors of some OD pairs. Each has its own copies of the nodes, so they never meet."""

    pairs: OdPairs
    node_count: int

    # By pair.
    source: IntArray
    sink: IntArray

    # By entry, sorted by pair. There can be millions, so some have 32 bits.
    entry_pair: NDArray[np.int32]  # The pair whose corridor it is in.
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    ticks: FloatArray
    project: IntArray
    arc: NDArray[np.int32]  # The arc that it copies, or ``BYPASS``.

    @property
    def pair_count(self) -> int:
        return len(self.source)

    @property
    def is_bypass(self) -> BoolArray:
        return self.arc == BYPASS

    def entry_demand(self) -> FloatArray:
        """The demand of each entry's pair."""
        return self.pairs.demand[self.entry_pair]


class _Selection(NamedTuple):
    """The arcs within the caps, as pair and arc, and the length of each pair's bypass."""

    pair: IntArray
    arc: IntArray
    bypass_ticks: FloatArray  # Infinity if no route was left out.


def build_flow_model(
    graph: Graph,
    allowed: BoolArray,
    pairs: OdPairs,
    caps: FloatArray,
    most_entries: int,
    should_stop: Callable[[], bool] | None = None,
) -> FlowModel:
    """The model for as many of the first ``pairs`` as fit, or are done before ``should_stop``.

    It has the existing arcs and those of the ``allowed`` projects. ``caps`` are in ticks, by pair.
    """
    selection = _select_arcs(graph, allowed, pairs, caps, most_entries, should_stop)
    modelled = np.arange(len(selection.bypass_ticks), dtype=np.int64)
    return _assemble(graph, pairs.take(modelled), selection)


class _RoutesByArc:
    """Gives the shortest route of each pair by way of each open arc."""

    def __init__(self, graph: Graph, allowed: BoolArray, pairs: OdPairs) -> None:
        self.arcs = np.flatnonzero(open_arcs(graph.project, allowed))
        self._tail = graph.tail[self.arcs]
        self._head = graph.head[self.arcs]
        self._ticks = graph.ticks[self.arcs]

        self._origin = graph.origins[pairs.row]
        self._destination = graph.destinations[pairs.column]
        origins, self._origin_row = np.unique(self._origin, return_inverse=True)
        destinations, self._destination_row = np.unique(self._destination, return_inverse=True)
        self._from_origin = graph_matrix(graph, allowed).distances(origins)
        self._to_destination = graph_matrix(graph, allowed, reverse=True).distances(destinations)

    def ticks(self, batch: slice) -> FloatArray:
        """A table of pairs x arcs, for a batch of the pairs."""
        origin_rows = self._origin_row[batch]
        destination_rows = self._destination_row[batch]
        ticks = self._from_origin[origin_rows].take(self._tail, axis=1) + self._ticks
        ticks += self._to_destination[destination_rows].take(self._head, axis=1)

        # No route returns to its origin, or goes on from its destination.
        enters_origin = self._head == self._origin[batch, None]
        leaves_destination = self._tail == self._destination[batch, None]
        ticks[enters_origin | leaves_destination] = np.inf
        return ticks


def _select_arcs(
    graph: Graph,
    allowed: BoolArray,
    pairs: OdPairs,
    caps: FloatArray,
    most_entries: int,
    should_stop: Callable[[], bool] | None,
) -> _Selection:
    routes = _RoutesByArc(graph, allowed, pairs)
    batch_size = max(1, _CELLS_AT_ONCE // max(len(routes.arcs), graph.node_count))
    no_numbers = np.empty(0, np.int64)
    batches = [_Selection(pair=no_numbers, arc=no_numbers, bypass_ticks=np.empty(0))]
    room = most_entries

    for start in range(0, len(caps), batch_size):
        batch = slice(start, start + batch_size)
        ticks = routes.ticks(batch)
        is_within_cap = (ticks <= caps[batch, None]) & (ticks < np.inf)

        entries_needed = is_within_cap.sum(axis=1).cumsum() + 1
        fitting_count = int(np.searchsorted(entries_needed, room, side="right"))
        row, column = is_within_cap[:fitting_count].nonzero()
        room -= len(row) + fitting_count  # Each pair may need a bypass too.

        ticks[row, column] = np.inf
        shortest_left_out = ticks[:fitting_count].min(axis=1, initial=np.inf)
        batches.append(_Selection(start + row, routes.arcs[column], shortest_left_out))

        if fitting_count < len(ticks) or (should_stop and should_stop()):
            break

    return _Selection(
        pair=np.concatenate([selection.pair for selection in batches]),
        arc=np.concatenate([selection.arc for selection in batches]),
        bypass_ticks=np.concatenate([selection.bypass_ticks for selection in batches]),
    )


def _assemble(graph: Graph, pairs: OdPairs, selection: _Selection) -> FlowModel:
    """Add the bypasses to the arcs, sort the entries by pair, and give each pair its own nodes."""
    origin = graph.origins[pairs.row]
    destination = graph.destinations[pairs.column]
    arc = selection.arc
    bypassed = np.flatnonzero(selection.bypass_ticks < np.inf)

    pair = np.append(selection.pair, bypassed).astype(np.int64)
    by_pair = pair.argsort(kind="stable")
    pair = pair[by_pair]

    # A node's copy is first known by pair x node count + node, and then numbered without gaps.
    offset = np.arange(len(origin), dtype=np.int64) * graph.node_count
    keys = np.concatenate(
        [
            offset + origin,
            offset + destination,
            offset[pair] + np.append(graph.tail[arc], origin[bypassed])[by_pair],
            offset[pair] + np.append(graph.head[arc], destination[bypassed])[by_pair],
        ]
    )
    nodes, numbers = np.unique(keys, return_inverse=True)
    section_ends = np.cumsum([len(origin), len(origin), len(pair)])
    source, sink, tail, head = np.split(numbers, section_ends)

    return FlowModel(
        pairs=pairs,
        node_count=len(nodes),
        source=source.copy(),  # A view would keep all the numbers in memory.
        sink=sink.copy(),
        entry_pair=pair.astype(np.int32),
        tail=tail.astype(np.uint32),
        head=head.astype(np.uint32),
        ticks=np.append(graph.ticks[arc], selection.bypass_ticks[bypassed])[by_pair],
        project=np.append(graph.project[arc], np.full(len(bypassed), EXISTS))[by_pair],
        arc=np.append(arc, np.full(len(bypassed), BYPASS))[by_pair].astype(np.int32),
    )
